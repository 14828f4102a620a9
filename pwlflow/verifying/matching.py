"""Matches the flow lines of a solution file to a network's arcs."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlflow.engines.simplex import fullest_flow, optimise
from pwlflow.model.claim import Claim
from pwlflow.model.network import Network
from pwlflow.model.numbers import Decimals, Integers, holding, magnitude, narrowed
from pwlflow.model.run import Run
from pwlflow.model.scaled import ScaledNetwork
from pwlflow.model.status import Status

_UNTIMED = Run()


class Matched(NamedTuple):
    flow: Decimals  # one an arc
    stray: int | None = None  # the first line that puts flow where there is no arc
    pooled: bool = False  # True if the lines did not say which of some parallel arcs they meant


def claimed_flow(network: Network, claim: Claim) -> Decimals:
    """One flow an arc. Arcs without a line carry nothing, and lines without an arc are ignored."""
    return match_lines(network, claim).flow


def match_lines(network: Network, claim: Claim) -> Matched:
    """Parallel arcs take their lines in turn if each has one and the file keeps the arcs' order.

    Otherwise the file tells only their total, which they then share at least cost.
    """
    scaled = network._data
    if np.array_equal(claim.tail, scaled.tail) and np.array_equal(claim.head, scaled.head):
        return Matched(claim.flow)
    flow = claim.flow.with_places(max(claim.flow.places, scaled.flow_places))
    tails, heads = (
        np.concatenate(x) for x in ((scaled.tail, claim.tail), (scaled.head, claim.head))
    )
    pairs, pair_of = np.unique(tails.astype(np.int64) << 32 | heads, return_inverse=True)
    arc_pair, line_pair = pair_of[: scaled.num_arcs], pair_of[scaled.num_arcs :]
    arcs_of, lines_of = (np.bincount(x, minlength=len(pairs)) for x in (arc_pair, line_pair))

    complete = arcs_of == lines_of
    arcs, lines = (_grouped(x, complete) for x in (arc_pair, line_pair))
    in_order = (np.diff(arcs[lines.argsort()]) > 0).all()
    pooled = (arcs_of > 1) & (lines_of > 0) & ~(complete & in_order)

    totals = holding(np.zeros(len(pairs), np.int64), magnitude(flow.units) * len(flow))
    np.add.at(totals, line_pair, flow.units)
    units = totals[arc_pair]
    units[arcs] = flow.units[lines]
    if pooled.any():
        sharing = np.flatnonzero(pooled[arc_pair])
        fine = scaled.with_places(flow.places, scaled.cost_places)
        group = (np.cumsum(pooled) - 1)[arc_pair[sharing]]
        shares = _cheapest_shares(fine, sharing, group, totals[pooled])
        units = holding(units, max(magnitude(units), magnitude(shares)))
        units[sharing] = shares
    strays = np.flatnonzero((arcs_of[line_pair] == 0) & (flow.units != 0))
    stray = int(strays[0]) if strays.size else None
    return Matched(Decimals(narrowed(units), flow.places), stray, bool(pooled.any()))


def _grouped(pair: NDArray[Any], wanted: NDArray[Any]) -> NDArray[Any]:
    """The indices of the items of wanted pairs, by pair and then in their own order."""
    items = np.flatnonzero(wanted[pair])
    return items[pair[items].argsort(kind="stable")]


def _cheapest_shares(
    network: ScaledNetwork, arcs: NDArray[Any], group: NDArray[Any], totals: Integers
) -> Integers:
    """Solves a network in which each group of arcs joins two nodes of its own."""
    chosen = network.of_arcs(arcs)
    largest = max(map(magnitude, (totals, network.lower, network.end)))
    groups = replace(
        chosen,
        tail=group.astype(np.int32),
        head=(group + len(totals)).astype(np.int32),
        supply=holding(np.concatenate([totals, -totals]), largest),
        lower=holding(chosen.lower, largest),
        end=holding(chosen.end, largest),
    )
    answer = optimise(groups, _UNTIMED)
    found = answer.flow if answer.status is Status.OPTIMAL else fullest_flow(groups, _UNTIMED)
    assert found is not None  # only a time limit leaves no flow
    # What the bounds do not allow goes on a group's first arc, for the check to find.
    shares = np.array(holding(found, largest + magnitude(found) * len(found)))
    excess = totals.astype(shares.dtype)
    np.subtract.at(excess, group, shares)
    shares[np.unique(group, return_index=True)[1]] += excess
    return shares
