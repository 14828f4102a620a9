"""Convex functions of an arc's flow, with parameters by arc. `pwlflow.curves` exports them.

`fitted` checks a curve against the bounds of some arcs, and gives it one parameter an arc. Only a
fitted curve is evaluated, at one flow an arc. The checks have formulas of their own.
"""

from collections.abc import Callable
from copy import copy
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pwlflow.model.convexity import require_convex
from pwlflow.model.errors import ArcError, InputError
from pwlflow.model.from_python import as_vector, to_indices
from pwlflow.model.numbers import Floats, Indices, Mask
from pwlflow.model.unpickling import Realigned

Rows = NDArray[np.integer[Any]] | slice  # some arcs, perhaps with repeats


class Curve(Realigned):
    """What all curves derive from. For a shape of your own, use `Function`."""

    _name: ClassVar[str]  # in files and messages

    @property
    def _parameters(self) -> dict[str, Any]:
        return vars(self)

    def _fitted(self, lower: Floats, upper: Floats) -> Self:
        curve = copy(self)
        for name, values in self._parameters.items():
            vars(curve)[name] = as_vector(values, f"the curve's {name}", len(lower))
        curve._validate(lower, upper)
        return curve

    def _validate(self, lower: Floats, upper: Floats) -> None:
        raise NotImplementedError

    def _on(self, arcs: Rows) -> Self:
        """The curve of some arcs."""
        curve = copy(self)
        vars(curve).update({name: values[arcs] for name, values in self._parameters.items()})
        return curve

    def _value(self, flow: Floats) -> Floats:
        raise NotImplementedError

    def _slope(self, flow: Floats) -> Floats:
        """At a kink, any between those of its sides. At an infinite flow, the limit."""
        raise NotImplementedError

    def _curvature(self, flow: Floats) -> Floats:
        raise NotImplementedError

    def _is_zero(self) -> Mask:
        """The arcs to which it adds nothing."""
        raise NotImplementedError

    def _require(self, holds: Mask, name: str, rule: str) -> None:
        if not holds.all():
            arc = int(holds.argmin())
            value = self._parameters[name][arc]
            raise ArcError(arc, f"its {self._name} curve has the {name} {value:g}, {rule}")

    def _require_from(self, least: int, *names: str) -> None:
        for name in names:
            values = self._parameters[name]
            self._require(np.isfinite(values), name, "which is not a finite number")
            self._require(values >= least, name, f"and is not convex with one below {least}")

    def _require_no_negative_flow(self, lower: Floats) -> None:
        if (undefined := (lower < 0) & ~self._is_zero()).any():
            arc = int(undefined.argmax())
            cause = f"is undefined below a flow of 0, but its lower bound is {lower[arc]:g}"
            raise ArcError(arc, f"its {self._name} curve {cause}")

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        theirs = other._parameters
        return all(np.array_equal(x, theirs[name]) for name, x in self._parameters.items())

    def __repr__(self) -> str:
        shown = (
            f"{name}={np.array2string(np.asarray(values), separator=', ', threshold=6)}"
            for name, values in self._parameters.items()
        )
        return f"{type(self).__name__}({', '.join(shown)})"


class Quadratic(Curve):
    """``q x² / 2`` for the flow x, with q from 0."""

    _name = "quadratic"

    def __init__(self, q: ArrayLike) -> None:
        self.q = _floats(q, "q")

    def _validate(self, lower: Floats, upper: Floats) -> None:
        self._require_from(0, "q")

    def _value(self, flow: Floats) -> Floats:
        return 0.5 * self.q * flow * flow

    def _slope(self, flow: Floats) -> Floats:
        return _scaled(self.q, flow)

    def _curvature(self, flow: Floats) -> Floats:
        return self.q

    def _is_zero(self) -> Mask:
        return np.equal(self.q, 0)


class Power(Curve):
    """``scale |x|^exponent`` for the flow x, with a scale from 0 and an exponent from 1."""

    _name = "power"

    def __init__(self, scale: ArrayLike, exponent: ArrayLike) -> None:
        self.scale, self.exponent = _floats(scale, "scale"), _floats(exponent, "exponent")

    def _validate(self, lower: Floats, upper: Floats) -> None:
        self._require_from(0, "scale")
        self._require_from(1, "exponent")

    def _value(self, flow: Floats) -> Floats:
        return _scaled(self.scale, abs(flow) ** self.exponent)

    def _slope(self, flow: Floats) -> Floats:
        return _scaled(self.scale * self.exponent, np.sign(flow) * abs(flow) ** (self.exponent - 1))

    def _curvature(self, flow: Floats) -> Floats:
        factor = self.scale * self.exponent * (self.exponent - 1)
        return _scaled(factor, abs(flow) ** (self.exponent - 2))

    def _is_zero(self) -> Mask:
        return np.equal(self.scale, 0)


class Entropy(Curve):
    """``scale x ln x`` for a flow x from 0, with a scale from 0."""

    _name = "entropy"

    def __init__(self, scale: ArrayLike) -> None:
        self.scale = _floats(scale, "scale")

    def _validate(self, lower: Floats, upper: Floats) -> None:
        self._require_from(0, "scale")
        self._require_no_negative_flow(lower)

    def _value(self, flow: Floats) -> Floats:
        return self.scale * flow * np.log(np.where(flow > 0, flow, 1))

    def _slope(self, flow: Floats) -> Floats:
        return _scaled(self.scale, np.log(flow) + 1)

    def _curvature(self, flow: Floats) -> Floats:
        return _scaled(self.scale, 1 / flow)

    def _is_zero(self) -> Mask:
        return np.equal(self.scale, 0)


class Kleinrock(Curve):
    """``x / (limit - x)``, the mean length of a queue, for a flow x below the limit.

    The flow stays below the limit, whatever the arc's capacity. A limit of ``inf`` adds no cost.
    """

    _name = "kleinrock"

    def __init__(self, limit: ArrayLike) -> None:
        self.limit = _floats(limit, "limit")

    def _validate(self, lower: Floats, upper: Floats) -> None:
        self._require(self.limit > 0, "limit", "which must be above 0")
        self._require(self.limit > lower, "limit", "so it is undefined from the lower bound on")

    def _value(self, flow: Floats) -> Floats:
        return flow / np.maximum(self.limit - flow, 0)

    def _slope(self, flow: Floats) -> Floats:
        return np.where(self._is_zero(), 0, self.limit / np.maximum(self.limit - flow, 0) ** 2)

    def _curvature(self, flow: Floats) -> Floats:
        return 2 * self._slope(flow) / np.maximum(self.limit - flow, 0)

    def _is_zero(self) -> Mask:
        return np.isinf(self.limit)


class BPR(Curve):
    """The integral from 0 of the travel time ``time (1 + b (x / capacity)^power)``.

    The capacity only scales the flow x, and is no bound. It is above 0, and the rest are from 0.
    """

    _name = "bpr"

    def __init__(
        self, time: ArrayLike, capacity: ArrayLike, b: ArrayLike = 0.15, power: ArrayLike = 4
    ) -> None:
        self.time, self.capacity = _floats(time, "time"), _floats(capacity, "capacity")
        self.b, self.power = _floats(b, "b"), _floats(power, "power")

    def _validate(self, lower: Floats, upper: Floats) -> None:
        self._require_from(0, "time", "b", "power")
        self._require(self.capacity > 0, "capacity", "which must be above 0")
        self._require_no_negative_flow(lower)

    def _delay(self, flow: Floats) -> Floats:
        load = _scaled(1 / self.capacity, flow)
        return _scaled(self.time * self.b, load**self.power)

    def _value(self, flow: Floats) -> Floats:
        return flow * (self.time + self._delay(flow) / (self.power + 1))

    def _slope(self, flow: Floats) -> Floats:
        return self.time + self._delay(flow)

    def _curvature(self, flow: Floats) -> Floats:
        factor = self.time * self.b * self.power / self.capacity
        return _scaled(factor, (flow / self.capacity) ** (self.power - 1))

    def _is_zero(self) -> Mask:
        return np.equal(self.time, 0)


class Piecewise(Curve):
    """A piecewise-linear cost that is 0 at no flow, laid out as in `Network.from_segments`.

    Args:
        offset: Arc ``a`` has the segments ``offset[a]:offset[a + 1]``. With only two entries,
            every arc has the same segments.
        end: The flow at which each segment ends. An arc's last must reach its capacity.
        slope: The cost of a unit within each segment.
    """

    _name = "piecewise"

    def __init__(self, offset: ArrayLike, end: ArrayLike, slope: ArrayLike) -> None:
        self.offset, self.end = to_indices(offset, "offset"), _floats(as_vector(end, "end"), "end")
        self.slope = _floats(as_vector(slope, "slope", len(self.end)), "slope")
        if not len(self.offset) or self.offset[0] or self.offset[-1] != len(self.end):
            raise InputError("offset must run from 0 to the number of segments in end and slope")
        if (empty := np.diff(self.offset) <= 0).any():
            raise ArcError(int(empty.argmax()), "its piecewise curve has no segment")

    def _fitted(self, lower: Floats, upper: Floats) -> Self:
        curve = self._on(np.zeros(len(lower), np.int32)) if len(self.offset) == 2 else self
        as_vector(curve.offset, "the curve's offset", len(lower) + 1)
        curve._validate(lower, upper)
        return curve

    def _validate(self, lower: Floats, upper: Floats) -> None:
        arc, last = self._arcs(), self.offset[1:] - 1
        is_last = np.zeros(len(arc), np.bool_)
        is_last[last] = True
        for holds, cause in (
            (np.isfinite(self.slope), "has a slope that is not finite"),
            (np.isfinite(self.end) | is_last, "has an end before its last that is not finite"),
            ((self.end <= np.roll(self.end, -1)) | is_last, "has an end below the one before"),
            ((self.slope <= np.roll(self.slope, -1)) | is_last, "is not convex: its slope falls"),
            ((self.end >= upper[arc]) | ~is_last, "is undefined from its last end to the capacity"),
        ):
            if not holds.all():
                raise ArcError(int(arc[holds.argmin()]), f"its piecewise curve {cause}")

    def _arcs(self) -> Indices:
        """The arc of each segment."""
        return np.arange(len(self.offset) - 1, dtype=np.int32).repeat(np.diff(self.offset))

    def _on(self, arcs: Rows) -> Self:
        curve, counts = copy(self), np.diff(self.offset)[arcs]
        curve.offset = np.append(0, counts.cumsum()).astype(np.int32)
        shifts = (self.offset[:-1][arcs] - curve.offset[:-1]).repeat(counts)
        segments = shifts + np.arange(len(shifts))
        curve.end, curve.slope = self.end[segments], self.slope[segments]
        return curve

    def _value(self, flow: Floats) -> Floats:
        if len(self.slope) == len(flow):
            return self.slope * flow
        arc, start, end = self._arcs(), np.roll(self.end, 1), self.end.copy()
        start[self.offset[:-1]], end[self.offset[1:] - 1] = -np.inf, np.inf
        held = flow[arc].clip(start, end) - np.clip(0, start, end)
        return np.add.reduceat(self.slope * held, self.offset[:-1])

    def _slope(self, flow: Floats, arcs: Rows = slice(None)) -> Floats:
        """That of the segment which more flow would enter, by binary search."""
        first, last = self.offset[:-1][arcs], self.offset[1:][arcs] - 1
        while (undecided := first < last).any():
            middle = first + (last - first) // 2
            is_past = undecided & (self.end[middle] <= flow)
            first, last = np.where(is_past, middle + 1, first), np.where(is_past, last, middle)
        return self.slope[first]

    def _curvature(self, flow: Floats) -> Floats:
        return np.zeros(len(flow))

    def _is_zero(self) -> Mask:
        return np.logical_and.reduceat(self.slope == 0, self.offset[:-1])


class Function(Curve):
    """Any convex function. No file can hold it.

    Each callable takes an array with one flow for every arc, within the arcs' bounds, and returns
    an array of the same shape. Convexity is tested at sample flows, and the proof rests on it.

    Args:
        value: The cost of each flow.
        slope: Its derivative. At a kink, any slope between those of the two sides.
    """

    _name = "function"

    def __init__(
        self, value: Callable[[Floats], ArrayLike], slope: Callable[[Floats], ArrayLike]
    ) -> None:
        if not (callable(value) and callable(slope)):
            raise InputError("the value and the slope of a Function must be callables")
        self.value, self.slope = value, slope

    def _fitted(self, lower: Floats, upper: Floats) -> Self:
        with np.errstate(all="ignore"):
            self._validate(lower, upper)
        return self

    def _validate(self, lower: Floats, upper: Floats) -> None:
        require_convex(self._value, self._slope, lower, upper)

    def _value(self, flow: Floats) -> Floats:
        return _called(self.value, flow, "value")

    def _slope(self, flow: Floats) -> Floats:
        return _called(self.slope, flow, "slope")

    def __repr__(self) -> str:
        return f"Function({self.value!r}, {self.slope!r})"


STORABLE: dict[str, type[Curve]] = {
    shape._name: shape for shape in (Quadratic, Power, Entropy, Kleinrock, BPR, Piecewise)
}


def fitted(curve: Curve, lower: ArrayLike, upper: ArrayLike) -> Curve:
    """The curve for arcs with these bounds. One that is not convex on them raises `ArcError`."""
    if type(curve) not in (*STORABLE.values(), Function):
        raise InputError(f"expected one of pwlflow.curves, not {type(curve).__name__}")
    return curve._fitted(np.asarray(lower, np.float64), np.asarray(upper, np.float64))


def _floats(values: ArrayLike, name: str) -> Floats:
    """A private, read-only copy."""
    is_single = np.isscalar(values) or getattr(values, "ndim", 1) == 0
    vector = as_vector(values, name, 1 if is_single else None)
    try:
        array = vector.astype(np.float64).reshape(() if is_single else -1)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers") from error
    array.flags.writeable = False
    return array


def _scaled(factor: Floats, values: Floats) -> Floats:
    """The product, in which a factor of 0 wins over an infinite or undefined value."""
    product = factor * values
    return np.where(factor == 0, 0, product) if np.isnan(product).any() else product


def _called(function: Callable[[Floats], ArrayLike], flow: Floats, name: str) -> Floats:
    result = as_vector(function(flow.copy()), f"the {name} of a Function", len(flow))
    return result.astype(np.float64)
