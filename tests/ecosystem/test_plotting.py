import math
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from strategies import networks

from pwlflow import InputError, MultiNetwork, Network, generate, plot, read, solve
from pwlflow.plotting import style
from pwlflow.plotting.layout import place_nodes, route_arcs

INSTANCES = Path(__file__).parents[2] / "instances"


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """The texts of a picture, and its source."""
    path = tmp_path_factory.mktemp("pictures") / "picture.svg"

    def draw(solution, **options):
        plot(solution, path, **options)
        texts = ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
        return {text.text for text in texts}, path.read_text()

    return draw


def solved(name):
    return solve(read(INSTANCES / name))


def chain(nodes, last_capacity):
    capacity = [9] * (nodes - 2) + [last_capacity]
    supply = [5] + [0] * (nodes - 2) + [-5]
    return Network.from_arrays(range(nodes - 1), range(1, nodes), capacity=capacity, supply=supply)


def test_a_small_optimum_shows_flows_supplies_and_saturation(drawn):
    texts, source = drawn(solved("power.pwl"))
    assert {"Optimal, cost 1109.5", "12 / 12", "24.5 / 35", "+42.5", "saturated"} <= texts
    assert style.PROOF not in source


def test_the_proof_is_marked_where_there_is_no_optimum(drawn):
    assert {"Infeasible", "≤ 3", "≤ 4", "blocking arc"} <= drawn(solved("bottleneck.min"))[0]
    assert {"Unbounded", "-6", "cycle, with unit costs"} <= drawn(solved("arbitrage.min"))[0]


def test_a_maximum_flow_shows_its_terminals_and_its_cut(drawn, tmp_path):
    (tmp_path / "p.max").write_text("p max 3 2\nn 1 s\nn 3 t\na 1 2 5\na 2 3 4\n")
    texts, _ = drawn(solve(read(tmp_path / "p.max")))
    assert {"Optimal, flow 4", "source", "sink", "blocking arc", "4 / 4"} <= texts


def test_a_large_network_gets_a_summary_with_the_price_of_its_bottleneck(drawn):
    supply = [5, -5] + [0] * 60
    network = Network.from_arrays([0, 0], [1, 1], cost=[3, 80], capacity=[2, 9], supply=supply)
    assert {"Utilisation", "Dearest bottlenecks", "0 → 1", "77"} <= drawn(solve(network))[0]
    assert {"Blocking arcs (1 in all)", "68 → 69"} <= drawn(solve(chain(70, 4)))[0]


def test_a_solve_stopped_at_its_limit_shows_no_flow(drawn):
    texts, _ = drawn(solve(generate("netgen"), time_limit=0))
    assert {"Limit", "Largest supplies and demands"} <= texts


def test_an_arc_shows_its_flow_and_cost(drawn):
    texts, _ = drawn(solved("thesis_example.pwl"), arc=0)
    assert "arc 1 (1 -> 2): flow 12 at cost 28" in texts
    free = Network.from_arcs([(0, 1, [(-2, -5), (math.inf, 1)], -math.inf)], supply=[-3, 3])
    assert "arc 0 (0 -> 1): flow -3 at cost 3" in drawn(solve(free), arc=0)[0]


@pytest.mark.parametrize(("demand", "expected"), [(3, "5 / 5"), (4, "≤ 5"), (6, "≤ 5")])
def test_commodities_are_drawn_together(drawn, demand, expected):
    network = MultiNetwork.from_demands(
        [0, 1, 2],
        [2, 2, 3],
        origin=[0, 1],
        destination=[3, 3],
        demand=[2, demand],
        cost=1,
        capacity=[9, 9, 5],
    )
    assert expected in drawn(solve(network))[0]


def test_names_are_drawn_as_they_are(drawn):
    network = Network.from_arrays([0], [1], supply=[1, -1], names=["$5 & $6 <shop>", "depot"])
    assert {"$5 & $6 <shop>", "depot"} <= drawn(solve(network))[0]


def test_an_empty_network_is_drawn(drawn):
    assert "Optimal, cost 0" in drawn(solve(Network.from_arrays([], [])))[0]


@pytest.mark.filterwarnings("error")
@settings(max_examples=10)
@given(networks(max_arcs=12))
def test_awkward_networks_are_drawn(drawn, network):
    texts, _ = drawn(solve(network))
    assert set(map(str, range(network.num_nodes))) <= texts


@given(networks())
def test_nodes_stay_apart_and_curves_join_their_nodes(network):
    points = place_nodes(network.tail, network.head, network.supply.astype(float))
    assert (abs(points[:, None] - points) + np.eye(len(points)) > 0.45).all()
    curves = route_arcs(points, network.tail, network.head)
    assert [curve[0] for curve in curves] == pytest.approx(points[network.tail])
    assert [curve[-1] for curve in curves] == pytest.approx(points[network.head])


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_name_chooses_the_format(tmp_path, name, start):
    plot(solve(chain(2, 9)), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "arc", "message"),
    [("a.bmp", None, "must end in"), ("a.png", 1, "not an index"), ("no/a.png", 0, "cannot write")],
)
def test_a_bad_request_leaves_no_file(tmp_path, name, arc, message):
    with pytest.raises(InputError, match=message):
        plot(solve(chain(2, 9)), tmp_path / name, arc=arc)
    assert not list(tmp_path.iterdir())
