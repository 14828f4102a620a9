"""Arithmetic that the multicommodity engines share, and the ranges of a problem's numbers."""

import math
from typing import NamedTuple

import numpy as np

from pwlflow.model.multi.data import MultiData
from pwlflow.model.numbers import Floats

_WIDE, _WIDE_TOGETHER = 1e6, 1e10  # ratios of the largest number to the smallest


def dot(one: Floats, other: Floats) -> float:
    """Not by BLAS, whose last digits depend on its number of threads."""
    return float(np.add.reduce(one * other, axis=None))


def power_of_two(size: float) -> float:
    """The largest that is at most `size`. Dividing by it loses no digit."""
    return math.ldexp(0.5, math.frexp(size)[1])


class Range(NamedTuple):
    least: float
    most: float

    @classmethod
    def of(cls, *arrays: Floats) -> "Range":
        """Of the sizes of the values that are finite and not 0."""
        sizes = np.abs(np.concatenate(arrays))
        sizes = sizes[(sizes > 0) & (sizes < np.inf)]
        return cls(float(sizes.min()), float(sizes.max())) if sizes.size else cls(1.0, 1.0)

    @property
    def ratio(self) -> float:
        return self.most / self.least


def amount_range(data: MultiData) -> Range:
    return Range.of(data.supplies.amount, data.row_capacity, data.own_capacity, data.terms.capacity)


def cost_range(data: MultiData) -> Range:
    return Range.of(data.cost, data.terms.cost)


def is_badly_scaled(data: MultiData) -> bool:
    amounts, costs = amount_range(data).ratio, cost_range(data).ratio
    return max(amounts, costs) > _WIDE or amounts * costs > _WIDE_TOGETHER
