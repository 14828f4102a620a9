"""What the front doors and the commands need to know of a kind of problem."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pwlflow.engines.table import Engine
from pwlflow.model.errors import InputError
from pwlflow.model.goal import Goal
from pwlflow.model.run import Run
from pwlflow.model.status import Status
from pwlflow.model.verification import Verification


class Summary(NamedTuple):
    """What only its kind can say of a solution."""

    size: str
    proof: str  # what was checked, and how
    fields: Sequence[tuple[str, str]] = ()  # further lines for people, by label


def proof_to_gap(gap: float) -> str:
    return f"a feasible flow and a lower bound, checked to a relative gap of {gap:.2g}"


@dataclass(frozen=True, kw_only=True)
class Kind:
    """Each function takes the problem first, or else its solution."""

    title: str  # as in "--paths does not apply to several commodities"
    engines: tuple[str, ...]  # the kinds whose rows in the table of engines can solve it
    abilities: Collection[str] = ()  # of "goals", "paths" and "sensitivity"
    solve: Callable[[Any, Goal, Engine, Run, dict[str, Any]], Any]  # checks the proof too
    verify: Callable[[Any, Any, Goal, float | None, Run], Verification]  # a claim, to a tolerance
    witness: Callable[[Any, Goal, Run], tuple[Status, float | None]]  # an outside solver's answer
    describe: Callable[[Any], dict[str, Any]]  # plain values by name; a range is a pair or None
    summary: Callable[[Any], Summary]
    evidence: Callable[[Any], dict[str, Any]]  # its cut, cycle and the like, for JSON
    picture: Callable[[Any, int | None], Any]  # a Matplotlib figure, perhaps of one arc

    def require(self, ability: str, asked: str) -> None:
        if ability not in self.abilities:
            raise InputError(f"{asked} does not apply to {self.title}")
