"""What every format does between its columns and a `Network`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pwlflow.io_formats.files import warn
from pwlflow.model.errors import InputError
from pwlflow.model.labels import Labels
from pwlflow.model.network import Network
from pwlflow.model.numbers import MAX_DIGITS, Decimals, Indices, format_units, magnitude
from pwlflow.model.scaled import ScaledNetwork


class Amounts(NamedTuple):
    supply: Decimals
    lower: Decimals
    end: Decimals
    slope: Decimals


def amounts_of(network: ScaledNetwork) -> Amounts:
    """The numbers of a network as `assemble` takes them."""
    places = network.flow_places
    no_lower = no_end = None
    if network.no_lower.any():
        no_lower = -network.no_lower.astype(np.int8)
    if network.no_upper.any():
        no_end = np.zeros(network.num_segments, np.int8)
        no_end[network.offset[1:] - 1] = network.no_upper
    return Amounts(
        Decimals(network.supply, places),
        Decimals(network.lower, places, no_lower),
        Decimals(network.end, places, no_end),
        Decimals(network.slope, network.cost_places),
    )


def scattered(values: Decimals, positions: Indices, length: int) -> Decimals:
    """Finite `values` at their positions, and 0 elsewhere."""
    units = np.zeros(length, values.units.dtype)
    units[positions] = values.units
    return Decimals(units, values.places)


def require_span(*columns: tuple[Decimals, Callable[[str, int], InputError]]) -> None:
    """Refuses numbers that no one grid holds. Each column comes with what blames an entry of it."""
    places = max(numbers.places for numbers, _ in columns)
    for numbers, blame in columns:
        if magnitude(numbers.units) * 10 ** (places - numbers.places) >= 10**MAX_DIGITS:
            entry = int(abs(numbers.units).argmax())
            whole = abs(int(numbers.units[entry])) // 10**numbers.places
            if places > len(str(whole)):  # the finest number is the odd one, not the largest
                numbers, blame = max(columns, key=lambda column: column[0].places)
                entry = int((numbers.units % 10 != 0).argmax())
            raise blame(
                f"numbers with {len(str(whole))} digits before the point and {places} after it are "
                f"past the limit of {MAX_DIGITS} digits for exact arithmetic; round them, and "
                "write inf for 'no capacity' rather than a huge number",
                entry,
            )


def text_names(labels: Labels) -> list[str] | None:
    """The nodes' names as a file can hold them."""
    if labels.names is None:
        return None
    names = [str(name).encode(errors="replace").decode() for name in labels.names]
    if len(set(names)) < len(names):
        raise InputError("two nodes have names that are the same as text")
    return names


def warn_of_rounding(network: Network) -> None:
    """For formats in which every number is exact."""
    scaled = network._scaled
    if scaled.balance_tolerance:
        tolerance = format_units(scaled.balance_tolerance, scaled.flow_places)
        warn(
            f"the network's floats were rounded, and this format cannot hold its tolerance of "
            f"{tolerance} on balance, so the file may be infeasible; .json and .npz keep it"
        )


def require_minimum_cost(network: Network, format_name: str) -> None:
    if network._terminals is not None:
        raise InputError(
            f"{format_name} cannot hold the source and sink of a maximum-flow problem; "
            "write .max, .json or .npz"
        )
