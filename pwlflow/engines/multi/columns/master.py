"""The restricted master problem of column generation.

Its first rows are the shared capacities. One joins the working set when it is violated, together
with the columns that let it be exceeded. The pools add the other rows and columns.
"""

import numpy as np
from numpy.typing import NDArray

from pwlflow.engines.multi.columns.chains import ContractingSolver
from pwlflow.engines.multi.columns.highs import LivingModel
from pwlflow.engines.multi.columns.program import Entries, Program
from pwlflow.engines.multi.columns.refinement import RefiningSolver
from pwlflow.engines.multi.elastic import ElasticProblem
from pwlflow.engines.multi.numbers import amount_range, power_of_two
from pwlflow.model.multi.tables import sums
from pwlflow.model.numbers import Floats, Mask


class Master:
    def __init__(self, problem: ElasticProblem, *, has_arcs: bool, from_trees: bool) -> None:
        data = problem.data
        self._problem, self.program = problem, Program()
        self._num_capacities = len(data.row_capacity)
        self.program.add_rows(np.full(self._num_capacities, -np.inf), data.row_capacity)
        self._solver: LivingModel | ContractingSolver | RefiningSolver
        if problem.is_careful:
            smallest = amount_range(data).least, data.smallest_cost
            self._solver = RefiningSolver(self.program, *smallest, problem.clock)
        else:
            amount_unit = power_of_two(max(amount_range(data).least, 1e-5 * data.supplied.max()))
            cost_unit = power_of_two(max(data.smallest_cost, 1e-3 * data.typical_cost))
            setting = self.program, amount_unit, cost_unit, problem.clock
            if has_arcs:
                self._solver = ContractingSolver(*setting, is_patient=not from_trees)
            else:
                self._solver = LivingModel(*setting)

    @property
    def in_working_set(self) -> Mask:
        """For each shared capacity."""
        return self.program.in_working_set[: self._num_capacities]

    def enforce(self, wanted: Mask, is_tight: Mask | None = None) -> int:
        """Adds these shared capacities to the working set, and returns how many were new."""
        rows = np.flatnonzero(wanted & ~self.in_working_set)
        if not rows.size:
            return 0
        self.program.in_working_set[rows] = True
        if is_tight is not None:
            self.program.row_is_basic[rows] = ~is_tight[rows]
        self._add_overflows(rows, np.full(len(rows), self._problem.penalty), np.inf, is_basic=False)
        return len(rows)

    def start_from_prices(self, price: Floats) -> None:
        """Makes the basis that of these prices, and not that of the columns' flows.

        Each priced row gets a column that is fixed at 0, but sets the row's dual while it is basic.
        """
        program, rows = self.program, np.flatnonzero(price)
        program.is_basic[:], program.x = False, np.zeros_like(program.x)
        self._add_overflows(rows, price[rows], 0.0, is_basic=True)

    def could_overload(self) -> Mask:
        """Whether the columns at their bounds would exceed each shared capacity."""
        program = self.program
        column, row, value = program.entries.where(program.entries.value > 0)
        most = sums(row, value * program.upper[column], len(program.dual))
        return (most > program.row_upper)[: self._num_capacities]

    def solve(self, *, primal: bool) -> Floats:
        """Updates the program's solution, and returns the price of each shared capacity."""
        before = self._solver.pivots
        self._solver.solve(primal=primal)
        self._problem.statistics.add(master_pivots=self._solver.pivots - before)
        if isinstance(self._solver, ContractingSolver) and self._solver.interior_solves:
            self._problem.statistics.counters["interior_masters"] = self._solver.interior_solves
        price: Floats = -self.program.dual[: self._num_capacities]
        return np.clip(price, 0, self._problem.penalty) + 0.0

    def _add_overflows(
        self, rows: NDArray[np.intp], cost: Floats, upper: float, *, is_basic: bool
    ) -> None:
        """A column for each of these capacities, by which its load may exceed it."""
        count = len(rows)
        entries = Entries(np.arange(count), rows, -np.ones(count))
        self.program.add_columns(
            cost, np.full(count, upper), entries, np.zeros(count), np.full(count, is_basic)
        )
