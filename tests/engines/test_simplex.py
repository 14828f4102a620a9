import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import networks, random_problem

from pwlflow import Network, generate, solve
from pwlflow.checks.certify import certify
from pwlflow.engines.balancing import solve_balanced
from pwlflow.engines.simplex import optimise
from pwlflow.engines.simplex.cold_start import has_trunk_routes
from pwlflow.model.answer import Start
from pwlflow.model.run import Run


@given(networks(), st.integers(0, 2**32), st.booleans())
def test_any_start_leads_to_the_same_answer(network, seed, with_prices):
    rng = np.random.default_rng(seed)
    start = Start(
        flow=rng.integers(-9, 30, network.num_arcs),
        price=rng.integers(-40, 40, network.num_nodes) if with_prices else None,
        tree_arcs=rng.permutation(network.num_arcs)[: rng.integers(12)].astype(np.int32),
    )
    cold = solve(network, "simplex")
    answer = solve_balanced(network._data, Run(), "simplex", lambda x: optimise(x, Run(), start))
    warm = certify(network, answer, Run())
    assert (warm.status, warm.objective) == (cold.status, cold.objective)


def test_an_optimal_start_needs_no_pivot():
    scaled = generate("piecewise", nodes=300)._data
    cold = optimise(scaled, Run())
    warm = optimise(scaled, Run(), Start(cold.flow, cold.price, cold.tree_arcs))
    assert (cold.iterations > 300, warm.iterations) == (True, 0)


@pytest.mark.parametrize("cost", [10**6, 10**8])
def test_prices_that_outgrow_32_bits_are_noticed(cost):
    supply = [1] + [0] * 499 + [-1]
    network = Network.from_arrays(range(500), range(1, 501), cost=cost, capacity=2, supply=supply)
    solution = solve(network, "simplex")
    assert solution.objective == solution.price[-1] - solution.price[0] == 500 * cost


def test_portable_loops_make_the_same_pivots(monkeypatch):
    network = Network.from_arcs(**random_problem(random.Random(3), 400, 3000, endless=0))
    usual = solve(network, "simplex")
    monkeypatch.setenv("PWLFLOW_PORTABLE", "1")
    portable = solve(network, "simplex")
    assert (portable.details, portable.flow.tolist()) == (usual.details, usual.flow.tolist())


@pytest.mark.parametrize(
    ("cost", "capacity", "found"), [(1, 9, True), (7, 9, False), (1, 8, False)]
)
def test_trunk_routes_are_wide_and_cheap(cost, capacity, found):
    network = Network.from_arrays(
        [0, 1, 0],
        [1, 2, 2],
        cost=[cost, cost, 5],
        capacity=[math.inf, capacity, 1],
        supply=[9, 0, -9],
    )
    assert has_trunk_routes(network._data) == found


@pytest.mark.parametrize("sign", [1, -1])
def test_a_lone_depot_starts_from_its_optimal_tree(sign):
    roads = generate("image", 2, side=20)._data
    supply = np.full(roads.num_nodes, -2 * sign)
    supply[0] -= supply.sum()
    if sign < 0:
        supply[1::4] = supply[2::4] = supply[3::4] = 0
        supply[0] -= supply.sum()
    network = Network.from_arrays(roads.tail, roads.head, cost=roads.slope, supply=supply)
    solution = solve(network, "simplex")
    assert solution.objective == solve(network, "paths").objective
    assert solution.iterations < roads.num_nodes / 10
