"""Tests a caller's function for convexity, at sample flows between each arc's bounds."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pwlflow.model.errors import ArcError
from pwlflow.model.numbers import Floats

_MODEST_FLOW = 10.0


def require_convex(
    value_at: Callable[[Floats], Floats],
    slope_at: Callable[[Floats], Floats],
    lower: Floats,
    upper: Floats,
) -> None:
    """A function is convex, with these slopes, if each chord lies between those of its ends."""
    samples = ((x, value_at(x), slope_at(x)) for x in _sample_flows(lower, upper))
    for (left, low, first), (right, high, second) in pairwise(samples):
        for flow, value, slope in ((left, low, first), (right, high, second)):
            # Far out, or at a pole on a bound, a convex function may well be infinite.
            may_be_infinite = (flow == lower) | (flow == upper) | (abs(flow) > _MODEST_FLOW)
            is_defined = np.isfinite(value) | (may_be_infinite & (value > 0))
            if not (holds := is_defined & ~(np.isnan(slope) & np.isfinite(value))).all():
                arc = int(holds.argmin())
                raise ArcError(arc, f"its function is undefined at a flow of {flow[arc]:g}")
        rise, run = high - low, right - left
        rounding = 1e-9 * (abs(low) + abs(high) + (abs(first) + abs(second)) * run) + 1e-14
        if (bent := (rise < first * run - rounding) | (rise > second * run + rounding)).any():
            arc = int(bent.argmax())
            where = f"between the flows {left[arc]:g} and {right[arc]:g}"
            cause = "is not convex, or its slope is not its derivative"
            raise ArcError(arc, f"{where}, its function {cause}")


def _sample_flows(lower: Floats, upper: Floats) -> Floats:
    """Rising rows of flows: even between finite bounds, and geometric from the flow nearest 0."""
    rest = np.clip(0, lower, upper)
    low, high = (np.where(np.isinf(bound), rest, bound) for bound in (lower, upper))
    steps = 4.0 ** np.arange(-3, 11)[:, np.newaxis]
    flows = np.concatenate([np.linspace(low, high, 17), rest - steps, [rest], rest + steps])
    return np.sort(flows.clip(lower, upper), axis=0)
