"""Column generation with a master of our own, for paths that share few tight capacities.

A pivot on a dense inverse of a few hundred rows takes half the time of one in HiGHS, and the master
needs no building. It is only ever a short cut: where it gives up, HiGHS goes on.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pwlflow.checks.multi.bounds import allowed_overload
from pwlflow.engines.multi.columns.path_pool import PathPool
from pwlflow.engines.multi.elastic import Candidate, ElasticProblem
from pwlflow.engines.multi.numbers import amount_range
from pwlflow.engines.multi.routing.splitting import joined
from pwlflow.kernels import _dense_master
from pwlflow.model.numbers import Floats, Indices

MOST_TIGHT = 400  # capacities with a price at the start
_MOST_ROWS = 2 * MOST_TIGHT
_AMOUNT_NOISE = 1e-9  # of the least amount
_COST_NOISE = 1e-11  # of a typical cost
_MOST_PIVOTS = 50  # in one solve, for each row; more is cycling
_MOST_ROUNDS = 100
_PRICE_BITS = 44
_ENTRY_WORK, _PATH_WORK = 1 / 64, 1 / 8  # in a pivot, in the units of `Clock.budget`


class PathProblem(NamedTuple):
    """What `PathSimplex` in kernels/dense_master/path_simplex.hpp keeps a view of."""

    arc_row: Indices
    capacity: Floats
    demand: Floats
    price: Floats
    ceiling: float
    amount_noise: float
    cost_noise: float
    most_rows: int


class DenseGeneration:
    """Moves the flows of the pool, and adds to its paths."""

    def __init__(self, problem: ElasticProblem, paths: PathPool, price: Floats) -> None:
        data = problem.data
        self._problem, self._paths, self._price = problem, paths, price.copy()
        self._noise = allowed_overload(data) / 100
        self._simplex = _dense_master.PathSimplex(
            PathProblem(
                data.arc_row,
                data.row_capacity,
                paths.pairs.demand,
                self._price,
                problem.penalty,
                _AMOUNT_NOISE * amount_range(data).least,
                _COST_NOISE * data.typical_cost,
                _MOST_ROWS,
            )
        )

    def candidates(self) -> Iterator[Candidate]:
        problem, paths, best_bound, best_price = self._problem, self._paths, -np.inf, self._price
        for _ in range(_MOST_ROUNDS):
            if not self._solve_master():
                return
            overload = paths.load() - problem.data.row_capacity
            objective = (
                paths.total_cost() + problem.penalty * overload[overload > self._noise].sum()
            )
            price = _rounded(self._price)
            known = paths.least_by_pair(paths.lengths(problem.data.on_arcs(price)))
            bound, routes = problem.pricing.search(price, known, problem.clock)
            if bound >= best_bound or not len(routes.pair):
                best_bound, best_price = bound, price
            problem.report_master(objective, best_bound, self._simplex.num_rows, len(paths))
            if problem.is_close(objective, best_bound):
                yield Candidate(joined([paths.flows()]), best_price, best_bound)
            if not len(routes.pair):
                return
            paths.add(routes)

    def _solve_master(self) -> bool:
        simplex, paths, clock = self._simplex, self._paths, self._problem.clock
        before, most_pivots = (
            simplex.pivots,
            _MOST_PIVOTS * (int(np.count_nonzero(self._price)) + 20),
        )
        flow = simplex.solve(paths, most_pivots, clock.poll)
        pivots = simplex.pivots - before
        self._problem.statistics.add(master_pivots=pivots, dense_pivots=pivots)
        clock.spend(pivots * (_ENTRY_WORK * simplex.num_rows**2 + _PATH_WORK * len(paths)))
        if flow is not None:
            paths.flow = flow
        return flow is not None


def _rounded(price: Floats) -> Floats:
    """Without the noise of the pivots' updates, so that a whole price comes out whole."""
    fraction, exponent = np.frexp(price)
    rounded: Floats = np.ldexp(np.rint(np.ldexp(fraction, _PRICE_BITS)), exponent - _PRICE_BITS)
    return rounded
