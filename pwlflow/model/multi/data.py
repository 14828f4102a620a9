"""A multicommodity network as engines, checks and formats work on it."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlflow.model.errors import ArcError, InputError
from pwlflow.model.labels import Labels
from pwlflow.model.limits import memory_bytes
from pwlflow.model.multi.congestion import Congestion
from pwlflow.model.multi.tables import (
    Flows,
    Supplies,
    Terms,
    pair_keys,
    ranges,
    rows_of,
    sums,
)
from pwlflow.model.numbers import Floats, Indices, Mask
from pwlflow.model.unpickling import Realigned

MAX_COMMODITIES = 100_000_000
_BYTES_PER_COMMODITY = 200


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MultiData(Realigned):
    """`cost` and `own_capacity` hold for each commodity on each arc, but where `terms` differ.

    Each finite shared capacity or lower bound is a *row*, as in the linear program. Engines never
    see lower bounds. Nothing here takes memory for commodities times arcs.
    """

    num_nodes: int
    num_commodities: int
    tail: Indices
    head: Indices
    cost: Floats
    capacity: Floats
    own_capacity: Floats
    bundle: Indices
    supplies: Supplies
    terms: Terms
    labels: Labels
    commodity_names: tuple[Hashable, ...] | None = None
    lower: Floats | None = None  # on what each arc's bundle carries in all; None if all are 0
    congestion: Congestion | None = None  # only its own kind of problem looks at it

    def validated(self) -> "MultiData":
        """Checks what ties the arrays together, and puts bundles and terms in standard form."""
        require_commodities(self.num_commodities)
        if (names := self.commodity_names) is not None and len(names) != self.num_commodities:
            raise InputError(f"{len(names)} names do not fit {self.num_commodities} commodities")
        for name, ends in (("tail", self.tail), ("head", self.head)):
            if (outside := np.flatnonzero(ends >= self.num_nodes)).size:
                cause = f"its {name} is {ends[outside[0]]}, but there are {self.num_nodes} nodes"
                raise ArcError(int(outside[0]), cause)
        _require_below(self.supplies.node, self.num_nodes, "node")
        _require_below(self.supplies.commodity, self.num_commodities, "commodity")
        self.require_pairs(self.terms.commodity, self.terms.arc)

        _, first, which = np.unique(self.bundle, return_index=True, return_inverse=True)
        bundle = first[which].astype(np.int32)
        lower = self.lower if self.lower is not None and self.lower.any() else None
        self._require_shared("capacity", self.capacity, bundle)
        if lower is not None:
            self._require_shared("lower bound", lower, bundle)
            if (wrong := np.flatnonzero((lower < 0) | (lower > self.capacity))).size:
                arc = int(wrong[0])
                limits = f"from 0 to its capacity of {self.capacity[arc]:.15g}"
                raise ArcError(arc, f"its lower bound is {lower[arc]:.15g}, but must be {limits}")

        common_cost, common_limit = _closed_if_infinite(self.cost, self.own_capacity)
        commodity, arcs = self.terms[:2]
        cost, limit = _closed_if_infinite(self.terms.cost, self.terms.capacity)
        keys = pair_keys(commodity, arcs)
        order = np.argsort(keys, kind="stable")
        if (repeats := order[1:][np.diff(keys[order]) == 0]).size:
            twice = self.commodity_label(commodity[repeats[0]])
            raise ArcError(int(arcs[repeats[0]]), f"its terms for {twice} are given twice")
        order = order[((cost != common_cost[arcs]) | (limit != common_limit[arcs]))[order]]
        terms = Terms._make(each[order] for each in (commodity, arcs, cost, limit))
        data = replace(
            self,
            bundle=bundle,
            lower=lower,
            cost=common_cost,
            own_capacity=common_limit,
            terms=terms,
        )
        if data.congestion is not None:
            data._require_fit_for(data.congestion)
        return data

    def _require_fit_for(self, congestion: Congestion) -> None:
        """No cost may fall with the flow, so that some optimum has no cycle."""
        congestion.objective_curves()
        if max(congestion.zones, congestion.first_thru_node) > self.num_nodes:
            raise InputError(f"it has more zones than its {self.num_nodes:,} nodes")
        with np.errstate(all="ignore"):
            slope = np.sum([x._slope(np.zeros(self.num_arcs)) for x in congestion.curves], axis=0)
        for arcs, cause in (
            (np.flatnonzero(self.arc_lower), "a lower bound"),
            (np.flatnonzero(self.cost < 0), "a negative cost"),
            (self.terms.arc[self.terms.cost < 0], "a negative cost"),
            (np.flatnonzero(~(slope >= 0)), "a curve that falls"),
        ):
            if arcs.size:
                rule = "which several commodities with curves cannot take"
                raise ArcError(int(arcs[0]), f"it has {cause}, {rule}")

    def _require_shared(self, name: str, values: Floats, bundle: Indices) -> None:
        if (unequal := np.flatnonzero(values != values[bundle])).size:
            arc = int(unequal[0])
            raise ArcError(
                arc,
                f"its {name} is {values[arc]:g}, but it shares the {name} "
                f"{values[bundle[arc]]:g} of {self.arc_label(bundle[arc])}",
            )

    def require_pairs(self, commodity: Indices, arc: Indices) -> None:
        _require_below(commodity, self.num_commodities, "commodity")
        _require_below(arc, self.num_arcs, "arc")

    def commodity_index(self, commodity: object) -> int:
        """A whole number is an index, and anything else a name."""
        if self.commodity_names is not None and not isinstance(commodity, Integral):
            if commodity not in self.commodity_names:
                raise InputError(f"no commodity has the name {commodity!r}")
            return self.commodity_names.index(commodity)
        if not isinstance(commodity, Integral) or not 0 <= int(commodity) < self.num_commodities:
            last = self.num_commodities - 1
            raise InputError(f"there is no commodity {commodity!r}; they count from 0 to {last}")
        return int(commodity)

    @property
    def num_arcs(self) -> int:
        return len(self.tail)

    @cached_property
    def row_arc(self) -> NDArray[np.intp]:
        """The first arc of each row."""
        is_first = self.bundle == np.arange(self.num_arcs)
        return np.flatnonzero(is_first & (np.isfinite(self.capacity) | (self.arc_lower > 0)))

    @property
    def arc_lower(self) -> Floats:
        return np.zeros(self.num_arcs) if self.lower is None else self.lower

    @cached_property
    def row_lower(self) -> Floats:
        return self.arc_lower[self.row_arc]

    @cached_property
    def row_capacity(self) -> Floats:
        return self.capacity[self.row_arc]

    @cached_property
    def arc_row(self) -> Indices:
        """The row of each arc, or -1 if it has no shared capacity."""
        rows = np.full(self.num_arcs, -1, np.int32)
        rows[self.row_arc] = np.arange(len(self.row_arc))
        return rows[self.bundle]

    def on_arcs(self, row_values: Floats) -> Floats:
        """Each arc's value of its row, or 0."""
        return np.concatenate([row_values, [0.0]]).take(self.arc_row)

    def row_load(self, arc: NDArray[Any], amount: Floats) -> Floats:
        return sums(self.arc_row[arc] + 1, amount, len(self.row_arc) + 1)[1:]

    @cached_property
    def supplied(self) -> Floats:
        """What the sources of each commodity send."""
        commodity, _, amount = self.supplies
        return sums(commodity, np.maximum(amount, 0), self.num_commodities)

    @cached_property
    def demanded(self) -> Floats:
        commodity, _, amount = self.supplies
        return sums(commodity, np.maximum(-amount, 0), self.num_commodities)

    @cached_property
    def terms_class(self) -> Indices:
        """For each commodity, a number that it shares with those that have the same terms."""
        classes = np.zeros(self.num_commodities, np.int32)
        known: dict[tuple[bytes, ...], int] = {}
        for commodity in np.unique(self.terms.commodity).tolist():
            own = rows_of(self.terms.commodity, commodity)
            key = tuple(column[own].tobytes() for column in self.terms[1:])
            classes[commodity] = known.setdefault(key, len(known) + 1)
        return classes

    @cached_property
    def typical_cost(self) -> float:
        return _typical(np.concatenate([self.cost, self.terms.cost]))

    @cached_property
    def typical_amount(self) -> float:
        amounts = self.supplies.amount
        return _typical(amounts if amounts.size else np.append(self.capacity, self.own_capacity))

    @cached_property
    def smallest_cost(self) -> float:
        """The least size of a cost that is not 0."""
        costs = np.abs(np.append(self.cost, self.terms.cost))
        return float(costs[costs > 0].min(initial=self.typical_cost))

    @cached_property
    def smallest_amount(self) -> float:
        return float(np.abs(self.supplies.amount).min(initial=self.typical_amount))

    @cached_property
    def smallest_flow(self) -> float:
        """The least supply or, if a negative cycle could fill one, the least capacity."""
        if not ((self.cost < 0).any() or (self.terms.cost < 0).any()):
            return self.smallest_amount
        limits = np.concatenate([self.capacity, self.own_capacity, self.terms.capacity])
        return float(limits[limits > 0].min(initial=self.smallest_amount))

    @cached_property
    def smallest_supply(self) -> Floats:
        """Each commodity's least supply or demand; for one without any, the problem's."""
        smallest = np.full(self.num_commodities, np.inf)
        np.minimum.at(smallest, self.supplies.commodity, np.abs(self.supplies.amount))
        return np.where(smallest < np.inf, smallest, self.smallest_amount)

    def pairs(self) -> tuple[Mask, Indices, Indices]:
        """Whether each commodity is an origin-destination pair and, if so, its two nodes."""
        commodity, node, amount = self.supplies
        ends = np.zeros((2, self.num_commodities), np.int32)
        ends[(amount < 0).astype(np.intp), commodity] = node
        has_two = np.bincount(commodity, minlength=self.num_commodities) == 2
        return has_two & (self.supplied == self.demanded), ends[0], ends[1]

    def supply_rows(self, commodities: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        """The rows of `supplies` for these commodities, and how many belong to each."""
        start = self.supplies.commodity.searchsorted(commodities.astype(np.int32))
        count = self.supplies.commodity.searchsorted(commodities.astype(np.int32), "right") - start
        return ranges(start, count), count

    def supply_of(self, commodities: Sequence[int] | Indices) -> Floats:
        """The joint supply of these commodities at each node."""
        rows, _ = self.supply_rows(np.asarray(commodities))
        return sums(self.supplies.node[rows], self.supplies.amount[rows], self.num_nodes)

    def terms_of(self, commodity: int) -> tuple[Floats, Floats]:
        """A commodity's cost and own capacity on each arc."""
        own = rows_of(self.terms.commodity, commodity)
        cost, limit = self.cost.copy(), self.own_capacity.copy()
        cost[self.terms.arc[own]] = self.terms.cost[own]
        limit[self.terms.arc[own]] = self.terms.capacity[own]
        return cost, limit

    @cached_property
    def _term_keys(self) -> NDArray[np.int64]:
        return pair_keys(self.terms.commodity, self.terms.arc)

    def terms_at(self, commodity: Indices, arc: Indices) -> tuple[Floats, Floats]:
        """The cost and own capacity for each pair of a commodity and an arc."""
        cost, limit = self.cost[arc], self.own_capacity[arc]
        if self.terms.arc.size:
            keys, wanted = self._term_keys, pair_keys(commodity, arc)
            place = keys.searchsorted(wanted).clip(max=len(keys) - 1)
            found = keys[place] == wanted
            cost[found] = self.terms.cost[place[found]]
            limit[found] = self.terms.capacity[place[found]]
        return cost, limit

    def total_cost(self, flows: Flows) -> float:
        return float((self.terms_at(flows.commodity, flows.arc)[0] * flows.amount).sum()) + 0.0

    def without_costs(self) -> "MultiData":
        terms = self.terms._replace(cost=np.zeros_like(self.terms.cost))
        return replace(self, cost=np.zeros_like(self.cost), terms=terms)

    def arc_label(self, arc: int) -> str:
        return self.labels.arc(arc, self.tail[arc], self.head[arc])

    @property
    def commodity_labels(self) -> Labels:
        """Commodities are named and numbered as nodes are, but files count them from 1."""
        return Labels(None if self.labels.first_node is None else 1, self.commodity_names)

    def commodity_label(self, commodity: int) -> str:
        return f"commodity {self.commodity_labels.node(commodity)}"

    def same_numbers(self, other: "MultiData") -> bool:
        """Equal for every commodity, whichever terms each side holds as the common ones."""
        if (self.num_nodes, self.num_commodities) != (other.num_nodes, other.num_commodities):
            return False
        arrays = (
            (x.tail, x.head, x.capacity, x.arc_lower, x.bundle, *x.supplies) for x in (self, other)
        )
        if not all(map(np.array_equal, *arrays)):
            return False
        _, samples = np.unique(pair_keys(self.terms_class, other.terms_class), return_index=True)
        return all(np.array_equal(self.terms_of(k), other.terms_of(k)) for k in samples.tolist())


@contextmanager
def naming_commodities() -> Iterator[None]:
    """For code that handles the names of nodes, while it is given those of commodities."""
    try:
        yield
    except InputError as error:
        cause = str(error).replace("two nodes", "two commodities").replace("a node", "a commodity")
        raise InputError(f"commodity_names: {cause}") from error


def require_commodities(count: int) -> None:
    if count < 1:
        raise InputError("a multicommodity network needs at least one commodity")
    if count > MAX_COMMODITIES:
        raise InputError(f"{count:,} commodities are past the limit of {MAX_COMMODITIES:,}")
    require_memory(count * _BYTES_PER_COMMODITY, f"{count:,} commodities")


def require_memory(needed: int, what: str, advice: str = "") -> None:
    if needed > 2**26 and needed > (available := memory_bytes()):
        raise InputError(
            f"{what} would need {needed / 1e9:.1f} GB, past this machine's memory limit of "
            f"{available / 1e9:.1f} GB{advice}"
        )


def _closed_if_infinite(cost: Floats, limit: Floats) -> tuple[Floats, Floats]:
    is_closed = np.isinf(cost)
    return np.where(is_closed, 0.0, cost), np.where(is_closed, 0.0, limit)


def _require_below(indices: Indices, count: int, what: str) -> None:
    if indices.size and indices.max() >= count:
        raise InputError(f"there is no {what} {indices.max()}; they count from 0 to {count - 1}")


def _typical(values: Floats) -> float:
    """The median size of the values that have one, or 1."""
    sizes = np.abs(values[(values != 0) & np.isfinite(values)])
    middle = (len(sizes) - 1) // 2
    return float(np.partition(sizes, middle)[middle]) if sizes.size else 1.0
