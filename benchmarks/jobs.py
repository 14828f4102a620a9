"""Networks shaped by applications, as the arrays that a user would hold.

A job is a function of a random generator and a factor on its number of arcs. `auto` was tuned on
these and on those of applications.py, but not on those of held_out.py.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

import pwlflow

INF = np.inf


@dataclass(frozen=True)
class Arrays:
    """The arguments of `Network.from_arrays`."""

    tail: NDArray[Any]
    head: NDArray[Any]
    cost: NDArray[Any]
    capacity: NDArray[Any]
    supply: NDArray[Any]

    def shuffled(self, rng: Generator) -> "Arrays":
        number, order = rng.permutation(len(self.supply)), rng.permutation(len(self.tail))
        tail, head = number[self.tail[order]], number[self.head[order]]
        supply = self.supply[np.argsort(number)]
        return Arrays(tail, head, self.cost[order], self.capacity[order], supply)

    def with_whole_costs(self) -> "Arrays":
        """For the peers, which need integers: float costs are scaled and rounded to 7 digits."""
        if np.array_equal(self.cost, np.rint(self.cost)):
            return self
        return replace(self, cost=np.rint(self.cost * (1e7 / abs(self.cost).max())))

    def network(self) -> pwlflow.Network:
        return pwlflow.Network.from_arrays(**vars(self))


def join(supply: ArrayLike, *groups: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]) -> Arrays:
    """Each group of arcs is tails, heads, costs and capacities, which are broadcast together."""
    columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    tail, head, cost, capacity = (np.concatenate([x.ravel() for x in each]) for each in columns)
    return Arrays(tail, head, cost, capacity, np.asarray(supply, np.int64))


def one_flow(nodes: int, source: int, sink: int, amount: int) -> NDArray[np.int64]:
    supply = np.zeros(nodes, np.int64)
    supply[[source, sink]] = amount, -amount
    return supply


def _family(rng: Generator, name: str, **sizes: int) -> Arrays:
    network = pwlflow.generate(name, int(rng.integers(2**31)), **sizes)
    data = network._data
    capacity = np.where(data.no_upper, INF, data.end) if data.no_upper.any() else data.end
    return Arrays(data.tail, data.head, data.slope, capacity, data.supply)


def clusters(rng: Generator, scale: float) -> Arrays:
    """Points to 40 centres of equal size, at their squared distances."""
    centres, size = 40, round(500 * scale)
    points = rng.normal(size=(centres * size, 8))
    cost = ((points[:, None] - points[:centres]) ** 2).sum(axis=2)
    supply = np.repeat([1, -size], [len(points), centres])
    return join(
        supply, (np.arange(len(points))[:, None], len(points) + np.arange(centres), cost, 1)
    )


def tracking(rng: Generator, scale: float) -> Arrays:
    """Frames of 100 detections, each a rewarded unit arc; tracks start and end at one hub."""
    frames, seen = round(400 * scale), 100
    place = rng.random((seen, 2)) + rng.normal(0, 0.01, (frames, seen, 2)).cumsum(axis=0)
    is_clutter = rng.random((frames, seen)) < 0.15
    place[is_clutter] = rng.random((is_clutter.sum(), 2))
    enter = 1 + 2 * np.arange(frames * seen).reshape(frames, seen)
    reward = rng.normal(np.where(is_clutter, 0.5, -2.0))
    groups = [(0, enter, 5.0, 1), (enter, enter + 1, reward, 1), (enter + 1, 0, 5.0, 1)]
    for frame in range(1, frames):
        distance, nearest = KDTree(place[frame]).query(place[frame - 1], 5)
        groups.append((enter[frame - 1, :, None] + 1, enter[frame, nearest], 30 * distance, 1))
    return join(np.zeros(1 + 2 * enter.size), *groups)


def payments(rng: Generator, scale: float) -> Arrays:
    """One payment over a scale-free graph of channels, each way given as 5 parallel tiers."""
    nodes, links, tiers = round(15_000 * scale), 4, np.arange(1, 6)
    ends = [0, 1]
    for node in range(2, nodes):  # preferential attachment
        for drawn in rng.integers(len(ends), size=links):
            ends += node, ends[drawn]
    pairs = np.reshape(ends, (-1, 2))
    tail, head = np.concatenate([pairs, pairs[:, ::-1]]).T[:, :, None]
    width = 1 + rng.lognormal(6, 1.5, tail.shape).astype(np.int64)
    cost = rng.integers(1, 1000, tail.shape) + 10**6 * tiers // width
    source, sink = 20, 30
    amount = min(width[tail == source].sum(), width[head == sink].sum()) * 2
    return join(one_flow(nodes, source, sink, amount), (tail, head, cost, width))


def float_costs(rng: Generator, scale: float) -> Arrays:
    """NETGEN of degree 8, with costs that use every digit of a float."""
    arrays = _family(rng, "netgen", nodes=round(32_768 * scale))
    return replace(arrays, cost=arrays.cost * rng.uniform(0.9, 1.1, len(arrays.cost)))


def big_m(rng: Generator, scale: float) -> Arrays:
    """A timeline whose every node may buy from a hub, or sell to it, at a cost of 10^9."""
    plan = _family(rng, "timeline", places=round(100 * scale**0.5), periods=round(300 * scale**0.5))
    hub = len(plan.supply)
    nodes, lanes = np.arange(hub), (plan.tail, plan.head, plan.cost, plan.capacity)
    return join([*plan.supply, 0], lanes, (nodes, hub, 10**9, INF), (hub, nodes, 10**9, INF))


def shuffled_image(rng: Generator, scale: float) -> Arrays:
    return _family(rng, "image", side=round(300 * scale**0.5)).shuffled(rng)


SPARSE = {
    "clusters": clusters,
    "tracking": tracking,
    "payments": payments,
    "float-costs": float_costs,
    "big-M": big_m,
    "shuffled-image": shuffled_image,
}
