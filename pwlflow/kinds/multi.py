"""Several commodities that share the capacities of one network."""

from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from pwlflow.engines.table import Engine
from pwlflow.goals.multi.solving import MultiSolver
from pwlflow.kinds.record import Kind, Summary, proof_to_gap
from pwlflow.model.errors import InputError
from pwlflow.model.goal import Goal
from pwlflow.model.labels import Labels, shorten
from pwlflow.model.multi.errors import as_meant
from pwlflow.model.multi.groups import group_commodities
from pwlflow.model.multi.network import MultiNetwork
from pwlflow.model.multi.solution import MultiSolution
from pwlflow.model.run import Run
from pwlflow.model.status import Status
from pwlflow.model.wording import counted
from pwlflow.plotting.picture import draw_scene
from pwlflow.plotting.scene import multi_scene
from pwlflow.verifying.multi import verify_multi
from pwlflow.witnesses.multi import highs_multi


def _solve(
    network: MultiNetwork, goal: Goal, engine: Engine, run: Run, options: dict[str, Any]
) -> MultiSolution:
    return MultiSolver(network, engine, run, options).solve(goal)


def _witness(network: MultiNetwork, goal: Goal, run: Run) -> tuple[Status, float | None]:
    return highs_multi(
        MultiNetwork._wrap(as_meant(network._data, goal.tolerance)), run.seconds_left, goal
    )


def _describe(network: MultiNetwork) -> dict[str, Any]:
    data = network._data
    return {
        "kind": "multicommodity",
        "nodes": data.num_nodes,
        "arcs": data.num_arcs,
        "commodities": data.num_commodities,
        "commodities_merged_by_origin": len(group_commodities(data)),
        "shared_capacities": int(np.isfinite(data.row_capacity).sum()),
        "total_supply": float(data.supplied.sum()),
        "total_demand": float(data.demanded.sum()),
    }


def _summary(solution: MultiSolution) -> Summary:
    network, gap = solution.network, solution.gap
    nodes, arcs = counted(network.num_nodes, "node"), counted(network.num_arcs, "arc")
    size = f"{nodes}, {arcs}, {counted(network.num_commodities, 'commodity', 'commodities')}"
    if gap is None:
        return Summary(size, "checked to a tolerance")
    data, left, fields = network._data, solution._amounts_left(), []
    if "shortfall" in left and not solution.message:
        fields.append(("shortfall", "none"))
    if (surplus := left.get("surplus")) is not None:
        listed = [
            f"{amount:.7g} of {data.commodity_label(commodity)} at {data.labels.nodes([node])}"
            for commodity, node, amount in islice(zip(*surplus, strict=True), 8)
        ]
        fields.append(("surplus", shorten(listed, len(surplus.amount)) or "none"))
    if full := solution._bottleneck:
        fields.append(("bottleneck", shorten(list(map(data.arc_label, full[:6])), len(full))))
    return Summary(size, proof_to_gap(gap), fields)


def _evidence(solution: MultiSolution) -> dict[str, Any]:
    """Nodes and commodities go by their names or, like arcs, count from 1."""
    data = solution.network._data
    commodity, node = (partial(_identifier, x) for x in (data.commodity_labels, data.labels))
    found: dict[str, Any] = {}
    if (cut := solution.cut) is not None:
        nodes = list(map(node, cut.nodes.tolist()))
        found["cut"] = {"commodity": commodity(cut.commodity), "nodes": nodes}
    elif solution.status is Status.INFEASIBLE:
        arcs = np.flatnonzero(solution.price)
        found["cut"] = {"arcs": arcs + 1, "prices": solution.price[arcs]}
    elif solution._bottleneck:
        found["cut"] = {"arcs": np.array(solution._bottleneck) + 1}
    if (cycle := solution.cycle) is not None:
        found["cycle"] = {"commodity": commodity(cycle.commodity), "arcs": cycle.arcs + 1}
    for name, left in solution._amounts_left().items():
        found[name] = {}
        for owner, place, amount in zip(*(column.tolist() for column in left), strict=True):
            found[name].setdefault(commodity(owner), {})[node(place)] = amount
    return found


def _identifier(labels: Labels, index: int) -> int | str:
    return index + labels.first_in_files if labels.names is None else str(labels.names[index])


def _picture(solution: MultiSolution, arc: int | None) -> Any:
    if arc is not None:
        raise InputError("only arcs of single-commodity networks have a cost curve")
    return draw_scene(multi_scene(solution))


KIND = Kind(
    title="several commodities",
    engines=("multi",),
    abilities={"goals", "paths"},
    solve=_solve,
    verify=verify_multi,
    witness=_witness,
    describe=_describe,
    summary=_summary,
    evidence=_evidence,
    picture=_picture,
)
