"""HiGHS as an outside witness, on a formulation that shares nothing with the package."""

import numpy as np
from scipy.optimize import linprog


def highs_optimum(network):
    """The status, and the optimum or None. An arc costs the maximum of its segments' lines."""
    arcs, supply = network.num_arcs, network.supply.astype(float)
    if not arcs:
        return ("infeasible", None) if supply.any() else ("optimal", 0.0)
    balance = np.zeros((network.num_nodes, 2 * arcs))
    np.add.at(balance, (network.tail, np.arange(arcs)), 1)
    np.add.at(balance, (network.head, np.arange(arcs)), -1)
    lines, limits = np.zeros((network.num_segments, 2 * arcs)), np.zeros(network.num_segments)
    ends, slopes = network.end.astype(float), network.slope.astype(float)
    for arc in range(arcs):
        own = slice(*network.offset[arc : arc + 2])
        intercepts = np.cumsum([0, *(-np.diff(slopes[own]) * ends[own][:-1])])
        lines[own, arc], lines[own, arcs + arc] = slopes[own], -1
        limits[own] = intercepts.max() - intercepts  # so that no flow costs nothing
    bounds = [*zip(network.lower, network.capacity, strict=True), *[(None, None)] * arcs]

    def minimise(weight):
        cost = np.repeat([0, weight], arcs)
        return linprog(cost, lines, limits, balance, supply, bounds, options={"presolve": False})

    result = minimise(1)
    if result.status == 0:
        return "optimal", result.fun
    return ("infeasible" if minimise(0).status == 2 else "unbounded"), None
