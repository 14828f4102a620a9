"""The `auto` engine: races two methods that fail on different networks, and says which won."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from pwlflow.engines.simplex import optimise
from pwlflow.engines.small import REASON
from pwlflow.model.answer import Answer
from pwlflow.model.limits import memory_bytes
from pwlflow.model.numbers import magnitude
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork
from pwlflow.model.status import Status

_Methods: TypeAlias = dict[str, Callable[[ScaledNetwork, Run], Answer]]

_SMALL = 3000  # segments: the simplex is done before a race has begun
_LEAST_MATRIX = 20_000  # arcs, from which sifting a matrix of costs beats the simplex
_PATIENCE = 8  # searches, after which `paths` must converge fast or hand over
_RACE_BYTES_PER_ARC = 250  # the network and two engines, at the most
_PROBE_WORK_PER_ARC = 3000


def solve(network: ScaledNetwork, run: Run) -> Answer:
    if network.num_segments < _SMALL:
        return _because(optimise(network, run), REASON)
    if network.num_arcs >= max(_LEAST_MATRIX, 16 * network.num_nodes):
        from pwlflow.engines.transport.dense_network import solve_if_matrix

        if (answer := solve_if_matrix(network, run)) is not None:
            return _because(answer, "the network is a matrix of costs")
    from pwlflow.engines.presolve import presolve

    reduction = presolve(network, run)
    left = reduction.network
    answer = _solve_in_parts(left, run)
    if answer is None:
        _, answer = _race(_candidates(left), left, run)
        if not reduction.steps:
            return answer
    if answer.status is not Status.OPTIMAL:
        return _without_optimum(network, answer, run)
    sizes = f"presolve left {left.num_nodes:,} nodes and {left.num_arcs:,} arcs"
    return _because(reduction.restore(answer), sizes if reduction.steps else "")


def _without_optimum(network: ScaledNetwork, reduced: Answer, run: Run) -> Answer:
    """A cut or a cycle is found on the network as given."""
    if reduced.status is Status.LIMIT:
        return Answer(Status.LIMIT, reduced.engine, reduced.iterations, report=reduced.report)
    if reduced.status is Status.INFEASIBLE:
        from pwlflow.engines.pseudoflow import find_feasible_flow

        answer = find_feasible_flow(replace(network, balance_tolerance=0), run)
    else:
        answer = optimise(network, run)
    return _because(
        answer, "the presolved network had no optimum, and this is the whole one's proof"
    )


def _solve_in_parts(network: ScaledNetwork, run: Run) -> Answer | None:
    """The winner of a race on the largest part takes the others. None if it is all one."""
    from pwlflow.engines import components

    if not (parts := components.split(network)):
        return None
    methods = _candidates(network)
    winner, first = _race(methods, parts[0].network, run)
    if first.status is not Status.OPTIMAL:
        return first
    answers = [first, *components.solve_each(methods[winner], parts[1:], run)]
    engines = " and ".join(dict.fromkeys(answer.engine for answer in answers))
    reason = f"that was on the largest of {len(parts):,} separate parts, which {engines} solved"
    return _because(components.join(network, parts, answers), reason)


def _candidates(network: ScaledNetwork) -> _Methods:
    from pwlflow.engines.residual import cost_scaling

    if _moves_single_units(network):
        return {"paths": _paths_then_scaling, "simplex": optimise}
    return {"cost-scaling": cost_scaling.solve, "simplex": optimise}


def _race(methods: _Methods, network: ScaledNetwork, run: Run) -> tuple[str, Answer]:
    if network.num_segments < _SMALL:
        return "simplex", _because(optimise(network, run), REASON)
    from pwlflow.engines.race import probe, race

    lanes = {name: partial(method, network) for name, method in methods.items()}
    needed = _RACE_BYTES_PER_ARC * (network.num_arcs + network.num_nodes)
    if needed < 2**28 or needed < memory_bytes():
        winner, answer = race(lanes, run)
        reason = "it won a race against {}"
    else:
        winner, answer = probe(lanes, run, _PROBE_WORK_PER_ARC * network.num_arcs)
        reason = "memory held one engine at a time, and it began better than {}"
    if answer.status is Status.LIMIT:
        reason = "it was ahead of {} when time ran out"
    return winner, _because(answer, reason.format(" and ".join(x for x in lanes if x != winner)))


def _moves_single_units(network: ScaledNetwork) -> bool:
    """Whether it is a sparse matching, or disjoint paths, which `paths` finds in a few searches."""
    from pwlflow.engines.residual.paths import may_be_unbounded

    if network.num_arcs > 16 * network.num_nodes or may_be_unbounded(network):
        return False
    if not network.supply.any():
        return network.largest_bound == 1 and not network.no_upper.any()
    is_matching = 10 * np.count_nonzero(network.supply) > 9 * network.num_nodes
    return bool(is_matching) and magnitude(network.supply) == 1


def _paths_then_scaling(network: ScaledNetwork, run: Run) -> Answer:
    from pwlflow.engines.residual import cost_scaling, paths
    from pwlflow.engines.residual.kernel import Ending

    attempt = paths.search(network, run, patience=_PATIENCE)
    if attempt.ending is not Ending.UNFINISHED:
        return paths.to_answer(network, attempt)
    answer = cost_scaling.solve(network, run, attempt.reached)
    return _because(
        answer, f"paths was too slow, and handed over after {attempt.iterations} phases"
    )


def _because(answer: Answer, reason: str) -> Answer:
    reasons = "; ".join(filter(None, [answer.report.reason, reason]))
    return replace(answer, report=replace(answer.report, reason=reasons))
