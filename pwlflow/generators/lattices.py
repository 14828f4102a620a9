"""Linear families laid out on a grid."""

import math

import numpy as np
from numpy.random import Generator

from pwlflow.generators.parts import (
    both_ways,
    build_network,
    grid_edges,
    require_between,
    split,
    uniform,
)
from pwlflow.model.limits import require_size
from pwlflow.model.network import Network
from pwlflow.model.numbers import Integers

_STEPS_ALONG = 6
_STEPS_AROUND = 2
_MAX_COST_AROUND = 7

_ROAD_CAPACITIES = np.array([40, 60, 80, 100])
_BLOCK_LENGTH = 1000
_SIDE_STREET_SHARE = 0.6


def torus(
    rng: Generator,
    *,
    length: int = 512,
    width: int = 32,
    max_cost: int = 10_000,
    max_capacity: int = 1000,
) -> Network:
    """The recipe of Goldberg's GOTO: a torus, cut open between one source and one sink.

    Arcs along the tube are dear, and the narrower the further they reach. Arcs around it are
    nearly free. The supply fills the cut, and a path through every node can carry all of it.
    """
    require_between(_STEPS_ALONG + 1, length=length)
    require_between(_STEPS_AROUND + 1, width=width)
    require_between(1, max_cost=max_cost, max_capacity=max_capacity)
    nodes = length * width
    require_size(nodes, 9 * nodes, 9 * nodes)
    source, sink = 0, nodes - 1
    shape = (width, length, _STEPS_ALONG + _STEPS_AROUND)
    y, x, kind = np.indices(shape).reshape(3, -1)
    along = kind < _STEPS_ALONG
    next_x = np.where(along, x + 1 + kind, x)
    next_y = np.where(along, y, (y + 1 + kind - _STEPS_ALONG) % width)
    tail, head = y * length + x, next_y * length + next_x % length
    cost = rng.integers(np.where(along, max_cost, _MAX_COST_AROUND), endpoint=True)
    narrowing = np.where(along, max_capacity ** (kind / (_STEPS_ALONG + 2)), 1)
    capacity = np.ceil(uniform(rng, 1, max_capacity, len(tail)) / narrowing).astype(np.int64)

    # An arc across the cut becomes two: one into the sink, and one out of the source.
    crossing = next_x >= length
    copies = np.flatnonzero(crossing & (head != source))
    inlets = head[copies]
    head[crossing] = sink
    kept = tail != head
    amount = int(capacity[kept & along & (head == sink)].sum())
    path = np.arange(nodes).reshape(width, length).T.ravel()
    supply = np.zeros(nodes, np.int64)
    supply[[source, sink]] = amount, -amount
    return build_network(
        np.concatenate([tail[kept], np.full(len(copies), source), path[:-1]]),
        np.concatenate([head[kept], inlets, path[1:]]),
        supply=supply,
        slope=np.concatenate([cost[kept], cost[copies], np.full(nodes - 1, max_cost // width + 1)]),
        end=np.concatenate([capacity[kept], capacity[copies], np.full(nodes - 1, amount)]),
    )


def image(
    rng: Generator, *, side: int = 400, density: float = 0.05, max_cost: int = 100
) -> Network:
    """Phase unwrapping: a share `density` of the pixels have +1 or -1, and arcs no capacity."""
    require_between(2, side=side)
    require_between(0, 1, density=density)
    require_between(1, max_cost=max_cost)
    nodes, arcs = side * side, 4 * side * (side - 1)
    require_size(nodes, arcs, arcs)
    tail, head = both_ways(*grid_edges(side, side))
    supply = np.zeros(nodes, np.int64)
    pairs = int(density * nodes / 2)
    supply[rng.choice(nodes, (2, pairs), replace=False)] = [[1], [-1]]
    cost = np.tile(uniform(rng, 1, max_cost, arcs // 2), 2)
    return build_network(tail, head, supply=supply, slope=cost)


def road(
    rng: Generator, *, side: int = 447, depots: int | None = None, mean_supply: int = 20
) -> Network:
    """Two-way streets between ``side * side`` crossings, with `depots` sources and as many sinks.

    The streets are a spanning tree of a jittered grid and some of its other edges. Each costs its
    travel time, and has the capacity of its class, or more where the tree needs it for the supply.
    """
    require_between(2, side=side)
    nodes = side * side
    depots = math.ceil(side / 5) if depots is None else depots
    require_between(1, nodes // 2, depots=depots)
    require_between(1, mean_supply=mean_supply)
    require_size(nodes, 4 * nodes, 4 * nodes)
    row, column = np.divmod(np.arange(nodes), side)
    goes_left = (row == 0) | ((column > 0) & (rng.random(nodes) < 0.5))
    parent = np.arange(nodes) - np.where(goes_left, 1, side)
    first, second = grid_edges(side, side)
    kept = (parent[second] == first) | (rng.random(len(first)) < _SIDE_STREET_SHARE)
    first, second = first[kept], second[kept]

    supply = np.zeros(nodes, np.int64)
    sources, sinks = rng.choice(nodes, (2, depots), replace=False)
    supply[sources] = split(rng, depots * mean_supply, depots)
    supply[sinks] = -split(rng, depots * mean_supply, depots)
    load = abs(_subtree_sums(supply, parent, depth=row + column))

    x, y = np.array([column, row]) + rng.uniform(-0.4, 0.4, (2, nodes))
    distance = _BLOCK_LENGTH * np.hypot(x[first] - x[second], y[first] - y[second])
    grade = rng.choice(_ROAD_CAPACITIES, len(first))
    minutes = np.ceil(distance * _ROAD_CAPACITIES[0] / grade).astype(np.int64)
    capacity = np.maximum(grade, np.where(parent[second] == first, load[second], 0))
    return build_network(
        *both_ways(first, second),
        supply=supply,
        slope=np.tile(minutes, 2),
        end=np.tile(capacity, 2),
    )


def _subtree_sums(values: Integers, parent: Integers, depth: Integers) -> Integers:
    sums = values.copy()
    levels = np.split(np.argsort(depth), np.bincount(depth).cumsum()[:-1])
    for level in reversed(levels[1:]):
        np.add.at(sums, parent[level], sums[level])
    return sums
