"""Writes multicommodity solutions: the flows that are not zero, and the capacities' prices."""

import json
from typing import IO

import numpy as np

from pwlflow.io_formats import json_document as documents
from pwlflow.io_formats.json_solution import outcome
from pwlflow.io_formats.printing import write_rows
from pwlflow.model.multi_answer import DEFAULT_GAP
from pwlflow.model.multi_solution import MultiSolution
from pwlflow.model.numbers import format_number

KIND = "pwlflow-multisolution"


def write_sol(solution: MultiSolution, out: IO[bytes]) -> None:
    if solution.objective is None:
        reason = " ".join(solution.message.split())
        out.write(f"c status {solution.status}\nc {reason}\n".encode(errors="replace"))
    else:
        commodity, arc, amount = solution.sparse_flow
        out.write(f"s {format_number(solution.objective)}\n".encode())
        if (gap := solution._answer.gap) != DEFAULT_GAP:
            out.write(f"c gap {format_number(float(gap))}\n".encode())
        write_rows(out, "f {} {} {}\n", arc + 1, commodity + 1, amount)
    if solution._answer.price is not None:
        shared = np.flatnonzero(np.isfinite(solution.network.capacity))
        write_rows(out, "c price {} {}\n", shared + 1, solution.price[shared])


def write_csv(solution: MultiSolution, out: IO[bytes]) -> None:
    """An arc that has a price but no flow gets a row with the flow 0."""
    import csv
    import io

    text = io.TextIOWrapper(out, "utf-8", errors="replace", newline="")
    table, data = csv.writer(text, lineterminator="\n"), solution.network._data
    if solution.objective is None:
        table.writerows([("status", "message"), (solution.status, solution.message)])
    else:
        commodity, arc, amount = solution.sparse_flow
        price = solution.price
        idle = np.setdiff1d(np.flatnonzero(price), arc)
        commodity, amount = (np.pad(column, (0, len(idle))) for column in (commodity, amount))
        arc = np.append(arc, idle)
        names = np.fromiter(data.labels.names or range(1, data.num_nodes + 1), dtype=object)
        ends = names[data.tail[arc]], names[data.head[arc]]
        numbers = (map(format_number, column.tolist()) for column in (amount, price[arc]))
        table.writerow(("commodity", "arc", "tail", "head", "flow", "price"))
        table.writerows(zip(commodity + 1, arc + 1, *ends, *numbers, strict=True))
    text.detach()


def write_json(solution: MultiSolution, out: IO[bytes]) -> None:
    """Commodities and arcs count from 0 here, as they do in the library."""
    values = {name: getattr(solution, name) for name in ("lower_bound", "gap")}
    values["allowed_gap"] = float(solution._answer.gap)
    if solution.objective is not None:
        flows = solution.sparse_flow._asdict()
        values["flow"] = {name: column.tolist() for name, column in flows.items()}
    if solution._answer.price is not None:
        values["price"] = solution.price.tolist()
    if (cut := solution.cut) is not None:
        values["cut"] = {"commodity": cut.commodity, "nodes": cut.nodes.tolist()}
    if (cycle := solution.cycle) is not None:
        values["cycle"] = {"commodity": cycle.commodity, "arcs": cycle.arcs.tolist()}
    members = {name: json.dumps(value) for name, value in values.items()}
    with documents.document(out, KIND, outcome(solution) | members):
        pass
