"""The arcs of the groups that are priced by a minimum-cost flow, and their columns.

Whole flows make poor columns, since the master needs a great many to blend the right one. So each
arc that a cheapest flow has used is a column by itself, and the master keeps the node balances.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pwlflow.engines.multi.clock import Clock
from pwlflow.engines.multi.columns.program import Entries, Program
from pwlflow.engines.multi.numbers import dot
from pwlflow.engines.multi.routing.single_flow import SingleFlow
from pwlflow.engines.multi.routing.splitting import split_flow
from pwlflow.kernels import _routes
from pwlflow.model.multi.data import MultiData
from pwlflow.model.multi.tables import Flows, stacked
from pwlflow.model.numbers import Floats, Indices, Mask

_NO_INDICES = np.empty(0, np.int32)


class ArcPool:
    """The groups' networks side by side, each with the arcs open to it.

    It begins with the groups' latest flows and bases. The warm-up's kernel reads these fields.
    """

    def __init__(self, data: MultiData, groups: list[SingleFlow], clock: Clock) -> None:
        self.data, self._groups = data, groups
        self._first = np.cumsum([0, *(len(group.arcs) for group in groups)])
        self.arc, self.cost, self.upper, self.supply, tree = stacked(
            (_NO_INDICES, np.empty(0), np.empty(0), np.empty(0), _NO_INDICES),
            *(
                (
                    each.arcs,
                    each.cost,
                    np.minimum(each.upper, 2 * each.most_flow(clock)),
                    each.supply(),
                    each.tree + np.int32(first),
                )
                for each, first in zip(groups, self._first, strict=False)
            ),
        )
        first_node = data.num_nodes * np.arange(len(groups)).repeat(np.diff(self._first))
        self.tail: Indices = (first_node + data.tail[self.arc]).astype(np.int32)
        self.head: Indices = (first_node + data.head[self.arc]).astype(np.int32)
        self.flow = self.cheapest_flow().clip(max=self.upper)
        self.parent_arc = _routes.root_forest(len(self.supply), self.tail, self.head, tree)

    def __len__(self) -> int:
        return len(self.arc)

    def cheapest_flow(self) -> Floats:
        """Under the tolls that the groups were last priced with."""
        return np.concatenate([np.empty(0), *(group.flow for group in self._groups)])

    def is_joining(self, is_used: Mask) -> Mask:
        """Whether each arc is in the forest, and has ends of used arcs on both of its sides."""
        ends = np.append(self.tail[is_used], self.head[is_used])
        is_joining = np.zeros(len(self), np.bool_)
        is_joining[_routes.joining_arcs(self.tail, self.head, self.parent_arc, ends)] = True
        return is_joining

    def total_cost(self) -> float:
        return dot(self.cost, self.flow)

    def load(self) -> Floats:
        if not len(self):
            return np.zeros(len(self.data.row_arc))
        used = np.flatnonzero(self.flow != 0)
        return self.data.row_load(self.arc[used], self.flow[used])

    def flows(self) -> Iterator[Flows]:
        for single, (start, stop) in zip(self._groups, pairwise(self._first), strict=True):
            flow = self.flow[start:stop]
            yield split_flow(single.group, single.arcs[flow > 0], flow[flow > 0])


class ArcColumns:
    """A pool's used arcs in a program whose first rows are the shared capacities.

    The only arc of a node has no choice of flow. Unless `fixes_leaves` is off, the master has
    neither of the two until the node gains another arc.
    """

    def __init__(self, pool: ArcPool, program: Program, *, fixes_leaves: bool) -> None:
        self._pool, self._program = pool, program
        self._first_row = program.add_rows(pool.supply, pool.supply)
        self._is_known = (pool.flow > 0) | (pool.cheapest_flow() > 0)
        is_basic = (pool.flow > 0) & (pool.flow < pool.upper)
        is_basic[pool.parent_arc[pool.parent_arc >= 0]] = True
        # Idle arcs of the basis that join its used parts keep the node prices in step.
        self._is_known |= pool.is_joining(self._is_known)
        known = np.flatnonzero(self._is_known)
        self._degree = np.zeros(len(pool.supply), np.intp)
        self._count_ends(known)

        is_fixed = self._ends_in_leaf(known) & fixes_leaves
        self._fixed = fixed = known[is_fixed]
        leaf = np.where(self._degree[pool.head[fixed]] == 1, pool.head[fixed], pool.tail[fixed])
        pool.flow[fixed] = np.abs(pool.supply[leaf])
        self._hold(fixed, pool.flow[fixed])
        self._arcs = self._columns = np.empty(0, np.intp)
        self._add_columns(known[~is_fixed], is_basic[known[~is_fixed]])

    def extend(self) -> int:
        """Makes columns of the new arcs of the groups' cheapest flows, and returns how many."""
        pool = self._pool
        arcs = np.flatnonzero((pool.cheapest_flow() > 0) & ~self._is_known)
        if not arcs.size:
            return 0
        self._is_known[arcs] = True
        # A new node enters the basis with one arc that leads to it, which saves a pivot.
        heads, first = np.unique(pool.head[arcs], return_index=True)
        is_basic = np.zeros(len(arcs), np.bool_)
        is_basic[first[self._degree[heads] == 0]] = True
        self._count_ends(arcs)

        stays = self._ends_in_leaf(self._fixed)
        self._fixed, freed = self._fixed[stays], self._fixed[~stays]
        self._hold(freed, -pool.flow[freed])
        self._add_columns(np.append(arcs, freed), np.append(is_basic, np.ones(len(freed), bool)))
        return len(arcs)

    def read_solution(self) -> None:
        self._pool.flow[self._arcs] = self._program.x[self._columns]

    def _count_ends(self, arcs: NDArray[np.intp]) -> None:
        ends = np.append(self._pool.tail[arcs], self._pool.head[arcs])
        self._degree += np.bincount(ends, minlength=len(self._degree))

    def _ends_in_leaf(self, arcs: NDArray[np.intp]) -> Mask:
        pool, is_leaf = self._pool, self._degree == 1
        ends_in_leaf: Mask = is_leaf[pool.tail[arcs]] | is_leaf[pool.head[arcs]]
        return ends_in_leaf

    def _hold(self, arcs: NDArray[np.intp], flow: Floats) -> None:
        column, row, value = self._entries(arcs)
        self._program.add_constant(row, value * flow[column])

    def _add_columns(self, arcs: NDArray[np.intp], is_basic: Mask) -> None:
        pool, program, entries = self._pool, self._program, self._entries(arcs)
        columns = program.add_columns(
            pool.cost[arcs], pool.upper[arcs], entries, pool.flow[arcs], is_basic
        )
        self._arcs, self._columns = stacked((self._arcs, self._columns), (arcs, columns))
        rows = entries.row[(entries.row >= self._first_row) & ~program.in_working_set[entries.row]]
        program.in_working_set[rows], program.row_is_basic[rows] = True, False

    def _entries(self, arcs: NDArray[np.intp]) -> Entries:
        pool = self._pool
        ends = self._first_row + pool.tail[arcs], self._first_row + pool.head[arcs]
        rows = np.column_stack([*ends, pool.data.arc_row[pool.arc[arcs]]])
        rows[rows[:, 0] == rows[:, 1], :2] = -1  # a loop is in no balance
        column, place = np.nonzero(rows >= 0)
        return Entries(column, rows[column, place], np.array([1.0, -1.0, 1.0])[place])
