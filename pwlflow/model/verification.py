"""The verdict on a solution that somebody claims."""

import math
from dataclasses import dataclass
from fractions import Fraction

from pwlflow.model.answer import Cycle
from pwlflow.model.numbers import Number

TOLERANCE = 1e-6  # relative, wherever floating point is involved


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification:
    """True if the claim is proven. `message` gives the proof, or the fault."""

    verified: bool
    message: str
    feasible: bool = False
    objective: Number | None = None  # of the claimed flow, if that is feasible
    exact: bool = True  # False if a tolerance was applied
    cycle: Cycle | None = None  # a way to improve the claimed flow

    def __bool__(self) -> bool:
        return self.verified

    def __repr__(self) -> str:
        return f"<Verification: {'verified' if self.verified else 'rejected'}, {self.message}>"


def is_within(value: Number, reference: Number, tolerance: float) -> bool:
    """Relative to 1 + |reference|, in exact arithmetic, so that a tolerance of 0 means equal."""
    if any(isinstance(x, float) and not math.isfinite(x) for x in (value, reference)):
        return False
    exact = Fraction(reference)
    return abs(Fraction(value) - exact) <= Fraction(tolerance) * (1 + abs(exact))
