"""Times the drop-in replacements beside NetworkX's own functions, conversion included."""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import networkx
from results import describe_machine
from tables import markdown

import pwlflow
import pwlflow.networkx


def timed(function: Callable[..., Any], arguments: tuple[Any, ...], runs: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(runs):
        started = time.perf_counter()
        result = function(*arguments)
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), result


def compare(label: str, name: str, graph: Any, *terminals: int) -> list[str]:
    theirs, expected = timed(getattr(networkx, name), (graph, *terminals), runs=1)
    ours, found = timed(getattr(pwlflow.networkx, name), (graph, *terminals), runs=5)
    costs = {
        networkx.cost_of_flow(graph, result) if terminals else result[0]
        for result in (expected, found)
    }
    if len(costs) > 1:
        raise RuntimeError(f"the costs differ on {label}: {costs}")
    edges = f"{graph.number_of_edges():,}"
    return [f"`{name}`", label, edges, f"{theirs:.1f}", f"{ours:.2f}", f"{theirs / ours:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arcs", type=int, default=100_000)
    arcs = parser.parse_args().arcs
    side = round(arcs**0.5)
    sparse = pwlflow.to_networkx(pwlflow.generate("netgen", nodes=arcs // 8))
    transport = pwlflow.to_networkx(pwlflow.generate("transport", sources=side, sinks=side))
    simple = networkx.DiGraph(sparse.edges(data=True))
    rows = [
        compare("netgen", "network_simplex", sparse),
        compare("transport", "network_simplex", transport),
        compare("netgen", "max_flow_min_cost", simple, 0, len(sparse) - 1),
    ]
    print(f"Wall seconds on {describe_machine()}, with NetworkX {networkx.__version__}.\n")
    header = ["Function", "Family", "Edges", "NetworkX", "pwlflow", "Speed-up"]
    print(markdown(header, rows, text_columns=2))


if __name__ == "__main__":
    main()
