from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pwlflow.engines.multi.columns.arc_pool import ArcPool
from pwlflow.engines.multi.columns.path_pool import PathPool
from pwlflow.engines.multi.columns.warm_up import PenaltyTerms, Schedule
from pwlflow.engines.multi.routing.trees import SearchLayout
from pwlflow.model.numbers import Floats, Indices, Mask

_Offsets: TypeAlias = NDArray[np.int64]
_Poll: TypeAlias = Callable[[int], bool]  # raises to stop the call

class Searches:
    """See routes/searches.hpp. Lengths are `usual` by arc, and `special` by special arc."""

    def __init__(self, layout: SearchLayout, /) -> None: ...
    def place_landmarks(self) -> None: ...
    def directable_work(self, origins: Indices, /) -> int: ...
    def route(
        self,
        origins: Indices,
        usual: Floats,
        special: Floats,
        is_untolled: bool,
        to_beat: Floats,
        threads: int,
        poll: _Poll,
        /,
    ) -> tuple[Floats, Indices, Indices, Indices]:
        """The origins' pairs' distances; the pairs below `to_beat`; their paths' sizes and arcs."""

    def prices(
        self, origins: Indices, usual: Floats, special: Floats, threads: int, poll: _Poll, /
    ) -> tuple[Floats, Indices, Indices, Floats]:
        """The last four fields of `LocalPrices`."""

def path_sums(offset: _Offsets, arcs: Indices, value: Floats, /) -> Floats: ...
def row_loads(
    offset: _Offsets, arcs: Indices, flow: Floats, arc_row: Indices, num_rows: int, /
) -> Floats: ...
def chosen_paths(
    offset: _Offsets, arcs: Indices, is_chosen: Mask, /
) -> tuple[_Offsets, Indices]: ...
def detour_columns(
    offset: _Offsets,
    arcs: Indices,
    from_path: Indices,
    to_path: Indices,
    arc_row: Indices,
    num_rows: int,
    /,
) -> tuple[Indices, Indices, Floats]:
    """The entries of columns that each move a unit from one path, or from none (-1), to another."""

def root_forest(num_nodes: int, tail: Indices, head: Indices, arcs: Indices, /) -> Indices:
    """For each node, the one of these arcs that leads to its parent, or -1."""

def joining_arcs(tail: Indices, head: Indices, parent_arc: Indices, nodes: Indices, /) -> Indices:
    """The arcs of the forest that lie between two of the nodes."""

def equilibrate(
    paths: PathPool, arcs: ArcPool, terms: PenaltyTerms, schedule: Schedule, poll: _Poll, /
) -> None:
    """Updates the flows, the forest and the multipliers in place; see routes/lagrangian.hpp."""

def split_flow(
    num_nodes: int,
    tail: Indices,
    head: Indices,
    flow: Floats,
    origin: int,
    destination: Indices,
    demand: Floats,
    /,
) -> tuple[Indices, Floats, Indices, Indices]:
    """Paths within `flow` that serve the demands: their pairs, amounts, sizes and arcs."""
