import numpy as np
import pytest

from pwlflow import InputError, generate, solve


@pytest.mark.parametrize("family", ["thesis-random", "thesis-bipartite"])
def test_the_seed_decides_a_solvable_network(family):
    first, again, other = (generate(family, seed) for seed in (1, 1, 2))
    assert first == again != other
    assert solve(first).status == solve(other).status == "optimal"


def test_intervals_count_those_outside_the_bounds():
    free, bounded = (generate("thesis-random", capacitated=chance) for chance in (0, 1))
    assert set(np.diff(free.offset)) == {2, 3, 4, 5, 6}
    assert set(np.diff(bounded.offset)) == {1, 2, 3, 4, 5}
    assert np.isinf(free.capacity).all()
    assert 0 < bounded.end.min() < bounded.end.max() <= 70


def test_supplies_and_costs_keep_to_their_ranges():
    network = generate("thesis-random", transshipment=0.5, min_cost=-5, max_cost=15)
    assert 30 < np.count_nonzero(network.supply) < 70
    assert 80 < abs(network.supply).max() <= 100
    assert -5 <= network.slope.min() < -4 < 14 < network.slope.max() <= 15
    assert not generate("thesis-random", transshipment=1).supply.any()


@pytest.mark.parametrize(("whole", "kinds"), [("none", "ff"), ("amounts", "if"), ("costs", "fi")])
def test_either_kind_of_number_can_be_whole(whole, kinds):
    network = generate("thesis-random", whole=whole)
    assert network.supply.dtype.kind + network.slope.dtype.kind == kinds


@pytest.mark.parametrize("seed", range(10))
def test_the_sparsest_bipartite_network_is_feasible(seed):
    network = generate("thesis-bipartite", seed, sources=5, sinks=8, arcs=12, total_supply=20)
    assert (network.num_arcs, network.supply[:5].sum()) == (12, 20)
    assert network.tail.max() < 5 <= network.head.min()
    assert solve(network).status == "optimal"


@pytest.mark.parametrize("order", [3, 9, 50])
def test_the_reconstructions_have_the_stated_sizes(order):
    stalling, zadeh = (generate(family, order=order) for family in ("cunningham", "zadeh"))
    assert (stalling.num_nodes, stalling.num_arcs) == (2 * order, 4 * order - 2)
    assert (zadeh.num_nodes, zadeh.num_arcs) == (2 * order + 2, order**2 + order + 3)
    assert zadeh.supply.max() == 2 ** (order - 1) + 2 ** (order - 3)
    assert solve(stalling).objective == 0
    assert solve(zadeh, rule="dantzig", scaling="supplies").flow[0] == 1


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("thesis-random", {"transshipment": 2}, "transshipment must be from 0 to 1"),
        ("thesis-random", {"min_cost": 30}, "max_cost must be from 30"),
        ("thesis-random", {"capacitated": 0.5, "min_intervals": 2}, "at least 3"),
        ("thesis-bipartite", {"arcs": 198}, "arcs must be from 199"),
        ("thesis-bipartite", {"total_supply": 99}, "total_supply must be from 100"),
        ("zadeh", {"order": 2}, "order must be from 3 to 50"),
        ("cunningham", {"order": 51}, "order must be from 2 to 50"),
    ],
)
def test_bad_parameters_are_refused(family, parameters, message):
    with pytest.raises(InputError, match=message):
        generate(family, **parameters)
