"""The verdict on a solution that somebody claims."""

from dataclasses import dataclass

from pwlflow.model.answer import Cycle
from pwlflow.model.numbers import Number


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
