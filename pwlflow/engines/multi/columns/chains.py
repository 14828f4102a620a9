"""Solves a `Program` with each chain of arcs as one column.

A node with two arcs makes an equation in two columns, so either follows from the other. Most nodes
are such in the masters of networks that are expanded in time, and HiGHS's own presolve cannot keep
a basis. A new arc cuts a chain, so each solve has a model of its own, from the basis of the last.
"""

import numpy as np
from numpy.typing import NDArray

from pwlflow.engines.multi.clock import Clock
from pwlflow.engines.multi.columns.highs import INTERIOR_PIVOTS, LivingModel
from pwlflow.engines.multi.columns.program import Entries, Program
from pwlflow.kernels import _routes
from pwlflow.model.multi.tables import summed, sums
from pwlflow.model.numbers import Floats, Mask

_PIVOTS_A_ROW = 0.4  # that take as long as the interior point, on a very large master
_PIVOTS_A_COLUMN = 8  # that is new, on a master for which the simplex has once been too slow


class ContractingSolver:
    """Unless it `is_patient`, the interior point takes over from a simplex that is slow."""

    def __init__(
        self,
        program: Program,
        amount_unit: float,
        cost_unit: float,
        clock: Clock,
        *,
        is_patient: bool,
    ) -> None:
        self._program, self._units, self._clock = program, (amount_unit, cost_unit), clock
        self._is_patient, self._old_columns = is_patient, 0
        self.pivots = self.interior_solves = 0

    def solve(self, *, primal: bool) -> None:
        """Updates the program's solution and basis, but not the duals inside the chains."""
        chains = _Chains(self._program)
        contracted = chains.contracted()
        model = LivingModel(contracted, *self._units, self._clock)
        model.solve(primal=primal, patience=self._patience(int(contracted.in_working_set.sum())))
        self.pivots += model.pivots
        self.interior_solves += model.has_lost_patience
        self._old_columns = len(self._program.cost)
        chains.expand(contracted)

    def _patience(self, rows: int) -> float:
        if self._is_patient:
            return np.inf
        pivots = max(INTERIOR_PIVOTS, _PIVOTS_A_ROW * rows)
        expected = _PIVOTS_A_COLUMN * (len(self._program.cost) - self._old_columns)
        return 0 if self.interior_solves and expected > pivots else pivots


class _Chains:
    """Each column's value is ``base + sign * x``, for the `x` of its chain, from 0 to `upper`."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._link, parent, sign, offset = _links(program)
        while (parent[parent] != parent).any():
            offset = offset + sign * offset[parent]
            parent, sign = parent[parent], sign * sign[parent]
        self._roots, self._chain = np.unique(parent, return_inverse=True)

        # What each column allows the value of its chain's root to be.
        self._least = np.where(sign > 0, -offset, offset - program.upper)
        self._most = np.where(sign > 0, program.upper - offset, offset)
        self._low, self._high = self._largest(self._least), -self._largest(-self._most)
        self._sign, self._base = sign, offset + sign * self._low[self._chain]

    def contracted(self) -> Program:
        program, contracted, count = self._program, Program(), len(self._roots)
        fixed, is_linked = program.times(self._base), self._link >= 0
        contracted.add_rows(program.row_lower - fixed, program.row_upper - fixed)
        contracted.in_working_set[:] = program.in_working_set
        contracted.in_working_set[self._link[is_linked]] = False
        contracted.row_is_basic[:] = program.row_is_basic

        column, row, value = program.entries.where(contracted.in_working_set[program.entries.row])
        # A chain has one column more than it has equations.
        spare = 1.0 * program.is_basic + is_linked * (program.row_is_basic[self._link] - 1.0)
        contracted.add_columns(
            cost=sums(self._chain, self._sign * program.cost, count),
            upper=(self._high - self._low).clip(min=0),
            entries=Entries(*summed(self._chain[column], row, self._sign[column] * value)),
            x=program.x[self._roots] - self._low,
            is_basic=sums(self._chain, spare, count) > 0,
        )
        return contracted

    def expand(self, contracted: Program) -> None:
        program, chain = self._program, self._chain
        program.x = (self._base + self._sign * contracted.x[chain]).clip(0, program.upper)
        program.dual, program.row_is_basic = contracted.dual, contracted.row_is_basic
        program.row_is_basic[self._link[self._link >= 0]] = False

        # A chain outside the basis has one column outside it: one that is at its bound.
        is_full = (contracted.x > contracted.upper / 2)[chain]
        blocks = np.where(is_full, self._most == self._high[chain], self._least == self._low[chain])
        blocking = self._largest(np.where(blocks, np.arange(len(chain)), -1.0)).astype(np.intp)
        program.is_basic = np.ones(len(chain), np.bool_)
        program.is_basic[blocking[~contracted.is_basic]] = False

    def _largest(self, values: Floats) -> Floats:
        largest = np.full(len(self._roots), -np.inf)
        np.maximum.at(largest, self._chain, values)
        return largest


def _links(program: Program) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats, Floats]:
    """Each column's row, if any, that makes it ``offset + sign * parent``. A root is its parent."""
    count, entries = len(program.cost), program.entries
    is_link: Mask = program.in_working_set & (program.row_lower == program.row_upper)
    is_link &= np.bincount(entries.row, minlength=len(is_link)) == 2
    entries = entries.where(is_link[entries.row])
    column, row, value = entries.where(np.argsort(entries.row, kind="stable"))
    one, other = column[::2].astype(np.int32), column[1::2].astype(np.int32)
    pair = _routes.root_forest(count, one, other, np.arange(len(one), dtype=np.int32))

    link, parent = np.full(count, -1), np.arange(count)
    sign, offset = np.ones(count), np.zeros(count)
    child = np.flatnonzero(pair >= 0)
    own = 2 * pair[child] + (other[pair[child]] == child)  # its entry; its parent's is beside it
    link[child], parent[child] = row[own], column[own ^ 1]
    sign[child], offset[child] = (
        -value[own ^ 1] / value[own],
        program.row_upper[row[own]] / value[own],
    )
    return link, parent, sign, offset
