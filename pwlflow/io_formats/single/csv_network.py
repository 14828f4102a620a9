"""A network as spreadsheet tables: arcs with optional tiers, and supplies."""

import re
from dataclasses import replace
from functools import partial
from typing import IO

import numpy as np

from pwlflow.io_formats.files import Source
from pwlflow.io_formats.single.floats import (
    COLUMN_BY_HEADING,
    FloatTypes,
    as_written,
    float_types,
    restored,
    warn_of_old_tolerance,
)
from pwlflow.io_formats.single.node_limits import node_columns
from pwlflow.io_formats.single.parts import require_minimum_cost
from pwlflow.io_formats.tables.curves import curve_columns
from pwlflow.io_formats.tables.delimited import grids
from pwlflow.io_formats.tables.options import Options
from pwlflow.io_formats.tables.problem import Problem, read_grids
from pwlflow.io_formats.text.printing import Sparse, Words, select, write_rows
from pwlflow.io_formats.text.sheet import begin_sheet
from pwlflow.model.network import Network


def read(source: Source, tables: Options) -> Problem:
    tables = replace(tables, restore=partial(restored, _float_types(source.head)))
    return read_grids(grids(source, tables), tables)


def _float_types(head: bytes) -> FloatTypes:
    """From headings that we wrote, such as 'cost (float32)'."""
    headers = b",".join(re.findall(rb"(?m)^node,supply.*", head)).decode(errors="replace")
    noted = re.findall(r",([a-z ]+) \((float(?:16|32|64))\)", headers)
    return {
        COLUMN_BY_HEADING[heading]: kind for heading, kind in noted if heading in COLUMN_BY_HEADING
    }


def write(network: Network, out: IO[bytes]) -> None:
    """One table: a row for each node, then one for each arc or, if there are tiers, each tier."""
    require_minimum_cost(
        Network._wrap(network._data, network._labels, network._terminals), "a table"
    )
    warn_of_old_tolerance(network._data)
    scaled, nodes = network._data, begin_sheet(network, out)
    supply, lower, end, slope = as_written(scaled)
    types = float_types(scaled)

    def typed(heading: str) -> str:
        kind = types.get(COLUMN_BY_HEADING.get(heading, ""))
        return f"{heading} ({kind})" if kind else heading

    if limits := node_columns(network):  # whose headings are those of the arcs too
        out.write(f"node,{typed('supply')},capacity,cost\n".encode())
        write_rows(out, "{},{},{},{}\n", nodes, supply, *limits.values())
        out.write(b"\n")
        nodes_once = slice(0)
    else:
        nodes_once = slice(None)
    listed = select(nodes, nodes_once), select(supply, nodes_once)
    arc = scaled.segment_arcs()
    tier = np.arange(1, scaled.num_segments + 1, dtype=np.int32) - scaled.offset[arc]
    columns = {"from": select(nodes, scaled.tail[arc]), "to": select(nodes, scaled.head[arc])}
    if scaled.is_linear:
        columns |= {"lower": lower, "capacity": end, "cost": slope}
    else:
        lower_once = Sparse(select(lower, arc), tier == 1)
        columns |= {"tier": tier, "lower": lower_once, "up to": end, "cost": slope}
    for heading, values in curve_columns(network.curves).items():
        words = np.array(["", *map(repr, values.tolist())], dtype=object)
        columns[heading] = Words(words, np.where(tier == 1, arc + 1, 0))
    out.write(f"node,{','.join(map(typed, ['supply', *columns]))}\n".encode())
    write_rows(out, "{},{}" + "," * len(columns) + "\n", *listed)
    write_rows(out, "," + ",{}" * len(columns) + "\n", *columns.values())
