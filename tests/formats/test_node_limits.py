"""Capacities and handling costs on nodes."""

import json
import math
import pickle
import random

import numpy as np
import pytest
from scipy.optimize import linprog

import pwlflow
from pwlflow import InputError, from_frame, solve, verify

ARCS = "from,to,cost,capacity\nPlant,Hub,1,\nHub,Store,1,\nPlant,Store,9,{}\n"
NODES = "node,supply,capacity,handling cost\nPlant,10,,\nHub,0,6,0.5\nStore,-10,,\n"


@pytest.fixture
def network(parse):
    return parse(ARCS.format("") + NODES)


def test_the_solution_is_in_the_user_s_terms(network):
    solution = solve(network)
    assert (solution.objective, solution.flow.tolist()) == (51, [6, 6, 4])
    assert (solution.price - solution.price[0]).tolist() == [0, 8, 9]
    assert solution.throughput.tolist() == [10, 6, 10]
    assert solution.capacity_price.tolist() == [0, 6.5, 0]
    assert solution.network == network
    assert sorted(route.cost for route in pwlflow.decompose(solution)) == [15, 36]
    assert pwlflow.to_frame(solution, "nodes").capacity_price.tolist() == [0, 6.5, 0]


def test_a_cut_names_the_full_node(parse):
    network = parse(ARCS.format(3) + NODES)
    solution = solve(network)
    assert "at most 9: arc 3 (Plant -> Store) and the way through node Hub" in solution.message
    assert (solution.cut.arcs.tolist(), solution.cut.full_nodes.tolist()) == ([2], [1])
    assert solve(network, best_effort=True).shortfall.tolist() == [0, 0, 1]
    assert pwlflow.maximum_flow(network, "Plant", "Store").objective == 9


def test_a_maximum_flow_keeps_the_limits(parse):
    text = "from,to,capacity\na,b,9\nb,c,9\nnode,capacity\nb,4\nc,5"
    solution = solve(parse(text, source_node="a", sink_node="c"))
    assert (solution.objective, solution.cut.full_nodes.tolist()) == (4, [0])


@pytest.mark.parametrize("engine", ["auto", "simplex"])
@pytest.mark.parametrize("cost", [2, 0.5, -3.25, 1 / 3])
def test_the_costs_of_nodes_play_no_part_in_a_maximum_flow(parse, cost, engine):
    arcs = [{"tail": tail, "head": head, "capacity": 9, "cost": 0} for tail, head in ("ab", "bc")]
    nodes = [{"name": "a"}, {"name": "b", "capacity": 4, "cost": cost}, {"name": "c"}]
    document = {"nodes": nodes, "arcs": arcs}
    with pytest.warns(pwlflow.InputWarning, match="no account of the costs of its nodes"):
        stated = parse(json.dumps(document | {"source": "a", "sink": "c"}))
    called = pwlflow.maximum_flow(parse(json.dumps(document)), "a", "c", engine=engine)
    for solution in (called, solve(stated, engine)):
        assert (solution.objective, solution.capacity_price.tolist()) == (4, [0, 1, 0])
        assert solution.price.tolist() == [0, 1, 1]


@pytest.mark.parametrize("extension", ["csv", "json", "npz"])
def test_files_keep_the_limits(network, folder, extension):
    pwlflow.write(network, folder / f"limits.{extension}")
    assert pwlflow.read(folder / f"limits.{extension}") == network != network._plain
    assert pickle.loads(pickle.dumps(network)) == network


@pytest.mark.parametrize("extension", ["csv", "json", "sol"])
def test_written_solutions_are_verified(network, folder, extension):
    pwlflow.write(solve(network), path := folder / f"plan.{extension}")
    assert verify(network, path)
    if extension == "json":
        assert json.loads(path.read_text())["nodes"][1]["capacity_price"] == 6.5


def test_verify_holds_a_flow_to_the_limits(network):
    assert "through node Hub" in verify(network, [10, 10, 0]).message
    verdict = verify(network, [5, 5, 5])
    assert (verdict.verified, verdict.feasible, verdict.objective) == (False, True, 57.5)
    assert sorted(verdict.cycle.arcs.tolist()) == [0, 1, 2]


def test_what_would_drop_the_limits_is_refused(network, folder):
    for attempt in (
        lambda: pwlflow.write(network, folder / "limits.min"),
        lambda: pwlflow.Solver(network),
        lambda: network.with_curve(None),
    ):
        with pytest.raises(InputError, match=r"on (its )?nodes"):
            attempt()


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.filterwarnings("ignore::pwlflow.InputWarning")
def test_against_a_linear_program(seed):
    rng, nodes, scale = random.Random(seed), range(5), [1, 0.25, 1 / 3][seed % 3]
    tail, head = np.array([(u, v) for u in nodes for v in nodes if u != v and rng.random() < 0.7]).T
    cost = [rng.randint(0, 9) * scale for _ in tail]
    supply = np.array([6, 4, 0, -3, -5]) * scale
    limit = [rng.choice([math.inf, rng.randint(2, 8) * scale]) for _ in nodes]
    handling = np.array([rng.randint(0, 3) * scale for _ in nodes])
    network = from_frame(
        {"tail": tail, "head": head, "cost": cost},
        {"node": list(nodes), "supply": supply, "capacity": limit, "cost": handling},
    )
    leaves, enters = (np.equal.outer(nodes, end).astype(float) for end in (tail, head))
    through = np.where(supply[:, None] > 0, leaves, enters)
    program = linprog(
        cost + handling @ through,
        np.vstack([through, leaves - enters, (enters - leaves)[:2]]),
        [*np.minimum(limit, 99), *supply, 0, 0],
        (leaves - enters)[2:],
        supply[2:],
    )
    solution = solve(network, supply="at-most")
    assert solution.objective == (pytest.approx(program.fun) if program.success else None)
    assert not program.success or verify(network, solution, supply="at-most")


GOODS = """product,node,supply,cost
oats,Plant,4,
oats,Store,-4,
oats,Hub,,3
rye,Plant,6,
rye,Store,-6,
site,capacity,cost
Hub,8,1
"""


def test_commodities_share_a_node(parse, folder):
    network = parse(ARCS.format("") + GOODS)
    solution = solve(network)
    assert solution.objective == pytest.approx(6 * 3 + 2 * 5 + 2 * 9)
    assert solution.total_flow == pytest.approx([8, 8, 2])
    hub = network.names.index("Hub")
    assert (solution.throughput[hub], solution.capacity_price[hub]) == pytest.approx((8, 4))
    assert sum(route.cost for route in pwlflow.decompose(solution)) == pytest.approx(46)
    for extension in ("json", "npz"):
        pwlflow.write(network, folder / f"goods.{extension}")
        assert pwlflow.read(folder / f"goods.{extension}") == network
    pwlflow.write(solution, folder / "goods.csv")
    assert verify(network, folder / "goods.csv")
    assert not verify(network, solve(parse(ARCS.format("") + GOODS.replace("Hub,8", "Hub,9"))))
    assert "through node Hub" in solve(parse(ARCS.format(1) + GOODS)).message
