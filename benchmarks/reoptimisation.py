"""How much faster `Solver` is after a small change than a solve from nothing.

    python benchmarks/reoptimisation.py [--scale 0.25] [--rounds 5]

Each round moves some of the slopes, or of the supplies, by up to 10%, on top of the rounds before.
The warm time includes the change itself, and all times include the check of the proof.
"""

import argparse
import copy
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from families import FAMILIES
from numpy.random import Generator
from tables import markdown

import pwlflow

SHARE, LARGEST_CHANGE = 0.001, 0.1
COLD_ENGINES = ("simplex", "auto")


def changed_slopes(solver: pwlflow.Solver, rng: Generator) -> dict[str, Any]:
    """No slope passes its neighbour, so that costs stay convex."""
    slope, offset = solver.network.slope.copy(), solver.network.offset
    segments = rng.choice(len(slope), max(1, round(SHARE * len(slope))), replace=False)
    changes = {}
    for segment, arc in zip(segments, np.searchsorted(offset, segments, "right") - 1, strict=True):
        value = round(slope[segment] * (1 + rng.uniform(-LARGEST_CHANGE, LARGEST_CHANGE)))
        if segment > offset[arc]:
            value = max(value, slope[segment - 1])
        if segment < offset[arc + 1] - 1:
            value = min(value, slope[segment + 1])
        slope[segment] = changes[int(arc), int(segment - offset[arc])] = int(value)
    return {"slope": changes}


def changed_supplies(
    solver: pwlflow.Solver, rng: Generator, share: float = SHARE
) -> dict[str, Any]:
    """A share of the supplies that are not zero, in pairs that keep the balance; one pair at least.

    A draw that makes the network infeasible is repeated without the nodes at fault.
    """
    supply = solver.network.supply
    candidates = np.flatnonzero(supply)
    pairs = max(1, round(share * len(candidates) / 2))
    while True:
        changes = {}
        for one, other in rng.choice(candidates, (pairs, 2), replace=False).tolist():
            smaller = min(abs(supply[one]), abs(supply[other]))
            amount = round(smaller * rng.uniform(-LARGEST_CHANGE, LARGEST_CHANGE))
            changes |= {one: supply[one] + amount, other: supply[other] - amount}
        trial = copy.copy(solver)
        trial.change(supply=changes)
        if (cut := trial.solve().cut) is None:
            return {"supply": changes}
        candidates = np.setdiff1d(candidates, np.intersect1d(cut.nodes, list(changes)))


CHANGES: dict[str, Callable[[pwlflow.Solver, Generator], dict[str, Any]]] = {
    "0.1% of slopes": changed_slopes,
    "0.1% of supplies": changed_supplies,
    "10% of supplies": partial(changed_supplies, share=0.1),
}


def measure(
    network: pwlflow.Network, kind: str, rounds: int, clock: Callable[[], float]
) -> list[float]:
    """The medians of the warm pivots and time, then of each cold engine's time and its ratio."""
    rng, solver = np.random.default_rng(0), pwlflow.Solver(network)
    solver.solve()
    rows = []
    for _ in range(rounds):
        change = CHANGES[kind](solver, rng)
        began = clock()
        solver.change(**change)
        warm = solver.solve()
        warm_time = clock() - began
        rows.append([warm.iterations, warm_time])
        for engine in COLD_ENGINES:
            began = clock()
            cold = pwlflow.solve(solver.network, engine)
            cold_time = clock() - began
            if warm.objective is None or warm.objective != cold.objective:
                raise SystemExit(f"warm gave {warm}, and cold {cold}")
            rows[-1] += [cold_time, cold_time / warm_time]
    return [statistics.median(column) for column in zip(*rows, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=["sparse", "piecewise-8"])
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the sizes")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu else time.perf_counter

    rows = []
    for family in arguments.families:
        network = FAMILIES[family](arguments.seed, arguments.scale)
        for kind in CHANGES:
            figures = measure(network, kind, arguments.rounds, clock)
            styles = [",.0f", ".3f", *[".3f", ".1f"] * len(COLD_ENGINES)]
            rows.append([family, kind, *map(format, figures, styles)])
    colds = [title for engine in COLD_ENGINES for title in (f"Cold `{engine}`, s", "Speed-up")]
    print(markdown(["Family", "Changed", "Warm pivots", "Warm, s", *colds], rows, text_columns=2))


if __name__ == "__main__":
    main()
