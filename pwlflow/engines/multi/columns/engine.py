"""The `columns` engine: column generation, with HiGHS or a dense simplex for the master."""

from pwlflow.engines.multi.columns.generation import generate_columns
from pwlflow.engines.multi.columns.rescue import solve_or_rescue
from pwlflow.engines.options import MultiOptions
from pwlflow.model.multi.answer import MultiAnswer
from pwlflow.model.multi.data import MultiData
from pwlflow.model.run import Run


def solve(data: MultiData, run: Run, options: MultiOptions) -> MultiAnswer:
    return solve_or_rescue(data, run, options.gap, "columns", generate_columns)
