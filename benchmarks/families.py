"""The instances of the benchmark. Each is called with a seed, and perhaps a size factor."""

from collections.abc import Callable
from dataclasses import dataclass, field

import applications
import held_out
import jobs
import numpy as np

import pwlflow


@dataclass(frozen=True)
class Recipe:
    generator: str
    # Each size grows with the factor to the given power, so that the arcs grow in proportion.
    sizes: dict[str, int]
    power: float = 1.0
    fixed: dict[str, int] = field(default_factory=dict)

    def __call__(self, seed: int, scale: float = 1.0) -> pwlflow.Network:
        sizes = {name: round(size * scale**self.power) for name, size in self.sizes.items()}
        network: pwlflow.Network = pwlflow.generate(self.generator, seed, **sizes, **self.fixed)
        return network


@dataclass(frozen=True)
class Job:
    """Timed from the user's arrays, and not from a network."""

    draw: Callable[[np.random.Generator, float], jobs.Arrays]
    is_shuffled: bool = False

    def __call__(self, seed: int, scale: float = 1.0) -> jobs.Arrays:
        rng = np.random.default_rng(seed)
        arrays = self.draw(rng, scale)
        return arrays.shuffled(rng) if self.is_shuffled else arrays


def _as_given_and_shuffled(draws: dict[str, Callable[..., jobs.Arrays]]) -> dict[str, Job]:
    orders = {"": False, "-shuffled": True}
    return {name + x: Job(draw, orders[x]) for name, draw in draws.items() for x in orders}


def _piecewise(nodes: int, arcs: int, segments: int, decimals: int = 0) -> Recipe:
    fixed = {"segments": segments, "decimals": decimals}
    return Recipe("piecewise", {"nodes": nodes, "arcs": arcs}, fixed=fixed)


LINEAR = {
    "sparse-small": Recipe("netgen", {"nodes": 4096}),
    "sparse": Recipe("netgen", {"nodes": 65_536}),
    "dense": Recipe("netgen", {"nodes": 4096}, fixed={"degree": 64}),
    "torus": Recipe("torus", {"length": 512, "width": 32}, power=0.5),
    "image": Recipe("image", {"side": 400}, power=0.5),
    "road": Recipe("road", {"side": 447}, power=0.5),
    "transport": Recipe("transport", {"sources": 1500, "sinks": 1500}, power=0.5),
    "assignment": Recipe("assignment", {"workers": 30_000}),
    "timeline": Recipe("timeline", {"places": 200, "periods": 500}, power=0.5),
}
PIECEWISE = {
    "piecewise-5": _piecewise(10_000, 35_000, 5),
    "piecewise-8": _piecewise(8000, 28_000, 8),
    "piecewise-64": _piecewise(10_000, 40_000, 64),
    "piecewise-grid-32": Recipe("piecewise-grid", {"side": 100}, power=0.5),
}
EXTRA = {
    "circulation": Recipe("circulation", {"nodes": 5000}),
    "sparse-decimal": Recipe("netgen", {"nodes": 16_384}, fixed={"decimals": 2}),
    "piecewise-decimal": _piecewise(8000, 28_000, 8, decimals=2),
}
SEGMENTS = {
    "segments-8": _piecewise(10_000, 40_000, 8),
    "segments-256": _piecewise(10_000, 40_000, 256),
}
LARGE = {
    "sparse-large": Recipe("netgen", {"nodes": 1_048_576}),
    "image-large": Recipe("image", {"side": 2000}, power=0.5),
    "piecewise-large": _piecewise(40_000, 160_000, 64),
}

GROUPS = {
    "linear": LINEAR,
    "piecewise": PIECEWISE,
    "sparse-jobs": {name: Job(draw) for name, draw in jobs.SPARSE.items()},
    "applications": _as_given_and_shuffled(applications.APPLICATIONS),
    "held-out": _as_given_and_shuffled(held_out.APPLICATIONS),
    "extra": EXTRA,
    "segments": SEGMENTS,
    "large": LARGE,
}
FAMILIES = {name: recipe for group in GROUPS.values() for name, recipe in group.items()}
