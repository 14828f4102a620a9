"""The table of engines, from which the commands and the conformance tests learn of them.

An engine is a module with ``solve(network, run, *, option=default, ...)``. For one commodity it
takes a `ScaledNetwork` whose supplies sum to zero and returns an `Answer`. Its keyword-only
parameters are its options.
"""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from pwlflow.model.errors import InputError, UnsuitableEngineError, require_choice

AUTO = "auto"


@dataclass(frozen=True)
class Engine:
    name: str
    module: str
    method: str
    multicommodity: bool = False

    @property
    def solve(self) -> Callable[..., Any]:
        function: Callable[..., Any] = import_module(self.module, __package__).solve
        return function

    @property
    def options(self) -> list[str]:
        parameters = inspect.signature(self.solve).parameters.values()
        return [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]


ENGINES = [
    Engine(AUTO, ".auto", "picks by the problem's structure and reports its choice"),
    Engine("simplex", ".simplex", "strongly feasible network simplex on piecewise-linear arcs"),
    Engine("paths", ".paths", "primal-dual shortest paths"),
    Engine("cost-scaling", ".cost_scaling", "push-relabel with cost scaling"),
    Engine("cholesky", ".interior.cholesky", "Mehrotra predictor-corrector, sparse Cholesky"),
    Engine("pcg", ".interior.pcg", "the same interior point, preconditioned conjugate gradients"),
    Engine("kilter", ".kilter", "out-of-kilter"),
    Engine(AUTO, ".multi.auto", "picks by the problem's structure and reports its choice", True),
    Engine("affine", ".multi.affine", "dual affine scaling", True),
    Engine("blocks", ".multi.blocks", "block predictor-corrector", True),
    Engine("columns", ".multi.columns", "column generation", True),
]


def engines_for(multicommodity: bool) -> list[Engine]:
    return [engine for engine in ENGINES if engine.multicommodity == multicommodity]


def find_engine(name: str, multicommodity: bool, options: Collection[str] = ()) -> Engine:
    """The engine of that name. Options that `auto` lacks select the first engine that has them."""
    require_choice("engine", name, dict.fromkeys(engine.name for engine in ENGINES))
    suitable = engines_for(multicommodity)
    named = [engine for engine in suitable if engine.name == name]
    if not named:
        kind = "several commodities" if multicommodity else "a single commodity"
        others = ", ".join(engine.name for engine in suitable)
        raise UnsuitableEngineError(f"engine {name} cannot take {kind}; use one of {others}")
    for engine in suitable if name == AUTO else named:
        if not options or set(options) <= set(engine.options):
            return engine
    if name == AUTO:
        raise InputError(f"no engine for this problem takes {' with '.join(sorted(options))}")
    known = named[0].options
    unknown = ", ".join(sorted(set(options) - set(known)))
    raise InputError(f"engine {name} has no option {unknown}; it has {', '.join(known) or 'none'}")
