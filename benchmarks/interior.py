"""The interior-point engines on the benchmark's families.

python benchmarks/interior.py convergence [--scale S] [--families A,B] [--engines A,B]
python benchmarks/interior.py crossover   [--scale S] [--families A,B] [--engines A,B]
python benchmarks/interior.py peers       [--scale S]
python benchmarks/interior.py memory      [--scale S]
"""

import argparse
from collections.abc import Iterator

from contenders import PEERS, Effort, fastest_peer, race
from families import FAMILIES, LINEAR, PIECEWISE
from tables import markdown

import pwlflow

SPARSE_FACTOR = ["torus", "image", "road", "timeline", "piecewise-grid-32"]
RANDOM_PIECEWISE = ["piecewise-5", "piecewise-8", "piecewise-64"]


def solutions(
    arguments: argparse.Namespace, names: list[str], crossover: bool
) -> Iterator[tuple[str, pwlflow.Solution]]:
    for name in arguments.families or names:
        network = FAMILIES[name](arguments.seed, arguments.scale)
        for engine in arguments.engines:
            if engine == "pcg" or name in SPARSE_FACTOR:
                solution = pwlflow.solve(network, engine, crossover=crossover)
                assert isinstance(solution, pwlflow.Solution)
                if solution.engine != engine or solution.status != "optimal":
                    raise RuntimeError(f"{engine} did not solve {name}: {solution}")
                yield name, solution


def convergence(arguments: argparse.Namespace) -> str:
    rows = [
        [
            name,
            solution.engine,
            solution.details.get("preconditioners", [""])[-1],
            str(solution.iterations),
            str(solution.details.get("cg_steps", "")),
            f"{solution.details['gap']:.0e}",
        ]
        for name, solution in solutions(arguments, [*LINEAR, *PIECEWISE], crossover=False)
    ]
    header = ["Family", "Engine", "Last preconditioner", "Iterations", "CG steps", "Gap"]
    return markdown(header, rows, text_columns=3)


def crossover(arguments: argparse.Namespace) -> str:
    rows = [
        [
            name,
            solution.engine,
            str(solution.iterations),
            f"{solution.details['crossover_pivots']:,}",
            f"{solution.seconds:.2f}",
            f"{solution.details['crossover_seconds'] / solution.seconds:.0%}",
        ]
        for name, solution in solutions(arguments, SPARSE_FACTOR, crossover=True)
    ]
    header = ["Family", "Engine", "Iterations", "Pivots", "Seconds", "Crossover's share"]
    return markdown(header, rows, text_columns=2)


def peers(arguments: argparse.Namespace) -> str:
    rows = []
    for name in arguments.families or RANDOM_PIECEWISE:
        network = FAMILIES[name](arguments.seed, arguments.scale)
        timings = race(network, [*PEERS, "pcg"], Effort())
        ours, theirs = timings["pcg"].seconds, fastest_peer(timings).seconds
        rows.append([name, f"{theirs:.2f}", f"{ours:.2f}", f"{theirs / ours:.1f}"])
    return markdown(["Family", "Fastest peer, s", "`pcg`, s", "Speed-up"], rows)


def memory(arguments: argparse.Namespace) -> str:
    network = pwlflow.generate("netgen", arguments.seed, nodes=int(1e6 * arguments.scale), degree=5)
    assert isinstance(network, pwlflow.Network)
    timing = race(network, ["pcg"], Effort(repeats=1))["pcg"]
    sizes = [f"{network.num_nodes:,}", f"{network.num_arcs:,}"]
    row = [str(timing.engine), *sizes, f"{timing.seconds:.0f}", f"{timing.peak_bytes / 1e9:.2f}"]
    return markdown(["Engine", "Nodes", "Arcs", "Seconds", "Peak GB"], [row])


def main() -> None:
    tables = {table.__name__: table for table in (convergence, crossover, peers, memory)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("table", choices=tables)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the number of arcs")
    parser.add_argument("--families", type=lambda text: text.split(","))
    parser.add_argument("--engines", type=lambda text: text.split(","), default="pcg,cholesky")
    arguments = parser.parse_args()
    print(tables[arguments.table](arguments))


if __name__ == "__main__":
    main()
