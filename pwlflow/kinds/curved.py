"""One commodity whose arcs have convex curves added to their costs."""

from typing import Any

from pwlflow.engines.curved.driver import solve_curved
from pwlflow.engines.table import Engine
from pwlflow.kinds import flow_facts
from pwlflow.kinds.record import Kind, Summary, proof_to_gap
from pwlflow.model.curved import CurvedSolution
from pwlflow.model.goal import Goal
from pwlflow.model.network import Network
from pwlflow.model.run import Run
from pwlflow.model.status import Status
from pwlflow.model.verification import Verification


def _solve(
    network: Network, goal: Goal, engine: Engine, run: Run, options: dict[str, Any]
) -> CurvedSolution:
    return solve_curved(network, run, engine, goal, **options)


def _verify(
    network: Network, solution: Any, goal: Goal, tolerance: float | None, run: Run
) -> Verification:
    from pwlflow.verifying.curved import verify_curved

    return verify_curved(network, solution, tolerance, run)


def _witness(network: Network, goal: Goal, run: Run) -> tuple[Status, float | None]:
    from pwlflow.witnesses.curved import highs_quadratic

    return highs_quadratic(network, run)


def _describe(network: Network) -> dict[str, Any]:
    shapes = ", ".join(curve._name for curve in network.curves)
    return flow_facts.describe(network) | {"kind": "minimum-cost flow, convex", "curves": shapes}


def _summary(solution: CurvedSolution) -> Summary:
    summary = flow_facts.summary(solution)
    if solution.status is Status.INFEASIBLE:
        return summary._replace(proof="a blocking cut, checked exactly")
    if solution.status is Status.UNBOUNDED:
        return summary._replace(proof="a feasible flow and an endless cycle, checked")
    if solution._answer.interior is None or solution.gap is None:
        return summary
    return summary._replace(proof=proof_to_gap(solution.gap))


def _evidence(solution: CurvedSolution) -> dict[str, Any]:
    return flow_facts.evidence(solution) | {
        "lower_bound": solution.lower_bound,
        "gap": solution.gap,
    }


def _picture(solution: CurvedSolution, arc: int | None) -> Any:
    from pwlflow.plotting.curved import curved_scene
    from pwlflow.plotting.picture import draw_arc, draw_scene

    return draw_scene(curved_scene(solution)) if arc is None else draw_arc(solution, arc)


KIND = Kind(
    title="a network with curves",
    engines=("curved",),
    solve=_solve,
    verify=_verify,
    witness=_witness,
    describe=_describe,
    summary=_summary,
    evidence=_evidence,
    picture=_picture,
)
