"""What `auto` does with a small network, by the shortest way, for those who solve millions."""

import numpy as np

from pwlflow.kernels import _small
from pwlflow.model.answer import Answer
from pwlflow.model.report import Report
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork
from pwlflow.model.status import Status

REASON = "the network is small"
_MOST_ITEMS = 1000  # nodes and segments; beyond, a first tree and the narrowest widths pay


def small_optimum(network: ScaledNetwork, run: Run) -> Answer | None:
    """None unless the network is small, fits in 64 bits and has an optimum."""
    nodes = len(network.supply)
    if not 0 < nodes <= _MOST_ITEMS - len(network.slope):
        return None
    if network.supply.dtype.hasobject or network.slope.dtype.hasobject:
        return None
    flow, price = np.empty(len(network.tail), np.int64), np.empty(nodes, np.int64)
    tree = np.empty(nodes, np.int32)
    if (counts := _small.optimise(network, flow, price, tree, run.should_stop)) is None:
        return None
    size, pivots, changes, degenerate = counts
    counters = {"pivots": pivots, "basis_changes": changes, "degenerate_pivots": degenerate}
    report = Report(reason=REASON, counters=counters)
    return Answer(
        Status.OPTIMAL, "simplex", pivots, flow, price, tree_arcs=tree[:size], report=report
    )
