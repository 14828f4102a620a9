import numpy as np
from numpy.typing import NDArray

from pwlflow.model.numbers import Floats, Indices

class Arcs:
    def __init__(self, num_nodes: int, tail: Indices, head: Indices, length: Floats, /) -> None: ...
    def scan(
        self,
        rest: Floats,
        size: Indices,
        node: Indices,
        price: Floats,
        num_asked: NDArray[np.intp],
        asked: Indices,
        /,
    ) -> tuple[Floats, Indices, Indices, Floats]:
        """The prices of the nodes asked for; each negative reduced cost's row, arc and value."""
