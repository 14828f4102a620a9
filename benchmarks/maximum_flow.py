"""Times maximum flow beside OR-Tools, SciPy and, on grids, PyMaxflow.

Each clock starts from the solver's own arrays or network. Ours stops with a flow and a minimum cut,
checked; a peer's stops with the value.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from multiprocessing import Pipe, get_context

import maxflow
import numpy as np
from maximum_flow_graphs import TUNED_ON, Graph
from maximum_flow_held_out import NOT_TUNED_ON
from ortools.graph.python.max_flow import SimpleMaxFlow
from results import describe_machine
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow
from tables import markdown

import pwlflow

Solve = Callable[[], int]
_PATIENCE = 8


def ours(graph: Graph) -> Solve:
    network = pwlflow.Network.from_arrays(graph.tail, graph.head, capacity=graph.capacity)
    return lambda: pwlflow.maximum_flow(network, graph.source, graph.sink).objective


def or_tools(graph: Graph) -> Solve:
    arcs = graph.tail.astype(np.int32), graph.head.astype(np.int32), graph.capacity

    def solve() -> int:
        solver = SimpleMaxFlow()
        solver.add_arcs_with_capacity(*arcs)
        solver.solve(graph.source, graph.sink)
        return solver.optimal_flow()

    return solve


def scipy(graph: Graph) -> Solve:
    matrix = csr_array((graph.capacity, (graph.tail, graph.head)), shape=(graph.num_nodes,) * 2)
    matrix = matrix.minimum(10**9).astype(np.int32)  # repeated arcs add up, and it has 32 bits
    return lambda: maximum_flow(matrix, graph.source, graph.sink).flow_value


def pymaxflow(graph: Graph) -> Solve:
    """It is given each pair of opposite arcs as one edge, and the terminals' arcs by node."""
    size, tail, head, capacity = graph.num_nodes, graph.tail, graph.head, graph.capacity
    given = np.bincount(head, capacity * (tail == graph.source), size).astype(np.int64)
    taken = np.bincount(tail, capacity * (head == graph.sink), size).astype(np.int64)
    inner = (tail != graph.source) & (head != graph.sink)
    tail, head, capacity = tail[inner], head[inner], capacity[inner]
    keys = np.minimum(tail, head) * size + np.maximum(tail, head)
    pairs, pair = np.unique(keys, return_inverse=True)
    ways = [
        np.bincount(pair, capacity * way).astype(np.int64) for way in (tail < head, tail > head)
    ]
    ends = np.divmod(pairs, size)

    def solve() -> int:
        solver = maxflow.Graph[int](size, len(pairs))
        solver.add_grid_tedges(solver.add_nodes(size), given, taken)
        solver.add_edges(*ends, *ways)
        return solver.maxflow()

    return solve


def timed(solve: Solve, limit: float) -> tuple[float, int | None]:
    """The best of three runs, or one if it is long. The peers have no time limit, so it forks."""

    def report() -> None:
        for _ in range(3):
            started = time.perf_counter()
            value = solve()
            sender.send((time.perf_counter() - started, int(value)))

    receiver, sender = Pipe()
    child = get_context("fork").Process(target=report)
    child.start()
    runs: list[tuple[float, int | None]] = []
    while len(runs) < 3 and sum(seconds for seconds, _ in runs) < 0.6 and receiver.poll(limit):
        runs.append(receiver.recv())
    child.kill()
    child.join()
    return min(runs, default=(limit, None))


def compare(graph: Graph, is_grid: bool) -> tuple[float, float, float | None]:
    """Our seconds, and our speed-ups over the faster of OR-Tools and SciPy and over PyMaxflow."""
    seconds, value = timed(ours(graph), 600)
    limit = _PATIENCE * seconds
    results = [timed(or_tools(graph), limit)]
    results.append(timed(scipy(graph), results[0][0] + 0.02))
    if is_grid:
        results.append(timed(pymaxflow(graph), limit))
    if any(found not in (value, None) for _, found in results):
        raise RuntimeError(f"the values differ: {value} against {results}")
    return (
        seconds,
        min(x for x, _ in results[:2]) / seconds,
        results[2][0] / seconds if is_grid else None,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", choices=["tuned", "not-tuned"])
    parser.add_argument("--seed", type=int, default=7)
    arguments = parser.parse_args()
    rows, speed_ups = [], []
    pwlflow.maximum_flow(pwlflow.Network.from_arrays([0], [1], capacity=1), 0, 1)  # imports
    for kind, recipes in (TUNED_ON if arguments.group == "tuned" else NOT_TUNED_ON).items():
        for name, recipe in recipes.items():
            rng = np.random.default_rng(arguments.seed)
            graph = recipe(rng)
            rows.append([kind, name, f"{len(graph.tail):,}"])
            for variant in (graph, graph.shuffled(rng)):
                seconds, general, on_grid = compare(variant, kind == "grid")
                speed_ups.append(general)
                rows[-1] += [
                    f"{seconds:.3f}",
                    f"{general:.1f}",
                    f"{on_grid:.2f}" if on_grid else "",
                ]
    print(f"On {describe_machine()}. A peer is stopped at {_PATIENCE} times our seconds.\n")
    columns = ["Seconds", "Speed-up", "Over PyMaxflow"]
    header = ["Kind", "Graph", "Arcs", *columns, "Shuffled: seconds", *columns[1:]]
    print(markdown(header, rows, text_columns=2))
    print(
        f"\nGeometric mean {statistics.geometric_mean(speed_ups):.1f}, worst {min(speed_ups):.1f}"
    )


if __name__ == "__main__":
    main()
