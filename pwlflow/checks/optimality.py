"""Checks in exact arithmetic that a flow is feasible and that prices prove it optimal."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlflow.checks import ProofError
from pwlflow.kernels import _check
from pwlflow.model.network import Network
from pwlflow.model.numbers import (
    Integers,
    exact_dot,
    exact_sum,
    format_units,
    holding,
    magnitude,
    narrowed,
)
from pwlflow.model.scaled import ScaledNetwork

_ITEMS_PER_BATCH = 1 << 14  # keeps temporary arrays in the cache, and spares page faults


def check_feasible(network: Network, flow: Integers) -> None:
    """`flow`, in units, keeps every bound and balances every node."""
    scaled = network._data
    _require_integers(flow, scaled.num_arcs, "flow")
    with suppress(TypeError):  # compiled code confirms only plain arrays of 64 bits
        if _check.is_feasible(scaled, flow):
            return
    upper = scaled.upper
    for outside, bounds, fault in (
        ((flow < scaled.lower) & ~scaled.no_lower, scaled.lower, "below its lower bound"),
        ((flow > upper) & ~scaled.no_upper, upper, "above its capacity"),
    ):
        if outside.any():
            arc = int(outside.argmax())
            amount, bound = (format_units(x[arc], scaled.flow_places) for x in (flow, bounds))
            raise ProofError(f"{network._arc_label(arc)} carries {amount}, {fault} {bound}")

    sent = net_outflow(scaled, flow)
    error = abs(sent - scaled.supply)
    if exact_sum(error) > 2 * scaled.balance_tolerance:  # each excess is a deficit elsewhere
        node = int(error.argmax())
        net, due = (format_units(x[node], scaled.flow_places) for x in (sent, scaled.supply))
        raise ProofError(f"{network._labels.nodes([node])} sends {net}, but its supply is {due}")


def check_optimal(network: Network, flow: Integers, price: Integers) -> None:
    """`flow` is feasible, and at these prices no residual arc has a negative reduced cost."""
    check_feasible(network, flow)
    scaled = network._data
    _require_integers(price, scaled.num_nodes, "price")
    price, upper = narrowed(price), scaled.upper
    for arcs in _batches(scaled.num_arcs):
        amount = flow[arcs]
        # NumPy gathers several times faster with indices of its own width.
        tail, head = scaled.tail[arcs].astype(np.intp), scaled.head[arcs].astype(np.intp)
        tension = price[head] - price[tail]
        last_unit, next_unit = slopes_at(scaled, arcs, amount)
        can_rise = (amount < upper[arcs]) | scaled.no_upper[arcs]
        can_fall = (amount > scaled.lower[arcs]) | scaled.no_lower[arcs]
        wants_more, wants_less = can_rise & (tension > next_unit), can_fall & (tension < last_unit)
        for wrong, slope, unit in (wants_more, next_unit, "next"), (wants_less, last_unit, "last"):
            if wrong.any():
                at = int(wrong.argmax())
                cost, worth = (format_units(x[at], scaled.cost_places) for x in (slope, tension))
                raise ProofError(
                    f"the {unit} unit on {network._arc_label(arcs.start + at)} costs {cost}, "
                    f"but the prices value it at {worth}"
                )


def optimal_cost(network: Network, flow: Integers, price: Integers) -> int:
    """`check_optimal`, then `total_cost`. Compiled code confirms what fits in 64 bits."""
    scaled = network._data
    with suppress(TypeError):
        if (words := _check.optimal_cost(scaled, flow, price)) is not None:
            return (words[0] << 64) + words[1]
    check_optimal(network, flow, price)
    return total_cost(scaled, flow)


def net_outflow(network: ScaledNetwork, flow: Integers) -> Integers:
    used = np.flatnonzero(flow != 0)
    amounts = flow[used]
    amounts = holding(amounts, magnitude(amounts) * len(used))
    sent = np.zeros(network.num_nodes, amounts.dtype)
    np.add.at(sent, network.tail[used], amounts)
    np.subtract.at(sent, network.head[used], amounts)
    return sent


def total_cost(network: ScaledNetwork, flow: Integers) -> int:
    """The slopes' integral from 0 to each flow, in units of flow times units of cost."""
    if network.is_linear:
        used = np.flatnonzero(flow != 0)
        return exact_dot(flow[used], network.slope[used])
    # By parts: the slope reached times the flow, less each jump passed times its place.
    every_arc = slice(None)
    here = segment_at(network, every_arc, flow, above=True)
    jumps = _moments_before(network, here)
    if (network.end[network.offset[:-1].astype(np.intp)] < 0).any():
        origin = segment_at(network, every_arc, np.zeros(len(flow), np.int64), above=True)
        jumps -= _moments_before(network, origin)
    return exact_dot(flow, network.slope[here]) - jumps


def slopes_at(network: ScaledNetwork, arcs: slice, flow: Integers) -> tuple[Integers, Integers]:
    """The left and right derivatives of the costs of `arcs`, at their flows."""
    left, right = (segment_at(network, arcs, flow, above=above) for above in (False, True))
    return network.slope[left], network.slope[right]


def segment_at(
    network: ScaledNetwork, arcs: slice | NDArray[Any], flow: Integers, *, above: bool
) -> Any:
    """An index to the segments just above, or just below, the flows of `arcs`, by bisection."""
    if network.is_linear:
        return arcs
    found = network.offset[:-1][arcs].astype(np.intp)
    last = network.offset[1:][arcs].astype(np.intp) - 1
    last_breakpoint, is_passed = last - 1, np.less_equal if above else np.less
    # Arithmetic in place of `where`, whose branches would be mispredicted half the time.
    for bit in reversed(range(int((last - found).max(initial=0)).bit_length())):
        end = network.end.take(np.minimum(found + (2**bit - 1), last_breakpoint))
        found += is_passed(end, flow) * 2**bit
    return np.minimum(found, last)


def _moments_before(network: ScaledNetwork, stop: NDArray[Any]) -> int:
    """The sum of end times jump in slope, over each arc's segments before its one in `stop`."""
    total = 0
    largest = 2 * (network.largest_bound + 1) * (network.largest_slope + 1)  # for any one arc
    for arcs in _batches(network.num_arcs, max(1, network.num_segments // network.num_arcs // 4)):
        starts, stops = network.offset[:-1][arcs], stop[arcs]
        first, last = starts[0], stops[-1]
        slope = holding(network.slope[first : last + 1], largest)
        moments = np.zeros(len(slope), slope.dtype)  # one spare, so that every stop is an index
        np.subtract(slope[1:], slope[:-1], out=moments[:-1])
        moments[:-1] *= holding(network.end[first:last], largest)
        sums = np.add.reduceat(moments, np.column_stack([starts, stops]).ravel() - first)
        total += exact_sum(sums[::2][stops > starts])
    return total


def _batches(count: int, weight: int = 1) -> Iterator[slice]:
    step = max(1, _ITEMS_PER_BATCH // weight)
    return (slice(first, first + step) for first in range(0, count, step))


def _require_integers(values: Integers, length: int, what: str) -> None:
    if values.shape != (length,) or values.dtype not in (np.int64, object):
        raise ProofError(f"the {what} is not {length} whole numbers of units")
