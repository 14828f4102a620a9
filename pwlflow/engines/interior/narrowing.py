"""Narrows the working set as the prices settle.

Near the central path, the rise on an arc is within a few times ``sqrt(mu * resistance)`` of its
final value, the resistance being that between the arc's ends in the weighted graph. That length is
called the doubt here. The firmness, the weakest link of the best path, stands in for the
conductance. Since that is only an estimate, every iteration looks for strays, and each narrowing
starts from the whole network.
"""

import math

import numpy as np

from pwlflow.engines.interior.curves import Curves
from pwlflow.engines.interior.history import Progress
from pwlflow.engines.interior.pieces import Windows, cut
from pwlflow.engines.interior.point import Point
from pwlflow.kernels import _laplacian, _segments
from pwlflow.model.numbers import Floats, Indices, Mask

_WINDOW_PIECES = 4
_WINDOW_DOUBTS = 2.0  # how far a window reaches to each side of the rise
# To be dropped, an arc's slopes must be this many doubts and last steps from its rise.
_DROP_DOUBTS, _DROP_MOVES = 30, 3
_FALL_TO_REFINE, _FALL_TO_DROP = 10, 30  # of mu, between two narrowings
_DROP_ERROR = 0.02  # until the gap and the imbalances are below this, every arc stays
_NEGLIGIBLE_FLOW = 0.3  # of the doubt about an arc's flow
_NEGLIGIBLE_WEIGHT = 0.001  # of the firmness between an arc's ends
_SETBACK = 5  # the growth of the imbalances that shows a wrong drop
_WORTH_DROPPING = 0.8  # the share of the pieces that may remain


class Narrower:
    def __init__(self, curves: Curves, first: Point) -> None:
        self._curves = curves
        self._last_mu = first.mu
        self._in_use = False
        self._may_drop = True
        self._last_whole: tuple[Point, Progress] | None = None  # before any arc was dropped

    def strays(self, point: Point) -> int:
        if not self._in_use:
            return 0
        return point.pieces.strays(point.flow(), self._curves.rises(point.price))

    def retreat(self, point: Point, progress: Progress) -> Point | None:
        """The point to go back to, if the balances show that an arc was dropped in error."""
        if self._last_whole is None:
            return None
        earlier, then = self._last_whole
        if progress.primal_residual <= _SETBACK * max(then.primal_residual, then.gap):
            return None
        self._may_drop, self._last_whole = False, None
        return earlier

    def is_due(self, point: Point, gap: float) -> bool:
        fall = self._last_mu / point.mu
        if point.pieces.merged:
            return fall > _FALL_TO_REFINE
        # Dropping disturbs the balances, which the last iterations have no time to mend.
        spare = len(point.pieces.arc) - (
            len(point.price) if self._may_drop else 2 * len(point.pieces.arcs)
        )
        is_large = spare > len(point.price) + 2000
        return fall > _FALL_TO_DROP and 1e-6 < gap < _DROP_ERROR and is_large

    def narrowed(self, point: Point, progress: Progress, strays: int) -> Point:
        """The point on new pieces, or the same one if that would gain little."""
        curves, old, mu = self._curves, point.pieces, point.mu
        self._last_mu = mu
        flow, rise = point.flow(), curves.rises(point.price)
        firmness = _laplacian.bottlenecks(point.matrix, curves.tail, curves.head)
        doubt = np.sqrt(mu / (firmness + point.matrix.ground))
        holder = curves.segment_at(flow, old.anchor.segment)
        first = curves.first_dearer(rise - _WINDOW_DOUBTS * doubt, holder)
        stop = curves.first_dearer(rise + _WINDOW_DOUBTS * doubt, holder)
        kept = np.ones(len(flow), np.bool_)
        is_settled = max(progress.gap, progress.primal_residual) < _DROP_ERROR
        is_fine = is_settled and old.merged <= 0.1 * len(old.arcs)
        if is_fine and self._may_drop:
            moved = abs(rise - curves.rises(point.earlier_price))
            reach = _DROP_DOUBTS * doubt + _DROP_MOVES * moved
            kept = (first < stop) | self._has_slope_within(first, rise, reach)
            kept |= self._is_needed(point, firmness, flow - curves.edge(first))
        if is_fine:
            # A flow that strays into a guard this late costs many iterations, hence the padding.
            first = np.maximum(first - kept, curves.offset[:-1])
            stop = np.minimum(stop + kept, curves.offset[1:])
        if not (strays or old.merged):
            counts = np.minimum(stop - first + 2, np.diff(curves.offset))
            if counts[kept].sum() > _WORTH_DROPPING * len(old.arc):
                return point

        # The flow must lie in the window, or in the first segment of a guard.
        first = np.where(kept, np.minimum(first, holder + 1), first)
        stop = np.where(kept, np.maximum(stop, holder), stop)
        most_pieces = _most_pieces(stop - first, _WINDOW_PIECES + 2 * is_fine)
        pieces = cut(curves, Windows(first, stop, kept), most_pieces, old.anchor)
        # An arc that comes back must not bring much flow with it.
        doubt = np.maximum(doubt, math.sqrt(mu * point.scales.cost / point.scales.amount))
        state = np.empty((5, len(pieces.arc)))
        _segments.carry_over(old, point.state, pieces, state, flow, rise, doubt, mu)
        self._in_use = True
        if self._last_whole is None and not kept.all():
            self._last_whole = point, progress
        return point.on(pieces, state)

    def _has_slope_within(self, above: Indices, rise: Floats, reach: Floats) -> Mask:
        """`above` is each arc's first segment dearer than the rise."""
        offset, slope = self._curves.offset, self._curves.slope
        near_below = (above > offset[:-1]) & (rise - slope.take(above - 1) < reach)
        near_above = (above < offset[1:]) & (slope.take(above, mode="clip") - rise < reach)
        found: Mask = near_below | near_above
        return found

    def _is_needed(self, point: Point, firmness: Floats, off_breakpoint: Floats) -> Mask:
        """The arcs that carry flow, may have to settle an imbalance, or help to tie nodes."""
        unsent, arcs = abs(point.unsent), point.pieces.arcs
        at_ends = np.maximum(unsent.take(self._curves.tail), unsent.take(self._curves.head))
        negligible = _NEGLIGIBLE_FLOW * np.sqrt(point.mu * firmness)
        needed: Mask = np.maximum(at_ends, abs(off_breakpoint)) > negligible
        needed[arcs] |= point.matrix.weight > _NEGLIGIBLE_WEIGHT * firmness[arcs]
        return needed


def _most_pieces(lengths: Indices, mean: int) -> int:
    """The most pieces that a window may have, if windows are to have `mean` on average."""
    most, longest = mean, lengths.max(initial=0)
    while most < longest and np.minimum(lengths, 2 * most).mean() <= mean:
        most *= 2
    return most
