"""The result of one solve as plain data, and the summary that people read."""

from typing import Any, TypeAlias

import numpy as np

from pwlflow.cli.exits import ExitCode
from pwlflow.cli.terminal import duration
from pwlflow.model.labels import shorten
from pwlflow.model.network import Network
from pwlflow.model.solution import Solution
from pwlflow.model.status import Status
from pwlflow.model.wording import counted, readable
from pwlflow.solving import AnySolution

Record: TypeAlias = dict[str, Any]

_PROOFS = {
    Status.OPTIMAL: "flow and prices",
    Status.INFEASIBLE: "a blocking cut",
    Status.UNBOUNDED: "a feasible flow and an endless cycle",
}


def unanswered(file: str, status: str, message: str, engine: str | None = None) -> Record:
    """The members that every record has, for a file that has no solution object."""
    return {
        "file": file,
        "status": status,
        "objective": None,
        "engine": engine,
        "iterations": 0,
        "verified": False,
        "exact": False,
        "seconds": {"read": None, "solve": None},
        "message": message,
        "exit_code": ExitCode.__members__.get(status.upper(), ExitCode.FAILED),
    }


def record_of(file: str, solution: AnySolution, read_seconds: float) -> Record:
    record = unanswered(file, solution.status, solution.message, solution.engine) | {
        "objective": solution.objective,
        "iterations": solution.iterations,
        "verified": solution.verified,
        "exact": solution.exact,
        "seconds": {"read": round(read_seconds, 6), "solve": round(solution.seconds, 6)},
        "details": solution.details,
    }
    return record | _evidence(solution) if isinstance(solution, Solution) else record


def summary_of(solution: AnySolution, read_seconds: float) -> list[tuple[str, str]]:
    network = solution.network
    sizes = [counted(network.num_nodes, "node"), counted(network.num_arcs, "arc")]
    if not isinstance(network, Network):
        sizes.append(counted(network.num_commodities, "commodity", "commodities"))
    elif network.num_segments > network.num_arcs:
        sizes.append(counted(network.num_segments, "segment"))
    solved = solution.status is Status.OPTIMAL
    return [
        ("status", solution.status),
        ("objective", readable(solution.objective)),
        ("shortfall" if solved else "reason", solution.message),
        *(_goal_fields(solution) if solved and isinstance(solution, Solution) else ()),
        ("proof", _proof(solution)),
        ("network", ", ".join(sizes)),
        ("engine", _engine(solution)),
        ("because", str(solution.details.get("reason") or "")),
        ("note", str(solution.details.get("note") or "")),
        ("time", f"{duration(read_seconds)} to read, {duration(solution.seconds)} to solve"),
    ]


def _node_names(network: Network, nodes: Any) -> list[int | str]:
    if network.names is not None:
        return [network._labels.node(node) for node in nodes.tolist()]
    return [node + network._labels.first_in_files for node in nodes.tolist()]


def _evidence(solution: Solution) -> Record:
    network = solution.network
    evidence: Record = {}
    if (cut := solution.cut) is not None:
        evidence["cut"] = {
            "nodes": _node_names(network, cut.nodes),
            "arcs": cut.arcs + 1,
            "outward": cut.outward,
            "amount": cut.amount,
            "limit": cut.limit,
        }
    if (cycle := solution.cycle) is not None:
        evidence["cycle"] = {"arcs": cycle.arcs + 1, "directions": cycle.directions}
    for name, amounts in (("surplus", solution.surplus), ("shortfall", solution.shortfall)):
        if amounts is not None:
            nodes = np.flatnonzero(amounts)
            evidence[name] = dict(zip(_node_names(network, nodes), amounts[nodes], strict=True))
    return evidence


def _goal_fields(solution: Solution) -> list[tuple[str, str]]:
    network, cut = solution.network, solution.cut
    fields = []
    if solution.shortfall is not None and not solution.message:
        fields.append(("shortfall", "none"))
    if solution.surplus is not None:
        nodes = np.flatnonzero(solution.surplus)
        first = nodes[:8]
        listed = [
            f"{readable(amount)} at node {network._labels.node(node)}"
            for node, amount in zip(first.tolist(), solution.surplus[first].tolist(), strict=True)
        ]
        fields.append(("surplus", shorten(listed, len(nodes)) or "none"))
    if cut is not None:
        arcs = shorten([network._arc_label(arc) for arc in cut.arcs[:6]], len(cut.arcs))
        if network._terminals is not None:
            fields.append(("minimum cut", arcs or "no path leads from source to sink"))
        else:
            fields.append(("bottleneck", arcs))
    return fields


def _proof(solution: AnySolution) -> str:
    if not solution.verified:
        return ""
    if not isinstance(solution, Solution):
        gap = solution.details.get("gap")
        if solution.status is Status.OPTIMAL and gap is not None:
            return f"a feasible flow and a lower bound, checked to a relative gap of {gap:.2g}"
        return "checked to a tolerance"
    evidence = _PROOFS[solution.status]
    if solution._answer.interior is not None:
        return f"{evidence}, checked to a tolerance (an interior point, not exact)"
    return f"{evidence}, checked exactly{'' if solution.exact else ' on the rounded numbers'}"


def _engine(solution: AnySolution) -> str:
    details = solution.details
    name = solution.engine + (f" ({details['backend']})" if details.get("backend") else "")
    facts = [name, counted(solution.iterations, "iteration")]
    if details.get("crossover_pivots") is not None:
        facts.append(counted(details["crossover_pivots"], "crossover pivot"))
    return ", ".join(facts)
