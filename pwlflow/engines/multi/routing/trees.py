"""Prices the groups whose cheapest flow lies in one shortest-path tree."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlflow.engines.multi.clock import Clock
from pwlflow.kernels import _graph, _routes
from pwlflow.model.multi.answer import CommodityCut, LocalPrices
from pwlflow.model.multi.data import MultiData
from pwlflow.model.multi.groups import Group
from pwlflow.model.multi.tables import ranges
from pwlflow.model.numbers import Floats, Indices

_IMPROVEMENT = 1e-11  # less than this, relative, may be the same path summed in another order
_LANDMARK_WORK = 8  # nodes that a round settles, as a multiple of all, for landmarks to pay
_LONGEST_FLOOR = 1e3  # typical costs. Longer arcs would leave the landmarks' bounds few digits.
_PRICE_ENTRIES = 2**20  # of origins times nodes in one search for evidence


class OdPairs(NamedTuple):
    """Origin-destination pairs: each demand of some commodities that have a single source."""

    commodity: Indices
    destination: Indices
    demand: Floats


class Routes(NamedTuple):
    """The distance of every pair, and a path for some. The paths' arcs follow each other."""

    distance: Floats
    pair: Indices
    size: Indices
    arcs: Indices


def od_pairs_of(data: MultiData, commodities: Indices) -> OdPairs:
    rows, _ = data.supply_rows(commodities)
    commodity, node, amount = data.supplies
    rows = rows[amount[rows] < 0]
    return OdPairs(commodity[rows], node[rows], -amount[rows])


class SearchLayout(NamedTuple):
    """What `Layout` in kernels/routes/workspace.hpp keeps a view of."""

    num_nodes: int
    tail: Indices
    head: Indices
    origin: Indices
    floor: Floats  # by arc: at most any length to come
    first_pair: NDArray[np.int64]  # by origin, and the end
    destination: Indices  # by pair
    terms_class: Indices  # by origin
    first_special: NDArray[np.int64] = np.zeros(2, np.int64)  # by class, and the end
    special_arc: Indices = np.empty(0, np.int32)


class Trees:
    """Each group is an origin of the searches, and pairs are numbered group by group."""

    def __init__(self, data: MultiData, groups: list[Group]) -> None:
        self._data = data
        self._members = np.concatenate([np.empty(0, np.int32), *(g.members for g in groups)])
        sizes = np.array([len(group.members) for group in groups], np.int64)
        self._first_member = np.append(0, sizes.cumsum())
        self._group_of = np.zeros(data.num_commodities, np.int32)
        self._group_of[self._members] = np.repeat(np.arange(len(groups)), sizes)
        self.pairs = od_pairs_of(data, self._members)
        self._owner = self._group_of[self.pairs.commodity].astype(np.intp)

        leaders = self._members[self._first_member[:-1]]
        _, samples, classes = np.unique(data.terms_class[leaders], True, True)
        start = data.terms.commodity.searchsorted(leaders[samples])
        count = data.terms.commodity.searchsorted(leaders[samples], "right") - start
        terms, special = data.terms, ranges(start, count)
        self._special_cost = np.where(terms.capacity[special] > 0, terms.cost[special], np.inf)
        self._usual_cost = np.where(data.own_capacity > 0, data.cost, np.inf)
        self._layout = SearchLayout(
            num_nodes=data.num_nodes,
            tail=data.tail,
            head=data.head,
            origin=np.array([group.origin for group in groups], np.int32),
            floor=self._floor(terms.arc[special]),
            first_pair=self._owner.searchsorted(np.arange(len(groups) + 1)).astype(np.int64),
            destination=self.pairs.destination,
            terms_class=classes.astype(np.int32),
            first_special=np.append(0, count.cumsum()).astype(np.int64),
            special_arc=terms.arc[special],
        )
        self._searches = _routes.Searches(self._layout)
        self._has_landmarks = False
        self._free_routes: Routes | None = None
        self.searches = 0  # so far, from all origins

    def free_routes(self, clock: Clock) -> Routes:
        """The shortest path of every pair when there are no tolls."""
        if self._free_routes is None:
            origins = np.arange(len(self._layout.origin), dtype=np.int32)
            to_beat = np.full(len(self._owner), np.inf)
            self._free_routes = self._search(origins, np.zeros(self._data.num_arcs), to_beat, clock)
        return self._free_routes

    def route(self, toll: Floats, known: Floats, clock: Clock) -> Routes:
        """The shortest paths under the arcs' tolls, for the pairs with a longer `known` length.

        Tolls only lengthen paths, so a pair cannot improve if it knows a path as short as it had
        without them. An origin with only such pairs is not searched.
        """
        distance, to_beat = self.free_routes(clock).distance.copy(), known * (1 - _IMPROVEMENT)
        may_improve = np.zeros(len(self._layout.origin), np.bool_)
        may_improve[self._owner[to_beat > distance]] = True
        origins = np.flatnonzero(may_improve).astype(np.int32)
        if not self._has_landmarks:
            self._place_landmarks_if_due(origins)
        found = self._search(origins, toll, to_beat, clock)
        distance[may_improve[self._owner]] = found.distance
        return found._replace(distance=distance)

    def distances(self, toll: Floats, clock: Clock) -> Floats:
        origins = np.arange(len(self._layout.origin), dtype=np.int32)
        return self._search(origins, toll, np.zeros(len(self._owner)), clock).distance

    def node_prices(self, toll: Floats, clock: Clock) -> Iterator[LocalPrices]:
        """The evidence for `distances`."""
        data, classes = self._data, self._layout.terms_class
        most, lengths = max(1, _PRICE_ENTRIES // (data.num_nodes + 1)), self._lengths(toll)
        changes = np.flatnonzero(np.diff(classes, prepend=-1, append=-1)).tolist()
        for start, stop in pairwise(changes):
            while start < stop:
                origins = np.arange(start, min(start + most, stop), dtype=np.int32)
                prices = self._searches.prices(origins, *lengths, clock.run.threads, clock.poll)
                members = self._members[slice(*self._first_member[[start, origins[-1] + 1]])]
                part = LocalPrices(members, self._group_of[members] - np.int32(start), *prices)
                most = min(4 * most, 1 + _PRICE_ENTRIES * len(origins) // (len(part.node) + 1))
                yield part
                start += len(origins)

    def separating_cut(self, pair: int) -> CommodityCut:
        """The proof that no path serves the pair: the nodes from which one would."""
        data, commodity = self._data, int(self.pairs.commodity[pair])
        is_open = data.terms_of(commodity)[1] > 0
        target = np.arange(data.num_nodes) == self.pairs.destination[pair]
        reached = _graph.reach(data.head[is_open], data.tail[is_open], target)
        return CommodityCut(commodity, np.flatnonzero(reached).astype(np.int32))

    def _search(self, origins: Indices, toll: Floats, to_beat: Floats, clock: Clock) -> Routes:
        self.searches += len(origins)
        lengths, threads = self._lengths(toll), clock.run.threads
        return Routes(
            *self._searches.route(origins, *lengths, not toll.any(), to_beat, threads, clock.poll)
        )

    def _lengths(self, toll: Floats) -> tuple[Floats, Floats]:
        return self._usual_cost + toll, self._special_cost + toll[self._layout.special_arc]

    def _floor(self, special_arc: Indices) -> Floats:
        floor = self._usual_cost.copy()
        np.minimum.at(floor, special_arc, self._special_cost)
        longest = _LONGEST_FLOOR * self._data.typical_cost
        return np.where(floor < np.inf, floor.clip(0, longest), np.inf)

    def _place_landmarks_if_due(self, origins: Indices) -> None:
        if self._searches.directable_work(origins) > _LANDMARK_WORK * self._data.num_nodes:
            self._searches.place_landmarks()
            self._has_landmarks = True
