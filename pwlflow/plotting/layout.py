"""Where the nodes, arcs and labels of a small network go. Points are complex numbers, in inches."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, shortest_path

from pwlflow.model.numbers import Floats, Indices, Mask

Points: TypeAlias = NDArray[np.complex128]

_COLUMN_GAP = 2.3
_ROW_GAP = 1.15
_ARC_LENGTH = 1.7
_MOST_LAYERS = 7
_NODE_CLEARANCE = 0.4
_SWEEPS = 8
_RELAXATIONS = 300
_ALONG = np.linspace(0, 1, 41)


def place_nodes(tail: Indices, head: Indices, supply: Floats) -> Points:
    """In layers if the network has no cycle and is shallow, else by the nodes' distances."""
    nodes = len(supply)
    if nodes < 2:
        return np.zeros(nodes, np.complex128)
    linked = np.zeros((nodes, nodes), np.bool_)
    linked[tail, head] = tail != head
    if connected_components(linked, connection="strong")[0] == nodes:
        layer = _layers(linked)
        if 0 < layer.max() < _MOST_LAYERS:
            return _in_layers(linked | linked.T, layer)
    return _sources_left(_by_distances(linked), supply)


def _layers(linked: Mask) -> NDArray[np.intp]:
    """The length of the longest path to each node."""
    layer = np.zeros(len(linked), np.intp)
    for _ in layer:
        layer = (linked * (layer[:, None] + 1)).max(axis=0)
    return layer


def _in_layers(neighbours: Mask, layer: NDArray[np.intp]) -> Points:
    """Sorts each layer by the mean height of its nodes' neighbours, which removes crossings."""
    height = np.zeros(len(layer))
    columns = [np.flatnonzero(layer == each) for each in range(layer.max() + 1)]
    for column in (columns + columns[::-1]) * _SWEEPS:
        pull = neighbours[column] @ height / neighbours[column].sum(axis=1).clip(1)
        order = column[np.argsort(-pull, kind="stable")]
        height[order] = (len(column) - 1) / 2 - np.arange(len(column))
    stretch = max(1, max(map(len, columns)) / len(columns) / 2)
    points: Points = layer * _COLUMN_GAP * stretch + 1j * height * _ROW_GAP
    return points


def _by_distances(linked: Mask) -> Points:
    """Stress majorisation (Gansner, Koren and North), from classical scaling."""
    hops = shortest_path(linked.astype(float), directed=False)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centring = np.eye(len(hops)) - 1 / len(hops)
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    points: Points = vectors[:, -2:] * np.sqrt(values[-2:].clip(0)) @ [1j, 1]
    points += 0.1 * np.exp(2.4j * np.arange(len(hops)))  # parts nodes that fell on one spot
    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
    for _ in range(_RELAXATIONS):
        apart = points[:, None] - points
        points = inverse @ (weight * hops * apart / abs(apart).clip(1e-9)).sum(axis=1)
    gaps = abs(points[:, None] - points)[hops > 0]
    return points * float(np.clip(_ROW_GAP / max(gaps.min(), 1e-9), _ARC_LENGTH, 2 * _ARC_LENGTH))


def _sources_left(points: Points, supply: Floats) -> Points:
    """Turns the longest extent level, with the sources on the left."""
    centred = points - points.mean()
    level: Points = centred * np.exp(-0.5j * np.angle((centred**2).sum()))
    return -level if np.sign(supply) @ level.real > 0 else level


def route_arcs(points: Points, tail: Indices, head: Indices) -> list[Points]:
    """A curve for each arc, bent no more than it takes to miss other nodes and parallel arcs."""
    pairs = list(zip(tail.tolist(), head.tolist(), strict=True))
    taken: dict[frozenset[int], list[complex]] = {}
    curves = []
    for first, second in pairs:
        middles = taken.setdefault(frozenset((first, second)), [])
        start, end = points[first], points[second]
        if first == second:
            radius = 0.25 + 0.1 * len(middles)
            curve = start + 1j * radius * (1 - np.exp(2j * np.pi * _ALONG))
        else:
            others = np.delete(points, [first, second])
            two_way = (second, first) in pairs
            curve = _clearest_curve(start, end, others, np.array(middles), two_way)
        middles.append(curve[len(curve) // 2])
        curves.append(curve)
    return curves


def _clearest_curve(
    start: complex, end: complex, nodes: Points, middles: Points, two_way: bool
) -> Points:
    steps = np.arange(1, 2 * len(middles) + 9)
    bulges = 0.16 * np.concatenate([[] if two_way else [0], np.outer(steps, [1, -1]).ravel()])
    sideways = 1j * (end - start) / max(abs(end - start), 1e-9)
    arch = 4 * _ALONG * (1 - _ALONG) * sideways
    curves: Points = start + _ALONG * (end - start) + np.outer(bulges, arch)
    to_nodes = abs(curves[..., None] - nodes).min(axis=(1, 2), initial=_NODE_CLEARANCE)
    to_arcs = abs(curves[:, len(_ALONG) // 2, None] - middles).min(axis=1, initial=0.3)
    best: Points = curves[(to_nodes + 2 * to_arcs - 0.1 * abs(bulges)).argmax()]
    return best


def place_labels(curves: list[Points], labelled: list[int], points: Points) -> list[complex]:
    """A spot on each labelled curve, near its middle but clear of other curves and labels."""
    spots: list[complex] = []
    for arc in labelled:
        candidates, along = curves[arc][10:-10], _ALONG[10:-10]
        crossing = np.ravel(curves[:arc] + curves[arc + 1 :])
        to_curves = abs(candidates[:, None] - crossing).min(axis=1, initial=0.2)
        to_text = abs(candidates[:, None] - np.append(points, spots)).min(axis=1, initial=0.55)
        spots.append(candidates[(to_curves + 2 * to_text - 0.2 * abs(along - 0.5)).argmax()])
    return spots
