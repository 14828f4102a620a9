"""The `auto` engine for several commodities."""

from pwlflow.engines.multi import columns
from pwlflow.model.multi_answer import DEFAULT_GAP, MultiAnswer
from pwlflow.model.multi_data import MultiData
from pwlflow.model.run import Run


def solve(data: MultiData, run: Run, *, gap: float = DEFAULT_GAP) -> MultiAnswer:
    return columns.solve(data, run, gap=gap)
