"""Families with convex piecewise-linear costs."""

from numpy.random import Generator

from pwlflow.generators.parts import (
    both_ways,
    build_network,
    grid_edges,
    require_between,
    ring_with_chords,
    supply_of,
    uniform,
    units_per_one,
)
from pwlflow.model.limits import require_size
from pwlflow.model.network import Network
from pwlflow.model.numbers import Integers


def piecewise(
    rng: Generator,
    *,
    nodes: int = 10_000,
    arcs: int | None = None,
    segments: int = 5,
    max_width: int = 20,
    max_rise: int = 100,
    decimals: int = 0,
) -> Network:
    """A connected random network, as in Perin, Mello and Marins; by default 3.5 arcs a node.

    The graph depends on the seed, `nodes` and `arcs` alone.
    """
    require_between(2, nodes=nodes)
    arcs = 7 * nodes // 2 if arcs is None else arcs
    require_between(nodes, arcs=arcs)
    require_size(nodes, arcs, arcs * segments)
    tail, head = ring_with_chords(rng, nodes, arcs)
    return _with_curves(rng, tail, head, nodes, segments, max_width, max_rise, decimals)


def piecewise_grid(
    rng: Generator,
    *,
    side: int = 100,
    segments: int = 32,
    max_width: int = 20,
    max_rise: int = 100,
    decimals: int = 0,
) -> Network:
    """A square grid with arcs both ways."""
    require_between(2, side=side)
    nodes, arcs = side * side, 4 * side * (side - 1)
    require_size(nodes, arcs, arcs * segments)
    tail, head = both_ways(*grid_edges(side, side))
    return _with_curves(rng, tail, head, nodes, segments, max_width, max_rise, decimals)


def _with_curves(
    rng: Generator,
    tail: Integers,
    head: Integers,
    nodes: int,
    segments: int,
    max_width: int,
    max_rise: int,
    decimals: int,
) -> Network:
    """Gives each arc random widths and rising slopes, and the nodes a random flow's supplies."""
    require_between(1, segments=segments)
    unit = units_per_one(decimals, max_width=max_width, max_rise=max_rise)
    end = uniform(rng, unit, max_width * unit, (len(tail), segments)).cumsum(axis=1)
    slope = uniform(rng, unit, max_rise * unit, (len(tail), segments)).cumsum(axis=1)
    supply = supply_of(rng.integers(end[:, -1], endpoint=True), tail, head, nodes)
    return build_network(tail, head, supply=supply, slope=slope, end=end, decimals=decimals)
