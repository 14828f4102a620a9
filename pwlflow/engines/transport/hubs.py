"""Reads a matrix of costs behind a super-source or a super-sink, as users of flow solvers write it.

An arc from the source to a row is turned round, to carry what the row leaves unused. The row then
supplies that arc's capacity, and the source is one more column, for the surplus. A sink likewise
becomes one more row. The prices are the same for both networks.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pwlflow.model.numbers import NARROW_LIMIT, exact_sum, magnitude
from pwlflow.model.scaled import ScaledNetwork


def hub_arcs(network: ScaledNetwork) -> NDArray[np.intp]:
    """Those that leave the only source or enter the only sink, unless one has no capacity."""
    at_hub = np.zeros(network.num_arcs, np.bool_)
    for ends, is_terminal in (network.tail, network.supply > 0), (network.head, network.supply < 0):
        if np.count_nonzero(is_terminal) == 1:
            at_hub |= ends == int(is_terminal.argmax())
    arcs = np.flatnonzero(at_hub)
    fits = exact_sum(network.end[arcs]) + magnitude(network.supply) < NARROW_LIMIT
    return arcs if fits and not network.no_upper[arcs].any() else arcs[:0]


def supply_when_full(network: ScaledNetwork, arcs: NDArray[np.intp]) -> NDArray[np.int64]:
    supply = network.supply.copy()
    np.subtract.at(supply, network.tail[arcs], network.end[arcs])
    np.add.at(supply, network.head[arcs], network.end[arcs])
    return supply


def turned_round(network: ScaledNetwork, arcs: NDArray[np.intp]) -> ScaledNetwork:
    """The flow on each of `arcs` becomes its capacity less its flow. All are linear, from 0."""
    tail, head, slope = network.tail.copy(), network.head.copy(), network.slope.copy()
    tail[arcs], head[arcs], slope[arcs] = head[arcs], tail[arcs], -slope[arcs]
    return replace(
        network, tail=tail, head=head, slope=slope, supply=supply_when_full(network, arcs)
    )
