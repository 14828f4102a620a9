"""Solves the components of a network apart, on all threads.

A small network makes for cheap pivots, so this pays on one thread too.
"""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlflow.engines.race import POLL_SECONDS, ThreadRun
from pwlflow.kernels import _graph
from pwlflow.model.answer import Answer
from pwlflow.model.numbers import exact_sum
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork
from pwlflow.model.status import Status

_LEAST_PART = 10_000  # segments: small components share a part, which spares their set-up
_GIANT = 0.6  # the share of the nodes or segments from which one component is as good as all


class Part(NamedTuple):
    network: ScaledNetwork
    nodes: NDArray[np.intp]
    arcs: NDArray[np.intp]


def split(network: ScaledNetwork) -> list[Part]:
    """Parts of whole components, the largest first. Empty unless they pay and each balances."""
    if network.num_segments < 2 * _LEAST_PART or object in (network.end.dtype, network.slope.dtype):
        return []
    giant = int(_GIANT * network.num_nodes)
    leader = _graph.components(network.tail, network.head, network.num_nodes, giant)
    if not leader.size:
        return []
    size = np.bincount(leader[network.tail], np.diff(network.offset), network.num_nodes)
    if size.max() > _GIANT * network.num_segments:
        return []
    by_size = np.argsort(-size, kind="stable")
    begins = size[by_size].cumsum() - size[by_size]
    begins[size[by_size] == 0] = 0  # a node without arcs makes no part
    part_of = np.empty(network.num_nodes, np.intp)
    part_of[by_size] = np.unique(begins // _LEAST_PART, return_inverse=True)[1]
    part_of = part_of[leader]

    parts, place = [], np.empty(network.num_nodes, np.int32)
    for nodes, arcs in zip(_grouped(part_of), _grouped(part_of[network.tail]), strict=True):
        place[nodes] = np.arange(len(nodes))
        own = network.of_arcs(arcs)
        own = replace(own, tail=place[own.tail], head=place[own.head], supply=own.supply[nodes])
        if exact_sum(own.supply):
            return []
        parts.append(Part(own, nodes, arcs))
    return parts


def _grouped(part_of: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    counts = np.bincount(part_of)
    narrow = part_of.astype(np.min_scalar_type(len(counts)))  # which NumPy sorts in linear time
    return np.split(np.argsort(narrow, kind="stable"), counts.cumsum()[:-1])


def solve_each(
    method: Callable[[ScaledNetwork, Run], Answer], parts: Sequence[Part], run: Run
) -> list[Answer]:
    """This thread alone hears Ctrl-C and tells progress."""
    from concurrent.futures import ThreadPoolExecutor, wait

    stop = threading.Event()
    own_run = ThreadRun(should_stop=lambda _: stop.is_set())
    with ThreadPoolExecutor(run.threads) as pool:
        try:
            futures = [pool.submit(method, part.network, own_run) for part in parts]
            while wait(futures, min(POLL_SECONDS, run.seconds_left)).not_done:
                if run.should_stop(sum(x.result().iterations for x in futures if x.done())):
                    break
        finally:
            stop.set()
    return [future.result() for future in futures]


def join(network: ScaledNetwork, parts: Sequence[Part], answers: Sequence[Answer]) -> Answer:
    """The optimum of the whole, or else the bare status of a part that has none."""
    engine, iterations = answers[0].engine, sum(answer.iterations for answer in answers)
    if others := [answer.status for answer in answers if answer.status is not Status.OPTIMAL]:
        return Answer(others[0], engine, iterations)
    flow, price = np.empty(network.num_arcs, np.int64), np.empty(network.num_nodes, np.int64)
    counters: Counter[str] = Counter()
    for part, answer in zip(parts, answers, strict=True):
        assert answer.flow is not None
        assert answer.price is not None
        flow, price = (
            whole.astype(np.result_type(whole, own), copy=False)
            for whole, own in ((flow, answer.flow), (price, answer.price))
        )
        flow[part.arcs], price[part.nodes] = answer.flow, answer.price
        counters.update(answer.report.counters)
    pivots = [x.report.crossover_pivots for x in answers if x.report.crossover_pivots is not None]
    report = replace(
        answers[0].report, counters=dict(counters), crossover_pivots=sum(pivots) if pivots else None
    )
    return Answer(Status.OPTIMAL, engine, iterations, flow, price, report=report)
