"""Verifies a maximum flow, or one with surplus or shortfall, on its extended network."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pwlflow.checks import ProofError
from pwlflow.checks.optimality import check_feasible
from pwlflow.engines.table import AUTO, find_engine
from pwlflow.goals.maximum_flow import with_return_arc
from pwlflow.goals.relaxed import counting_shortfall, least_shortfall, with_shortfall, with_surplus
from pwlflow.model.answer import Cycle
from pwlflow.model.network import Network
from pwlflow.model.numbers import Decimals, exact_sum, format_number, to_number
from pwlflow.model.run import Run
from pwlflow.model.verification import Verification
from pwlflow.solving import solve_network

Judge = Callable[[Network, Decimals, Decimals | None], Verification]


def verify_for_goal(
    network: Network,
    flow: Decimals,
    price: Decimals | None,
    best_effort: bool,
    judge: Judge,
    run: Run,
) -> Verification:
    """`judge` verifies a flow of a plain network."""
    least = 0
    if network._terminals is not None:
        extension = with_return_arc(network, *network._terminals)
    elif best_effort:
        counting = counting_shortfall(network)
        fullest = solve_network(counting.network, find_engine(AUTO, multicommodity=False), run, {})
        if fullest.objective is not None:  # or no flow is feasible, as the judge will find
            least, _ = least_shortfall(counting, fullest)
        extension = with_shortfall(network, least)
    else:
        extension = with_surplus(network)

    flow = extension.extend_flow(flow)
    if price is not None:
        price = Decimals(extension.extend_price(price.units), price.places)
    verdict = judge(extension.network, flow, price)
    if (cycle := verdict.cycle) is not None:
        own = cycle.arcs < network.num_arcs
        verdict = replace(verdict, cycle=Cycle(cycle.arcs[own], cycle.directions[own]))
    if network._terminals is not None and verdict.objective is not None:
        return replace(verdict, objective=abs(verdict.objective))
    if best_effort and not verdict.feasible:
        unmet = exact_sum(flow.units[np.flatnonzero(extension.network.tail > network.num_nodes)])
        if _is_feasible_but_short(network, flow, unmet):
            short = format_number(to_number(unmet, flow.places))
            best = format_number(to_number(least, network._scaled.flow_places))
            message = f"the flow leaves {short} of the demand unmet, where {best} is possible"
            return replace(verdict, message=message)
    return verdict


def _is_feasible_but_short(network: Network, flow: Decimals, unmet: int) -> bool:
    fine = network._scaled.with_places(flow.places, network._scaled.cost_places)
    try:
        check_feasible(
            with_shortfall(Network._wrap(fine, network._labels), unmet).network, flow.units
        )
    except ProofError:
        return False
    return True
