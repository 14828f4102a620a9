"""The `simplex` engine: strongly feasible network simplex on piecewise-linear arcs."""

from pwlflow.engines.simplex.core import fullest_flow, optimise
from pwlflow.model.answer import Answer
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork

__all__ = ["fullest_flow", "optimise", "solve"]


def solve(network: ScaledNetwork, run: Run) -> Answer:
    return optimise(network, run)
