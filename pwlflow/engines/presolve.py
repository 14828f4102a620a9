"""Makes a network smaller before it is solved, and restores its optimal flow and prices after.

Two steps take turns while either promises much: one merges the arcs between two nodes, and the
other removes fixed arcs, leaves and chains.
"""

from dataclasses import dataclass, replace

import numpy as np

from pwlflow.kernels import _presolve
from pwlflow.kernels.arrays import PackedNetwork, Widths, pack_network, vertex_flow_bound
from pwlflow.model.answer import Answer
from pwlflow.model.numbers import from_zero
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork

_WORTHWHILE = 0.3  # the share of the arcs or nodes that a step must promise to remove
_LIMIT = 2**58  # for sums of flows and of slopes, which the steps hold in 64 bits


@dataclass(frozen=True)
class Reduction:
    network: ScaledNetwork
    steps: tuple["_presolve.Step", ...] = ()

    def then(self, kind: type["_presolve.Step"]) -> "Reduction":
        """A step that sees that there is no optimum is left out: an engine must prove that."""
        if (step := kind.apply(_packed(self.network))) is None:
            return self
        arrays = {
            name: array.view(np.bool_) if array.dtype == np.uint8 else array
            for name, array in step.take_network().items()
        }
        return Reduction(ScaledNetwork(**arrays), (*self.steps, step))  # type: ignore[arg-type]

    def restore(self, optimum: Answer) -> Answer:
        if not self.steps:
            return optimum
        flow, price = optimum.flow, optimum.price
        assert flow is not None
        assert price is not None
        for step in reversed(self.steps):
            flow, price = step.restore(flow, price)
        return replace(optimum, flow=flow, price=from_zero(price), tree_arcs=None)


def presolve(network: ScaledNetwork, run: Run) -> Reduction:
    reduction = Reduction(network)
    if object in (network.end.dtype, network.slope.dtype):
        return reduction
    while not run.should_stop(0):
        before = reduction.network
        for kind in _promising_steps(before):
            if not (reduction.steps or _fits(network)):
                return reduction
            reduction = reduction.then(kind)
        if reduction.network.num_arcs >= (1 - _WORTHWHILE / 2) * before.num_arcs:
            break
    return reduction


def _promising_steps(network: ScaledNetwork) -> list[type["_presolve.Step"]]:
    """Merging opposite arcs gains nothing by itself, but may lay leaves and chains bare."""
    sample = _presolve.sample_pairs(network.tail, network.head)
    if sample.size == 0:  # only very few pairs could all be missed
        return [_presolve.ParallelArcs] if network.num_arcs else []
    sample.sort()
    directed, pairs = (1 + int(np.count_nonzero(np.diff(x))) for x in (sample, sample >> 1))
    if directed < (1 - _WORTHWHILE) * len(sample):
        return [_presolve.ParallelArcs]
    if network.num_arcs > 16 * network.num_nodes:
        return []
    degree = _presolve.degrees(_packed(network))
    arcs_per_pair = round(len(sample) / pairs)
    is_thin = np.count_nonzero(degree <= 2 * arcs_per_pair) > _WORTHWHILE * network.num_nodes
    if not is_thin and degree.sum() > 2 * (1 - _WORTHWHILE) * network.num_arcs:
        return []
    return [_presolve.ParallelArcs, _presolve.ThinNodes][arcs_per_pair == 1 :]


def _fits(network: ScaledNetwork) -> bool:
    longest_path = network.largest_slope * network.num_nodes
    return max(longest_path, vertex_flow_bound(network)) < _LIMIT


def _packed(network: ScaledNetwork) -> PackedNetwork:
    return pack_network(network, Widths(64, 64))
