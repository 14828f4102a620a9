"""Awkward multicommodity problems as dense arrays, and HiGHS's verdict on them."""

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from pwlflow import MultiNetwork


@st.composite
def multi_problems(draw, most_commodities=5):
    """Loops, parallel and closed arcs, bundles, negative costs, decimals and empty commodities."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    nodes, commodities = draw(st.integers(1, 7)), draw(st.integers(1, most_commodities))
    tail, head = rng.integers(nodes, size=(2, draw(st.integers(0, 14))))
    if rng.random() < 0.8:
        ring = np.arange(nodes)
        tail, head = np.r_[tail, ring, np.roll(ring, 1)], np.r_[head, np.roll(ring, 1), ring]
    arcs = len(tail)

    supply = np.zeros((commodities, nodes))
    for row in supply:
        for _ in range(rng.choice([0, 1, 1, 1, 1, 2, 3])):
            origin, destination = rng.integers(min(nodes, rng.choice([2, 7]))), rng.integers(nodes)
            amount = rng.integers(1, 7)
            row[origin] += amount
            row[destination] -= amount
    supply[0, 0] += rng.random() < 0.03

    def table(values):
        return rng.choice(values, (commodities if rng.random() < 0.4 else 1, arcs))

    bundle = rng.integers(arcs + 1, size=arcs) if rng.random() < 0.3 else np.arange(arcs)
    amount_unit, cost_unit = (draw(st.sampled_from([1, 1, 0.1, 1 / 3, 1000])) for _ in range(2))
    return {
        "tail": tail,
        "head": head,
        "supply": supply * amount_unit,
        "cost": table(np.arange(draw(st.sampled_from([0, 1, -1, -4])), 10)) * cost_unit,
        "capacity": rng.choice([0, 1, 2, 3, 4, 5, 6, 8, 12, np.inf], arcs + 1)[bundle]
        * amount_unit,
        "own_capacity": table(draw(st.sampled_from(_OWN_CAPACITIES))) * amount_unit,
        "bundle": bundle,
    }


_OWN_CAPACITIES = [[np.inf], [0, *[np.inf] * 6], [0, 2, 3, 6, *[np.inf] * 4]]


def build(problem):
    return MultiNetwork.from_arrays(**problem)


def highs_verdict(problem, capacity=None, toll=0):
    """The status and optimum of the arc-node program, written out with nothing of the package."""
    supply, tail, head, bundle = (problem[name] for name in ("supply", "tail", "head", "bundle"))
    capacity = problem["capacity"] if capacity is None else capacity
    (commodities, nodes), arcs = supply.shape, len(tail)
    if not arcs:
        return ("infeasible", None) if supply.any() else ("optimal", 0.0)
    incidence = np.eye(nodes)[:, tail] - np.eye(nodes)[:, head]
    limited = np.isfinite(capacity)
    shared = np.tile((bundle[:, np.newaxis] == bundle)[limited], commodities)
    cost, own = (np.broadcast_to(problem[n], (commodities, arcs)) for n in ("cost", "own_capacity"))
    rows = shared, capacity[limited], np.kron(np.eye(commodities), incidence), supply.ravel()
    bounds = np.column_stack([np.zeros(own.size), own.ravel()])

    def minimise(weight):
        return linprog(weight * (cost + toll).ravel(), *rows, bounds, options={"presolve": False})

    if (result := minimise(1)).status == 0:
        return "optimal", result.fun
    return ("infeasible" if minimise(0).status == 2 else "unbounded"), None
