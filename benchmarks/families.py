"""The instances of the benchmark. Each is called with a seed, and perhaps a size factor."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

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

    def __call__(self, seed: int, scale: float = 1.0) -> jobs.Arrays:
        return self.draw(np.random.default_rng(seed), scale)


def shuffled(instance: pwlflow.Network | jobs.Arrays) -> pwlflow.Network | jobs.Arrays:
    """With nodes and arcs in random order."""
    rng = np.random.default_rng(0)
    if isinstance(instance, jobs.Arrays):
        return instance.shuffled(rng)
    if instance._kind != "flow" or instance._data.given is not None:
        raise pwlflow.InputError(
            "--shuffle cannot reorder terminals, node limits, curves or floats"
        )
    data = instance._data.of_arcs(rng.permutation(instance.num_arcs))
    number = rng.permutation(instance.num_nodes).astype(np.int32)
    ends = {"tail": number[data.tail], "head": number[data.head]}
    return instance._with_data(replace(data, **ends, supply=data.supply[np.argsort(number)]))


def _jobs(draws: dict[str, Callable[..., jobs.Arrays]]) -> dict[str, Job]:
    return {name: Job(draw) for name, draw in draws.items()}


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
    "sparse-jobs": _jobs(jobs.SPARSE),
    "applications": _jobs(applications.APPLICATIONS),
    "held-out": _jobs(held_out.APPLICATIONS),
    "extra": EXTRA,
    "segments": SEGMENTS,
    "large": LARGE,
}
FAMILIES = {name: recipe for group in GROUPS.values() for name, recipe in group.items()}
