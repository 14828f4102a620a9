"""`crosscheck`: runs every engine that applies on one problem, and compares their answers."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from pwlflow.crosschecking.verdict import FAILED, HIGHS, UNSUITABLE, Crosscheck, Trial
from pwlflow.engines.table import AUTO, engine_names, engines_for
from pwlflow.kinds import kind_of
from pwlflow.model.errors import EngineError, InputError, require_choice
from pwlflow.model.goal import Goal, SupplyRule
from pwlflow.model.run import start_run
from pwlflow.model.status import Status
from pwlflow.model.verification import TOLERANCE
from pwlflow.solving import Problem, solve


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

    Args:
        network: The problem.
        engines: Names, which may include "highs" as an outside witness. By default, all that apply,
            and HiGHS too if only one method answered.
        time_limit: Seconds for each engine.
        threads: As in `solve`.
        supply: As in `solve`.
        best_effort: As in `solve`.
        on_engine: Hears each engine's name as it begins.

    Returns:
        A verdict that is true if two or more methods answered, and none failed or differed.

    Examples:
        >>> network = pwlflow.generate("grid", rows=3, columns=3)
        >>> pwlflow.crosscheck(network, ["simplex", "paths", "highs"]).verdict
        'agree'
    """
    kind = kind_of(network, Goal(supply, best_effort))
    start_run(time_limit, threads)
    suitable = [engine.name for engine in engines_for(*kind.engines) if engine.name != AUTO]
    arguments = {"threads": threads, "supply": supply, "best_effort": best_effort}

    def trial_of(name: str) -> Trial:
        if on_engine is not None:
            on_engine(name)
        return _timed_trial(network, name, time_limit, arguments)

    trials = list(
        map(trial_of, dict.fromkeys(suitable) if engines is None else checked_engines(engines))
    )
    result = Crosscheck._of(trials)
    if engines is None and sum(each.agrees is True for each in result.trials) == 1:
        return Crosscheck._of([*trials, trial_of(HIGHS)])
    return result


def checked_engines(engines: Iterable[str] | str) -> list[str]:
    if isinstance(engines, str):
        engines = filter(None, map(str.strip, engines.split(",")))
    names = list(engines)
    for name in names:
        require_choice("engine", name, [*engine_names(), HIGHS])
    if len(set(names)) < 2:
        raise InputError("a crosscheck needs at least two engines")
    return list(dict.fromkeys(names))


def _timed_trial(
    network: Problem, name: str, time_limit: float | None, arguments: dict[str, Any]
) -> Trial:
    started = time.monotonic()
    try:
        if name == HIGHS:
            goal = Goal(arguments["supply"], arguments["best_effort"])
            trial = Trial(HIGHS, *kind_of(network).witness(network, goal, start_run(time_limit)))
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
    report = solution._answer.report
    found_by = report.found_by or solution.engine
    trial = Trial(
        name,
        solution.status,
        solution.objective,
        iterations=solution.iterations,
        verified=solution.verified,
        message=report.note or ("" if found_by == name else f"by {found_by}"),
        _tolerance=TOLERANCE + (getattr(solution, "gap", None) or 0),
        _found_by="" if found_by == name else found_by,
    )
    if solution.status is not Status.OPTIMAL or report.interior_objective is None:
        return trial
    if (report.gap or 0) <= TOLERANCE / 10:
        return replace(trial, interior_objective=report.interior_objective)

    # It handed over early, so only a run to the end can show that it finds the optimum by itself.
    left = None if time_limit is None else max(time_limit - solution.seconds, 0)
    try:
        alone = solve(network, solution.engine, left, crossover=False, **arguments)
    except EngineError as error:
        return replace(trial, message=str(error), _found_by="simplex")
    if alone.objective is None:
        return replace(trial, message=f"without crossover: {alone.message}", _found_by="simplex")
    return replace(trial, interior_objective=float(alone.objective))
