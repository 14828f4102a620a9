"""The sparse tables of a multicommodity problem, and how a caller's arrays become them."""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlflow.model.errors import InputError
from pwlflow.model.from_python import as_vector
from pwlflow.model.numbers import Floats, Indices

LARGEST = 1e100  # products and squares of such numbers are still floats


class Supplies(NamedTuple):
    """Positive at sources. Sorted by commodity and node, with no repeat and no zero."""

    commodity: Indices
    node: Indices
    amount: Floats


class Terms(NamedTuple):
    """Where a commodity's cost or own capacity is not the arc's. Sorted by commodity and arc."""

    commodity: Indices
    arc: Indices
    cost: Floats
    capacity: Floats


class Flows(NamedTuple):
    """The flows that are not zero, as three parallel arrays sorted by commodity and arc.

    Attributes:
        commodity: The commodity of each entry.
        arc: The arc of each entry.
        amount: The flow of that commodity on that arc.

    Examples:
        >>> network = pwlflow.MultiNetwork.from_arrays(
        ...     [0, 0], [1, 1], supply=[[4, -4], [3, -3]], cost=[[1, 5], [1, 3]], capacity=[5, 9]
        ... )
        >>> commodity, arc, amount = pwlflow.solve(network).sparse_flow
        >>> commodity.tolist(), arc.tolist(), amount.tolist()
        ([0, 1, 1], [0, 0, 1], [4.0, 1.0, 2.0])
    """

    commodity: Indices
    arc: Indices
    amount: Floats


def stacked(*tables: tuple[NDArray[Any], ...]) -> list[NDArray[Any]]:
    """The columns of several tables, each joined end to end."""
    return [np.concatenate(columns) for columns in zip(*tables, strict=True)]


def no_terms() -> Terms:
    return Terms(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0))


def pair_keys(commodity: NDArray[Any], place: NDArray[Any]) -> NDArray[np.int64]:
    """One number for a commodity and a node or arc, which sorts as the pair does."""
    keys: NDArray[np.int64] = (commodity.astype(np.int64) << 32) | place.astype(np.int64)
    return keys


def key_pairs(keys: NDArray[np.int64]) -> tuple[Indices, Indices]:
    return (keys >> 32).astype(np.int32), (keys & (2**32 - 1)).astype(np.int32)


def summed(
    commodity: NDArray[Any], place: NDArray[Any], amount: Floats
) -> tuple[Indices, Indices, Floats]:
    """The entries in order, with repeats added up and zeros left out."""
    keys, totals = pair_keys(commodity, place), amount
    if (keys[1:] <= keys[:-1]).any():
        keys, which = np.unique(keys, return_inverse=True)
        totals = sums(which, amount, len(keys))
    return *key_pairs(keys[totals != 0]), totals[totals != 0]


def sums(index: NDArray[Any], amount: NDArray[Any], length: int) -> Floats:
    """The total amount at each index."""
    return np.bincount(index, amount, length).astype(np.float64, copy=False)


def rows_of(commodity: Indices, wanted: int) -> slice:
    """The rows of one commodity in a sorted table."""
    return slice(*commodity.searchsorted(np.array([wanted, wanted + 1], np.int32)).tolist())


def ranges(start: NDArray[Any], length: NDArray[Any]) -> NDArray[np.int64]:
    """The runs ``start[i]:start[i] + length[i]``, one after the other."""
    end = np.cumsum(length, dtype=np.int64)
    shift: NDArray[np.int64] = np.repeat(start - end + length, length)
    return shift + np.arange(len(shift))


def to_reals(
    values: Any, name: str, length: int | None = None, *, limit: bool = False, cost: bool = False
) -> Floats:
    """A private vector of floats. A `limit` is 0 or more; it and a `cost` may be infinite."""
    vector = as_vector(values, name, length)
    try:
        reals = vector.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers of a usable size") from error
    usable = (reals >= (0 if limit else -LARGEST)) & ((reals <= LARGEST) | limit | cost)
    if not usable.all():
        wanted = "0 or more, or inf for none" if limit else f"finite, and within {LARGEST:g}"
        wanted = f"above {-LARGEST:g}, or inf for a closed arc" if cost else wanted
        raise InputError(f"{name} holds {reals[usable.argmin()]}, but must be {wanted}")
    return np.where(limit & (reals > LARGEST), np.inf, reals + 0.0)  # -0.0 + 0.0 is plain zero


def to_table(
    values: Any, name: str, shape: tuple[int, ...], *, limit: bool = False, cost: bool = False
) -> Floats:
    """An array that broadcasts to `shape`, with as many axes, but not itself broadcast."""
    try:
        array = np.asanyarray(values)
        np.broadcast_to(array, shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number or an array that fits {shape}") from error
    reals = to_reals(array.ravel(), name, limit=limit, cost=cost)
    return reals.reshape((1,) * (len(shape) - array.ndim) + array.shape)


def to_supplies(supply: Any) -> tuple[Supplies, int, int]:
    """A dense or SciPy sparse matrix as a table, with its numbers of commodities and nodes."""
    sparse = sys.modules.get("scipy.sparse")
    if sparse is not None and sparse.issparse(supply) and supply.ndim == 2:
        entries = supply.tocoo()
        table = summed(entries.row, entries.col, to_reals(entries.data, "supply"))
        return Supplies(*table), supply.shape[0], supply.shape[1]
    try:
        commodities, nodes = np.shape(supply)
    except ValueError as error:
        raise InputError("supply needs a row for each commodity and a column a node") from error
    matrix = to_table(supply, "supply", (commodities, nodes))
    commodity, node = np.nonzero(matrix)
    return Supplies(*summed(commodity, node, matrix[commodity, node])), commodities, nodes


def demand_supplies(
    commodity: Indices, origin: Indices, destination: Indices, demand: Floats
) -> Supplies:
    ends = np.concatenate([origin, destination])
    return Supplies(*summed(np.tile(commodity, 2), ends, np.concatenate([demand, -demand])))


def split_terms(cost: Floats, capacity: Floats) -> tuple[Floats, Floats, Terms]:
    """Tables with one row or a row a commodity, as their first rows and the departures."""
    commodity, arc = np.nonzero((cost != cost[0]) | (capacity != capacity[0]))
    cost, capacity = np.broadcast_arrays(cost, capacity)
    indices = commodity.astype(np.int32), arc.astype(np.int32)
    terms = Terms(*indices, cost[commodity, arc], capacity[commodity, arc])
    return cost[0].copy(), capacity[0].copy(), terms
