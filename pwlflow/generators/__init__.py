"""Seeded families of instances."""

from numbers import Integral
from typing import Any

import numpy as np

from pwlflow.generators.table import find_family
from pwlflow.model.errors import InputError

__all__ = ["generate"]


def generate(family: str, seed: int = 0, **parameters: Any) -> Any:
    """A feasible `Network`, or a `MultiNetwork` for the multicommodity families.

    The same family, seed and parameters give the same network.
    """
    row = find_family(family)
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"the seed must be a whole number from 0, not {seed!r}")
    return row.build(np.random.default_rng(int(seed)), **row.checked(parameters))
