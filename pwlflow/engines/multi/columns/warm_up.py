"""Finds nearly optimal flows and prices by an augmented Lagrangian, before any master is solved.

Each shared capacity becomes a penalty term, whose slope ``multiplier + penalty parameter *
overload``, clipped to the range from 0 to the elastic penalty, is the toll on its arcs. Each round
adds every pair's shortest path under the present tolls. Then it sweeps some times over the known
paths, and over the cycles of the other commodities, moving flow wherever that pays. A round costs
as much as a few dozen pivots and saves hundreds. Nothing here needs to be exact, or even feasible:
it only tells the master where to begin.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from pwlflow.engines.multi.columns.arc_pool import ArcPool
from pwlflow.engines.multi.columns.path_pool import PathPool
from pwlflow.engines.multi.elastic import ElasticProblem
from pwlflow.engines.multi.numbers import dot
from pwlflow.kernels import _routes
from pwlflow.model.numbers import Floats, Indices

_NEARLY_FULL = 0.9  # of a capacity. Only those that have been this full have a penalty term.
_FAINT_PRICE = 1e-6  # of a typical cost
_PENALTY = 1.0  # the toll, in typical costs, for a load of twice the capacity
_SLIGHT = 0.01  # an overload, as a share of the capacity
_STUCK, _URGING = 0.9, 4  # if a round leaves this share of an overload, its penalty grows so much
_HEADWAY = 0.6  # the share of the overload that the first sweeps may leave
_SWING = 10  # an idle path is kept if it is too long by at most this many relative gaps
NEARLY_SHORTEST = 2e-4  # and by this share more
_WORTH_OPENING = 0.3  # an idle path gets flow if it saves this share of what the mean unit could
_CLOSEST = 1.5e-5  # the least relative error at which to stop
_CLOSE_FOR_ARCS = 3e-4  # and the largest, if some commodity is not priced by paths


class PenaltyTerms(NamedTuple):
    """What `Lagrangian` in kernels/routes/lagrangian.hpp reads."""

    arc_row: Indices  # each arc's term, or -1
    penalty: Floats
    overload: Floats
    multiplier: Floats
    ceiling: float


class Schedule(NamedTuple):
    sweeps: int  # between two searches for paths
    period: int  # of the sweeps that look at everything; the others only even out split flows
    multiplier_step: float  # after each sweep. A whole step would make the multipliers swing.
    least_saving: float = 0.0  # of a unit, for an idle path to get flow


_SCHEDULE = Schedule(sweeps=12, period=3, multiplier_step=0.3)


class WarmUp:
    """Moves the flows of the pools, and prices each shared capacity."""

    def __init__(self, problem: ElasticProblem, paths: PathPool, arcs: ArcPool) -> None:
        data = problem.data
        self._problem, self._paths, self._arcs = problem, paths, arcs
        self._capacity = data.row_capacity
        self._overload = paths.load() + arcs.load() - self._capacity
        self._multiplier = np.zeros(len(self._capacity))
        self._is_watched = np.zeros(len(self._capacity), np.bool_)
        self._penalty = _PENALTY * data.typical_cost / (self._capacity + data.typical_amount / 4)
        self._urgency = np.ones(len(self._capacity))
        self._toll = (self._penalty * self._overload).clip(0, problem.penalty)

    def makes_headway(self) -> bool:
        """Tries a few sweeps. They do little where the prices must be far above the usual costs."""
        before = self._overload.clip(min=0).sum()
        self._sweep(_SCHEDULE._replace(sweeps=3, period=2))
        return bool(self._overload.clip(min=0).sum() <= _HEADWAY * before)

    def run(self) -> Floats:
        if not (self._toll > 0).any():
            return self._toll
        problem, cost, error = self._problem, math.inf, 0.0
        for rounds in itertools.count(1):
            path_gap = self._find_paths()
            # The first tolls are rough. Once the paths are known, only the multipliers are left.
            sweeps = min(_SCHEDULE.sweeps, 3 * rounds) * (3 if 0 < path_gap < error / 10 else 1)
            least_saving = _WORTH_OPENING * path_gap / (self._paths.pairs.demand.sum() or 1)
            self._sweep(_SCHEDULE._replace(sweeps=sweeps, least_saving=least_saving))
            last_cost, cost = cost, self._paths.total_cost() + self._arcs.total_cost()
            is_tight = self._toll > _FAINT_PRICE * problem.data.typical_cost
            tight = int(np.count_nonzero(is_tight))
            error = path_gap + dot(self._toll, np.abs(self._overload))
            if len(self._arcs):
                error += abs(cost - last_cost)
            problem.clock.tick(f"warm-up  cost {cost:.10g}  error {error:.2g}  tight rows {tight}")
            is_settled = error <= max(self._close_enough(tight), problem.gap) * abs(cost)
            if (is_settled and self._is_nearly_feasible()) or rounds >= 8 + 2 * math.sqrt(tight):
                break
        return np.where(is_tight, self._toll, 0.0)

    def _close_enough(self, tight: int) -> float:
        """The more tight rows, the dearer the master's pivots, and the longer the warm-up pays."""
        if len(self._arcs):
            return min(max((9 / (tight + 1)) ** 2, _CLOSEST), _CLOSE_FOR_ARCS)
        return max((20 / max(tight + 10, 80)) ** 4, _CLOSEST)

    def _is_nearly_feasible(self) -> bool:
        return bool(
            self._overload.clip(min=0).sum() <= _SLIGHT * self._capacity[self._toll > 0].sum()
        )

    def _find_paths(self) -> float:
        """Returns what the pairs would save on their shortest paths under the tolls."""
        problem, paths = self._problem, self._paths
        if not len(paths):
            return 0.0
        toll = problem.data.on_arcs(self._toll)
        lengths = paths.lengths(toll)
        routes = problem.pricing.trees.route(toll, paths.least_by_pair(lengths), problem.clock)
        paid = dot(lengths, paths.flow)
        saving = paid - dot(routes.distance, paths.pairs.demand)
        # While the tolls swing, a path that looks long may soon be wanted again.
        paths.renew(lengths, routes, NEARLY_SHORTEST + _SWING * saving / (paid or 1))
        return saving

    def _sweep(self, schedule: Schedule) -> None:
        problem, capacity, before = self._problem, self._capacity, self._overload
        self._is_watched |= before > (_NEARLY_FULL - 1) * capacity
        rows = np.flatnonzero(self._is_watched)
        place = np.full(len(capacity) + 1, -1, np.int32)
        place[rows] = np.arange(len(rows))
        penalty = self._penalty * self._urgency
        terms = PenaltyTerms(
            place[problem.data.arc_row],
            penalty[rows],
            before[rows],
            self._multiplier[rows],
            problem.penalty,
        )
        _routes.equilibrate(self._paths, self._arcs, terms, schedule, problem.clock.poll)
        self._multiplier[rows] = terms.multiplier
        self._overload = after = self._paths.load() + self._arcs.load() - capacity
        self._toll = (self._multiplier + penalty * after).clip(0, problem.penalty)

        # A price far above the typical cost would take too long to reach at the usual pace.
        is_stuck = (before > _SLIGHT * capacity) & (after > _STUCK * before)
        is_stuck &= self._toll < problem.penalty
        self._urgency = np.where(is_stuck, _URGING * self._urgency, (self._urgency / 2).clip(min=1))
