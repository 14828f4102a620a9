"""One commodity with curves: the form that its engines and checks work on, and its solution."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pwlflow.model.curves import Curve, Piecewise, Quadratic
from pwlflow.model.errors import InputError, NoSolutionError
from pwlflow.model.network import Network
from pwlflow.model.numbers import Floats, Indices, Integers, to_floats
from pwlflow.model.scaled import ScaledNetwork
from pwlflow.model.solution import Solution


@dataclass(frozen=True, eq=False)
class CurvedNetwork:
    """An arc's cost is the sum of its `terms`. Floats are in the user's numbers, not in units."""

    linear: ScaledNetwork  # the network without its curves
    tail: Indices
    head: Indices
    supply: Floats
    lower: Floats
    upper: Floats
    segments: Piecewise  # the costs of `linear`
    curves: tuple[Curve, ...]

    @classmethod
    def of(cls, network: Network) -> Self:
        """Supplies are those of the units, which balance where the given floats only nearly do."""
        data = network._data
        if data.given is None:
            lower, end, slope = (
                x.astype(float) for x in (network.lower, network.end, network.slope)
            )
        else:
            given = data.given.usable
            lower, end, slope = given.lower.floats, given.end.floats, given.slope.floats
        supply, upper = to_floats(data.supply, data.flow_places), end[data.offset[1:] - 1]
        segments = Piecewise(data.offset, end, slope)
        return cls(data, data.tail, data.head, supply, lower, upper, segments, network._curves)

    @property
    def terms(self) -> tuple[Curve, ...]:
        return self.segments, *self.curves


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurvedSolution(Solution):
    """The solution of a network with curves. Its optimum holds to a gap, and is not `exact`.

    Attributes:
        lower_bound: What the prices prove that any flow costs, as recomputed by the check.
        gap: The relative gap between `objective` and that bound.
    """

    lower_bound: float | None = None
    gap: float | None = None

    def _of_optimum(self, units: Integers | None) -> Integers:
        if self._answer.interior is not None:
            raise NoSolutionError("this needs exact flows, and with curves they hold to a gap")
        return super()._of_optimum(units)


def quadratic_term(curves: Sequence[Curve], taker: str) -> Floats:
    """The sum of the curves' q, for something that takes no other shape."""
    for curve in curves:
        if not isinstance(curve, Quadratic):
            raise InputError(f"{taker} takes only quadratic curves, and this one is {curve._name}")
    total: Floats = np.sum([curve._parameters["q"] for curve in curves], axis=0)
    return total
