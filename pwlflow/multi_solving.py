"""`solve`, `verify` and the outside witness of `crosscheck`, for several commodities."""

import math
import os
from typing import Any

import numpy as np

from pwlflow.checks import ProofError
from pwlflow.checks.multi import certify_multi, check_gap
from pwlflow.checks.multi_bounds import TOLERANCE, check_flows, lower_bound, relative_gap
from pwlflow.engines.table import find_engine
from pwlflow.model.errors import EngineError, InputError
from pwlflow.model.multi_answer import MultiClaim
from pwlflow.model.multi_data import MultiData
from pwlflow.model.multi_network import MultiNetwork
from pwlflow.model.multi_solution import MultiSolution
from pwlflow.model.run import Run
from pwlflow.model.status import Status
from pwlflow.model.verification import Verification


def solve_multi(
    network: MultiNetwork, name: str, run: Run, options: dict[str, Any]
) -> MultiSolution:
    engine = find_engine(name, multicommodity=True, options=options)
    answer = engine.solve(network._data, run, **options)
    try:
        return certify_multi(network, answer, run)
    except ProofError as error:
        raise EngineError(f"the answer of {answer.engine} failed its check: {error}") from error


def verify_multi(network: MultiNetwork, solution: object) -> Verification:
    """Checks the flows, and the bound that the capacity prices give, of a solution or its file."""
    data, claim = network._data, _claim(network, solution)
    try:
        check_flows(data, claim.flows)
    except ProofError as error:
        return Verification(verified=False, exact=False, message=str(error))
    cost = data.total_cost(claim.flows)
    try:
        stated = cost if claim.objective is None else claim.objective
        if relative_gap(data, max(cost, stated), min(cost, stated)) > TOLERANCE:
            raise ProofError(f"the objective is {stated:.12g}, but the flow costs {cost:.12g}")
        bound = _bound(data, claim)
        gap = check_gap(data, cost, bound, claim.gap)
    except ProofError as error:
        verified, message = False, str(error)
    else:
        verified = True
        message = (
            f"the flow is feasible to {TOLERANCE:g}, and the prices prove it optimal to a "
            f"relative gap of {gap:.2g}"
        )
    return Verification(
        verified=verified, feasible=True, objective=cost, exact=False, message=message
    )


def _claim(network: MultiNetwork, solution: object) -> MultiClaim:
    if isinstance(solution, str | os.PathLike):
        from pwlflow.io_formats.multi_claims import read_multi_claim

        return read_multi_claim(solution, network)
    if not isinstance(solution, MultiSolution):
        raise InputError(f"expected a MultiSolution or a path, not {type(solution).__name__}")
    if solution.objective is None:
        raise InputError(f"the solution has no optimum to verify: it is {solution.status}")
    if solution.network.num_arcs != network.num_arcs:
        arcs = solution.network.num_arcs
        raise InputError(f"the solution has {arcs:,} arcs, but the network {network.num_arcs:,}")
    gap = solution._answer.gap
    return MultiClaim(solution.objective, solution.sparse_flow, solution.price, gap)


def _bound(data: MultiData, claim: MultiClaim) -> float:
    """The engines' pricing supplies node prices, which the check takes nothing on trust from."""
    from pwlflow.engines.multi.clock import Clock
    from pwlflow.engines.multi.pricing import Pricing

    price = claim.price[data.row_arc]
    if (wrong := np.flatnonzero((claim.price < 0) | (claim.price != data.on_arcs(price)))).size:
        raise ProofError(
            f"{data.arc_label(wrong[0])} has the price {claim.price[wrong[0]]:.12g}, but a price "
            "must be 0 or more, 0 without a shared capacity, and equal throughout a bundle"
        )
    pricing = Pricing(data)
    if pricing.find_obstacle(Clock(Run())) is not None:
        raise ProofError("the problem has no optimum; solve it to learn why")
    return lower_bound(data, price, pricing.node_prices(price))


def highs_multi(network: MultiNetwork, time_limit: float | None) -> tuple[Status, float | None]:
    """The status and optimum that HiGHS finds for the arc-node linear program."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    program = network._linear_program(merged=True)
    if not program.cost.size:
        feasible = not network._data.supplies.amount.size
        return (Status.OPTIMAL, 0.0) if feasible else (Status.INFEASIBLE, None)
    result = milp(
        program.cost,
        constraints=LinearConstraint(program.matrix, program.row_lower, program.row_upper),
        bounds=Bounds(0, program.upper),
        # Presolve may end with "infeasible or unbounded", and only negative costs leave that open.
        options={
            "time_limit": math.inf if time_limit is None else time_limit,
            "presolve": bool((program.cost >= 0).all()),
        },
    )
    statuses = (Status.OPTIMAL, Status.LIMIT, Status.INFEASIBLE, Status.UNBOUNDED)
    if result.status >= len(statuses):
        raise EngineError(f"HiGHS broke down: {result.message}")
    return statuses[result.status], float(result.fun) if result.status == 0 else None
