from collections.abc import Callable
from typing import TypeAlias, type_check_only

from pwlflow.model.numbers import Floats, Indices

_Stop: TypeAlias = Callable[[int], bool]  # stops the kernel by raising

@type_check_only
class Blocks:
    """See blocks/blocks.hpp. Matrices are flat, with a row for each of `count` commodities."""

    def __init__(
        self,
        count: int,
        num_nodes: int,
        tail: Indices,
        head: Indices,
        most_fill: int,
        stop: _Stop,
        /,
    ) -> None:
        """Raises ValueError if one exact factor would have more than `most_fill` entries."""

    def factor(self, weights: Floats, drop_tolerance: float, stop: _Stop, /) -> int: ...
    def solve(self, amounts: Floats, stop: _Stop, /) -> Floats: ...
    def multiply(self, arcs: Indices, toll: Floats, stop: _Stop, /) -> Floats: ...
    def submatrix(self, arcs: Indices, stop: _Stop, /) -> Floats: ...

class CholeskyBlocks(Blocks): ...
class AinvBlocks(Blocks): ...
