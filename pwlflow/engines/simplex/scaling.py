"""Edmonds and Karp's scaling round the simplex, as in section 2.5 of Marins's thesis.

Each phase rounds the data down to multiples of a power of two, half that of the phase before, and
starts from that phase's basis. Only the last phase, on the true data, decides the answer: the
others may be unbalanced, infeasible or unbounded, and merely hand on a better or worse start.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from pwlflow.engines.simplex.core import Kernel, optimise
from pwlflow.model.answer import Answer, Start
from pwlflow.model.numbers import Integers, magnitude
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork
from pwlflow.model.status import Status

_ROUNDED_FIELDS = {"supplies": ("supply", "lower", "end"), "costs": ("slope",)}


def optimise_in_phases(
    network: ScaledNetwork, run: Run, start: Start | None, kernel: Kernel, scaling: str
) -> Answer:
    data = {name: getattr(network, name) for name in _ROUNDED_FIELDS[scaling]}
    bits = max(1, *map(magnitude, data.values())).bit_length()
    counters: Counter[str] = Counter()
    iterations, previous = 0, None
    for dropped in reversed(range(bits)):
        rounded = replace(network, **{key: x >> dropped << dropped for key, x in data.items()})
        if previous is not None:
            start = _carry_over(previous, rounded, move_flows=scaling == "supplies")
        answer = optimise(rounded, _counting_from(iterations, run), start, kernel)
        iterations += answer.iterations
        counters.update(answer.details, phases=1)
        if run.log is not None:
            run.log(f"multiples of 2^{dropped}: {answer.status}, {answer.iterations:,} iterations")
        if answer.status is Status.LIMIT:
            break
        if answer.status is not Status.UNBOUNDED:
            previous = answer
    return replace(answer, iterations=iterations, details={"scaling": scaling, **counters})


def _carry_over(answer: Answer, network: ScaledNetwork, move_flows: bool) -> Start:
    """The prices stay behind: those of an infeasible phase hold penalties, which would pile up."""
    assert answer.flow is not None
    assert answer.price is not None
    flow = _follow_breakpoints(network, answer.flow, answer.price) if move_flows else answer.flow
    return Start(flow, tree_arcs=answer.tree_arcs)


def _follow_breakpoints(network: ScaledNetwork, flow: Integers, price: Integers) -> Integers:
    """Moves each flow to the nearest one that is best at these prices, where that is finite."""
    arc, starts = network.segment_arcs(), network.segment_starts()
    rise = (price[network.head] - price[network.tail])[arc]
    worth_filling, worth_emptying = network.slope < rise, network.slope > rise
    worth_filling[network.offset[1:][network.no_upper] - 1] = False
    worth_emptying[network.offset[:-1][network.no_lower]] = False
    moved = flow.astype(np.result_type(flow, starts))
    np.maximum.at(moved, arc[worth_filling], network.end[worth_filling])
    np.minimum.at(moved, arc[worth_emptying], starts[worth_emptying])
    return moved


def _counting_from(done: int, run: Run) -> Run:
    if (listener := run.on_progress) is None:
        return run
    return replace(run, on_progress=lambda count: listener(done + count))
