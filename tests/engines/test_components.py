"""Solving components apart changes no status or optimum, and its prices prove the whole."""

import threading
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from strategies import networks

from pwlflow import Network, generate, solve
from pwlflow.checks.certify import certify
from pwlflow.engines import components
from pwlflow.engines.simplex import optimise
from pwlflow.model.run import Run, start_run


def side_by_side(copies, last_cost=0, last_capacity=None, moved=0):
    """Shuffled NETGEN networks and three nodes without arcs. The last copy is the smallest."""
    parts = [generate("netgen", seed, nodes=1600 - seed)._data for seed in range(copies)]
    shift = np.cumsum([0] + [part.num_nodes for part in parts])
    rng = np.random.default_rng(0)
    name = rng.permutation(shift[-1] + 3)
    tail = name[np.concatenate([x.tail + by for x, by in zip(parts, shift, strict=False)])]
    head = name[np.concatenate([x.head + by for x, by in zip(parts, shift, strict=False)])]
    cost = np.concatenate([x.slope for x in parts])
    capacity = np.concatenate([x.end for x in parts]).astype(float)
    supply = np.concatenate([*(x.supply for x in parts), [0, 0, 0]])
    last = slice(-parts[-1].num_arcs, None)
    cost[last] += last_cost
    capacity[last] = capacity[last] if last_capacity is None else last_capacity
    supply[[0, -1]] += moved, -moved
    order = rng.permutation(len(tail))
    return Network.from_arrays(
        tail[order],
        head[order],
        cost=cost[order],
        capacity=capacity[order],
        supply=supply[np.argsort(name)],
    )


@settings(max_examples=300)
@given(networks(max_nodes=14, max_arcs=12))
def test_parts_keep_the_status_and_the_optimum(network):
    with patch.multiple(components, _LEAST_PART=2, _GIANT=1):
        parts = components.split(network._data)
    if parts:
        answers = components.solve_each(optimise, parts, Run(threads=2))
        answer, expected = components.join(network._data, parts, answers), solve(network, "kilter")
        assert expected.status in {each.status for each in answers}
        assert (answer.status == "optimal") == (expected.status == "optimal")
        if answer.status == "optimal":
            assert certify(network, answer, Run()).objective == expected.objective


def test_auto_solves_them_apart_with_the_same_flow_for_any_threads():
    network = side_by_side(4)
    alone, shared = (solve(network, threads=threads) for threads in (1, 3))
    assert "4 separate parts" in alone.details["reason"]
    assert alone.objective == solve(network, "simplex").objective
    assert np.array_equal(alone.flow, shared.flow)
    assert alone.details == shared.details


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ({"last_capacity": 1}, "infeasible"),
        ({"moved": 1}, "infeasible"),
        ({"last_cost": -5000, "last_capacity": np.inf}, "unbounded"),
    ],
)
def test_one_part_without_an_optimum_gives_the_proof_for_the_whole(fault, status):
    solution = solve(side_by_side(3, **fault))
    assert (solution.status, solution.verified) == (status, True)


def test_a_connected_network_stays_whole():
    assert components.split(generate("netgen", 0, nodes=4096)._data) == []


def test_the_time_limit_and_ctrl_c_leave_no_thread():
    def wait_to_be_stopped(network, run):
        while not run.should_stop(0):
            pass
        return optimise(network, run)

    def interrupt(iterations):
        raise KeyboardInterrupt

    before, parts = threading.active_count(), components.split(side_by_side(3)._data)
    answers = components.solve_each(wait_to_be_stopped, parts, start_run(0.02, 2))
    assert [answer.status for answer in answers] == ["limit"] * 3
    with pytest.raises(KeyboardInterrupt):
        components.solve_each(wait_to_be_stopped, parts, start_run(progress=interrupt))
    assert threading.active_count() == before
