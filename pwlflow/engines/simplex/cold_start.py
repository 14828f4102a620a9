"""The simplex's first tree, when it is given no start."""

import numpy as np

from pwlflow.kernels import _graph, _simplex
from pwlflow.kernels.arrays import PackedNetwork, Widths, pack
from pwlflow.model.numbers import Indices, exact_sum
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork

_FEW = 8  # sinks for each source


def first_tree(network: ScaledNetwork, packed: PackedNetwork, widths: Widths, run: Run) -> Indices:
    """Cheapest paths to the demands or, where a few sources serve many of those, from the sources.

    Where most nodes are terminals and compete for narrow arcs, such paths only mislead.
    """
    sources, sinks = np.count_nonzero(network.supply > 0), np.count_nonzero(network.supply < 0)
    least_capacity = 1
    if 0 < _FEW * sources < sinks and network.supply.min() < -1:
        mirrored = pack(-network.supply, widths)
        packed = packed._replace(tail=packed.head, head=packed.tail, supply=mirrored)
    elif 2 * (sources + sinks) < network.num_nodes:
        least_capacity = network.supply.max() if has_trunk_routes(network) else 1
    elif not _is_transshipment(network):
        return np.zeros(0, np.int32)
    least = pack(np.array([least_capacity]), widths)
    return _simplex.paths_to_demands(packed, widths, least, run.should_stop)


def _is_transshipment(network: ScaledNetwork) -> bool:
    """Whether most arcs have no capacity, and many of them lead on from a demand."""
    if 2 * np.count_nonzero(network.no_upper) < network.num_arcs:
        return False
    return bool(8 * np.count_nonzero((network.supply < 0)[network.tail]) > network.num_arcs)


def has_trunk_routes(network: ScaledNetwork) -> bool:
    """Whether arcs that are cheap, and wide enough for any supply, serve every source.

    A tree of those is nearly feasible, and spares the simplex from first filling the narrow arcs
    without regard to their cost.
    """
    wide = np.flatnonzero(network.no_upper | (network.upper >= network.supply.max(initial=0)))
    if not 0 < len(wide) < network.num_arcs:
        return False
    cost = network.slope if network.is_linear else network.slope[network.offset[:-1]]
    if exact_sum(cost[wide]) * network.num_arcs > exact_sum(cost) * len(wide):
        return False
    served = _graph.reach(network.head[wide], network.tail[wide], network.supply < 0)
    return bool(served[network.supply > 0].all())
