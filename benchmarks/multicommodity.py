"""Times `auto` against HiGHS on multicommodity problems, and prints a Markdown table.

HiGHS gets the arc-node linear program with commodities merged by origin; building it is not timed.
On generated problems its time is that of the faster of its dual simplex and its interior point,
and on files that of its defaults. Ours is the median of three runs of `pwlflow.solve`, or one if
it is long, with the check of the certificate.
"""

import argparse
import math
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from tables import markdown

import pwlflow
from pwlflow.model.multi.program import arc_node_program

Clock = Callable[[], float]

_STOCK = {"plants": 4, "warehouses": 8}
INSTANCES: list[tuple[str, dict[str, Any]]] = [
    ("multi-grid", {"rows": 12, "columns": 12, "commodities": 150}),
    ("multi-grid", {"rows": 13, "columns": 13, "commodities": 250, "room": 0.4}),
    ("multi-planar", {"nodes": 120, "commodities": 1200}),
    ("multi-planar", {"nodes": 150, "commodities": 2000}),
    ("inventory", {"products": 12, "periods": 8, "customers": 50, **_STOCK}),
    ("inventory", {"products": 16, "periods": 12, "customers": 50, **_STOCK}),
    ("mnetgen", {"nodes": 128, "arcs": 1200, "commodities": 32}),
]


def time_highs(
    network: pwlflow.MultiNetwork, methods: list[str], clock: Clock
) -> tuple[float, float, str]:
    """The best time, the optimum and the method. A later method is stopped once it has lost."""
    program = arc_node_program(network._data, merged=True)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = program.matrix.shape
    model.col_cost_, model.col_upper_ = program.cost, program.upper
    model.col_lower_ = np.zeros_like(program.cost)
    model.row_lower_, model.row_upper_ = program.row_lower, program.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_ = program.matrix.indptr, program.matrix.indices
    model.a_matrix_.value_ = program.matrix.data
    best, limit = (math.inf, math.nan, ""), math.inf
    for method in methods:
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "solver": method, "time_limit": limit}.items():
            highs.setOptionValue(name, value)
        highs.passModel(model)
        started = clock()
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            best = min(best, (clock() - started, highs.getObjectiveValue(), method))
            limit = highs.getRunTime()
    return best


def time_ours(
    network: pwlflow.MultiNetwork, clock: Clock, threads: int | None
) -> tuple[float, pwlflow.MultiSolution]:
    seconds = []
    while len(seconds) < 3 and sum(seconds) < 10:
        started = clock()
        solution = pwlflow.solve(network, threads=threads)
        seconds.append(clock() - started)
    return statistics.median(seconds), solution


def instances(options: argparse.Namespace) -> Iterator[tuple[str, str, pwlflow.MultiNetwork]]:
    """The name, group and network of each."""
    for path in options.files:
        yield path.name, "files", pwlflow.read(path, format=options.format)
    for family, parameters in [] if options.files else INSTANCES:
        if options.family in (None, family):
            group = "grid and planar" if family.startswith("multi-") else family
            yield family, group, pwlflow.generate(family, options.seed, **parameters)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--family", help="only the instances of this family")
    parser.add_argument("--files", nargs="+", type=Path, default=[], help="instead of families")
    parser.add_argument("--format", help="of the files")
    parser.add_argument("--no-peer", action="store_true", help="for problems too large for HiGHS")
    parser.add_argument("--cpu-time", action="store_true", help="one thread, for a busy machine")
    options = parser.parse_args()
    clock, threads = (time.process_time, 1) if options.cpu_time else (time.perf_counter, None)
    methods = ["choose"] if options.files else ["ipm", "simplex"]

    pwlflow.solve(pwlflow.generate("inventory"))  # imports are not timed
    rows: list[list[str]] = []
    speed_ups: dict[str, list[float]] = {}
    for name, group, network in instances(options):
        ours, solution = time_ours(network, clock, threads)
        sizes = (f"{n:,}" for n in (network.num_nodes, network.num_arcs, network.num_commodities))
        rows.append([name, solution.engine, *sizes, f"{ours:.3f}"])
        if options.no_peer:
            continue
        theirs, optimum, method = time_highs(network, methods, clock)
        if not math.isclose(solution.objective or math.nan, optimum, rel_tol=2e-6):
            raise SystemExit(f"{name}: {solution}, but HiGHS finds {optimum}")
        speed_ups.setdefault(group, []).append(theirs / ours)
        rows[-1] += [f"{theirs:.2f}", method, f"{theirs / ours:.1f}"]
    header = ["Instance", "`auto` by", "Nodes", "Arcs", "Commodities", "`auto`, s"]
    header += [] if options.no_peer else ["HiGHS, s", "HiGHS by", "Speed-up"]
    print(markdown(header, rows, text_columns=2))
    for group, ratios in speed_ups.items():
        print(f"\nGeometric mean, {group}: {statistics.geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
