"""Exports a network as a linear or quadratic program in free-format MPS, with every digit."""

from collections.abc import Iterable, Sequence
from typing import IO

import numpy as np

from pwlflow.io_formats.single.floats import on_one_grid
from pwlflow.io_formats.single.formulations import Columns, Positions, Program, formulate
from pwlflow.io_formats.single.parts import require_minimum_cost
from pwlflow.io_formats.table import FORMULATIONS
from pwlflow.io_formats.text.mps import warn_of_misreading
from pwlflow.io_formats.text.printing import Words, select, write_rows
from pwlflow.model.curved import quadratic_term
from pwlflow.model.errors import require_choice
from pwlflow.model.network import Network
from pwlflow.model.numbers import Decimals, Floats, to_floats


class _Names:
    """The names of rows or columns, as a prefix and a number."""

    def __init__(self, blocks: Sequence[tuple[str, int]]) -> None:
        self._prefixes = np.array([prefix for prefix, _ in blocks], dtype=object)
        self._starts = np.cumsum([0, *(count for _, count in blocks)])

    def __getitem__(self, positions: Positions) -> tuple[Words, Positions]:
        block = np.searchsorted(self._starts, positions, side="right") - 1
        return Words(self._prefixes, block), positions - self._starts[block] + 1


def write(network: Network, out: IO[bytes], formulation: str = "delta") -> None:
    require_choice("formulation", formulation, FORMULATIONS)
    require_minimum_cost(network, "MPS")
    program = formulate(on_one_grid(network), formulation)
    q = quadratic_term(network.curves, "MPS") if network.curves else np.zeros(0)
    squared = program.flow_columns(np.flatnonzero(q)) if q.any() else None
    bounds = [bound for each in program.columns for bound in (each.lower, each.upper)]
    warn_of_misreading(
        _as_floats(each.cost for each in program.columns),
        _as_floats([*(each.side for each in program.rows), *bounds]),
        _as_floats(each.value for each in program.entries),
    )
    out.write(f"NAME {formulation}\nROWS\n N cost1\n".encode())
    for rows in program.rows:
        write_rows(out, f" {rows.sense} {rows.prefix}{{}}\n", np.arange(len(rows.side)) + 1)
    out.write(b"COLUMNS\n")
    _write_matrix(program, out)
    out.write(b"RHS\n")
    for rows in program.rows:
        given = np.flatnonzero(rows.side.units)
        write_rows(out, f" rhs {rows.prefix}{{}} {{}}\n", given + 1, select(rows.side, given))
    out.write(b"BOUNDS\n")
    for columns in program.columns:
        _write_bounds(columns, out)
    if squared is not None:  # solvers halve this section's entries, as `Quadratic` does
        name = _column_names(program)[squared]
        out.write(b"QUADOBJ\n")
        write_rows(out, " {}{} {}{} {}\n", *name, *name, q[q != 0])
    out.write(b"ENDATA\n")


def _as_floats(arrays: Iterable[Decimals]) -> list[Floats]:
    return [to_floats(each.units, each.places) for each in arrays]


def _column_names(program: Program) -> _Names:
    return _Names([(columns.prefix, len(columns.cost)) for columns in program.columns])


def _write_matrix(program: Program, out: IO[bytes]) -> None:
    """Column by column. The objective is row 0, and even a cost of 0 declares its column."""
    row_names = _Names([("cost", 1), *((rows.prefix, len(rows.side)) for rows in program.rows)])
    costs = [columns.cost for columns in program.columns]
    count = sum(map(len, costs))
    row = np.concatenate([np.zeros(count, np.int64), *(each.row + 1 for each in program.entries)])
    column = np.concatenate([np.arange(count), *(each.column for each in program.entries)])
    values = [*costs, *(each.value for each in program.entries)]
    places = max(each.places for each in values)
    units = np.concatenate([each.with_places(places).units for each in values])
    order = np.argsort(column, kind="stable")
    names = *_column_names(program)[column[order]], *row_names[row[order]]
    write_rows(out, " {}{} {}{} {}\n", *names, Decimals(units[order], places))


def _write_bounds(columns: Columns, out: IO[bytes]) -> None:
    no_lower, no_upper = (
        np.zeros(len(bound), np.bool_) if bound.infinite is None else bound.infinite != 0
        for bound in (columns.lower, columns.upper)
    )
    for kind, chosen in (("FR", no_lower & no_upper), ("MI", no_lower & ~no_upper)):
        write_rows(out, f" {kind} bound {columns.prefix}{{}}\n", np.flatnonzero(chosen) + 1)
    for kind, bound, chosen in (
        ("LO", columns.lower, columns.lower.units != 0),
        ("UP", columns.upper, ~no_upper),
    ):
        given = np.flatnonzero(chosen)
        write_rows(
            out, f" {kind} bound {columns.prefix}{{}} {{}}\n", given + 1, select(bound, given)
        )
