"""One timed solve in a process of its own, reported as lemon_driver.cpp reports it.

    worker.py ortools FILE
    worker.py pwlflow FILE ENGINE [THREADS]

OR-Tools and highspy clash in one process, so each side imports only its own library.
"""

import json
import pickle
import sys
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

Solve = Callable[[], dict[str, Any]]
_LAZY_MODULES = [
    "components",
    "presolve",
    "residual.cost_scaling",
    "residual.paths",
    "transport.dense_network",
]


def load_ortools(path: str) -> Solve:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    numbers = np.fromfile(path, np.int64)
    nodes = numbers[0]
    supply = numbers[2 : 2 + nodes]
    tail, head, capacity, cost = numbers[2 + nodes :].reshape(-1, 4).T
    # OR-Tools has no infinity, so it gets a capacity that some optimal flow stays within.
    endless = capacity == np.iinfo(np.int64).max
    capacity[endless] = supply.clip(0).sum() + capacity[~endless & (cost < 0)].sum()
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    solver.set_nodes_supplies(np.arange(nodes), supply)

    def solve() -> dict[str, Any]:
        return {"objective": solver.optimal_cost() if solver.solve() == solver.OPTIMAL else None}

    return solve


def load_pwlflow(path: str, engine: str, threads: str | None = None) -> Solve:
    import pwlflow

    with open(path, "rb") as file:
        given = pickle.load(file)  # a network, or the arrays to build one from
    count = None if threads is None else int(threads)
    # Imports are not timed for any contender, and this loads the engine's modules.
    pwlflow.solve(pwlflow.Network.from_arrays([0], [1], cost=1 / 3, supply=[1, -1]), engine)
    for module in _LAZY_MODULES:
        import_module(f"pwlflow.engines.{module}")

    def solve() -> dict[str, Any]:
        network = pwlflow.Network.from_arrays(**given) if isinstance(given, dict) else given
        solution = pwlflow.solve(network, engine, threads=count)
        objective = None if solution.objective is None else str(solution.objective)
        return {"objective": objective, "engine": solution.engine}

    return solve


def main(library: str, *arguments: str) -> None:
    loaders: dict[str, Callable[..., Solve]] = {"ortools": load_ortools, "pwlflow": load_pwlflow}
    solve = loaders[library](*arguments)
    print("ready", flush=True)
    started, cpu_started = time.perf_counter(), time.process_time()
    report = solve()
    report["seconds"] = time.perf_counter() - started
    report["cpu_seconds"] = time.process_time() - cpu_started
    print(json.dumps(report), flush=True)
    sys.stdin.read()  # stays, so that its peak memory can be read


if __name__ == "__main__":
    main(*sys.argv[1:])
