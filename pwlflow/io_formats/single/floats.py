"""How a file of decimals holds floats: by their shortest digits, and a note that names their type.

A reader that knows the note gives each number its error again, and so has the same problem.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pwlflow.io_formats.files import warn
from pwlflow.model.columns import Column, Exact, Measured
from pwlflow.model.errors import InputError
from pwlflow.model.from_python import read_column
from pwlflow.model.given import COLUMNS, Grid, spelt
from pwlflow.model.network import Network
from pwlflow.model.numbers import Decimals, format_units
from pwlflow.model.rounding import given_of, on_grid
from pwlflow.model.scaled import ScaledNetwork
from pwlflow.model.scales import amount_scale, cost_scale

FloatTypes: TypeAlias = Mapping[str, str]  # such as {"supply": "float32"}

COLUMN_BY_HEADING = {  # in the tables that we write
    "supply": "supply",
    "lower": "lower",
    "capacity": "end",
    "up to": "end",
    "cost": "slope",
}
_TYPES = ("float64", "float32", "float16")
_FARTHER = 1e9  # than the ceiling of the first grid


class Written(NamedTuple):
    """A network's numbers as its author gave them, as columns to print."""

    supply: Decimals | Measured
    lower: Decimals | Measured
    end: Decimals | Measured
    slope: Decimals | Measured


def as_written(network: ScaledNetwork) -> Written:
    columns = [
        network.column(name) if network.given is None else getattr(network.given, name)
        for name in COLUMNS
    ]
    return Written(*(x.decimals if isinstance(x, Exact) else x for x in columns))


def float_types(network: ScaledNetwork) -> FloatTypes:
    """The type of each column of floats, unless the network is just its decimals."""
    if network.given is None:
        return {}
    columns: dict[str, Column] = {name: getattr(network.given, name) for name in COLUMNS}
    return {
        name: column.shown().dtype.name if isinstance(column, Measured) else "float64"
        for name, column in columns.items()
        if isinstance(column, Measured) or column.were_floats
    }


def float_note(types: FloatTypes) -> str:
    """Such as 'floats supply=float32 slope=float64'."""
    return " ".join(["floats", *(f"{name}={kind}" for name, kind in types.items())])


def parse_float_note(text: str) -> FloatTypes:
    """The types in a `float_note`. Any other text has none."""
    first, *words = text.split() or [""]
    types = {name: kind for name, _, kind in (word.partition("=") for word in words)}
    return types if first == "floats" and _are_known(types) else {}


def require_float_types(types: Any) -> FloatTypes:
    if not (isinstance(types, dict) and _are_known(types)):
        raise InputError(f"'floats' must map some of {', '.join(COLUMNS)} to {' or '.join(_TYPES)}")
    return types


def _are_known(types: FloatTypes) -> bool:
    return all(name in COLUMNS and kind in _TYPES for name, kind in types.items())


def restored(types: FloatTypes, **numbers: Decimals) -> dict[str, Any]:
    """The columns for `from_columns`, with those that the note names as floats again."""
    columns: dict[str, Any] = dict(numbers)
    for name, kind in types.items():
        floats = Exact(numbers[name]).floats
        with np.errstate(over="ignore"):
            narrow = floats.astype(kind)
        columns[name] = read_column(narrow if (narrow == floats).all() else floats, name)
    return columns


def on_one_grid(network: Network) -> ScaledNetwork:
    """The network in plain decimals, for other solvers. It warns of what they cannot be told."""
    data = network._data
    warn_of_old_tolerance(data)
    if data.rounding is None:
        return data
    given, (amounts, costs) = given_of(data), data.rounding.grid
    usable = given.usable
    if (bound := max(usable.lower.largest, usable.end.largest)) > amounts.ceiling:
        amounts = amount_scale(usable, min(bound, _FARTHER * amounts.ceiling, 1e30))
    if usable.slope.largest > costs.ceiling:
        costs = cost_scale(usable, wide=True)
    data = on_grid(given, Grid(amounts, costs))
    if bound > amounts.ceiling:
        warn(f"bounds beyond {spelt(amounts.ceiling)} are written as no bound")
    if usable.slope.largest > costs.ceiling:
        warn(f"costs beyond {spelt(costs.ceiling)} are written as that")
    if not data.exact and any(isinstance(x, Measured) for x in given.amounts):
        warn(
            "this format cannot hold the errors of floats, so a solver needs a tolerance of its "
            "own wherever supplies just fit their arcs"
        )
    return data


def warn_of_old_tolerance(network: ScaledNetwork) -> None:
    if network.balance_tolerance:
        tolerance = format_units(network.balance_tolerance, network.flow_places)
        warn(
            f"the network's floats were rounded, and this format cannot hold its tolerance of "
            f"{tolerance} on balance, so the file may be infeasible; .json and .npz keep it"
        )
