"""The clock, threads and listeners of one solve."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Run:
    deadline: float = math.inf  # on the clock of `time.monotonic`
    threads: int = 1
    on_progress: Callable[[int], None] | None = None  # hears the iteration count
    log: Callable[[str], None] | None = None  # hears the lines of a verbose run
    started: float = field(default_factory=time.monotonic)

    def should_stop(self, iterations: int) -> bool:
        """Reports progress and says whether time is up. Kernels call it many times a second."""
        if self.on_progress is not None:
            self.on_progress(iterations)
        return time.monotonic() >= self.deadline
