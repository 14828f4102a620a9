"""The `simplex` engine: strongly feasible network simplex on piecewise-linear arcs."""

from dataclasses import replace
from functools import partial

from pwlflow.engines.simplex.core import Kernel, fullest_flow, optimise
from pwlflow.kernels import _simplex
from pwlflow.model.answer import Answer, Start
from pwlflow.model.errors import InputError, require_choice
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork

__all__ = ["RULES", "SCALINGS", "fullest_flow", "optimise", "require_options", "solve"]

DEFAULT_RULE = "block"
RULES = (
    DEFAULT_RULE,
    "dantzig",
    "bland",
    "cyclic",
    "node-cyclic",
    "node-cyclic-continued",
    "least-recently-basic",
    "best-improvement",
    "normalised",
)
SCALINGS = ("supplies", "costs")


def solve(
    network: ScaledNetwork,
    run: Run,
    *,
    rule: str = DEFAULT_RULE,
    scaling: str | None = None,
    continued: bool = False,
    start: Start | None = None,
) -> Answer:
    require_options(rule, scaling, continued)
    kernel = _kernel_for(rule, bool(continued))
    if scaling is None:
        answer = optimise(network, run, start, kernel)
    else:
        from pwlflow.engines.simplex.scaling import optimise_in_phases

        answer = optimise_in_phases(network, run, start, kernel, scaling)
    return replace(answer, details={"rule": rule, **answer.details})


def require_options(rule: str, scaling: str | None, continued: bool) -> None:
    require_choice("rule", rule, RULES)
    if scaling is not None:
        require_choice("scaling", scaling, SCALINGS)
    if continued not in (True, False):
        raise InputError(f"continued must be True or False, not {continued!r}")


def _kernel_for(rule: str, continued: bool) -> Kernel:
    if rule == DEFAULT_RULE and not continued:
        return _simplex.solve
    from pwlflow.kernels import _rules

    return partial(_rules.solve, rule=rule, continued=continued)
