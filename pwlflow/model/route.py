"""One path or cycle of a flow."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pwlflow.model.numbers import Number, format_number


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Route:
    amount: int | Fraction
    cost: Number  # of the whole amount; routes share a piecewise-linear arc's cost pro rata
    nodes: NDArray[np.int32]  # in the order of travel, one more than `arcs`
    arcs: NDArray[np.int32]
    directions: NDArray[np.int8]  # -1 where an arc's flow is negative, else +1

    @property
    def is_cycle(self) -> bool:
        return bool(self.nodes[0] == self.nodes[-1])

    def __repr__(self) -> str:
        nodes = self.nodes.tolist()
        stops = nodes if len(nodes) <= 8 else [*nodes[:4], "...", *nodes[-3:]]
        way = " -> ".join(map(str, stops))
        return f"<Route: {format_number(self.amount)} along {way}, cost {format_number(self.cost)}>"
