"""Maximum-flow problems in the shapes of applications, which the engine was tuned on."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.spatial import Delaunay, KDTree

Array = NDArray[Any]


class Graph(NamedTuple):
    tail: Array
    head: Array
    capacity: Array
    source: int
    sink: int

    @property
    def num_nodes(self) -> int:
        return int(max(self.tail.max(), self.head.max(), self.source, self.sink)) + 1

    def shuffled(self, rng: Generator) -> "Graph":
        name, order = rng.permutation(self.num_nodes), rng.permutation(len(self.tail))
        ends = name[self.tail[order]], name[self.head[order]]
        return Graph(*ends, self.capacity[order], int(name[self.source]), int(name[self.sink]))


def tied(tail: Array, head: Array, capacity: Array | int, weight: Array) -> Graph:
    """Ties the nodes of positive weight to the source, and those of negative weight to the sink."""
    source, sink = len(weight), len(weight) + 1
    nodes = np.flatnonzero(weight)
    gives = weight[nodes] > 0
    return Graph(
        np.concatenate([tail, np.where(gives, source, nodes)]),
        np.concatenate([head, np.where(gives, nodes, sink)]),
        np.concatenate([np.broadcast_to(capacity, len(tail)), abs(weight[nodes])]).astype(np.int64),
        source,
        sink,
    )


def neighbours(*shape: int) -> tuple[Array, Array]:
    """The arcs of a lattice, both ways."""
    cell = np.arange(np.prod(shape)).reshape(shape)
    first, second = (
        np.concatenate([np.delete(cell, end, axis).ravel() for axis in range(len(shape))])
        for end in (-1, 0)
    )
    return np.concatenate([first, second]), np.concatenate([second, first])


def blobs(rng: Generator, blur: float, *shape: int) -> Array:
    field = gaussian_filter(rng.normal(size=shape), blur)
    return (field / field.std()).ravel()


def segmentation(
    rng: Generator, smoothness: int = 60, shape: tuple[int, ...] = (400, 400)
) -> Graph:
    image = blobs(rng, 12, *shape) + rng.normal(0, 0.7, np.prod(shape))
    tail, head = neighbours(*shape)
    likeness = 1 + smoothness * np.exp(-((image[tail] - image[head]) ** 2) / 2)
    return tied(tail, head, likeness, np.rint(30 * image))


def layers(rng: Generator, depth: int = 256, width: int = 256) -> Graph:
    tail = np.repeat(np.arange((depth - 1) * width), 3)
    head = (tail // width + 1) * width + rng.integers(0, width, len(tail))
    weight = np.zeros(depth * width)
    weight[:width], weight[-width:] = 30_000, -30_000
    return tied(tail, head, rng.integers(1, 10_001, len(tail)), weight)


def frames(rng: Generator, side: int = 32, depth: int = 64) -> Graph:
    """Wide square lattices, each joined to the next by narrow arcs in a random order."""
    size = side * side
    tail, head = (
        (ends + size * np.arange(depth)[:, None]).ravel() for ends in neighbours(side, side)
    )
    onward = np.concatenate([rng.permutation(size) + size * k for k in range(1, depth)])
    capacity = np.concatenate([np.full(len(tail), 100 * size), rng.integers(1, 101, len(onward))])
    ends = np.concatenate([tail, np.arange(len(onward))]), np.concatenate([head, onward])
    return Graph(*ends, capacity, 0, size * depth - 1)


def matching(rng: Generator, side: int = 60_000) -> Graph:
    tail = rng.integers(0, side, 5 * side)
    head = side + rng.integers(0, side, len(tail))
    return tied(tail, head, 1, np.repeat([1, -1], side))


def open_pit(rng: Generator, side: int = 60, depth: int = 30) -> Graph:
    """A block can be dug only after the five above it."""
    block = np.arange(depth * side * side).reshape(depth, side, side)
    beside = neighbours(side, side)
    level = side * side * np.arange(1, depth)[:, None]
    tail = np.concatenate([block[1:].ravel(), (beside[0] + level).ravel()])
    head = np.concatenate([block[:-1].ravel(), (beside[1] + level).ravel() - side * side])
    ore = np.maximum(blobs(rng, 3, *block.shape) - 0.8, 0) * rng.lognormal(0, 0.5, block.size)
    return tied(tail, head, 10**9, np.rint(900 * ore - 100))


def projects(rng: Generator, count: int = 80_000) -> Graph:
    """Each project needs a few earlier ones."""
    tail = rng.integers(1, count, 4 * count)
    head = (tail * rng.random(len(tail))).astype(np.int64)
    return tied(tail, head, 10**9, rng.integers(-1000, 1001, count))


def scribbles(rng: Generator, side: int = 300) -> Graph:
    """Only a few strokes are tied to the terminals, as in interactive segmentation."""
    truth = blobs(rng, 20, side, side)
    image = (truth > 0) + rng.normal(0, 0.25, truth.size)
    tail, head = neighbours(side, side)
    likeness = 1 + 100 * np.exp(-((image[tail] - image[head]) ** 2) / 0.2)
    is_stroke = (abs(truth) > 1) & (np.arange(truth.size) // side % 25 == 0)
    return tied(tail, head, likeness, 1000 * np.sign(truth) * is_stroke)


def evacuation(rng: Generator, places: int = 1500, periods: int = 50) -> Graph:
    """A street map copied for each period. People may wait, and leave at its western edge."""
    points = rng.random((places, 2))
    first, far = Delaunay(points).vertex_neighbor_vertices
    near, shift = np.repeat(np.arange(places), np.diff(first)), places * np.arange(periods)[:, None]
    tail = (np.concatenate([near, np.arange(places)]) + shift).ravel()
    head = (np.concatenate([far, np.arange(places)]) + shift + places).ravel()
    capacity = np.tile(np.concatenate([rng.integers(1, 9, len(far)), [200] * places]), periods)
    weight = np.tile(np.where(points[:, 0] < 0.02, -50, 0), periods + 1)
    weight[:places] = rng.integers(0, 60, places)
    return tied(tail, head, capacity, weight)


def rides(rng: Generator, count: int = 40_000) -> Graph:
    """Each rider can take one of the six nearest drivers."""
    _, nearest = KDTree(rng.random((count, 2))).query(rng.random((count, 2)), 6)
    return tied(np.arange(count).repeat(6), count + nearest.ravel(), 1, np.repeat([1, -1], count))


def courses(rng: Generator, students: int = 50_000, count: int = 800) -> Graph:
    """Each student wants three of eight courses, some of which are much in demand."""
    tail = np.arange(students).repeat(8)
    head = students + (count * rng.random(len(tail)) ** 2).astype(np.int64)
    return tied(tail, head, 1, np.concatenate([[3] * students, -rng.integers(50, 300, count)]))


def densest_subgraph(rng: Generator, nodes: int = 30_000, edges: int = 150_000) -> Graph:
    """An edge of a scale-free graph pays only if both its ends are bought."""
    ends = (nodes * rng.random(2 * edges) ** 2.5).astype(np.int64)
    weight = np.repeat([10, -55], [edges, nodes])
    return tied(np.arange(edges).repeat(2), edges + ends, 10**9, weight)


def schedule(rng: Generator, count: int = 60_000) -> Graph:
    """Each task needs three of the 200 before it, so chains are long."""
    tail = np.arange(200, count).repeat(3)
    head = tail - rng.integers(1, 201, len(tail))
    return tied(tail, head, 10**9, rng.integers(-1000, 1001, count))


def denoising(rng: Generator, side: int = 400) -> Graph:
    """A black and white picture with a fifth of its pixels flipped."""
    seen = (blobs(rng, 6, side, side) > 0) ^ (rng.random(side * side) < 0.2)
    return tied(*neighbours(side, side), 2, np.where(seen, 3, -3))


def cylinder(rng: Generator, depth: int = 200, width: int = 400) -> Graph:
    """Each node leads to the three nearest of the next ring."""
    tail = np.arange((depth - 1) * width).repeat(3)
    head = (tail // width + 1) * width + (tail + np.arange(len(tail)) % 3 - 1) % width
    weight = np.repeat([3000, 0, -3000], [width, (depth - 2) * width, width])
    return tied(tail, head, rng.integers(1, 1001, len(tail)), weight)


def shifts(rng: Generator, workers: int = 20_000, count: int = 50_000) -> Graph:
    """Each worker takes up to five of fifteen shifts near home, and each shift needs two."""
    tail = np.arange(workers).repeat(15)
    head = workers + (tail * count // workers + rng.integers(0, 500, len(tail))) % count
    return tied(tail, head, 1, np.repeat([5, -2], [workers, count]))


def backups(rng: Generator, sites: int = 300, hours: int = 240) -> Graph:
    """Data waits at a site or uses the night's spare bandwidth, to reach one of five vaults."""
    node = np.arange(sites * hours).reshape(hours, sites)
    link = np.column_stack([np.arange(sites), rng.integers(sites, size=(sites, 4))])
    local_hour = np.arange(hours - 1)[:, None, None] + rng.integers(24, size=(sites, 1))
    capacity = rng.integers(1, 60, link.shape) * np.where(local_hour % 24 < 7, 10, 1)
    capacity[:, :, 0] = 5000
    weight = np.where(np.arange(sites) < 5, -(10**5), rng.poisson(9, node.shape))
    return tied(node[:-1].repeat(5), node[1:, link].ravel(), capacity.ravel(), weight.ravel())


Recipe = Callable[[Generator], Graph]

TUNED_ON: dict[str, dict[str, Recipe]] = {
    "grid": {
        "segmentation": segmentation,
        "smooth": lambda rng: segmentation(rng, smoothness=400),
        "scribbles": scribbles,
        "volume": lambda rng: segmentation(rng, smoothness=20, shape=(50, 50, 50)),
        "denoising": denoising,
    },
    "layered": {
        "layers": layers,
        "wide": lambda rng: layers(rng, 16, 4096),
        "frames": frames,
        "cylinder": cylinder,
        "evacuation": evacuation,
        "backups": backups,
    },
    "matching": {"uniform": matching, "courses": courses, "rides": rides, "shifts": shifts},
    "closure": {
        "open-pit": open_pit,
        "projects": projects,
        "densest": densest_subgraph,
        "schedule": schedule,
    },
}
