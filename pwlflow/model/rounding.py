"""Turns given numbers into a network in whole units, and says what errors those units have."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlflow.model.columns import Column, Exact, Measured, Role, Rounded, Scale
from pwlflow.model.float_errors import FLOAT64_ERROR
from pwlflow.model.given import COLUMNS, Given, Grid, Rounding, require_sense, running_highest
from pwlflow.model.numbers import (
    NARROW_LIMIT,
    Decimals,
    Floats,
    Indices,
    Integers,
    Mask,
    exact_sum,
    holding,
    magnitude,
    narrowed,
    to_array,
    whole_units,
)
from pwlflow.model.scaled import ScaledNetwork, assemble, require_graph, require_order
from pwlflow.model.scales import amount_scale, cost_scale, fits_as_it_is, is_narrow


class AmountErrors(NamedTuple):
    """The units by which the given numbers may differ from those of an unbalanced network."""

    supply: Integers
    lower: Integers
    upper: Integers


def from_columns(
    tail: Indices,
    head: Indices,
    *,
    supply: Column | Decimals,
    lower: Column | Decimals,
    end: Column | Decimals,
    slope: Column | Decimals,
    offset: Indices | None = None,
) -> ScaledNetwork:
    """As `assemble`, but it also takes floats, stand-ins and infinite costs."""
    columns = [Exact(x) if isinstance(x, Decimals) else x for x in (supply, lower, end, slope)]
    offsets = np.arange(len(tail) + 1, dtype=np.int32) if offset is None else offset
    return from_given(Given(tail, head, offsets, *columns))


def from_given(given: Given) -> ScaledNetwork:
    tail, head, offset = given.tail, given.head, given.offset
    if fits_as_it_is(given):
        exact = {name: x.decimals for name, x in vars(given).items() if isinstance(x, Exact)}
        return assemble(tail, head, offset=offset, **exact)
    require_graph(tail, head, offset, *map(len, (*given.amounts, given.slope)))
    require_sense(given)
    tail, head, offset = (np.ascontiguousarray(x, np.int32) for x in (tail, head, offset))
    if tail is not given.tail or head is not given.head or offset is not given.offset:
        given = replace(given, tail=tail, head=head, offset=offset)
    return on_grid(given, Grid(amount_scale(given.usable), cost_scale(given.usable)))


def with_costs(network: ScaledNetwork, costs: Column) -> ScaledNetwork:
    """An exact linear network, which is valid, with other costs."""
    supply, lower, end = map(network.column, COLUMNS[:3])
    given = Given(network.tail, network.head, network.offset, supply, lower, end, costs)
    largest = max(network.largest_bound, magnitude(network.supply), 1)
    if costs.infinite() is not None or not is_narrow(given, largest):
        return from_given(given)
    if isinstance(costs, Exact):
        if costs.decimals.units.dtype == object or magnitude(costs.decimals.units) >= NARROW_LIMIT:
            return from_given(given)
        return replace(network, slope=costs.decimals.units, cost_places=costs.places)
    grid = Grid(Scale(0, float(largest)), cost_scale(given))
    slope, _, smallest = costs.on_grid(grid.costs, Role.COST)
    priced = replace(network, slope=slope, cost_places=grid.costs.places, exact=smallest == np.inf)
    vars(priced)["largest_bound"] = network.largest_bound
    return priced.standing_for(given, Rounding(grid, np.inf, smallest))


def bounds_alone(network: ScaledNetwork) -> ScaledNetwork:
    """Linear arcs with the same bounds, and neither supplies nor costs."""
    if network.given is not None:
        return from_given(network.given.bounds_alone())
    arcs = network.num_arcs
    return replace(
        network,
        supply=np.zeros(network.num_nodes, network.supply.dtype),
        offset=network.offset if network.is_linear else np.arange(arcs + 1, dtype=np.int32),
        end=network.upper,
        slope=np.zeros(arcs, np.int64),
        cost_places=0,
        balance_tolerance=network.balance_tolerance if network.lower.any() else 0,
    )


def given_of(network: ScaledNetwork) -> Given:
    """The numbers behind a network, which are its own if it was not rounded."""
    if network.given is not None:
        return network.given
    given = Given(network.tail, network.head, network.offset, *map(network.column, COLUMNS))
    if not network.balance_tolerance:
        return given
    forced = exact_sum(abs(network.supply)) or 1  # release 0.1 kept one tolerance for them all
    return given.with_tolerance(min(2 * network.balance_tolerance / forced, 1e-5))


def same_numbers(one: ScaledNetwork, other: ScaledNetwork) -> bool:
    if one.given is None and other.given is None:
        return one.same_numbers(other)
    return given_of(one).same_numbers(given_of(other))


def on_grid(given: Given, grid: Grid, balanced: bool = True) -> ScaledNetwork:
    """A bound beyond the ceiling is dropped. Any other number is cut off there."""
    usable, scale = given.usable, grid.amounts
    supply, lower, end = _amounts_on(usable, scale)
    slope = usable.slope.on_grid(grid.costs, Role.COST)
    no_lower, no_end = _beyond(usable.lower, scale, -1), _beyond(usable.end, scale, 1)
    if no_end is not None and not usable.is_linear:
        is_last = np.zeros(len(no_end), np.bool_)
        is_last[given.offset[1:] - 1] = True
        no_end &= is_last
    ends, slopes = _in_order(usable, lower.units, end.units, slope.units, scale, no_lower, no_end)
    supplies = _balanced(usable.supply, supply) if balanced else supply.units
    amounts: tuple[Integers, ...] = (
        supplies,
        _without(lower.units, no_lower),
        _without(ends, no_end),
    )
    if any(units.dtype == object for units in amounts):
        largest = max(map(magnitude, amounts))
        amounts = tuple(holding(units, largest) for units in amounts)
    smallest = min(column.smallest_moved for column in (supply, lower, end))
    is_untouched = supplies is supply.units and ends is end.units and slopes is slope.units
    nowhere = np.zeros(len(given.tail), np.bool_)
    network = ScaledNetwork(
        given.tail,
        given.head,
        supply=amounts[0],
        lower=amounts[1],
        offset=given.offset,
        end=amounts[2],
        slope=narrowed(slopes),
        no_lower=nowhere if no_lower is None else no_lower,
        no_upper=nowhere if no_end is None else no_end[given.offset[1:] - 1],
        flow_places=scale.places,
        cost_places=grid.costs.places,
        exact=is_untouched and smallest == slope.smallest_moved == np.inf,
    )
    require_order(network)  # exact numbers may differ past the digits of a float
    return network.standing_for(given, Rounding(grid, smallest, slope.smallest_moved))


def flow_as_given(network: ScaledNetwork, flow: Integers) -> NDArray[Any]:
    """A flow for the caller, in which one that rests on a rounded bound is on the given bound."""
    amounts = to_array(flow, network.flow_places)
    if network.given is None or network.exact:
        return amounts
    given = network.given.usable
    if isinstance(given.lower, Exact) and isinstance(given.end, Exact):
        return amounts
    can_rise, can_fall = network.residual_arcs(flow)
    amounts = np.where(can_rise | ~can_fall, amounts, given.capacity)
    amounts = np.where(can_fall, amounts, given.lower.floats)
    return np.minimum(np.maximum(amounts.astype(np.float64), given.lower.floats), given.capacity)


def amount_errors(given: Given, scale: Scale) -> AmountErrors:
    usable = given.usable
    supply, lower, end = map(unit_errors, usable.amounts, _amounts_on(usable, scale))
    return AmountErrors(supply, lower, end[given.offset[1:] - 1])


def unit_errors(column: Column, rounded: Rounded) -> Integers:
    """Each number's own error, and one step more if it was rounded."""
    if isinstance(column, Exact) and rounded.moved is None:
        return np.zeros(len(column), np.int64)
    errors = whole_units(_own_errors(column, rounded))
    return errors if rounded.moved is None else errors + rounded.moved


def _own_errors(column: Column, rounded: Rounded) -> Floats:
    return column.errors * abs(rounded.units.astype(np.float64))


def _amounts_on(given: Given, scale: Scale) -> list[Rounded]:
    roles = Role.SUPPLY, Role.LOWER_BOUND, Role.UPPER_BOUND
    return [x.on_grid(scale, role) for x, role in zip(given.amounts, roles, strict=True)]


def _beyond(column: Column, scale: Scale, sign: int) -> Mask | None:
    if column.largest <= scale.ceiling:
        return column.infinite()
    return sign * column.floats > scale.ceiling


def _without(units: Integers, missing: Mask | None) -> Integers:
    return units if missing is None else units * ~missing


def _in_order(
    given: Given,
    lower: Integers,
    end: Integers,
    slope: Integers,
    scale: Scale,
    no_lower: Mask | None,
    no_end: Mask | None,
) -> tuple[Integers, Integers]:
    """Raises the ends and slopes that noise or rounding has left below the one before."""
    if isinstance(given.slope, Measured) and not given.is_linear:
        slope = _risen(slope, given.offset)
    if all(isinstance(x, Exact) and x.places <= scale.places for x in (given.lower, given.end)):
        return end, slope
    far = 2 * scale.last_unit
    floor = lower if no_lower is None else np.where(no_lower, -far, holding(lower, far))
    floor = floor if given.is_linear else floor[given.segment_arcs()]
    filled = end if no_end is None else np.where(no_end, far, holding(end, far))
    risen = filled if given.is_linear else _risen(filled, given.offset)
    if risen is not filled or (risen < floor).any():
        end = np.maximum(risen, floor)
    return end, slope


def _risen(units: Integers, offset: Indices) -> Integers:
    risen: Integers = units[running_highest(units, offset)]
    return units if np.array_equal(risen, units) else risen


def _balanced(column: Column, rounded: Rounded) -> Integers:
    """Spreads a total that is within the supplies' errors over them, in proportion."""
    units = rounded.units
    if not (total := exact_sum(units)) or abs(total) > exact_sum(unit_errors(column, rounded)):
        return units
    weights = _own_errors(column, rounded)
    if rounded.moved is not None:
        weights += rounded.moved * FLOAT64_ERROR * abs(units.astype(np.float64)) / 1024
    if not (running := weights.cumsum())[-1]:
        return units
    shares = np.diff(whole_units(np.rint(running / running[-1] * float(total))), prepend=0)
    shares = holding(shares, abs(total) + magnitude(units))
    shares[weights.argmax()] += total - exact_sum(shares)
    return narrowed(units - shares)
