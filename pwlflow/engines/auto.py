"""The `auto` engine: picks an engine by the network's structure."""

from pwlflow.engines import simplex
from pwlflow.model.answer import Answer
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork


def solve(network: ScaledNetwork, run: Run) -> Answer:
    return simplex.optimise(network, run)
