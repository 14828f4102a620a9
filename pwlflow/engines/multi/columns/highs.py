"""Keeps one HiGHS model in step with a growing `Program`, and solves it from its last basis."""

import math
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlflow.engines.multi.clock import Clock
from pwlflow.engines.multi.columns.program import Program
from pwlflow.engines.multi.errors import MissingHighsError, StalledError
from pwlflow.model.numbers import Floats, Indices

_MOST_PIVOTS = 200  # for each row and column in one solve; more is cycling on rounding errors
INTERIOR_PIVOTS = 3000  # that take about as long as the interior point on a sparse master
_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # the entries are small whole numbers
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights take longer than a short run
    "primal_simplex_bound_perturbation_multiplier": 0.0,  # undoing it costs more than it saves
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
}


def import_highspy() -> ModuleType:
    try:
        import highspy
    except ImportError as error:
        raise MissingHighsError(
            f"columns needs highspy, which failed to import ({error})"
        ) from error
    return highspy


class LivingModel:
    """HiGHS's tolerances are absolute, so it sees amounts and costs in the given units."""

    def __init__(
        self, program: Program, amount_unit: float, cost_unit: float, clock: Clock
    ) -> None:
        self._program, self._clock = program, clock
        self._amount_unit, self._cost_unit = amount_unit, cost_unit
        self._highspy = import_highspy()
        self._highs = self._highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._rows = np.empty(0, np.intp)  # of the program, in HiGHS's order
        self._row_upper = np.empty(0)  # as HiGHS has them
        self._num_columns = 0
        self.pivots = 0
        self.has_lost_patience = False

    def solve(self, *, primal: bool, patience: float = math.inf) -> None:
        """Updates the program's solution and basis, by the primal or the dual simplex.

        After `patience` pivots, HiGHS's interior point and crossover find the basis instead.
        """
        program = self._program
        self._update()
        if not self._highs.getNumNz():  # HiGHS would make no basis
            program.x = np.where(program.cost < 0, program.upper, 0.0)
            program.is_basic[:], program.row_is_basic[:] = False, True
            return
        self._highs.setOptionValue("simplex_strategy", _PRIMAL if primal else _DUAL)
        is_solved = self._run(patience)
        if not is_solved and patience < math.inf:
            self._find_basis_from_inside()
            is_solved = self._run()
        if not is_solved:
            self._highs.clearSolver()  # an ill-conditioned basis is not worth keeping
            if not self._run():
                outcome = self._highs.modelStatusToString(self._highs.getModelStatus())
                raise StalledError(f"HiGHS ended the master problem of columns with '{outcome}'")
        self._read_solution()

    def _update(self) -> None:
        program, unit = self._program, self._amount_unit
        for at in np.flatnonzero(program.row_upper[self._rows] != self._row_upper).tolist():
            row = self._rows[at]
            bounds = program.row_lower[row] / unit, program.row_upper[row] / unit
            self._require(self._highs.changeRowBounds(at, *bounds))
        is_new = program.in_working_set.copy()
        is_new[self._rows] = False
        rows, columns = np.flatnonzero(is_new), slice(self._num_columns, None)
        num_old_rows, self._rows = len(self._rows), np.append(self._rows, rows)
        self._row_upper = program.row_upper[self._rows]
        place = np.full(len(is_new), -1)
        place[self._rows] = np.arange(len(self._rows))

        entries = program.entries._replace(row=place[program.entries.row])
        is_old = entries.column < self._num_columns
        column, row, value = entries.where(is_old & (entries.row >= num_old_rows))
        bounds = program.row_lower[rows] / unit, program.row_upper[rows] / unit
        matrix = _compressed(row - num_old_rows, column, value, len(rows))
        self._require(self._highs.addRows(len(rows), *bounds, *matrix))

        column, row, value = entries.where(~is_old & (entries.row >= 0))
        cost, upper = program.cost[columns] / self._cost_unit, program.upper[columns] / unit
        matrix = _compressed(column - self._num_columns, row, value, len(cost))
        self._require(self._highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, *matrix))
        # By itself, HiGHS makes new rows basic and puts new columns at 0.
        is_placed = program.is_basic[columns] | (program.x[columns] > 0)
        if is_placed.any() or not program.row_is_basic[rows].all():
            self._pass_basis()
        self._num_columns = len(program.cost)

    def _require(self, status: Any) -> None:
        if status == self._highspy.HighsStatus.kError:
            raise StalledError("HiGHS refused the numbers of the master problem of columns")

    def _pass_basis(self) -> None:
        program, status = self._program, self._highspy.HighsBasisStatus
        places = np.array([status.kLower, status.kUpper, status.kBasic], dtype=object)
        is_full, row_is_basic = program.x > program.upper / 2, program.row_is_basic[self._rows]
        basis = self._highspy.HighsBasis()
        basis.col_status = places[np.where(program.is_basic, 2, is_full)].tolist()
        basis.row_status = places[1 + row_is_basic].tolist()
        # HiGHS makes a basis of an "alien" one, which has too many members, or too few.
        basis.alien = program.is_basic.sum() + row_is_basic.sum() != len(self._rows)
        basis.valid = True
        self._highs.setBasis(basis)

    def _run(self, patience: float = math.inf) -> bool:
        """One run of the simplex. Returns whether it reached the optimum."""
        highs, clock = self._highs, self._clock
        size = highs.getNumRow() + highs.getNumCol()
        most_pivots = min(patience, _MOST_PIVOTS * size, clock.budget / size + 1, 2**31 - 1)
        highs.setOptionValue("simplex_iteration_limit", int(most_pivots))
        self._run_until_stopped()
        pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.pivots += pivots
        clock.spend(pivots * size)
        return bool(highs.getModelStatus() == self._highspy.HighsModelStatus.kOptimal)

    def _find_basis_from_inside(self) -> None:
        """If that fails, the simplex goes on from where it was."""
        highs, before = self._highs, self._highs.getBasis()
        self.has_lost_patience = True
        highs.setOptionValue("solver", "ipm")
        highs.setOptionValue("solver", "ipx")  # the versions that have two know it by this name
        self._run_until_stopped()
        highs.setOptionValue("solver", "simplex")
        highs.setBasis(found if (found := highs.getBasis()).valid else before)
        self._clock.spend(INTERIOR_PIVOTS * (highs.getNumRow() + highs.getNumCol()))

    def _run_until_stopped(self) -> None:
        """HiGHS's callback interrupts it at the time limit or on Ctrl-C."""
        highs, clock, raised = self._highs, self._clock, list[BaseException]()

        def on_iteration(_kind: int, _text: str, _facts: Any, reply: Any, _data: Any) -> None:
            try:
                clock.check()
            except BaseException as error:  # it must not unwind through HiGHS
                raised.append(error)
                reply.user_interrupt = True

        highs.setCallback(on_iteration, None)
        highs.startCallback(self._highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt)
        highs.startCallback(self._highspy.cb.HighsCallbackType.kCallbackIpmInterrupt)
        try:
            highs.run()
        finally:
            highs.disableCallbacks()
        if raised:
            raise raised.pop()

    def _read_solution(self) -> None:
        program, solution = self._program, self._highs.getSolution()
        _, basic = self._highs.getBasicVariables()  # row r is -1 - r
        program.is_basic[:], program.row_is_basic[self._rows] = False, False
        program.is_basic[basic[basic >= 0]] = True
        program.row_is_basic[self._rows[-1 - basic[basic < 0]]] = True
        program.x = (np.array(solution.col_value) * self._amount_unit).clip(0, program.upper)
        program.dual[self._rows] = np.array(solution.row_dual) * self._cost_unit


def _compressed(
    line: NDArray[Any], across: NDArray[Any], value: Floats, lines: int
) -> tuple[int, Indices, Indices, Floats]:
    """Entries by row or by column, as HiGHS takes them."""
    order = np.argsort(line, kind="stable")
    start = line[order].searchsorted(np.arange(lines))
    return len(order), start.astype(np.int32), across[order].astype(np.int32), value[order]
