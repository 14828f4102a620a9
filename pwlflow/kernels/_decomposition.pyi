from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pwlflow.kernels.arrays import Widths
from pwlflow.model.numbers import Indices

def split(
    origin: Indices,
    target: Indices,
    flow: NDArray[np.int64],
    excess: NDArray[np.int64],
    widths: Widths,
    should_stop: Callable[[int], bool],
    /,
) -> tuple[NDArray[np.int64], Indices, NDArray[np.int64]]:
    """The offsets, arcs and amounts of the routes. `excess` must be the net outflow of `flow`."""
