"""Checks that a set of nodes proves infeasibility, and explains it."""

import math
from dataclasses import replace

import numpy as np

from pwlflow.checks import ProofError
from pwlflow.model.goal import Goal
from pwlflow.model.labels import shorten
from pwlflow.model.network import Network
from pwlflow.model.numbers import Indices, Mask, exact_sum, format_number, to_number
from pwlflow.model.solution import Cut, Solution
from pwlflow.model.status import Status

_HAIR = 1e-3  # of the supplies in a cut: an imbalance that may be no more than rounding
_COMPUTED_PLACES = 4  # decimals with so many were probably printed from floats


def check_cut(network: Network, nodes: Indices) -> Cut:
    """The cut that `nodes` are one side of, seen from its smaller side, if it blocks."""
    scaled = network._data
    if ((nodes < 0) | (nodes >= scaled.num_nodes)).any():
        raise ProofError("the cut names a node that does not exist")
    inside = np.zeros(scaled.num_nodes, np.bool_)
    inside[nodes] = True
    for side in sorted([inside, ~inside], key=np.count_nonzero):
        for outward in (False, True):
            if (cut := blocking_cut(network, side, outward)) is not None:
                return cut
    raise ProofError("the arcs of the cut can carry all that its nodes must send or receive")


def explain_cut(network: Network, cut: Cut) -> str:
    scaled = network._data
    if len(cut.nodes) == scaled.num_nodes:
        supply, demand = (
            format_number(to_number(exact_sum(np.maximum(amounts, 0)), scaled.flow_places))
            for amounts in (scaled.supply, -scaled.supply)
        )
        return f"total supply is {supply}, but total demand is {demand}"

    one = len(cut.nodes) == 1
    inside = np.zeros(scaled.num_nodes, np.bool_)
    inside[cut.nodes] = True
    along = cut.arcs[inside[scaled.tail[cut.arcs]] == cut.outward]
    capacity = to_number(exact_sum(scaled.upper[along]), scaled.flow_places)
    forced = capacity - cut.limit

    sends = cut.outward == (cut.amount >= 0)
    verb = ("supplies" if one else "supply") if sends else ("needs" if one else "need")
    amount = format_number(max(cut.amount, -cut.amount))
    text = f"{network._labels.nodes(cut.nodes.tolist())} {verb} {amount}"
    if forced:
        way = "in" if cut.outward == (forced > 0) else "out"
        bounds = f"force {format_number(forced)}" if forced > 0 else f"let {format_number(-forced)}"
        text += f" and lower bounds {bounds} {way}"
    direction = "outgoing" if cut.outward else "incoming"
    if not along.size:
        return f"{text}, but {'it has' if one else 'they have'} no {direction} arc"
    carry = "arc carries" if len(along) == 1 else "arcs carry"
    listed = shorten([network._arc_label(arc) for arc in along[:4]], len(along))
    return (
        f"{text}, but {'its' if one else 'their'} {len(along):,} {direction} {carry} "
        f"at most {format_number(capacity)}: {listed}"
    )


def with_advice(solution: Solution, goal: Goal) -> Solution:
    """Adds to the message of an infeasible problem what its author may have meant."""
    cut, data = solution.cut, solution.network._data
    if cut is None or solution.status is not Status.INFEASIBLE:
        return solution
    advice = []
    supplies = to_number(exact_sum(abs(data.supply[cut.nodes])), data.flow_places)
    is_computed = not data.exact or data.flow_places >= _COMPUTED_PLACES
    if is_computed and (miss := cut.amount - cut.limit) < _HAIR * supplies:
        enough = 10.0 ** math.ceil(math.log10(2 * miss / supplies))
        advice.append(f"if that is rounding, tolerance={enough:g} lets the supplies give way")
    elif len(cut.nodes) == data.num_nodes and not goal.is_relaxed:
        advice.append(
            'supply="at-most" lets a surplus stay, and best_effort=True delivers what it can'
        )
    advice.append(solution.network._labels.hint)
    return replace(solution, message="; ".join(filter(None, [solution.message, *advice])))


def blocking_cut(network: Network, inside: Mask, outward: bool) -> Cut | None:
    cut = measure_cut(network, inside, outward)
    tolerance = to_number(network._data.balance_tolerance, network._data.flow_places)
    return cut if cut is not None and cut.amount - cut.limit > tolerance else None


def measure_cut(network: Network, inside: Mask, outward: bool) -> Cut | None:
    """The cut round `inside`, or None if its capacity is infinite."""
    scaled = network._data
    crossing = np.flatnonzero(inside.take(scaled.tail) != inside.take(scaled.head))
    is_along = inside[scaled.tail[crossing]] == outward
    along, against = crossing[is_along], crossing[~is_along]
    if scaled.no_upper[along].any() or scaled.no_lower[against].any():
        return None
    amount = exact_sum(scaled.supply[inside]) * (1 if outward else -1)
    limit = exact_sum(scaled.upper[along]) - exact_sum(scaled.lower[against])
    return Cut(
        nodes=np.flatnonzero(inside).astype(np.int32),
        arcs=crossing[is_along | (scaled.lower[crossing] != 0)].astype(np.int32),
        outward=outward,
        amount=to_number(amount, scaled.flow_places),
        limit=to_number(limit, scaled.flow_places),
    )
