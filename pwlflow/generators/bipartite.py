"""Linear families whose arcs all lead from a source to a sink."""

import numpy as np
from numpy.random import Generator

from pwlflow.generators.parts import build_network, require_between, split, uniform, units_per_one
from pwlflow.model.limits import require_size
from pwlflow.model.network import Network

_SQUARE_SIDE = 1000


def transport(
    rng: Generator,
    *,
    sources: int = 1500,
    sinks: int = 1500,
    mean_supply: int = 50,
    decimals: int = 0,
) -> Network:
    """Optimal transport between two clouds of points in a square, at squared distances."""
    require_between(1, sources=sources, sinks=sinks)
    unit = units_per_one(decimals, mean_supply=mean_supply)
    require_size(sources + sinks, sources * sinks, sources * sinks)
    from_x, from_y = rng.uniform(0, _SQUARE_SIDE, (2, sources, 1))
    to_x, to_y = rng.uniform(0, _SQUARE_SIDE, (2, sinks))
    cost = np.rint(((from_x - to_x) ** 2 + (from_y - to_y) ** 2) * unit).astype(np.int64)
    total = max(sources * mean_supply * unit, sinks)
    return build_network(
        np.repeat(np.arange(sources, dtype=np.int32), sinks),
        np.tile(np.arange(sources, sources + sinks, dtype=np.int32), sources),
        supply=np.concatenate([split(rng, total, sources), -split(rng, total, sinks)]),
        slope=cost.ravel(),
        decimals=decimals,
    )


def assignment(
    rng: Generator, *, workers: int = 30_000, degree: int = 16, max_cost: int = 10_000
) -> Network:
    """As many jobs as workers. Of each worker's arcs, one belongs to a hidden perfect matching."""
    require_between(1, workers=workers, degree=degree, max_cost=max_cost)
    arcs = workers * degree
    require_size(2 * workers, arcs, arcs)
    jobs = rng.integers(workers, size=(workers, degree))
    jobs[:, 0] = rng.permutation(workers)
    jobs.sort(axis=1)
    return build_network(
        np.repeat(np.arange(workers), degree),
        workers + jobs.ravel(),
        supply=np.repeat([1, -1], workers),
        slope=uniform(rng, 1, max_cost, arcs),
        end=np.ones(arcs, np.int64),
    )
