from collections.abc import Callable

from pwlflow.engines.multi.columns.dense_master import PathProblem
from pwlflow.engines.multi.columns.path_pool import PathPool
from pwlflow.model.numbers import Floats

class PathSimplex:
    """See dense_master/path_simplex.hpp. It updates the problem's prices in place."""

    def __init__(self, problem: PathProblem, /) -> None: ...
    @property
    def num_rows(self) -> int: ...
    @property
    def pivots(self) -> int: ...
    def solve(
        self, paths: PathPool, most_pivots: int, poll: Callable[[int], bool], /
    ) -> Floats | None:
        """The flow of each path, or None if it gave up."""
