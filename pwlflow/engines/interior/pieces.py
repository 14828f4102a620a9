"""The working set: the few pieces of each arc's curve that the method still has to decide.

An arc keeps a window of segments around its flow and the rise of its prices, and a guard for all
the rest at each side. A long window is merged into a few pieces, which get finer as it narrows. An
arc that is firmly at a breakpoint is dropped. So the work of an iteration follows the number of
arcs, and barely the number of segments.
"""

from typing import NamedTuple

import numpy as np

from pwlflow.engines.interior.curves import CostedFlow, Curves
from pwlflow.kernels import _segments
from pwlflow.model.numbers import Floats, Indices, Mask


class Pieces(NamedTuple):
    arcs: Indices  # those that have pieces
    arc: Indices  # for each piece, a place in `arcs`
    start: Floats
    end: Floats
    slope: Floats
    base: Floats  # for every arc of the network, its flow while its pieces are empty
    # For every arc, the range in which its pieces are true: of its flow or, if dropped, its rise.
    least: Floats
    most: Floats
    anchor: CostedFlow  # the start of each window, where the pieces' cost is made the true one
    merged: int  # how many pieces stand for several slopes
    base_cost: float

    def strays(self, flow: Floats, rise: Floats) -> int:
        """How many arcs have left the range that their pieces were cut for."""
        watched = rise.copy()
        watched[self.arcs] = flow[self.arcs]
        return int(np.count_nonzero((watched < self.least) | (watched > self.most)))


class Windows(NamedTuple):
    """For each arc, the segments ``first:stop``. That of an arc not `kept` is empty."""

    first: Indices
    stop: Indices
    kept: Mask


def whole_windows(curves: Curves) -> Windows:
    first = curves.segment_at(curves.low, curves.offset[:-1])
    stop = np.maximum(first, curves.segment_at(curves.high - 0.5, curves.offset[1:]) + 1)
    return Windows(first, stop, np.ones(len(first), np.bool_))


def cut(curves: Curves, windows: Windows, most_pieces: int, near: CostedFlow | None) -> Pieces:
    """Merges each window into at most `most_pieces`."""
    *arrays, anchor_flow, merged, guard_cost = _segments.cut(curves, *windows, most_pieces)
    arcs, arc, start, end, slope, base, least, most = arrays
    anchor = curves.costed(anchor_flow, near)
    base_cost = anchor.cost - guard_cost
    return Pieces(arcs, arc, start, end, slope, base, least, most, anchor, merged, base_cost)
