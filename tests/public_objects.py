"""One of every object that the public interface hands out, and all that it shows of itself."""

import dataclasses
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import stored_networks as stored
from scipy.sparse import issparse

import pwlflow
from pwlflow import MultiNetwork, Network, solve

WRITTEN = Path(__file__).parent / "formats" / "written"


def public_objects():
    plan = pwlflow.read(WRITTEN / "1" / "plan.json")
    cut = pwlflow.read(WRITTEN / "1" / "cut.max")
    short = Network.from_arrays([0, 1], [1, 2], cost=2, capacity=[9, 4], supply=[6, 0, -6])
    loop = Network.from_arrays([0, 1], [1, 0], cost=[1, -2])
    thirds = Network.from_arrays([0] * 3, [1] * 3, cost=[1, 2, 3], capacity=1 / 3, supply=[1, -1])
    multi = pwlflow.read(WRITTEN / "1" / "multi.multi")
    pair = {"origin": [0], "destination": [1], "demand": [2]}
    solver = pwlflow.Solver(plan, rule="dantzig")
    solver.solve()
    solver.change(capacity={2: 5})
    inventory = pwlflow.InventoryModel(
        production=[[[5]], [[5]]], demand=[[[3]], [[7]]], inbound_cost=[[2]], outbound_cost=[[1]]
    )
    return {
        "network": plan,
        "wide_network": pwlflow.read(WRITTEN / "1" / "wide.json"),
        "rounded_network": thirds,
        "maximum_flow_network": cut,
        "multi_network": multi,
        "solution": solve(plan),
        "rounded_solution": solve(thirds),
        "interior_solution": solve(plan, "pcg", crossover=False),
        "crossover_solution": solve(plan, "pcg"),
        "maximum_flow": solve(cut),
        "infeasible": solve(short),
        "best_effort": solve(short, best_effort=True),
        "unbounded": solve(loop),
        "stopped": solve(plan, time_limit=0),
        "cut": solve(short).cut,
        "cycle": solve(loop).cycle,
        "multi_solution": solve(multi),
        "multi_interior": solve(multi, "blocks"),
        "multi_infeasible": solve(MultiNetwork.from_demands([1], [0], **pair)),
        "multi_overloaded": solve(MultiNetwork.from_demands([0], [1], capacity=1, **pair)),
        "multi_unbounded": solve(MultiNetwork.from_demands([0, 1], [1, 0], cost=-1, **pair)),
        "sparse_flow": solve(multi).sparse_flow,
        "status": pwlflow.Status.OPTIMAL,
        "solver": solver,
        "sensitivity": pwlflow.sensitivity(solve(plan)),
        "routes": pwlflow.decompose(solve(plan)),
        "verification": pwlflow.verify(loop, [1, 1]),
        "crosscheck": pwlflow.crosscheck(plan, "simplex,pcg"),
        "outcomes": pwlflow.solve_many([plan, "no-such-file.min"], jobs=1),
        "inventory_model": inventory,
        "inventory_plan": inventory.solve(),
        "multi_best_effort": solve(
            MultiNetwork.from_demands([0], [1], capacity=1, **pair), best_effort=True
        ),
        "multi_routes": pwlflow.decompose(solve(stored.NAMED_MULTI)),
        "limited_solution": solve(stored.LIMITED),
        "limited_cut": pwlflow.maximum_flow(stored.LIMITED, "Hub", "Store"),
        "limited_multi_solution": solve(stored.LIMITED_MULTI),
        "curved_network": stored.CURVED,
        "quadratic_solution": solve(stored.QUADRATIC),
        "equilibrium": solve(stored.ROADS),
        "system_optimum": solve(stored.ROADS.for_system_optimum()),
        "distances": pwlflow.Distances([[0, 0], [4, 0]], [[4, 3], [0, 1]], "euclidean"),
        "transport": pwlflow.transport([[1, 4], [2, 3]], [5, 5], [4, 6]),
        "transport_infeasible": pwlflow.transport([[1, math.inf], [2, math.inf]], 1, 1),
        "errors": [
            _raised(lambda: Network.from_arrays([0], [1], capacity=-1)),
            _raised(lambda: solve(multi, "simplex")),
            _raised(lambda: solve(loop).flow),
            pwlflow.EngineError("it broke down"),
            pwlflow.InputWarning("take care"),
        ],
    }


def _raised(action):
    try:
        action()
    except Exception as error:
        return error


def is_ours(thing):
    return type(thing).__module__.startswith("pwlflow")


def attribute_names(thing):
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    names = {*dir(thing), *(field.name for field in fields)} - {*dir(tuple), *dir(Exception)}
    return sorted(name for name in names if not name.startswith("_"))


def shown(thing):
    """The values of the public attributes, all the way down, as JSON can hold them."""
    if isinstance(thing, BaseException):
        return [type(thing).__name__, str(thing)]
    if isinstance(thing, np.ndarray | np.generic):
        return shown(thing.tolist())
    if issparse(thing):
        return shown(thing.toarray())
    if is_ours(thing) and not isinstance(thing, str):
        values = {name: _attribute(thing, name) for name in attribute_names(thing)}
        return {name: shown(value) for name, value in values.items() if not callable(value)}
    if isinstance(thing, dict):
        return {key: shown(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        return [shown(each) for each in thing]
    if isinstance(thing, Fraction) or (isinstance(thing, float) and not math.isfinite(thing)):
        return str(thing)
    return thing


def _attribute(thing, name):
    try:
        return getattr(thing, name)
    except pwlflow.NoSolutionError as error:
        return error
