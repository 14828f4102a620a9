"""Linear families whose arcs join random nodes."""

import math

import numpy as np
from numpy.random import Generator

from pwlflow.generators.parts import (
    build_network,
    require_between,
    ring_with_chords,
    split,
    supply_of,
    uniform,
    units_per_one,
)
from pwlflow.model.limits import require_size
from pwlflow.model.network import Network
from pwlflow.model.numbers import Integers


def netgen(
    rng: Generator,
    *,
    nodes: int = 4096,
    degree: int = 8,
    sources: int | None = None,
    mean_supply: int = 1000,
    max_cost: int = 10_000,
    max_capacity: int = 1000,
    decimals: int = 0,
) -> Network:
    """The recipe of Klingman, Napier and Stutz; the defaults give the NETGEN-8 family.

    The first nodes are sources, by default √nodes of them, and as many of the last are sinks. A
    skeleton at the highest cost can carry all the supply: a chain from each source, with arcs to
    two sinks. The other arcs are random, and neither enter a source nor leave a sink.
    """
    require_between(6, nodes=nodes)
    require_between(2, degree=degree, mean_supply=mean_supply)
    sources = min(round(math.sqrt(nodes)), nodes // 3) if sources is None else sources
    require_between(1, nodes // 3, sources=sources)
    unit = units_per_one(
        decimals, mean_supply=mean_supply, max_cost=max_cost, max_capacity=max_capacity
    )
    require_size(nodes, nodes * degree, nodes * degree)
    senders = nodes - sources  # all but the sinks

    # Each source keeps a random part of its share, and hands the rest to a random one.
    offered = uniform(rng, 1, mean_supply * unit, sources)
    np.add.at(offered, rng.integers(sources, size=sources), mean_supply * unit - offered)
    chain = np.concatenate(
        [np.arange(sources), rng.permutation(np.arange(senders - sources) % sources)]
    )
    link_tail, link_head, exits = _chains(rng, chain, sources)
    outlets = senders + np.concatenate([rng.permutation(sources), rng.permutation(sources)])
    first_part = rng.integers(1, offered, endpoint=True)
    supply = np.zeros(nodes, np.int64)
    supply[:sources] = offered
    np.subtract.at(supply, outlets, np.concatenate([first_part, offered - first_part]))
    skeleton = np.concatenate([link_tail, exits])

    count = nodes * degree - len(skeleton)
    random_tail = np.repeat(np.arange(senders), split(rng, count + senders, senders) - 1)
    random_head = rng.integers(sources, nodes - 1, count)
    random_head[random_head == random_tail] = nodes - 1
    tail = np.concatenate([skeleton, random_tail])
    head = np.concatenate([link_head, outlets, random_head])
    cost = uniform(rng, unit, max_cost * unit, len(tail))
    capacity = uniform(rng, unit, max_capacity * unit, len(tail))
    cost[: len(skeleton)] = max_cost * unit
    capacity[: len(skeleton)] = offered[chain[skeleton]]

    order = np.argsort(chain[tail] * nodes + tail, kind="stable")  # NETGEN lists chain by chain
    return build_network(
        tail[order],
        head[order],
        supply=supply,
        slope=cost[order],
        end=capacity[order],
        decimals=decimals,
    )


def _chains(rng: Generator, chain: Integers, sources: int) -> tuple[Integers, Integers, Integers]:
    """The links that thread each source through its nodes, then two exits from each chain."""
    shuffled = np.concatenate([np.arange(sources), rng.permutation(np.arange(sources, len(chain)))])
    path = shuffled[np.argsort(chain[shuffled], kind="stable")]
    linked = chain[path[:-1]] == chain[path[1:]]
    lengths = np.bincount(chain)
    last = lengths.cumsum() - 1
    exits = np.concatenate([path[last], path[last - rng.integers(lengths)]])
    return path[:-1][linked], path[1:][linked], exits


def circulation(
    rng: Generator,
    *,
    nodes: int = 5000,
    degree: int = 40,
    max_cost: int = 100,
    max_capacity: int = 100,
    decimals: int = 0,
) -> Network:
    """A random network without supplies, with costs from ``-max_cost / 2`` to `max_cost`."""
    require_between(2, nodes=nodes)
    require_between(1, degree=degree)
    unit = units_per_one(decimals, max_cost=max_cost, max_capacity=max_capacity)
    arcs = nodes * degree
    require_size(nodes, arcs, arcs)
    return build_network(
        *ring_with_chords(rng, nodes, arcs),
        supply=np.zeros(nodes, np.int64),
        slope=uniform(rng, -(max_cost * unit // 2), max_cost * unit, arcs),
        end=uniform(rng, unit, max_capacity * unit, arcs),
        decimals=decimals,
    )


def timeline(
    rng: Generator,
    *,
    places: int = 200,
    periods: int = 500,
    moves: int = 3,
    max_cost: int = 1000,
    max_capacity: int = 100,
    max_load: int = 5,
    decimals: int = 0,
) -> Network:
    """A time-expanded network: goods wait cheaply, or take one of `moves` arcs to another place.

    The supplies are those of a random flow of up to `max_load` an arc, so most nodes have one.
    """
    require_between(2, places=places, periods=periods)
    require_between(0, moves=moves)
    unit = units_per_one(decimals, max_cost=max_cost, max_capacity=max_capacity, max_load=max_load)
    shape = (periods - 1, places, 1 + moves)
    nodes, arcs = places * periods, math.prod(shape)
    require_size(nodes, arcs, arcs)
    period, place, _ = np.indices(shape, sparse=True)
    hop = rng.integers(1, places, shape)
    hop[..., 0] = 0
    tail = np.repeat(np.arange(nodes - places), 1 + moves)
    head = ((period + 1) * places + (place + hop) % places).ravel()
    cost = uniform(rng, unit, max_cost * unit, shape)
    cost[..., 0] = 1 + cost[..., 0] // 10
    capacity = uniform(rng, unit, max_capacity * unit, arcs)
    load = rng.integers(np.minimum(capacity, max_load * unit), endpoint=True)
    supply = supply_of(load, tail, head, nodes)
    return build_network(
        tail, head, supply=supply, slope=cost.ravel(), end=capacity, decimals=decimals
    )
