from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlflow.kernels.arrays import PackedNetwork

def solve(
    network: PackedNetwork,
    flow: NDArray[np.int64],
    price: NDArray[np.int64],
    should_stop: Callable[[int], bool],
    /,
) -> dict[str, Any]:
    """The ending and the public fields of `OutOfKilter`. All numbers are packed for 128 bits."""
