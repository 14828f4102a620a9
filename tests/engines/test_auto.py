import numpy as np
import pytest

from pwlflow import Network, generate, solve
from pwlflow.checks.certify import certify
from pwlflow.engines import auto
from pwlflow.model.run import Run

# Each winner is well ahead of its rival, so a race that did not measure would lose some of them.
WINNERS = [
    ("netgen", {"nodes": 64}, "simplex"),
    ("transport", {"sources": 70, "sinks": 70}, "simplex"),
    ("torus", {"length": 64, "width": 8}, "simplex"),
    ("assignment", {"workers": 8000}, "paths"),
    ("circulation", {"nodes": 500}, "cost-scaling"),
    ("piecewise", {"nodes": 1000, "segments": 64}, "cost-scaling"),
]


@pytest.mark.parametrize(("family", "sizes", "engine"), WINNERS)
def test_the_faster_engine_wins_with_the_same_flow_for_any_threads(family, sizes, engine):
    network = generate(family, 5, **sizes)
    alone, *shared = (solve(network, threads=threads) for threads in (1, 2, 3))
    assert alone.engine == engine
    assert alone.details["reason"]
    assert alone.objective == solve(network, "simplex").objective
    for solution in shared:
        assert np.array_equal(solution.flow, alone.flow)
        assert solution.details == alone.details


@pytest.mark.parametrize(
    ("family", "sizes", "engine"),
    [
        ("assignment", {"workers": 13_000}, "paths"),
        ("piecewise", {"nodes": 2000, "arcs": 200_003, "segments": 3}, "cost-scaling"),
    ],
)
def test_threads_do_not_change_the_flow(family, sizes, engine):
    network = generate(family, 5, **sizes)
    assert network.num_arcs >= 3 * 2**16  # enough for three threads; see common/parallel.hpp
    alone, *shared = (solve(network, engine, threads=threads).flow for threads in (1, 2, 3))
    assert all(np.array_equal(alone, flow) for flow in shared)


def test_slow_paths_hands_over():
    # Every unit needs a phase of its own, since each takes another of the parallel arcs.
    units = 1500
    tail = [*range(2, 2 + units), *[1] * units, *[0] * units]
    head = [*[0] * units, *range(2 + units, 2 + 2 * units), *[1] * units]
    cost = [*[0] * (2 * units), *range(units)]
    supply = [0, 0, *[1] * units, *[-1] * units]
    network = Network.from_arrays(tail, head, cost=cost, capacity=1, supply=supply)
    answer = auto._paths_then_scaling(network._data, Run())
    assert (answer.engine, certify(network, answer, Run()).objective) == (
        "cost-scaling",
        sum(range(units)),
    )
    assert "handed over" in answer.report.reason


def test_short_memory_holds_one_engine_at_a_time(monkeypatch):
    network = generate("circulation", 5, nodes=500)
    expected = solve(network).objective
    monkeypatch.setattr(auto, "_RACE_BYTES_PER_ARC", 2**50)
    monkeypatch.setattr(auto, "_PROBE_WORK_PER_ARC", 100)
    solution = solve(network)
    assert solution.objective == expected
    assert "one engine at a time" in solution.details["reason"]


def test_a_race_finds_a_cut_and_a_cycle():
    data = generate("netgen", 5, nodes=1024)._data
    arrays = {"tail": data.tail, "head": data.head}
    narrow = Network.from_arrays(**arrays, cost=data.slope, capacity=1, supply=data.supply)
    gainful = Network.from_arrays(**arrays, cost=data.slope - 5000, supply=data.supply)
    assert (solve(narrow).status, solve(gainful).status) == ("infeasible", "unbounded")
    assert solve(narrow, "cost-scaling")._answer.report.found_by == "pseudoflow"
    assert solve(gainful, "cost-scaling")._answer.report.found_by == "simplex"


@pytest.mark.parametrize("engine", ["paths", "cost-scaling"])
def test_heights_that_outgrow_their_width_get_a_wider_one(engine):
    arcs, cost = 3000, 2**53
    supply = [1] + [0] * (arcs - 1) + [-1]
    network = Network.from_arrays(range(arcs), range(1, arcs + 1), cost=cost, supply=supply)
    assert solve(network, engine).objective == arcs * cost
