"""Exit codes, and the message and code that each exception ends in."""

import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from pwlflow.cli.terminal import complain
from pwlflow.model.errors import EngineError, InputError, InputWarning, NoSolutionError


class ExitCode(IntEnum):
    """The names of the statuses are among these."""

    OPTIMAL = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNBOUNDED = 4
    LIMIT = 5
    INTERRUPTED = 128 + signal.SIGINT
    BROKEN_PIPE = 128 + signal.SIGPIPE
    TERMINATED = 128 + signal.SIGTERM


def diagnose(error: BaseException) -> tuple[ExitCode, str]:
    if isinstance(error, InputError):
        return ExitCode.BAD_INPUT, str(error)
    if isinstance(error, EngineError | NoSolutionError):
        return ExitCode.FAILED, str(error)
    if isinstance(error, MemoryError):
        return ExitCode.BAD_INPUT, "out of memory: the problem is past this machine's limit"
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return ExitCode.BAD_INPUT, f"{place}{error.strerror or error}"
    fault = f"{type(error).__name__}: {error}"
    return ExitCode.FAILED, f"a fault in pwlflow ({fault}); PWLFLOW_DEBUG=1 shows where"


def report(error: BaseException) -> ExitCode:
    """Says what ended the command."""
    if os.environ.get("PWLFLOW_DEBUG"):
        sys.__excepthook__(type(error), error, error.__traceback__)
    if isinstance(error, KeyboardInterrupt):
        complain("interrupted")
        return ExitCode.INTERRUPTED
    if isinstance(error, BrokenPipeError):
        return ExitCode.BROKEN_PIPE
    code, message = diagnose(error)
    complain("error", message)
    return code


@contextmanager
def process_settings() -> Iterator[None]:
    """Plain warnings, output that no name can break, and clean-up on SIGTERM as on Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    in_main_thread = threading.current_thread() is threading.main_thread()
    if in_main_thread:
        previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(ExitCode.TERMINATED))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
            yield
    finally:
        if in_main_thread:
            signal.signal(signal.SIGTERM, previous)
        _flush_or_discard_output()


def _flush_or_discard_output() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # or Python would report it again on its way out
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
