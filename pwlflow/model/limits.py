"""Size limits, applied before anything of that size is allocated."""

import os
import resource
from pathlib import Path

from pwlflow.model.errors import InputError

# Kernels index nodes, both directions of each arc, and segments with 32 bits.
MAX_NODES = 1_000_000_000
MAX_ARCS = 1_000_000_000
MAX_SEGMENTS = 2_000_000_000

# The least that holding and solving a network takes.
_BYTES_PER_NODE = 80
_BYTES_PER_ARC = 60
_BYTES_PER_SEGMENT = 16

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_bytes() -> int:
    """The memory this process may use: the machine's, or less under a container or ulimit."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space)
    for path in map(Path, _CONTAINER_LIMITS):
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)


def require_size(nodes: int, arcs: int, segments: int) -> None:
    """Refuses a network past the stated limits or past this machine's memory."""
    for count, limit, what in (
        (nodes, MAX_NODES, "nodes"),
        (arcs, MAX_ARCS, "arcs"),
        (segments, MAX_SEGMENTS, "segments"),
    ):
        if count > limit:
            raise InputError(f"{count:,} {what} are past the limit of {limit:,}")
    needed = nodes * _BYTES_PER_NODE + arcs * _BYTES_PER_ARC + segments * _BYTES_PER_SEGMENT
    if needed > 2**26 and needed > (available := memory_bytes()):
        raise InputError(
            f"{nodes:,} nodes and {arcs:,} arcs need at least {needed / 1e9:.1f} GB, "
            f"past this machine's memory limit of {available / 1e9:.1f} GB"
        )
