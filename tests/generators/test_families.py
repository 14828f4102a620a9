import numpy as np
import pytest
from oracle import highs_optimum

import pwlflow
from pwlflow import InputError, generate
from pwlflow.generators.table import FAMILIES, find_family

SMALL = {
    "netgen": {"nodes": 60, "degree": 3, "max_capacity": 5},
    "circulation": {"nodes": 20, "degree": 4},
    "timeline": {"places": 4, "periods": 6},
    "torus": {"length": 9, "width": 4},
    "image": {"side": 7, "density": 0.3},
    "road": {"side": 8, "depots": 9, "mean_supply": 500},
    "transport": {"sources": 5, "sinks": 7},
    "assignment": {"workers": 20, "degree": 2},
    "piecewise": {"nodes": 12, "segments": 3},
    "piecewise-grid": {"side": 4, "segments": 3},
}
SMALLEST = {
    "netgen": {"nodes": 6, "degree": 2, "mean_supply": 2, "max_cost": 1, "max_capacity": 1},
    "circulation": {"nodes": 2, "degree": 1, "max_cost": 1},
    "timeline": {"places": 2, "periods": 2, "moves": 0},
    "torus": {"length": 7, "width": 3, "max_cost": 1, "max_capacity": 1},
    "image": {"side": 2, "density": 1},
    "road": {"side": 2, "mean_supply": 1},
    "transport": {"sources": 1, "sinks": 3, "mean_supply": 1},
    "assignment": {"workers": 1, "degree": 1},
    "piecewise": {"nodes": 2, "arcs": 2, "segments": 1},
    "piecewise-grid": {"side": 2, "segments": 1},
}
WITH_DECIMALS = ["netgen", "circulation", "timeline", "transport", "piecewise", "piecewise-grid"]


@pytest.mark.parametrize("sizes", [SMALL, SMALLEST], ids=["small", "smallest"])
@pytest.mark.parametrize("family", SMALL)
def test_every_network_has_an_optimum_and_no_loop(family, sizes):
    for seed in range(5):
        network = generate(family, seed, **sizes[family])
        assert highs_optimum(network)[0] == "optimal"
        assert (network.tail != network.head).all()


@pytest.mark.parametrize("family", SMALL)
def test_the_seed_decides_the_network(family):
    first, again, other = (generate(family, seed, **SMALL[family]) for seed in (1, 1, 2))
    assert first == again
    assert first != other


@pytest.mark.parametrize("family", WITH_DECIMALS)
def test_decimals_give_exact_fractional_data(family):
    network = generate(family, decimals=2, **SMALL[family])
    assert network.exact
    assert (network.slope % 1 != 0).any()
    assert np.array_equal(network.slope, network.slope.round(2))
    assert highs_optimum(network)[0] == "optimal"


def test_netgen_has_the_shape_of_netgen_8():
    network = generate("netgen", nodes=256)
    assert network.num_arcs == 2048
    assert np.array_equal(np.flatnonzero(network.supply > 0), np.arange(16))
    assert network.supply[:16].sum() == 16_000 == -network.supply[-16:].sum()
    assert network.head.min() == 16
    assert network.tail.max() == 239


def test_the_number_of_segments_leaves_the_graph_alone():
    few, many = (generate("piecewise", nodes=30, segments=count) for count in (2, 9))
    assert np.array_equal([few.tail, few.head], [many.tail, many.head])
    assert many.num_segments == 9 * many.num_arcs


@pytest.mark.parametrize(
    ("family", "arguments", "message"),
    [
        ("netgem", {}, "unknown family 'netgem'; choose from netgen"),
        ("netgen", {"side": 3}, "no parameter side; it has nodes"),
        ("netgen", {"nodes": 5}, "nodes must be from 6"),
        ("netgen", {"nodes": 10.5}, "nodes must be a whole number"),
        ("netgen", {"nodes": True}, "nodes must be a whole number"),
        ("netgen", {"seed": -1}, "seed must be a whole number from 0"),
        ("netgen", {"decimals": 6}, "max_cost must be from 1 to 1,000,"),
        ("image", {"density": float("nan")}, "density must be a finite number"),
        ("image", {"side": 10**6}, "past the limit"),
        ("piecewise", {"nodes": 10, "arcs": 9}, "arcs must be from 10"),
    ],
)
def test_bad_parameters_are_refused(family, arguments, message):
    with pytest.raises(InputError, match=message):
        generate(family, **arguments)


def test_numpy_integers_and_underscores_are_accepted():
    network = generate("piecewise_grid", np.int8(1), side=np.int8(12))
    assert isinstance(network, pwlflow.Network)
    assert network.num_nodes == 144


@pytest.mark.parametrize("family", [family.name for family in FAMILIES])
def test_every_parameter_has_a_type_and_a_default(family):
    parameters = find_family(family).parameters
    assert parameters
    assert all(each.empty not in (each.default, each.annotation) for each in parameters)
