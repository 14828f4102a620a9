"""A solution as a file states it, perhaps from another solver, and not yet believed."""

from dataclasses import dataclass
from fractions import Fraction

from pwlflow.model.numbers import Decimals, Indices


@dataclass(frozen=True)
class Claim:
    """The flow lines in file order, which may leave arcs out. Nodes are the network's indices."""

    objective: Fraction | None
    tail: Indices
    head: Indices
    flow: Decimals
    price: Decimals | None  # one a node, if the file gives them all
