"""The paths that column generation knows for the origin-destination pairs."""

import numpy as np

from pwlflow.engines.multi.numbers import dot
from pwlflow.engines.multi.routing.trees import OdPairs, Routes
from pwlflow.kernels import _routes
from pwlflow.model.multi.data import MultiData
from pwlflow.model.multi.tables import Flows, stacked
from pwlflow.model.numbers import Floats, Indices


class PathPool:
    """Path ``i`` has ``arcs[offset[i]:offset[i + 1]]``. The warm-up's kernel reads these fields."""

    def __init__(self, data: MultiData, pairs: OdPairs, first_routes: Routes) -> None:
        self.data, self.pairs, self.num_pairs = data, pairs, len(pairs.demand)
        self.pair: Indices = np.empty(0, np.int32)
        self.arcs: Indices = np.empty(0, np.int32)
        self.offset = np.zeros(1, np.int64)
        self.cost = self.flow = np.empty(0)
        self.add(first_routes)
        self.flow = pairs.demand.copy()

    def __len__(self) -> int:
        return len(self.pair)

    def add(self, routes: Routes) -> None:
        """The new paths come last, without flow."""
        offset = np.zeros(len(routes.size) + 1, np.int64)
        routes.size.cumsum(dtype=np.int64, out=offset[1:])
        cost, place = self.data.cost, routes.arcs
        if self.data.terms.arc.size:
            owner = np.repeat(self.pairs.commodity[routes.pair], routes.size)
            cost, place = self.data.terms_at(owner, place)[0], np.arange(len(place), dtype=np.int32)
        cost = _routes.path_sums(offset, place, cost)
        self.offset, self.pair, self.arcs, self.cost, self.flow = stacked(
            (self.offset, self.pair, self.arcs, self.cost, self.flow),
            (self.offset[-1] + offset[1:], routes.pair, routes.arcs, cost, np.zeros(len(cost))),
        )

    def renew(self, lengths: Floats, routes: Routes, slack: float) -> None:
        """Adds the routes, and drops the idle paths that are longer by this share or more."""
        chosen = (self.flow > 0) | (lengths <= routes.distance.take(self.pair) * (1 + slack))
        self.offset, self.arcs = _routes.chosen_paths(self.offset, self.arcs, chosen)
        self.pair, self.cost, self.flow = self.pair[chosen], self.cost[chosen], self.flow[chosen]
        self.add(routes)

    def lengths(self, toll: Floats) -> Floats:
        return self.cost + _routes.path_sums(self.offset, self.arcs, toll)

    def least_by_pair(self, values: Floats) -> Floats:
        least = np.full(self.num_pairs, np.inf)
        np.minimum.at(least, self.pair, values)
        return least

    def best_by_pair(self, values: Floats) -> Indices:
        """Each pair's path of the least value."""
        paths = np.flatnonzero(values == self.least_by_pair(values)[self.pair]).astype(np.int32)
        best = np.zeros(self.num_pairs, np.int32)
        np.maximum.at(best, self.pair[paths], paths)
        return best

    def total_cost(self) -> float:
        return dot(self.cost, self.flow)

    def load(self, flow: Floats | None = None) -> Floats:
        """On each shared capacity."""
        data, flow = self.data, self.flow if flow is None else flow
        return _routes.row_loads(self.offset, self.arcs, flow, data.arc_row, len(data.row_arc))

    def flows(self) -> Flows:
        """An entry for each arc of each path with flow."""
        size, is_used = np.diff(self.offset), self.flow > 0
        commodity = self.pairs.commodity[self.pair].repeat(size * is_used)
        return Flows(commodity, self.arcs[is_used.repeat(size)], self.flow.repeat(size * is_used))
