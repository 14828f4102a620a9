"""One commodity with capacities or costs on nodes, solved and proven with those nodes as arcs."""

from dataclasses import replace
from typing import Any

import numpy as np

from pwlflow.engines.table import Engine
from pwlflow.kinds import flow, kind_of
from pwlflow.kinds.record import Summary
from pwlflow.model.claim import Claim
from pwlflow.model.errors import InputError
from pwlflow.model.goal import Goal
from pwlflow.model.labels import Labels, shorten
from pwlflow.model.node_limits import LimitedCut, LimitedNetwork, LimitedSolution
from pwlflow.model.run import Run
from pwlflow.model.splitting import restored, split, with_throughput
from pwlflow.model.status import Status
from pwlflow.model.verification import Verification
from pwlflow.model.wording import readable


def _solve(
    network: LimitedNetwork, goal: Goal, engine: Engine, run: Run, options: dict[str, Any]
) -> LimitedSolution:
    if "start" in options:
        raise InputError(f"a start does not apply to {KIND.title}")
    plain = split(network)
    return restored(network, kind_of(plain, goal).solve(plain, goal, engine, run, options))


def maximum_flow_within_limits(
    network: Any, ends: tuple[int, int], engine: Engine, run: Run
) -> LimitedSolution:
    from pwlflow.goals.maximum_flow import between

    limited = LimitedNetwork._of(between(network, *ends), network._loops)
    return _solve(limited, Goal(), engine, run, {})


def _verify(
    network: LimitedNetwork, solution: Any, goal: Goal, tolerance: float | None, run: Run
) -> Verification:
    from pwlflow.verifying.matching import match_lines
    from pwlflow.verifying.single import to_claim, verify_single

    own, plain = network._plain, split(network)
    kind_of(plain, goal)
    claim = to_claim(own, solution)
    matched = match_lines(own, claim)
    if matched.stray is not None or not len(claim.flow):
        return verify_single(own, claim, goal, tolerance, run)  # which says what is wrong
    flows = with_throughput(network, matched.flow)
    claim = Claim(claim.objective, plain.tail, plain.head, flows, None)
    verdict = verify_single(plain, claim, goal, tolerance, run)
    if (cycle := verdict.cycle) is None:
        return verdict
    is_own = cycle.arcs < network.num_arcs
    return replace(
        verdict, cycle=replace(cycle, arcs=cycle.arcs[is_own], directions=cycle.directions[is_own])
    )


def _witness(network: LimitedNetwork, goal: Goal, run: Run) -> tuple[Status, float | None]:
    plain = split(network)
    return kind_of(plain).witness(plain, goal, run)


def _describe(network: LimitedNetwork) -> dict[str, Any]:
    plain = network._plain
    return kind_of(plain).describe(plain) | {
        "nodes_with_capacity": int(np.isfinite(network.node_capacity).sum()),
        "nodes_with_cost": int(np.count_nonzero(network.node_cost)),
    }


def _summary(solution: LimitedSolution) -> Summary:
    network, solved = solution.network, solution._split
    own = kind_of(network._plain).summary(solution)
    fields = list(own.fields)
    if isinstance(cut := solution.cut, LimitedCut) and cut.full_nodes.size:
        fields = list(kind_of(solved.network).summary(solved).fields)
    if network._terminals is None:
        fields += full_nodes(solution, network._labels)
    return own._replace(fields=fields)


def full_nodes(solution: Any, labels: Labels) -> list[tuple[str, str]]:
    """The line of a summary for the nodes whose capacities have a price, dearest first."""
    if solution.status is not Status.OPTIMAL:
        return []
    saving = solution.capacity_price
    full = np.argsort(-saving, kind="stable")[: np.count_nonzero(saving)]
    pairs = zip(full[:8].tolist(), saving[full[:8]].tolist(), strict=True)
    listed = [f"{labels.node(node)} (price {readable(price)})" for node, price in pairs]
    return [("full nodes", shorten(listed, len(full)))]


def node_evidence(solution: Any, labels: Labels) -> dict[str, Any]:
    if solution.status is not Status.OPTIMAL:
        return {}
    limited = solution.network._limited
    names = list(map(labels.node, limited.tolist()))
    keys = ("throughput", "capacity_price")
    return {key: dict(zip(names, getattr(solution, key)[limited], strict=True)) for key in keys}


def _evidence(solution: LimitedSolution) -> dict[str, Any]:
    network = solution.network
    found = kind_of(network._plain).evidence(solution)
    if isinstance(cut := solution.cut, LimitedCut):
        found["cut"]["full_nodes"] = list(map(network._labels.node, cut.full_nodes.tolist()))
    return found | node_evidence(solution, network._labels)


KIND = replace(
    flow.KIND,
    title="a network with capacities or costs on its nodes",
    abilities={"goals", "paths"},
    solve=_solve,
    verify=_verify,
    witness=_witness,
    describe=_describe,
    summary=_summary,
    evidence=_evidence,
)
