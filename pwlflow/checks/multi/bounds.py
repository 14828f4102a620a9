"""Proves multicommodity flows optimal: they are feasible, and prices bound the cost from below.

The bound is Lagrange's. Charge each shared capacity's price as a toll, and drop the capacity. What
the commodities then pay at least, less the tolls on the full capacities, no feasible flow can beat.

Two rules keep floating point sound. A tolerance is sized by the problem, never by the claim. And
rounding, which does grow with the claim's numbers, always counts against the claim.
"""

from typing import NamedTuple

import numpy as np

from pwlflow.checks import ProofError
from pwlflow.checks.multi.payments import RESOLUTION, least_payments
from pwlflow.model.multi.answer import Evidence
from pwlflow.model.multi.data import MultiData
from pwlflow.model.multi.framing import Leeway
from pwlflow.model.multi.tables import Flows, key_pairs, pair_keys, summed, sums
from pwlflow.model.numbers import Floats, Mask

TOLERANCE = 1e-7  # of a capacity, and of a commodity's smallest supply
_ROUNDING = 2.0**-51  # of a sum, as a share of the sizes of its terms
_UNDERCUT = 1e-6  # the most that the tolerances can save, as a share of the cost


class Sum(NamedTuple):
    value: float
    size: float  # of its terms

    @classmethod
    def of(cls, terms: Floats) -> "Sum":
        return cls(float(terms.sum()) + 0.0, float(np.abs(terms).sum()))

    @property
    def rounding(self) -> float:
        return _ROUNDING * self.size


def check_flows(data: MultiData, flows: Flows, leeway: Leeway | None = None) -> Floats:
    """Raises `ProofError` unless the flows are feasible. Returns what remains of each supply."""
    remainder = check_commodities(data, flows, leeway)
    load = data.row_load(flows.arc, flows.amount)
    if (row := _first(load > data.row_capacity + allowed_overload(data))) is not None:
        raise ProofError(
            f"{data.arc_label(data.row_arc[row])} carries {load[row]:.12g} in all, past its "
            f"shared capacity of {data.row_capacity[row]:.12g}"
        )
    if data.lower is not None and (row := _first(missed_lower_bounds(data, flows))) is not None:
        raise ProofError(
            f"{data.arc_label(data.row_arc[row])} carries {load[row]:.12g} in all, below its "
            f"lower bound of {data.row_lower[row]:.12g}"
        )
    return remainder


def missed_lower_bounds(data: MultiData, flows: Flows) -> Mask:
    return data.row_load(flows.arc, flows.amount) < data.row_lower * (1 - TOLERANCE)


def check_commodities(data: MultiData, flows: Flows, leeway: Leeway | None = None) -> Floats:
    """Checks all but the bounds that the commodities share."""
    commodity, arc, _ = flows
    exists = (commodity >= 0) & (commodity < data.num_commodities)
    if not (exists & (arc >= 0) & (arc < data.num_arcs)).all():
        raise ProofError("a flow names a commodity or an arc that does not exist")
    flows = Flows(*summed(*flows))
    _check_own_capacities(data, flows)
    return _check_balance(data, flows, leeway)


def _check_own_capacities(data: MultiData, flows: Flows) -> None:
    commodity, arc, amount = flows
    _, limit = data.terms_at(commodity, arc)
    within = np.isfinite(amount) & (amount >= 0) & (amount <= limit * (1 + TOLERANCE))
    if (at := _first(~within)) is not None:
        raise ProofError(
            f"{data.commodity_label(commodity[at])} has flow {amount[at]:.12g} on "
            f"{data.arc_label(arc[at])}, outside its bounds 0 to {limit[at]:.12g}"
        )


def _check_balance(data: MultiData, flows: Flows, leeway: Leeway | None) -> Floats:
    """At each node, a commodity's supply and inflow less its outflow are 0, or in the leeway."""
    commodity = np.concatenate([data.supplies.commodity, flows.commodity, flows.commodity])
    node = np.concatenate([data.supplies.node, data.head[flows.arc], data.tail[flows.arc]])
    amount = np.concatenate([data.supplies.amount, flows.amount, -flows.amount])
    keys, place = np.unique(pair_keys(commodity, node), return_inverse=True)
    commodity, node = key_pairs(keys)
    excess, turnover = sums(place, amount, len(keys)), sums(place, np.abs(amount), len(keys))
    supplies = place[: len(data.supplies.amount)]
    remainder = excess[supplies].clip(*leeway or (0, 0))
    excess[supplies] -= remainder

    circulating = np.minimum(turnover, _circulating(data, flows)[commodity])
    allowed = np.maximum(allowed_imbalance(data)[commodity], RESOLUTION * circulating)
    if (at := _first(np.abs(excess) + _ROUNDING * turnover > allowed)) is not None:
        who, where = data.commodity_label(commodity[at]), data.labels.nodes([node[at]])
        if abs(excess[at]) > _ROUNDING * turnover[at]:
            raise ProofError(f"{who} is out of balance by {excess[at]:.12g} at {where}")
        raise ProofError(f"{who} has too much flow at {where} to balance: {turnover[at] / 2:.3g}")
    return remainder


def _circulating(data: MultiData, flows: Flows) -> Floats:
    """How much each commodity must move to earn what it does, or to fill the lower bounds.

    Negative cycles can rightly carry far more than the supplies. Only a lower cost raises this
    amount, so the optimum bounds it, and a cycle that earns nothing adds nothing.
    """
    cost, _ = data.terms_at(flows.commodity, flows.arc)
    paid = (cost + RESOLUTION * np.abs(cost)) * flows.amount
    earned = np.maximum(-sums(flows.commodity, paid, data.num_commodities), 0)
    steepest, forced = -float(cost.min(initial=-data.smallest_cost)), float(data.row_lower.sum())
    return earned / steepest + forced


def allowed_imbalance(data: MultiData) -> Floats:
    """For each commodity at any node. It cannot hide a small demand beside a large one."""
    return np.maximum(TOLERANCE * data.smallest_supply, RESOLUTION * data.supplied)


def allowed_overload(data: MultiData) -> Floats:
    """For each shared capacity. One of 0 is held to the tolerance of the smallest supply."""
    return TOLERANCE * np.where(data.row_capacity > 0, data.row_capacity, data.smallest_amount)


def check_gap(data: MultiData, flows: Flows, bound: Sum, allowed: float) -> float:
    """Returns the relative gap between the cost of the flows and the bound."""
    cost = Sum.of(data.terms_at(flows.commodity, flows.arc)[0] * flows.amount)
    gap = relative_gap(data, cost.value, bound.value)
    rounding = (cost.rounding + bound.rounding) / _cost_scale(data, cost.value)
    costs = f"the flow costs {cost.value:.12g}"
    if not rounding < allowed:
        raise ProofError(f"{costs}, but its terms or prices are too large for a gap of {allowed:g}")
    if cost.value < bound.value and gap > min(allowed, _UNDERCUT):
        raise ProofError(f"{costs}, but the prices prove {bound.value:.12g} for any feasible flow")
    if not gap + rounding <= allowed:
        raise ProofError(
            f"{costs}, but the prices prove only a lower bound of {bound.value:.12g}: "
            f"a relative gap of {gap:.3g}, past {allowed:g}"
        )
    return gap


def relative_gap(data: MultiData, objective: float, bound: float) -> float:
    return float(abs(objective - bound) / _cost_scale(data, objective))


def _cost_scale(data: MultiData, objective: float) -> float:
    """An objective near 0 is measured against the smallest cost times the smallest flow."""
    return max(abs(objective), data.smallest_cost * data.smallest_flow)


def lower_bound(data: MultiData, price: Floats, node_prices: Evidence) -> Sum:
    """No feasible flow costs less."""
    if price.shape != data.row_capacity.shape or not (np.isfinite(price) & (price >= 0)).all():
        raise ProofError("each shared capacity needs a finite price of 0 or more")
    payments = least_payments(data, data.on_arcs(price), node_prices)
    return Sum.of(np.concatenate([*payments, -price * data.row_capacity]))


def _first(is_wrong: Mask) -> int | None:
    return int(is_wrong.argmax()) if is_wrong.any() else None
