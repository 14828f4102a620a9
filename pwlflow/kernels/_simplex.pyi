from typing import Any

from pwlflow.engines.simplex.core import Task
from pwlflow.kernels.arrays import PackedNetwork, Widths
from pwlflow.model.numbers import Indices

def solve(task: Task, /) -> dict[str, Any]:
    """The fields of `Result` in simplex/solve.hpp."""

def paths_to_demands(network: PackedNetwork, widths: Widths, /) -> Indices:
    """The arcs of a forest of cheapest paths to the nodes with a demand."""
