"""Chooses integer widths that cannot overflow, and packs arrays for the exact kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlflow.model.errors import InputError
from pwlflow.model.numbers import Indices, Integers, Mask, exact_sum, narrowed
from pwlflow.model.scaled import ScaledNetwork


class Widths(NamedTuple):
    """One of (32, 32), (32, 64), (64, 64) and (128, 128): the pairs that kernels are built for."""

    flow_bits: int
    cost_bits: int

    @property
    def wide(self) -> bool:
        return self.flow_bits == 128


class PackedNetwork(NamedTuple):
    """The arrays behind `NetworkView` in common/network.hpp."""

    tail: Indices
    head: Indices
    offset: Indices
    supply: NDArray[np.int64]
    lower: NDArray[np.int64]
    end: NDArray[np.int64]
    slope: NDArray[np.int64]
    no_lower: Mask
    no_upper: Mask


FLOW_HEADROOM = 4  # for kernels that put a missing bound at `kFar`


def choose_widths(flow_bound: int, cost_bound: int) -> Widths:
    """The narrowest pair that holds the given magnitudes, with the extremes left for infinity."""
    for widths in (Widths(32, 32), Widths(32, 64), Widths(64, 64), Widths(128, 128)):
        # One bit is spared at 64, where results must stay below the model's `NARROW_LIMIT`.
        flow_limit, cost_limit = (2 ** (bits - 1 - (bits == 64)) - 1 for bits in widths)
        if flow_bound < flow_limit and cost_bound < cost_limit:
            return widths
    what, bound = ("flows", flow_bound) if flow_bound >= flow_limit else ("prices", cost_bound)
    raise InputError(
        f"the {what} of this network could need {bound.bit_length() + 1} bits, past the limit of "
        "128 for exact arithmetic; use fewer digits, and inf rather than a huge capacity"
    )


def vertex_flow_bound(network: ScaledNetwork) -> int:
    """No flow or imbalance of a basic solution, feasible or not, is larger than this."""
    resting = network.largest_bound * network.num_arcs
    if resting >= 2**28:  # only then can the exact sum give a narrower width
        resting = network.total_extent
    return exact_sum(abs(network.supply)) + resting


def pack(units: Integers, widths: Widths) -> NDArray[np.int64]:
    """One 64-bit word a number or, for the wide kernels, two: low, then high."""
    if not widths.wide:
        return np.ascontiguousarray(units, np.int64)
    words = np.empty((len(units), 2), np.int64)
    if units.dtype == object:
        words[:, 0] = (units & (2**64 - 1)).astype(np.uint64).view(np.int64)
        words[:, 1] = units >> 64
    else:
        words[:, 0] = units
        words[:, 1] = units >> 63
    return words.reshape(-1)


def unpack(words: NDArray[np.int64], widths: Widths) -> Integers:
    if not widths.wide:
        return words
    low, high = words[0::2], words[1::2]
    if np.array_equal(high, low >> 63):
        return narrowed(low.copy())
    units: Integers = (high.astype(object) << 64) + low.view(np.uint64).astype(object)
    return units


def pack_network(network: ScaledNetwork, widths: Widths) -> PackedNetwork:
    return PackedNetwork(
        network.tail,
        network.head,
        network.offset,
        pack(network.supply, widths),
        pack(network.lower, widths),
        pack(network.end, widths),
        pack(network.slope, widths),
        network.no_lower,
        network.no_upper,
    )
