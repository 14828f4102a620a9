"""Maximum-flow problems that were written after the tuning. One that guides a change must move."""

import numpy as np
from maximum_flow_graphs import Graph, Recipe, blobs, neighbours, tied
from numpy.random import Generator
from scipy.spatial import KDTree


def seam(rng: Generator, height: int = 600, width: int = 200) -> Graph:
    """Where to stitch two photographs: the cut runs down their overlap, where they differ least."""
    difference = 40 * abs(blobs(rng, 3, height, width)) + rng.exponential(5, height * width)
    tail, head = neighbours(height, width)
    weight = np.tile(np.repeat([10**6, 0, -(10**6)], [1, width - 2, 1]), height)
    return tied(tail, head, 1 + difference[tail] + difference[head], weight)


def stereo(rng: Generator, side: int = 400) -> Graph:
    """One move of a Potts model: each pixel keeps its depth, or takes the one on offer."""
    depth = 2 * blobs(rng, 15, side, side)
    kept, offered = (np.minimum(abs(x + rng.normal(0, 1, depth.size)), 3) for x in (1, depth))
    tail, head = neighbours(side, side)
    is_edge = abs(np.rint(depth[tail]) - np.rint(depth[head])) > 0
    return tied(tail, head, np.where(is_edge, 8, 20), np.rint(20 * (kept - offered)))


def relays(rng: Generator, depth: int = 40, width: int = 2000) -> Graph:
    """Routes that share no relay: each is split into two nodes, with a unit arc between."""
    entry = np.arange(depth * width)
    tail = entry[:-width].repeat(3)
    head = (tail // width + 1) * width + (tail + rng.integers(-30, 31, len(tail))) % width
    weight = np.repeat([1, 0, -1], [width, 2 * len(entry) - 2 * width, width])
    return tied(np.append(entry, len(entry) + tail), np.append(len(entry) + entry, head), 1, weight)


def refinery(rng: Generator, stages: int = 12, periods: int = 150, units: int = 50) -> Graph:
    """Each unit feeds three of the next stage a period later, or keeps a little in its tank."""
    node = np.arange(periods * stages * units).reshape(periods, stages, units)
    fed = node[1:, 1:][:, :, rng.integers(units, size=(units, 3))]
    is_running = rng.random(fed.shape) < 0.9
    tail = np.append(node[:-1, :-1].repeat(3), node[:-1])
    capacity = np.append(rng.integers(10, 90, fed.shape) * is_running, np.full(node[1:].size, 40))
    weight = np.zeros(node.shape)
    weight[:, 0], weight[:, -1] = rng.poisson(130, (periods, units)), -140
    return tied(tail, np.append(fed, node[1:]), capacity, weight.ravel())


def structural_rank(rng: Generator, size: int = 80_000) -> Graph:
    """The rows and columns of a sparse matrix with a band, and a few crowded columns."""
    row = np.arange(size).repeat(4)
    in_band = (row + rng.integers(-100, 101, len(row))) % size
    column = np.where(rng.random(len(row)) < 0.7, in_band, size * rng.random(len(row)) ** 4)
    return tied(row, size + column.astype(np.int64), 1, np.repeat([1, -1], size))


def masts(rng: Generator, phones: int = 100_000, count: int = 3000) -> Graph:
    """Phones in towns share their traffic among the three nearest masts."""
    place = rng.random((60, 2))[rng.integers(60, size=phones)] + rng.normal(0, 0.05, (phones, 2))
    _, nearest = KDTree(rng.choice(place, count)).query(place, 3)
    weight = np.append(rng.integers(1, 20, phones), np.full(count, -10 * phones // count))
    return tied(np.arange(phones).repeat(3), phones + nearest.ravel(), 20, weight)


def assortment(rng: Generator, orders: int = 90_000, products: int = 20_000) -> Graph:
    """An order earns only if all its products are stocked, and stocking each has a cost."""
    order = np.arange(orders).repeat(rng.geometric(0.3, orders))
    product = (products * rng.random(len(order)) ** 2).astype(np.int64)
    weight = np.append(rng.integers(5, 100, orders), -rng.integers(50, 400, products))
    return tied(order, orders + product, 10**9, weight)


def monotone_classes(rng: Generator, side: int = 45) -> Graph:
    """The best rule on three graded features by which a higher grade never lowers the class."""
    tail, head = neighbours(side, side, side)
    grade = np.indices((side,) * 3).sum(axis=0).ravel() / (3 * side)
    weight = np.rint(100 * (grade - 0.5) + rng.normal(0, 40, side**3))
    return tied(tail[tail < head], head[tail < head], 10**9, weight)


NOT_TUNED_ON: dict[str, dict[str, Recipe]] = {
    "grid": {"seam": seam, "stereo": stereo},
    "layered": {"relays": relays, "refinery": refinery},
    "matching": {"structural-rank": structural_rank, "masts": masts},
    "closure": {"assortment": assortment, "monotone": monotone_classes},
}
