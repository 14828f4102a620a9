"""Maximum flow, by an engine of its own or by any other.

For the others it is the cheapest circulation when only an arc from sink back to source pays.
"""

import time
from dataclasses import replace

import numpy as np

from pwlflow.checks.certify import certify
from pwlflow.checks.goals import check_maximum_flow, check_minimum_cut
from pwlflow.engines.driver import blaming
from pwlflow.engines.pseudoflow import MaximumFlowProblem
from pwlflow.engines.table import Engine, engines_for
from pwlflow.goals.extension import AddedArcs, Extension, extend
from pwlflow.model.answer import Cycle
from pwlflow.model.errors import InputError
from pwlflow.model.labels import shorten
from pwlflow.model.network import Network
from pwlflow.model.numbers import Decimals
from pwlflow.model.rounding import bounds_alone
from pwlflow.model.run import Run
from pwlflow.model.solution import Solution
from pwlflow.model.status import Status


def between(network: Network, source: int, sink: int) -> Network:
    """The maximum-flow problem on a network's arcs and bounds, without its supplies and costs."""
    if source == sink:
        raise InputError("the source and the sink must be two different nodes")
    return Network._wrap(bounds_alone(network._data), network._labels, (source, sink))


def solve_maximum_flow(network: Network, run: Run, engine: Engine | None = None) -> Solution:
    """Runs an engine for maximum flow, by default the first, and checks its answer."""
    assert network._terminals is not None
    if engine is None:
        engine = replace(engines_for("maximum_flow")[0], reason="it is made for maximum flow")
    answer = engine.solve(MaximumFlowProblem(network._data, *network._terminals), run)
    with blaming(answer.engine):
        if answer.status is Status.OPTIMAL:
            cut = check_maximum_flow(network, answer.flow, answer.price == 0)
            return Solution(
                network=network,
                objective=cut.limit if network.exact else float(cut.limit),
                message="",
                exact=network.exact,
                verified=True,
                seconds=time.monotonic() - run.started,
                cut=cut,
                _answer=answer,
                _transformed=True,
            )
        extension = with_return_arc(network, *network._terminals)
        if (path := answer.cycle) is not None:
            flow = extension.extend_flow(Decimals(answer.flow, network._data.flow_places))
            cycle = Cycle(np.append(path.arcs, network.num_arcs), np.append(path.directions, 1))
            cycle = Cycle(cycle.arcs.astype(np.int32), cycle.directions.astype(np.int8))
            answer = replace(answer, flow=flow.units, cycle=cycle)
        return restore_maximum_flow(extension, certify(extension.network, answer, run))


def with_return_arc(network: Network, source: int, sink: int) -> Extension:
    data = network._data
    may_be_negative = bool(data.lower.any() or data.no_lower.any())  # bounds may force flow back
    back = AddedArcs(sink, source, slope=-1, no_lower=may_be_negative)
    return extend(network, {}, [back], costs=False)


def restore_maximum_flow(extension: Extension, circulation: Solution) -> Solution:
    network, extended = extension.original, extension.network
    source, sink = int(extended.head[-1]), int(extended.tail[-1])
    solution = extension.restore(circulation, zero_node=source)
    if (cycle := circulation.cycle) is not None:
        path = extension.own_steps(cycle)
        listed = shorten([network._arc_label(arc) for arc in path.arcs[:6]], len(path.arcs))
        return replace(
            solution,
            message=f"the path from source to sink along {listed} has no capacity",
            _answer=replace(solution._answer, cycle=path),
        )
    if circulation.objective is None:
        return solution
    value = 0 - circulation.objective  # a plain minus would turn 0.0 into -0.0
    cut = check_minimum_cut(network, 2 * solution.price < solution.price[sink], value)
    answer = solution._answer
    if (interior := answer.report.interior_objective) is not None:
        answer = replace(answer, report=replace(answer.report, interior_objective=-interior))
    return replace(solution, objective=value, cut=cut, _answer=answer)
