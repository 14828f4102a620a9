"""A small network, drawn node by node and arc by arc."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from pwlflow.plotting import style
from pwlflow.plotting.layout import Points, place_labels, place_nodes, route_arcs
from pwlflow.plotting.scene import Scene
from pwlflow.plotting.style import short_number

_NODE_RADIUS = 0.22  # inches
_MARGIN = 0.55
_POINTS_PER_INCH = 72
_LONGEST_NAME_INSIDE = 4
_MOST_ARC_LABELS = 60


class _Look(NamedTuple):
    meaning: str  # for the legend
    colour: str
    marker: str = ""


_SOURCE = _Look("source", style.SOURCE, "s")
_SINK = _Look("sink", style.SINK, "h")
_JUNCTION = _Look("", "white", "o")
_CUT_SIDE = _Look("one side of the cut", style.PROOF, "o")
_USED = _Look("flow / capacity", style.FLOW)
_FULL = _Look("saturated", style.FULL)
_IDLE = _Look("unused", style.IDLE)
_PLAIN = _Look("", style.IDLE)
_BLOCKING = _Look("blocking arc", style.PROOF)
_CYCLE = _Look("cycle, with unit costs", style.PROOF)


def draw_network(scene: Scene) -> Figure:
    points = place_nodes(scene.tail, scene.head, scene.supply)
    curves = route_arcs(points, scene.tail, scene.head)
    figure, axes = _canvas(np.concatenate([points if len(points) else [0j], *curves]))
    looks = [*_draw_nodes(axes, scene, points), *_draw_arcs(axes, scene, curves)]
    texts = _arc_texts(scene)
    for text, spot in zip(texts.values(), place_labels(curves, list(texts), points), strict=True):
        box = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.9}
        axes.text(spot.real, spot.imag, text, ha="center", va="center", bbox=box, zorder=5)
    axes.set_title(scene.title, fontsize=11, color=style.INK)
    if keys := [_legend_key(look) for look in dict.fromkeys(looks) if look.meaning]:
        axes.legend(
            handles=keys,
            ncols=len(keys),
            frameon=False,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
        )
    return figure


def _canvas(content: Points) -> tuple[Figure, Axes]:
    """Axes whose unit is an inch."""
    left, right = content.real.min() - _MARGIN, content.real.max() + _MARGIN
    bottom, top = content.imag.min() - _MARGIN, content.imag.max() + _MARGIN
    figure = Figure(figsize=(right - left, top - bottom))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    return figure, axes


def _draw_nodes(axes: Axes, scene: Scene, points: Points) -> list[_Look]:
    looks = []
    for node, (point, supply) in enumerate(zip(points, scene.supply, strict=True)):
        look = _SOURCE if supply > 0 else _SINK if supply < 0 else _JUNCTION
        in_cut = node in scene.cut_nodes
        looks += [look, _CUT_SIDE] if in_cut else [look]
        axes.plot(
            point.real,
            point.imag,
            marker=look.marker,
            markersize=_NODE_RADIUS * _POINTS_PER_INCH * (2.2 if look is _SINK else 1.8),
            markerfacecolor=look.colour,
            markeredgecolor=style.PROOF if in_cut else style.INK,
            markeredgewidth=2.8 if in_cut else 0.9,
            zorder=4,
        )
        name = scene.node_name(node)
        amount = "+" * int(supply > 0) + short_number(supply) if 0 < abs(supply) < np.inf else ""
        inside, below = (name, amount) if _names_fit(scene) else (amount, name)
        if len(inside) > _LONGEST_NAME_INSIDE + 1:
            inside, below = "", f"{below} {inside}"
        axes.text(point.real, point.imag, inside, ha="center", va="center_baseline", zorder=6)
        box = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.8}
        under = point.imag - _NODE_RADIUS - 0.06
        axes.text(
            point.real, under, below, ha="center", va="top", weight="bold", bbox=box, zorder=5
        )
    return [look for look in (_SOURCE, _SINK, _CUT_SIDE) if look in looks]


def _names_fit(scene: Scene) -> bool:
    return all(len(str(name)) <= _LONGEST_NAME_INSIDE for name in scene.labels.names or ())


def _draw_arcs(axes: Axes, scene: Scene, curves: list[Points]) -> list[_Look]:
    flow = np.zeros(len(curves)) if scene.flow is None else scene.flow
    share = abs(flow) / (abs(flow).max(initial=0) or 1)
    looks = []
    for arc, (curve, is_full) in enumerate(zip(curves, scene.full, strict=True)):
        if arc in scene.cut_arcs or arc in scene.cycle_arcs:
            look = _BLOCKING if arc in scene.cut_arcs else _CYCLE
        elif scene.flow is None:
            look = _PLAIN
        else:
            look = _IDLE if flow[arc] == 0 else _FULL if is_full else _USED
        looks.append(look)
        width = 0.9 if look.colour == style.IDLE else 1.4 + 5 * share[arc] if flow[arc] else 2.5
        _draw_arrow(axes, curve[::-1] if flow[arc] < 0 else curve, look.colour, width)
    return [look for look in (_USED, _FULL, _IDLE, _BLOCKING, _CYCLE) if look in looks]


def _draw_arrow(axes: Axes, curve: Points, colour: str, width: float) -> None:
    travelled = np.append(0, abs(np.diff(curve)).cumsum())
    head_length = 0.09 + 0.02 * width
    tip_at = travelled[-1] - _NODE_RADIUS - 0.03
    shaft = np.interp(np.linspace(0, tip_at - 0.9 * head_length, 40), travelled, curve)
    base, tip = np.interp([tip_at - head_length, tip_at], travelled, curve)
    corners = np.array([tip, base + 0.42j * (tip - base), base - 0.42j * (tip - base)])
    level = 1 if colour == style.IDLE else 2
    axes.plot(shaft.real, shaft.imag, color=colour, lw=width, solid_capstyle="butt", zorder=level)
    axes.add_patch(Polygon(np.c_[corners.real, corners.imag], color=colour, lw=0, zorder=level))


def _arc_texts(scene: Scene) -> dict[int, str]:
    """The labels of the arcs that matter most."""
    if scene.flow is not None:
        largest = np.argsort(-abs(scene.flow), kind="stable")[:_MOST_ARC_LABELS]
        texts = {}
        for arc in largest[scene.flow[largest] != 0]:
            flow, capacity = scene.flow[arc], scene.capacity[arc]
            bound = f" / {short_number(capacity)}" if flow > 0 and capacity < np.inf else ""
            texts[int(arc)] = short_number(abs(flow)) + bound
        return texts
    costs = zip(scene.cycle_arcs.tolist(), map(short_number, scene.cycle_costs), strict=True)
    limited = [arc for arc in scene.cut_arcs.tolist() if scene.capacity[arc] < np.inf]
    return dict(costs) | {arc: f"≤ {short_number(scene.capacity[arc])}" for arc in limited}


def _legend_key(look: _Look) -> Line2D:
    if not look.marker:
        width = 1 if look is _IDLE else 3
        return Line2D([], [], color=look.colour, linewidth=width, label=look.meaning)
    face, edge = ("white", look.colour) if look is _CUT_SIDE else (look.colour, style.INK)
    key = Line2D([], [], linestyle="", marker=look.marker, markersize=10, label=look.meaning)
    key.set(markerfacecolor=face, markeredgecolor=edge)
    return key
