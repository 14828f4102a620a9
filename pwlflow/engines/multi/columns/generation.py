"""Column generation on an elastic problem.

A master problem shares out the capacities among the columns known so far, and so prices them. Under
those prices each commodity finds its cheapest way, which gives both a lower bound and new columns.
No column ever leaves, so the method ends.

The first master starts from the flows of a warm-up, and the dual simplex brings in the capacities
as they are violated. Where little flow has to move and the warm-up is slow to move it, the master
starts instead from each commodity's own optimal tree, with every capacity that could bind, and the
primal simplex does all the work.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pwlflow.checks.multi.bounds import allowed_overload
from pwlflow.engines.multi.columns.arc_pool import ArcColumns, ArcPool
from pwlflow.engines.multi.columns.dense_master import MOST_TIGHT, DenseGeneration
from pwlflow.engines.multi.columns.highs import import_highspy
from pwlflow.engines.multi.columns.master import Master
from pwlflow.engines.multi.columns.path_columns import Lots, PathColumns
from pwlflow.engines.multi.columns.path_pool import PathPool
from pwlflow.engines.multi.columns.warm_up import NEARLY_SHORTEST, WarmUp
from pwlflow.engines.multi.elastic import Candidate, ElasticProblem
from pwlflow.engines.multi.numbers import is_badly_scaled
from pwlflow.engines.multi.routing.splitting import joined
from pwlflow.model.numbers import Floats

_MANY_TIES = 3  # split flows for each tight capacity; a vertex has one
_FEW_PIVOTS = 1000  # so many more are still cheap to pivot away
_LITTLE_OVERLOAD = 0.1  # of the flow on all arcs
_NEARLY_FULL = 0.95  # of a capacity, after the warm-up: it joins the first master


def generate_columns(problem: ElasticProblem) -> Iterator[Candidate]:
    import_highspy()  # before any work
    start = _Start.at_own_optima(problem)
    if problem.is_careful:
        yield from _Generation(problem, start, from_trees=True).candidates()
        return
    warm_up = WarmUp(problem, start.paths, start.arcs)
    if start.is_nearly_feasible(problem) and not warm_up.makes_headway():
        # A probe: the first master tells whether the arcs in use can keep the capacities.
        generation = _Generation(problem, _Start.at_own_optima(problem), from_trees=True)
        if generation.keeps_capacities():
            yield from generation.candidates()
            return
    start = start._replace(price=warm_up.run())
    if start.suits_dense_master(problem):
        yield from DenseGeneration(problem, start.paths, start.price).candidates()
    yield from _Generation(problem, start.searched(problem), from_trees=False).candidates()


class _Start(NamedTuple):
    paths: PathPool
    arcs: ArcPool
    price: Floats
    bound: float

    @classmethod
    def at_own_optima(cls, problem: ElasticProblem) -> "_Start":
        data, pricing, clock = problem.data, problem.pricing, problem.clock
        paths = PathPool(data, pricing.trees.pairs, pricing.trees.free_routes(clock))
        price = np.zeros(len(data.row_arc))
        bound, _ = pricing.search(price, paths.cost, clock)
        return cls(paths, ArcPool(data, pricing.flows, clock), price, bound)

    def is_nearly_feasible(self, problem: ElasticProblem) -> bool:
        """A pair has no choice on its one path, so this is for arcs alone."""
        overload = (self.arcs.load() - problem.data.row_capacity).clip(min=0).sum()
        return not len(self.paths) and bool(overload <= _LITTLE_OVERLOAD * self.arcs.flow.sum())

    def has_many_ties(self) -> bool:
        splits = np.count_nonzero(self.paths.flow) - self.paths.num_pairs
        return bool(splits > _MANY_TIES * np.count_nonzero(self.price) + _FEW_PIVOTS)

    def suits_dense_master(self, problem: ElasticProblem) -> bool:
        is_small = int(np.count_nonzero(self.price)) <= MOST_TIGHT and not self.has_many_ties()
        return is_small and not len(self.arcs) and not is_badly_scaled(problem.data)

    def searched(self, problem: ElasticProblem) -> "_Start":
        """With the bound of its prices, and the cheapest ways under them."""
        paths, price = self.paths, self.price
        lengths = paths.lengths(problem.data.on_arcs(price))
        bound, routes = problem.pricing.search(price, paths.least_by_pair(lengths), problem.clock)
        paths.renew(lengths, routes, NEARLY_SHORTEST)
        return self._replace(bound=bound)


class _Generation:
    def __init__(self, problem: ElasticProblem, start: _Start, *, from_trees: bool) -> None:
        """Builds and solves the first master."""
        data, is_careful = problem.data, problem.is_careful
        self._problem, self._from_trees = problem, from_trees
        self._paths, self._arcs, self._best_price, self._best_bound = start
        self._noise = allowed_overload(data) / 100
        self._master = master = Master(problem, has_arcs=len(start.arcs) > 0, from_trees=from_trees)
        if not from_trees:
            is_near = self._overload() > (_NEARLY_FULL - 1) * data.row_capacity
            master.enforce(is_near | (start.price > 0), is_tight=start.price > 0)
        lots = Lots.KEYLESS if is_careful else Lots.PATHS if start.has_many_ties() else Lots.PAIRS
        self._path_columns = PathColumns(self._paths, master.program, lots)
        if lots is Lots.PATHS:
            master.start_from_prices(start.price)
        self._arc_columns = ArcColumns(self._arcs, master.program, fixes_leaves=not is_careful)
        self._solve_master(primal=from_trees)

    def keeps_capacities(self) -> bool:
        return not (self._overload() > self._noise).any()

    def candidates(self) -> Iterator[Candidate]:
        problem = self._problem
        while True:
            overload = self._overload()
            is_over = overload > self._noise
            objective = self._paths.total_cost() + self._arcs.total_cost()
            objective += problem.penalty * overload[is_over].sum()
            rows, columns = int(self._master.in_working_set.sum()), len(self._master.program.cost)
            problem.report_master(objective, self._best_bound, rows, columns)
            if self._master.enforce(is_over):
                self._solve_master(primal=False)
                continue
            bound, added = self._add_columns()
            if not added:
                yield self._candidate(self._price, bound)
                return
            if problem.is_close(objective, self._best_bound):
                yield self._candidate(self._best_price, self._best_bound)
            self._solve_master(primal=True)

    def _solve_master(self, *, primal: bool) -> None:
        if self._from_trees:
            self._master.enforce(self._master.could_overload())
        self._price = self._master.solve(primal=primal)
        self._path_columns.read_solution()
        self._arc_columns.read_solution()

    def _add_columns(self) -> tuple[float, int]:
        """Returns the bound of the master's prices, and the number of new columns."""
        problem, paths = self._problem, self._paths
        toll = problem.data.on_arcs(self._price)
        known = paths.least_by_pair(paths.lengths(toll))
        bound, routes = problem.pricing.search(self._price, known, problem.clock)
        if bound >= self._best_bound - 1e-13 * abs(bound):  # of equals, the later is more exact
            self._best_bound, self._best_price = bound, self._price
        paths.add(routes)
        return bound, self._path_columns.extend(paths.lengths(toll)) + self._arc_columns.extend()

    def _overload(self) -> Floats:
        return self._paths.load() + self._arcs.load() - self._problem.data.row_capacity

    def _candidate(self, price: Floats, bound: float) -> Candidate:
        return Candidate(joined([self._paths.flows(), *self._arcs.flows()]), price, bound)
