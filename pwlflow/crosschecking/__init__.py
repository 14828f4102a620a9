"""`crosscheck`: runs every engine that applies on one problem, and compares their answers."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from pwlflow.crosschecking.verdict import FAILED, HIGHS, UNSUITABLE, Crosscheck, Trial
from pwlflow.engines.table import AUTO, ENGINES, engines_for
from pwlflow.model.errors import EngineError, InputError, require_choice
from pwlflow.model.network import Network
from pwlflow.model.status import Status
from pwlflow.model.verification import TOLERANCE
from pwlflow.solving import Problem, SupplyRule, require_problem, solve, start_run


def crosscheck(
    network: Problem,
    engines: Iterable[str] | str | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    *,
    supply: SupplyRule = "exact",
    best_effort: bool = False,
    on_engine: Callable[[str], object] | None = None,
) -> Crosscheck:
    """Solves with each engine in turn, checks each proof, and compares status and optimum.

    `engines` may name "highs" as an outside witness. Each has `time_limit` to itself, and
    `on_engine` hears its name as it begins.
    """
    require_problem(network, supply, best_effort)
    start_run(time_limit, threads)
    if engines is None:
        suitable = engines_for(multicommodity=not isinstance(network, Network))
        engines = [engine.name for engine in suitable if engine.name != AUTO]
    arguments = {"threads": threads, "supply": supply, "best_effort": best_effort}
    trials = []
    for name in checked_engines(engines):
        if on_engine is not None:
            on_engine(name)
        trials.append(_timed_trial(network, name, time_limit, arguments))
    return Crosscheck._of(trials)


def checked_engines(engines: Iterable[str] | str) -> list[str]:
    if isinstance(engines, str):
        engines = filter(None, map(str.strip, engines.split(",")))
    names = list(engines)
    for name in names:
        require_choice("engine", name, [*dict.fromkeys(engine.name for engine in ENGINES), HIGHS])
    if len(set(names)) < 2:
        raise InputError("a crosscheck needs at least two engines")
    return list(dict.fromkeys(names))


def _timed_trial(
    network: Problem, name: str, time_limit: float | None, arguments: dict[str, Any]
) -> Trial:
    started = time.monotonic()
    try:
        if name == HIGHS:
            trial = _ask_highs(network, time_limit, arguments)
        else:
            trial = _run_engine(network, name, time_limit, arguments)
    except InputError as error:
        trial = Trial(name, UNSUITABLE, message=str(error))
    except MemoryError:
        trial = Trial(name, UNSUITABLE, message="out of memory")
    except EngineError as error:
        trial = Trial(name, FAILED, message=str(error))
    except Exception as error:  # finding faulty engines is what a crosscheck is for
        trial = Trial(name, FAILED, message=f"{type(error).__name__}: {error}")
    return replace(trial, seconds=time.monotonic() - started)


def _run_engine(
    network: Problem, name: str, time_limit: float | None, arguments: dict[str, Any]
) -> Trial:
    solution = solve(network, name, time_limit, **arguments)
    details, gap = solution.details, solution.details.get("gap") or 0
    trial = Trial(
        name,
        solution.status,
        solution.objective,
        iterations=solution.iterations,
        verified=solution.verified,
        message=details.get("note") or ("" if solution.engine == name else f"by {solution.engine}"),
        _tolerance=TOLERANCE if isinstance(network, Network) else TOLERANCE + gap,
    )
    if solution.status is not Status.OPTIMAL or "interior_objective" not in details:
        return trial
    if (value := details["interior_objective"]) is None or gap <= TOLERANCE / 10:
        return replace(trial, interior_objective=value, _independent=value is not None)

    # It handed over early, so only a run to the end can show that it finds the optimum by itself.
    left = None if time_limit is None else max(time_limit - solution.seconds, 0)
    try:
        alone = solve(network, solution.engine, left, crossover=False, **arguments)
    except EngineError as error:
        return replace(trial, message=str(error), _independent=False)
    if alone.objective is None:
        return replace(trial, message=f"without crossover: {alone.message}", _independent=False)
    return replace(trial, interior_objective=float(alone.objective))


def _ask_highs(network: Problem, time_limit: float | None, arguments: dict[str, Any]) -> Trial:
    if isinstance(network, Network):
        from pwlflow.crosschecking.highs import highs_optimum

        at_most, deadline = arguments["supply"] == "at-most", start_run(time_limit).deadline
        return Trial(HIGHS, *highs_optimum(network, deadline, at_most, arguments["best_effort"]))

    from pwlflow.multi_solving import highs_multi

    return Trial(HIGHS, *highs_multi(network, time_limit))
