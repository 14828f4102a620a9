"""Conversion to and from NetworkX graphs, SciPy sparse matrices and data frames."""

from pwlflow.interop.frames import from_frame, to_frame
from pwlflow.interop.graphs import from_networkx, to_networkx
from pwlflow.interop.matrices import from_sparse, to_sparse

__all__ = ["from_frame", "from_networkx", "from_sparse", "to_frame", "to_networkx", "to_sparse"]
