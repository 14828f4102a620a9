"""A network in whole units: the form that engines, checks and formats work on."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pwlflow.model.columns import Exact
from pwlflow.model.errors import ArcError, InputError
from pwlflow.model.given import Given, Rounding
from pwlflow.model.limits import require_size
from pwlflow.model.numbers import (
    Decimals,
    Indices,
    Integers,
    Mask,
    exact_sum,
    format_units,
    holding,
    magnitude,
    require_digits,
    times,
)
from pwlflow.model.unpickling import Realigned


@dataclass(frozen=True, eq=False, repr=False)
class ScaledNetwork(Realigned):
    """Flows count units of ``10**-flow_places``, and slopes units of ``10**-cost_places``.

    Arc ``a`` owns the segments ``offset[a]:offset[a + 1]``, at least one. Its ends and slopes never
    decrease, but may repeat. Infinity is no number: where `no_lower` or `no_upper` is set, the
    arc's `lower` or last `end` is 0 and means nothing. `supply`, `lower` and `end` share one dtype.
    """

    tail: Indices
    head: Indices
    supply: Integers
    lower: Integers
    offset: Indices
    end: Integers
    slope: Integers
    no_lower: Mask
    no_upper: Mask
    flow_places: int = 0
    cost_places: int = 0
    exact: bool = True  # False if the caller's numbers were rounded onto a grid
    balance_tolerance: int = 0  # units that may go undelivered: old files, and flows in floats
    # What these units stand for, if not just for themselves. `replace` leaves both behind.
    given: Given | None = field(default=None, init=False)
    rounding: Rounding | None = field(default=None, init=False)

    def standing_for(self, given: Given | None, rounding: Rounding | None) -> "ScaledNetwork":
        """Completes a network that nobody else holds yet."""
        vars(self).update(given=given, rounding=rounding)
        return self

    @property
    def num_nodes(self) -> int:
        return len(self.supply)

    @property
    def num_arcs(self) -> int:
        return len(self.tail)

    @property
    def num_segments(self) -> int:
        return len(self.slope)

    @property
    def is_linear(self) -> bool:
        return self.num_segments == self.num_arcs

    @property
    def upper(self) -> Integers:
        """Each arc's capacity, or 0 where `no_upper` is set."""
        return self.end if self.is_linear else self.end[self.offset[1:] - 1]

    @cached_property
    def largest_slope(self) -> int:
        """In magnitude. Like `largest_bound`, it reads only the outer segments of each arc."""
        if self.is_linear:
            return magnitude(self.slope)
        return max(magnitude(self.slope[at]) for at in (self.offset[:-1], self.offset[1:] - 1))

    @cached_property
    def largest_bound(self) -> int:
        """The largest magnitude of any finite lower bound, breakpoint or capacity."""
        if self.is_linear:
            return max(magnitude(self.lower), magnitude(self.end))
        return magnitude(self.extents())

    @cached_property
    def total_extent(self) -> int:
        if self.is_linear and not (self.lower.any() or self.no_lower.any()):
            return exact_sum(self.end)
        return exact_sum(self.extents())

    def extents(self) -> Integers:
        """How far from 0 each arc's finite bounds and breakpoints reach."""
        extent: Integers = np.maximum(abs(self.lower), abs(self.upper))
        if not self.is_linear:
            first, last = self.offset[:-1], self.offset[1:] - 1
            for inner in (first, np.maximum(first, last - 1)):
                np.maximum(extent, abs(self.end[inner]), out=extent)
        return extent

    def of_arcs(self, arcs: NDArray[np.intp]) -> "ScaledNetwork":
        """The same nodes with these arcs, in this order."""
        offset, segments = np.arange(len(arcs) + 1, dtype=np.int32), arcs
        if not self.is_linear:
            counts = self.offset[arcs + 1] - self.offset[arcs]
            offset[1:] = counts.cumsum()
            segments = np.repeat(self.offset[arcs] - offset[:-1], counts) + np.arange(offset[-1])
        return replace(
            self,
            tail=self.tail[arcs],
            head=self.head[arcs],
            lower=self.lower[arcs],
            offset=offset,
            end=self.end[segments],
            slope=self.slope[segments],
            no_lower=self.no_lower[arcs],
            no_upper=self.no_upper[arcs],
        )

    def segment_arcs(self) -> Indices:
        """The arc that each segment belongs to."""
        return np.repeat(np.arange(self.num_arcs, dtype=np.int32), np.diff(self.offset))

    def segment_starts(self) -> Integers:
        """Where each segment begins, or 0 for the first of an arc with `no_lower`."""
        starts = np.roll(self.end, 1)
        starts[self.offset[:-1]] = self.lower
        return starts

    def infinite_ends(self) -> Mask:
        """The segments that have no end."""
        infinite = np.zeros(self.num_segments, np.bool_)
        infinite[self.offset[1:] - 1] = self.no_upper
        return infinite

    def residual_arcs(self, flow: Integers) -> tuple[Mask, Mask]:
        """The arcs whose flow can rise, and those whose flow can fall."""
        return self.no_upper | (flow < self.upper), self.no_lower | (flow > self.lower)

    def column(self, name: str) -> Exact:
        """`supply`, `lower`, `end` or `slope`, with its places and infinities."""
        infinite = None
        if name == "lower" and self.no_lower.any():
            infinite = -self.no_lower.astype(np.int8)
        if name == "end" and self.no_upper.any():
            infinite = self.infinite_ends().astype(np.int8)
        places = self.cost_places if name == "slope" else self.flow_places
        return Exact(Decimals(getattr(self, name), places, infinite))

    def with_places(self, flow_places: int, cost_places: int) -> "ScaledNetwork":
        """The same network in units at least as fine."""
        factor = 10 ** (flow_places - self.flow_places)
        largest = max(1, *map(magnitude, (self.supply, self.lower, self.end))) * factor
        return replace(
            self,
            supply=holding(self.supply, largest) * factor,
            lower=holding(self.lower, largest) * factor,
            end=holding(self.end, largest) * factor,
            slope=times(self.slope, 10 ** (cost_places - self.cost_places)),
            flow_places=flow_places,
            cost_places=cost_places,
            balance_tolerance=self.balance_tolerance * factor,
        )

    def same_numbers(self, other: "ScaledNetwork") -> bool:
        places = max(self.flow_places, other.flow_places), max(self.cost_places, other.cost_places)
        ours, theirs = vars(self.with_places(*places)), vars(other.with_places(*places))
        arrays = [name for name, value in ours.items() if isinstance(value, np.ndarray)]
        return all(np.array_equal(ours[name], theirs[name]) for name in arrays)


def assemble(
    tail: Indices,
    head: Indices,
    *,
    supply: Decimals,
    lower: Decimals,
    end: Decimals,
    slope: Decimals,
    offset: Indices | None = None,
) -> ScaledNetwork:
    """Validates the parts of a network and takes them over, without copying.

    Without `offset` each arc has one segment. A fault in an arc raises `ArcError`.
    """
    num_arcs = len(tail)
    if offset is None:
        offset = np.arange(num_arcs + 1, dtype=np.int32)
    require_graph(tail, head, offset, *map(len, (supply, lower, end, slope)))
    _require_finite(offset, supply, lower, end, slope)

    places = max(supply.places, lower.places, end.places)
    amounts = [numbers.with_places(places) for numbers in (supply, lower, end)]
    for numbers in amounts:
        require_digits(numbers, "supplies and bounds")
    require_digits(slope, "costs")
    largest = max(magnitude(numbers.units) for numbers in amounts)
    supply_units, lower_units, end_units = (
        np.ascontiguousarray(holding(numbers.units, largest)) for numbers in amounts
    )
    nowhere = np.zeros(num_arcs, np.bool_)
    network = ScaledNetwork(
        tail=np.ascontiguousarray(tail, np.int32),
        head=np.ascontiguousarray(head, np.int32),
        supply=supply_units,
        lower=lower_units,
        offset=np.ascontiguousarray(offset, np.int32),
        end=end_units,
        slope=np.ascontiguousarray(holding(slope.units, magnitude(slope.units))),
        no_lower=nowhere if lower.infinite is None else lower.infinite != 0,
        no_upper=nowhere if end.infinite is None else end.infinite[offset[1:] - 1] != 0,
        flow_places=places,
        cost_places=slope.places,
    )
    require_order(network)
    return network


def _first(mask: Mask) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def _arc_of(offset: Indices, segment: int) -> int:
    return int(np.searchsorted(offset, segment, side="right")) - 1


def require_graph(
    tail: Indices, head: Indices, offset: Indices, nodes: int, lowers: int, ends: int, slopes: int
) -> None:
    """The arcs join existing nodes, and fit arrays of the given lengths."""
    require_size(nodes, len(tail), slopes)
    if not len(tail) == len(head) == lowers == len(offset) - 1:
        raise InputError("tail, head and lower need one entry an arc, and offset one more")
    if offset[0] != 0 or not offset[-1] == ends == slopes:
        raise InputError("offset must run from 0 to the number of segments in end and slope")
    if (arc := _first(offset[1:] <= offset[:-1])) is not None:
        raise ArcError(arc, "it has no segment")
    for name, ends_at in (("tail", tail), ("head", head)):
        unsigned = (
            ends_at.view(np.uint32) if ends_at.dtype == np.int32 else ends_at.astype(np.uint64)
        )
        if (arc := _first(unsigned >= nodes)) is not None:
            raise ArcError(arc, f"its {name} {ends_at[arc]} is not among the {nodes} nodes")


def _require_finite(
    offset: Indices, supply: Decimals, lower: Decimals, end: Decimals, slope: Decimals
) -> None:
    if supply.infinite is not None and (node := _first(supply.infinite != 0)) is not None:
        raise InputError(f"the supply of node {node} is infinite")
    if slope.infinite is not None and (segment := _first(slope.infinite != 0)) is not None:
        raise ArcError(_arc_of(offset, segment), "its cost is infinite; leave a forbidden arc out")
    if lower.infinite is not None and (arc := _first(lower.infinite > 0)) is not None:
        raise ArcError(arc, "its lower bound is +inf")
    if end.infinite is not None:
        misplaced = end.infinite != 0
        misplaced[offset[1:] - 1] = end.infinite[offset[1:] - 1] < 0
        if (segment := _first(misplaced)) is not None:
            cause = "only its capacity, the last end, may be infinite, and only +inf"
            raise ArcError(_arc_of(offset, segment), cause)


def require_order(network: ScaledNetwork) -> None:
    offset = network.offset
    starts = network.lower if network.is_linear else network.segment_starts()
    backwards = network.end < starts
    backwards[offset[:-1][network.no_lower]] = False
    backwards[offset[1:][network.no_upper] - 1] = False
    if (segment := _first(backwards)) is not None:
        arc = _arc_of(offset, segment)
        end, start = (format_units(x[segment], network.flow_places) for x in (network.end, starts))
        what = "capacity" if segment == offset[arc + 1] - 1 else "segment end"
        before = "its lower bound" if segment == offset[arc] else "the end before it,"
        raise ArcError(arc, f"its {what} {end} is below {before} {start}")
    if network.is_linear:
        return
    falls = network.slope[1:] < network.slope[:-1]
    falls[offset[1:-1] - 1] = False
    if (segment := _first(falls)) is not None:
        high, low = (format_units(x, network.cost_places) for x in network.slope[segment:][:2])
        cause = f"its slope falls from {high} to {low}, so the cost is not convex"
        raise ArcError(_arc_of(offset, segment), cause)
