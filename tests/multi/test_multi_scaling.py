"""Every multicommodity engine on harsh numbers, against the simplex method in fractions."""

import numpy as np
import pytest
from exact_programs import exact_verdict
from hypothesis import given, settings
from hypothesis import strategies as st

import pwlflow
from pwlflow import MultiNetwork
from pwlflow.model.errors import UnsuitableEngineError


def harsh_problem(seed):
    """Whole numbers over up to 12 orders of magnitude, with capacities round a known flow.

    A capacity is often full, or short by one unit. Some costs are a big M, and some negative.
    """
    rng = np.random.default_rng(seed)
    nodes, commodities = rng.integers(2, 6), rng.integers(1, 4)
    tail, head = rng.integers(nodes, size=(2, rng.integers(3, 11)))
    shape = commodities, len(tail)

    def spread(size):
        orders = rng.choice([0, 6, 12, 12])
        return rng.integers(1, 10, size) * 10.0 ** rng.integers(max(orders, 1), size=size)

    incidence = np.eye(nodes)[tail] - np.eye(nodes)[head]
    flow = spread(shape) * (rng.random(shape) < 0.35)
    for own in flow[: rng.integers(commodities + 1)]:  # these have one source
        own[tail != tail[rng.integers(len(tail))]] = 0
    rows = rng.choice([1, commodities])
    cost = spread((rows, len(tail))) * rng.choice([1, 0, -1], len(tail), p=[0.85, 0.1, 0.05])
    cost[:, rng.random(len(tail)) < 0.1] = rng.choice([1e9, 1e12, 1e18])
    spare = rng.choice([0, 0, 0, 1, 1, 1e20, np.inf], len(tail)) * spread(len(tail))
    is_short = rng.random(len(tail)) < rng.choice([0, 0.2])
    has_own = rng.random(shape) < rng.choice([0, 0, 0.3])
    return {
        "tail": tail,
        "head": head,
        "supply": flow @ incidence,
        "cost": cost,
        "capacity": (flow.sum(axis=0) + spare.clip(max=rng.choice([1e20, np.inf])) - is_short).clip(
            0
        ),
        "own_capacity": np.where(has_own, flow + rng.integers(2, size=shape), np.inf),
    }


def assert_agrees(problem, solution):
    """Within the tolerances, a flow may use a ten-millionth more of each capacity than there is."""
    status, optimum, _ = exact_verdict(problem)
    if solution.status == status != "optimal":
        return
    if optimum is not None and solution.objective == pytest.approx(float(optimum), rel=2e-6):
        return
    wider = {name: problem[name] * (1 + 1e-7) + 1e-7 for name in ("capacity", "own_capacity")}
    status, least, _ = exact_verdict(problem | wider)
    assert solution.status == status != "infeasible"
    if least is not None:
        assert solution.objective >= least - 2e-6 * max(abs(least), 1)
        assert optimum is None or solution.objective <= optimum + 2e-6 * max(abs(optimum), 1)


@pytest.mark.parametrize("engine", ["auto", "blocks", "affine"])
@settings(max_examples=settings().max_examples // 4)
@given(st.integers(0, 2**32))
def test_harsh_numbers_get_the_exact_answer_or_a_refusal_that_names_them(engine, seed):
    problem = harsh_problem(seed)
    try:
        solution = pwlflow.solve(MultiNetwork.from_arrays(**problem), engine)
    except UnsuitableEngineError as refusal:
        assert "with costs from" in str(refusal)  # noqa: PT017
    else:
        assert_agrees(problem, solution)


@pytest.mark.parametrize("engine", ["columns", "blocks", "affine"])
@pytest.mark.parametrize("supply", [0, 5e7])
def test_large_amounts_do_not_hide_a_narrow_negative_cycle(engine, supply):
    network = MultiNetwork.from_arrays(
        [0, 0, 1, 1],
        [1, 1, 1, 0],
        supply=[[supply, -supply]],
        cost=[0, 4e8, -9e4, 2e9],
        capacity=[6e7, 5e7, 30, 2e9],
    )
    assert pwlflow.solve(network, engine).objective == pytest.approx(-2.7e6, rel=2e-6)
