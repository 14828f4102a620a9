import numpy as np
from numpy.typing import NDArray

from pwlflow.model.scaled import ScaledNetwork

def optimal_cost(
    network: ScaledNetwork, flow: NDArray[np.int64], price: NDArray[np.int64], /
) -> tuple[int, int] | None:
    """The high and low words of the flow's cost, if the prices prove it optimal."""

def is_feasible(network: ScaledNetwork, flow: NDArray[np.int64], /) -> bool:
    """Whether the flow keeps every bound and balances every node exactly."""
