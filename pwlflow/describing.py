"""The facts about a network that `pwlflow info` shows."""

from typing import Any

import numpy as np

from pwlflow.model.network import Network
from pwlflow.model.numbers import Integers, Number, exact_sum, to_number
from pwlflow.model.scaled import ScaledNetwork
from pwlflow.solving import Problem


def describe(network: Problem) -> dict[str, Any]:
    """Plain values by name. A range is a pair, or None if there is nothing in it."""
    if not isinstance(network, Network):
        return network._summary()
    scaled = network._scaled
    ordered_pairs = np.sort(scaled.tail.astype(np.int64) << 32 | scaled.head)
    return {
        "kind": _kind(network),
        "nodes": scaled.num_nodes,
        "arcs": scaled.num_arcs,
        "segments": scaled.num_segments,
        **_what_to_send(network),
        "capacities": _range(scaled.upper[~scaled.no_upper], scaled.flow_places),
        "arcs_without_capacity": int(scaled.no_upper.sum()),
        "arcs_with_lower_bound": int(((scaled.lower != 0) | scaled.no_lower).sum()),
        "parallel_arcs": int((np.diff(ordered_pairs) == 0).sum()),
        "loops": int((scaled.tail == scaled.head).sum()),
        "components": _components(scaled),
    }


def _kind(network: Network) -> str:
    if network._terminals is not None:
        return "maximum flow"
    return f"minimum-cost flow, {'linear' if network._scaled.is_linear else 'piecewise-linear'}"


def _what_to_send(network: Network) -> dict[str, Any]:
    if network._terminals is not None:
        source, sink = map(network._labels.node, network._terminals)
        return {"source": source, "sink": sink}
    scaled = network._scaled
    supplies, demands = scaled.supply[scaled.supply > 0], -scaled.supply[scaled.supply < 0]
    return {
        "sources": len(supplies),
        "sinks": len(demands),
        "total_supply": to_number(exact_sum(supplies), scaled.flow_places),
        "total_demand": to_number(exact_sum(demands), scaled.flow_places),
        "costs": _range(scaled.slope, scaled.cost_places),
    }


def _range(units: Integers, places: int) -> tuple[Number, Number] | None:
    return (to_number(units.min(), places), to_number(units.max(), places)) if units.size else None


def _components(network: ScaledNetwork) -> int:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    arcs = np.ones(network.num_arcs, np.bool_), (network.tail, network.head)
    graph = coo_array(arcs, shape=(network.num_nodes, network.num_nodes))
    return int(connected_components(graph, directed=False, return_labels=False))
