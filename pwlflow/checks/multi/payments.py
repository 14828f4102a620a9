"""What the commodities pay at least under tolls, as node prices show it.

Whatever the node prices, a flow pays the rise in price from its sources to its sinks, and the
reduced cost of each arc that it uses. So it pays at least that rise, less the most that it could
save on the arcs of negative reduced cost. Poor node prices can only weaken this bound.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlflow.checks import ProofError
from pwlflow.kernels import _multi_check
from pwlflow.model.multi.answer import Evidence, LocalPrices, NodePrices
from pwlflow.model.multi.data import MultiData
from pwlflow.model.multi.tables import sums
from pwlflow.model.numbers import Floats, Indices

RESOLUTION = 1e-13  # no engine can see less than this share of a number beside it
_COST_TOLERANCE = 1e-9  # of the smallest cost


@dataclass(frozen=True)
class _Arcs:
    """The arcs as the commodities of one class of terms see them."""

    data: MultiData
    length: Floats  # cost and toll; infinite if the arc is closed
    limit: Floats
    total_cost: float  # in size: more than any path costs

    @cached_property
    def has_negative_length(self) -> bool:
        return bool((self.length < 0).any())

    @cached_property
    def by_node(self) -> _multi_check.Arcs:
        return _multi_check.Arcs(self.data.num_nodes, self.data.tail, self.data.head, self.length)


def least_payments(data: MultiData, toll: Floats, parts: Evidence) -> Iterator[Floats]:
    """Yields the terms of the sum."""
    _, samples, class_of = np.unique(data.terms_class, return_index=True, return_inverse=True)

    @lru_cache(maxsize=1)
    def arcs_of(terms_class: int) -> _Arcs:
        cost, limit = data.terms_of(int(samples[terms_class]))
        length = np.where(limit > 0, cost + toll, np.inf)
        return _Arcs(data, length, limit, float(np.abs(cost[limit > 0]).sum()))

    times_priced = np.zeros(data.num_commodities, np.int64)
    for part in parts:
        classes = class_of[part.commodities]
        if np.ptp(classes) or not np.isfinite(part.price).all():
            raise ProofError("node prices must be finite, and shared only where terms are the same")
        np.add.at(times_priced, part.commodities, 1)
        if isinstance(part, LocalPrices):
            yield from _by_local_prices(data, arcs_of(int(classes[0])), part)
        else:
            yield from _by_all_prices(data, arcs_of(int(classes[0])), part)
    if (times_priced != 1).any():
        culprit = data.commodity_label(int((times_priced != 1).argmax()))
        raise ProofError(f"{culprit} does not have exactly one set of node prices")


def _by_all_prices(data: MultiData, arcs: _Arcs, part: NodePrices) -> Iterator[Floats]:
    row, node, supply = _supplies(data, part)
    yield -supply * part.price[row, node]

    reduced_cost = arcs.length - (part.price[:, data.head] - part.price[:, data.tail])
    row, arc = np.nonzero(reduced_cost < 0)
    reduced_cost = reduced_cost[row, arc]
    upper, most = _most_flows(data, arcs, part, row, arc)
    if arcs.has_negative_length:
        # A negative cycle could fill the arc, unless the prices' last digits only feign one.
        level = np.abs(part.price[row, data.head[arc]]) + np.abs(part.price[row, data.tail[arc]])
        noise = RESOLUTION * np.minimum(level, arcs.total_cost)
        is_real = -reduced_cost > np.maximum(noise, _COST_TOLERANCE * data.smallest_cost)
        most[is_real] = upper[is_real]
    if np.isinf(most).any():
        at = most.argmax()
        culprit = data.commodity_label(part.commodities[part.row == row[at]][0])
        raise ProofError(f"the prices leave {culprit} an endless gain on {data.arc_label(arc[at])}")
    yield reduced_cost * most


def _by_local_prices(data: MultiData, arcs: _Arcs, part: LocalPrices) -> Iterator[Floats]:
    """Looks only at the arcs of the listed nodes: no other has a rise in price, nor a saving."""
    if arcs.has_negative_length or not np.isfinite(part.rest).all():
        raise ProofError("local node prices must be finite, and cannot vouch for negative costs")
    fits = len(part.size) == len(part.rest) and part.size.sum() == len(part.node) == len(part.price)
    if not (fits and _are_below(part.size, len(part.node) + 1)):
        raise ProofError("local node prices must list as many nodes as they say")
    if not (_are_below(part.node, data.num_nodes) and _are_below(part.row, len(part.rest))):
        raise ProofError("local node prices name a node or a row that does not exist")
    row, node, supply = _supplies(data, part)
    by_row, counts = np.argsort(row, kind="stable"), np.bincount(row, minlength=len(part.rest))
    price, row, arc, reduced_cost = arcs.by_node.scan(
        part.rest, part.size, part.node, part.price, counts, node[by_row]
    )
    yield -supply[by_row] * price
    yield reduced_cost * _most_flows(data, arcs, part, row, arc)[1]


def _most_flows(
    data: MultiData,
    arcs: _Arcs,
    part: NodePrices | LocalPrices,
    row: NDArray[Any],
    arc: NDArray[Any],
) -> tuple[Floats, Floats]:
    """What the commodities of these rows can put on these arcs: at all, and on paths alone."""
    members = np.bincount(part.row, minlength=row.max(initial=0) + 1)
    upper = np.minimum(arcs.limit[arc] * members[row], data.capacity[arc])
    return upper, np.minimum(
        upper, sums(part.row, data.supplied[part.commodities], len(members))[row]
    )


def _are_below(indices: Indices, count: int) -> bool:
    return bool(indices.min(initial=0) >= 0 and indices.max(initial=-1) < count)


def _supplies(
    data: MultiData, part: NodePrices | LocalPrices
) -> tuple[NDArray[Any], Indices, Floats]:
    """The row of prices, the node and the amount of each supply of the part's commodities."""
    entries, count = data.supply_rows(part.commodities)
    return part.row.repeat(count), data.supplies.node[entries], data.supplies.amount[entries]
