from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pwlflow.model.numbers import Indices
from pwlflow.what_if.detours import Pairs

def shortest(
    num_nodes: int,
    edges: Pairs,
    length: NDArray[np.int64],
    wide: bool,
    trips: Pairs,
    avoided: Indices,
    should_stop: Callable[[int], bool],
    /,
) -> NDArray[np.int64]:
    """The length of each trip without its `avoided` edge, or -1. Edges come shortest first."""
