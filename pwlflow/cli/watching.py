"""Runs long work in a thread, so that progress, Ctrl-C and the clock never wait for it."""

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from pwlflow.cli.terminal import show_status_line

Result = TypeVar("Result")

_THREAD_NAME = "pwlflow work"
_QUIET_SECONDS = 0.4
_TICK_SECONDS = 0.1
_GRACE_SECONDS = 0.7  # for the work to notice the time limit by itself


class OverdueError(Exception):
    """The work went on past its time limit, inside a step that cannot be stopped."""


class Progress:
    """What the work is doing. Pass it as the `progress` of a solve."""

    def __init__(self, activity: str = "") -> None:
        self.activity = activity
        self.iterations = 0
        self.abandoned = False  # set once nobody waits for the work any more

    def __call__(self, iterations: int) -> None:
        self.iterations = iterations

    def begin(self, activity: str) -> None:
        self.activity, self.iterations = activity, 0


def watched(
    work: Callable[[], Result],
    progress: Progress,
    time_limit: float | None = None,
    silent: bool = False,
) -> Result:
    """The result of `work`, which must write no file, since it may be abandoned."""
    results: list[Result] = []
    errors: list[BaseException] = []
    finished = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finished.set()

    started = time.monotonic()
    allowed = math.inf if time_limit is None else time_limit + _GRACE_SECONDS
    thread = threading.Thread(target=run, name=_THREAD_NAME, daemon=True)
    thread.start()
    elapsed = 0.0
    try:
        while not finished.wait(_TICK_SECONDS):
            elapsed = time.monotonic() - started
            if elapsed > allowed:
                raise OverdueError
            if elapsed > _QUIET_SECONDS and not silent:
                count = f", {progress.iterations:,} iterations" if progress.iterations else ""
                show_status_line(f"{elapsed:5.1f} s  {progress.activity}{count}")
    finally:
        progress.abandoned = not finished.is_set()
        if elapsed > _QUIET_SECONDS:
            show_status_line("")
    thread.join()
    if errors:
        raise errors.pop()
    return results[0]


def work_was_abandoned() -> bool:
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())
