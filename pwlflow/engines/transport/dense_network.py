"""Gives a network that is really a matrix of costs to the transport kernel."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pwlflow.engines.transport import hubs
from pwlflow.engines.transport.kernel import MOST_UNITS, NAME, Ending, sift
from pwlflow.model.answer import Answer
from pwlflow.model.numbers import exact_sum, from_zero
from pwlflow.model.report import Report
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork
from pwlflow.model.status import Status

LEAST_DEGREE = 16  # arcs a node, below which there is little to sift
_MOST_PAIRS_PER_ARC = 8


class _Matrix(NamedTuple):
    sources: NDArray[Any]
    sinks: NDArray[Any]
    cost: NDArray[Any]
    arc: NDArray[np.int32] | None  # of each pair; None if the arcs are the pairs in their order


def solve_if_matrix(network: ScaledNetwork, run: Run) -> Answer | None:
    """The answer, if linear arcs join many pairs of a source and a sink, and no capacity can bind.

    The sources may hang from a super-source, and the sinks from a super-sink. None for any other
    network, and for one that is infeasible or has costs too long for the kernel.
    """
    if not network.is_linear or network.num_arcs < LEAST_DEGREE * network.num_nodes:
        return None
    if network.supply.dtype == object or network.slope.dtype == object:
        return None
    if _looks_bipartite(network, network.supply):
        return _sifted(network, run)
    arcs = hubs.hub_arcs(network)
    if not _looks_bipartite(network, hubs.supply_when_full(network, arcs), but_for=arcs):
        return None
    answer = _sifted(hubs.turned_round(network, arcs), run)
    if answer is not None and answer.flow is not None:
        answer.flow[arcs] = network.end[arcs] - answer.flow[arcs]
    return answer


def _looks_bipartite(network: ScaledNetwork, supply: NDArray[Any], but_for: ArrayLike = ()) -> bool:
    """Going by the count of pairs, and a sample of the arcs."""
    pairs = int(np.count_nonzero(supply > 0)) * int(np.count_nonzero(supply < 0))
    if pairs > _MOST_PAIRS_PER_ARC * network.num_arcs:
        return False
    sample = np.arange(0, network.num_arcs, 1 + network.num_arcs // 100)
    sample = sample[~np.isin(sample, np.asarray(but_for, np.intp), kind="table")]
    sent, received = supply[network.tail[sample]], -supply[network.head[sample]]
    least = np.minimum(sent, received)
    return bool((least >= 0).all() and least.any())


def _sifted(network: ScaledNetwork, run: Run) -> Answer | None:
    if not _may_be_matrix(network) or (matrix := _as_matrix(network)) is None:
        return None
    nodes = np.concatenate((matrix.sources, matrix.sinks))
    sifted = sift(matrix.cost, 1, abs(network.supply[nodes]), 0, run)
    report = Report(counters=sifted.counters)
    steps = sifted.counters["pivots"] + sifted.counters["paths"]
    if sifted.ending == Ending.LIMIT:
        return Answer(Status.LIMIT, NAME, steps, report=report)
    if sifted.ending != Ending.OPTIMAL:
        return None
    pairs = sifted.row * len(matrix.sinks) + sifted.column
    flow = np.zeros(network.num_arcs, np.int64)
    flow[pairs if matrix.arc is None else matrix.arc[pairs]] = sifted.units
    price = np.zeros(network.num_nodes, np.int64)
    price[nodes] = sifted.price
    price[matrix.sources] *= -1
    return Answer(Status.OPTIMAL, NAME, steps, flow, from_zero(price), report=report)


def _may_be_matrix(network: ScaledNetwork) -> bool:
    supply, tail, head = network.supply, network.tail, network.head
    if exact_sum(supply) or not 0 < exact_sum(abs(supply)) < MOST_UNITS:
        return False
    if network.largest_slope > 2**53 or network.no_lower.any() or network.lower.any():
        return False
    if network.no_upper.all() or network.end.min() >= min(supply.max(), -supply.min()):
        return True
    return bool((network.no_upper | (network.end >= np.minimum(supply[tail], -supply[head]))).all())


def _as_matrix(network: ScaledNetwork) -> _Matrix | None:
    matrix = _in_order(network) or _scattered(network)
    if matrix is None:
        return None
    role = np.zeros(network.num_nodes, np.int64)
    np.add.at(role, matrix.sources, 1)
    np.add.at(role, matrix.sinks, -1)
    is_once = np.count_nonzero(abs(role) == 1) == len(matrix.sources) + len(matrix.sinks)
    return matrix if is_once and (role * network.supply == abs(network.supply)).all() else None


def _in_order(network: ScaledNetwork) -> _Matrix | None:
    """The slopes themselves, if each source in turn lists the same sinks."""
    width = int((network.tail[: network.num_nodes] != network.tail[0]).argmax())
    if not width or network.num_arcs % width:
        return None
    tail, head = network.tail.reshape(-1, width), network.head.reshape(-1, width)
    if (tail != tail[:, :1]).any() or (head != head[0]).any():
        return None
    return _Matrix(tail[:, 0], head[0], network.slope.reshape(-1, width), None)


def _scattered(network: ScaledNetwork) -> _Matrix | None:
    """None if too few pairs have an arc, or some have two."""
    sources, row = _numbered(network.tail, network.num_nodes)
    sinks, column = _numbered(network.head, network.num_nodes)
    if (size := len(sources) * len(sinks)) > _MOST_PAIRS_PER_ARC * network.num_arcs:
        return None
    arc = np.full(size, -1, np.int32)
    arc[row * len(sinks) + column] = np.arange(network.num_arcs, dtype=np.int32)
    if np.count_nonzero(arc >= 0) < network.num_arcs:
        return None
    cost = np.append(network.slope, np.inf)[arc]
    return _Matrix(sources, sinks, cost.reshape(len(sources), -1), arc)


def _numbered(ends: NDArray[Any], num_nodes: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The nodes among `ends`, and the place of each end among those."""
    is_end = np.zeros(num_nodes, np.bool_)
    is_end[ends] = True
    return np.flatnonzero(is_end), (np.cumsum(is_end) - 1).take(ends)
