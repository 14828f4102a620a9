"""Finds the blocking cut that a stuck flow leaves behind."""

import numpy as np

from pwlflow.kernels import _graph
from pwlflow.model.numbers import Indices, Integers, holding, magnitude
from pwlflow.model.scaled import ScaledNetwork


def unsent_supply(network: ScaledNetwork, flow: Integers) -> Integers:
    """Each node's supply that `flow` leaves unsent: negative for unmet demand."""
    bound = magnitude(flow) * len(flow) + magnitude(network.supply)
    unsent, flow = np.array(holding(network.supply, bound)), holding(flow, bound)
    np.subtract.at(unsent, network.tail, flow)
    np.add.at(unsent, network.head, flow)
    return unsent


def blocked_nodes(network: ScaledNetwork, flow: Integers) -> Indices:
    """The nodes that unsent supply can reach, or those that can reach unmet demand if fewer.

    `flow` must keep the bounds and leave no way from an unsent supply to an unmet demand.
    """
    can_rise = network.no_upper | (flow < network.upper)
    can_fall = network.no_lower | (flow > network.lower)
    origin = np.concatenate([network.tail[can_rise], network.head[can_fall]])
    target = np.concatenate([network.head[can_rise], network.tail[can_fall]])
    unsent = unsent_supply(network, flow)
    senders = np.flatnonzero(_graph.reach(origin, target, unsent > 0))
    receivers = np.flatnonzero(_graph.reach(target, origin, unsent < 0))
    return min(receivers, senders, key=len).astype(np.int32)
