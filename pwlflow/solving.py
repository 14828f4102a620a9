"""`solve`: picks the engine, runs it and checks its proof."""

import math
import os
import sys
import time
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from pwlflow.checks import ProofError
from pwlflow.checks.certify import certify
from pwlflow.engines.balancing import solve_balanced
from pwlflow.engines.table import AUTO, find_engine
from pwlflow.model.errors import EngineError, InputError
from pwlflow.model.network import Network
from pwlflow.model.run import Run
from pwlflow.model.solution import Solution


def solve(
    network: Network,
    engine: str = AUTO,
    time_limit: float | None = None,
    threads: int | None = None,
    *,
    verbose: bool = False,
    progress: Callable[[int], None] | None = None,
    **options: Any,
) -> Solution:
    """Solves a network and checks the proof of the answer.

    Infeasible and unbounded are statuses, not errors. `progress` hears the iteration count several
    times a second, `verbose` logs to standard error, and `options` go to the engine.
    """
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, not {type(network).__name__}; read files with read")
    run = start_run(time_limit, threads, verbose, progress)
    return solve_network(network, engine, run, options)


def solve_network(network: Network, name: str, run: Run, options: dict[str, Any]) -> Solution:
    engine = find_engine(name, multicommodity=False, options=options)
    answer = solve_balanced(
        network._scaled, run, engine.name, lambda scaled: engine.solve(scaled, run, **options)
    )
    try:
        return certify(network, answer, run)
    except ProofError as error:
        raise EngineError(f"the answer of {answer.engine} failed its check: {error}") from error


def start_run(
    time_limit: float | None = None,
    threads: int | None = None,
    verbose: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Run:
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit!r}")
    if threads is not None and not (isinstance(threads, Integral) and int(threads) >= 1):
        raise InputError(f"threads must be a whole number from 1, not {threads!r}")
    return Run(
        deadline=math.inf if time_limit is None else time.monotonic() + float(time_limit),
        threads=min(int(threads), 1024) if threads else usable_cores(),
        on_progress=progress,
        log=(lambda line: print(line, file=sys.stderr)) if verbose else None,
    )


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
