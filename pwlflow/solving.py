"""`solve`: picks the engine, runs it and checks its proof."""

import math
import os
import sys
import time
from collections.abc import Callable
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from pwlflow.checks import ProofError
from pwlflow.checks.certify import certify
from pwlflow.engines.balancing import solve_balanced
from pwlflow.engines.table import AUTO, Engine, find_engine
from pwlflow.model.errors import EngineError, InputError, require_choice
from pwlflow.model.network import Network
from pwlflow.model.run import Run
from pwlflow.model.solution import Solution

if TYPE_CHECKING:
    from pwlflow.model.multi_network import MultiNetwork
    from pwlflow.model.multi_solution import MultiSolution

Problem: TypeAlias = "Network | MultiNetwork"
AnySolution: TypeAlias = "Solution | MultiSolution"
SupplyRule: TypeAlias = Literal["exact", "at-most"]
SUPPLY_RULES = ("exact", "at-most")


@overload
def solve(
    network: Network,
    engine: str = ...,
    time_limit: float | None = ...,
    threads: int | None = ...,
    *,
    supply: SupplyRule = ...,
    best_effort: bool = ...,
    start: Solution | str | os.PathLike[str] | None = ...,
    verbose: bool = ...,
    progress: Callable[[int], None] | None = ...,
    **options: Any,
) -> Solution: ...


@overload
def solve(
    network: "MultiNetwork",
    engine: str = ...,
    time_limit: float | None = ...,
    threads: int | None = ...,
    *,
    verbose: bool = ...,
    progress: Callable[[int], None] | None = ...,
    **options: Any,
) -> "MultiSolution": ...


def solve(
    network: Problem,
    engine: str = AUTO,
    time_limit: float | None = None,
    threads: int | None = None,
    *,
    supply: SupplyRule = "exact",
    best_effort: bool = False,
    start: Solution | str | os.PathLike[str] | None = None,
    verbose: bool = False,
    progress: Callable[[int], None] | None = None,
    **options: Any,
) -> AnySolution:
    """Solves a network and checks the proof of the answer.

    Infeasible and unbounded are statuses, not errors. With ``supply="at-most"`` surplus may stay
    where it is, and `best_effort` delivers as much as possible at least cost. `start` is an earlier
    solution or its file. `progress` hears the iteration count several times a second, `verbose`
    logs to standard error, and `options` go to the engine.
    """
    require_problem(network, supply, best_effort)
    run = start_run(time_limit, threads, verbose, progress)
    if start is not None:
        options["start"] = start
    if not isinstance(network, Network):
        from pwlflow.multi_solving import solve_multi

        return solve_multi(network, engine, run, options)

    chosen = find_engine(engine, multicommodity=False, options=options)
    if start is not None:
        from pwlflow.what_if import to_start

        options["start"] = to_start(network, start)
    if has_goal(network, supply, best_effort):
        from pwlflow.goals import solve_for_goal

        return solve_for_goal(network, best_effort, chosen, run, options)
    return solve_network(network, chosen, run, options)


def solve_network(network: Network, engine: Engine, run: Run, options: dict[str, Any]) -> Solution:
    """The plain minimum-cost flow problem, whatever the network's terminals."""
    answer = solve_balanced(
        network._scaled, run, engine.name, lambda scaled: engine.solve(scaled, run, **options)
    )
    try:
        return certify(network, answer, run)
    except ProofError as error:
        raise EngineError(f"the answer of {answer.engine} failed its check: {error}") from error


def has_goal(network: Network, supply: str, best_effort: bool) -> bool:
    """Whether the problem must be transformed before an engine can take it."""
    return best_effort or supply == "at-most" or network._terminals is not None


def require_problem(network: object, supply: str = "exact", best_effort: bool = False) -> None:
    """`network` is a network, and of a kind that the other arguments apply to."""
    require_choice("supply rule", supply, SUPPLY_RULES)
    if best_effort not in (True, False):
        raise InputError(f"best_effort must be True or False, not {best_effort!r}")
    if isinstance(network, Network):
        kind = None if network._terminals is None else "a maximum flow"
    else:
        from pwlflow.model.multi_network import MultiNetwork

        if not isinstance(network, MultiNetwork):
            found = type(network).__name__
            raise InputError(f"expected a Network, not {found}; read files with pwlflow.read")
        kind = "several commodities"
    if kind and (best_effort or supply != "exact"):
        asked = "best effort" if best_effort else "supply at-most"
        raise InputError(f"{asked} does not apply to {kind}")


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
