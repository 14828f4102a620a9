import numpy as np
from numpy.typing import NDArray

from pwlflow.model.numbers import Indices, Mask

def reach(origin: Indices, target: Indices, seeds: Mask, /) -> NDArray[np.uint8]:
    """1 for each node that the arcs ``origin -> target`` lead to from a seed, seeds included."""

def components(tail: Indices, head: Indices, num_nodes: int, most_nodes: int, /) -> Indices:
    """The node that leads each node's component, or nothing if one has over `most_nodes`."""
