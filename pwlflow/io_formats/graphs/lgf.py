"""LEMON's graph format: sections of blank-separated columns, each under a line of headings."""

import re
from dataclasses import dataclass, field, replace
from functools import partial
from typing import IO, Any

import numpy as np

from pwlflow.io_formats.files import Source, warn
from pwlflow.io_formats.graphs.attributed import Columns, Graph, Place, read_graph
from pwlflow.io_formats.single.expansion import expand
from pwlflow.io_formats.single.floats import (
    COLUMN_BY_HEADING,
    as_written,
    float_note,
    float_types,
    on_one_grid,
    parse_float_note,
    restored,
)
from pwlflow.io_formats.tables.options import Options
from pwlflow.io_formats.tables.vocabulary import meaning_of
from pwlflow.io_formats.text.names import node_column, text_names
from pwlflow.io_formats.text.printing import select, write_rows
from pwlflow.kernels.arrays import vertex_flow_bound
from pwlflow.model.errors import InputError
from pwlflow.model.network import Network
from pwlflow.model.numbers import format_units

_HUGE = "1e300"  # stands in for infinity among floats
_TOKEN = re.compile(rb'"((?:[^"\\]|\\.)*+)"|(\S+)')
_KINDS = {"nodes": "nodes", "red_nodes": "nodes", "blue_nodes": "nodes", "attributes": "attributes"}
_KINDS |= {"arcs": "arcs", "edges": "edges", "nodeset": "nodes", "edgeset": "arcs"}


@dataclass
class _Section:
    headings: list[str] | None = None
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def columns(self) -> Columns:
        return {name: [row[at] for row in self.rows] for at, name in enumerate(self.headings or ())}

    def place(self, source: Source) -> Place:
        return lambda at: source.name if at is None else f"{source.name}, line {self.lines[at]}"


def read(source: Source, tables: Options) -> Any:
    sections = _sections(source)
    if "nodes" not in sections or ("arcs" in sections) == ("edges" in sections):
        raise InputError("it needs a section @nodes, and either @arcs or @edges")
    nodes, arcs = sections["nodes"], sections.get("arcs") or sections["edges"]
    node_columns, arc_columns = dict(nodes.columns()), dict(arcs.columns())
    if "label" not in node_columns:
        raise InputError("its section @nodes has no column 'label'")
    ids = node_columns.pop("label")
    tails, heads = arc_columns.pop("<", []), arc_columns.pop(">", [])
    known = set(ids)
    for line, *pair in zip(arcs.lines, tails, heads, strict=True):
        if unknown := [node for node in pair if node not in known]:
            raise source.error(f"node {unknown[0]!r} is not in @nodes", line)
    attributes = dict(sections.get("attributes", _Section()).rows)
    options = _with_attributes(tables, attributes, [*node_columns, *arc_columns], source)
    if "types" in attributes:  # we wrote it from floats
        _restore_infinities(arc_columns)
        options = replace(options, restore=partial(restored, parse_float_note(attributes["types"])))
    graph = Graph(
        ids, node_columns, nodes.place(source), tails, heads, arc_columns, arcs.place(source)
    )
    return read_graph(graph, replace(options, two_way=options.two_way or "edges" in sections))


def _restore_infinities(columns: dict[str, Any]) -> None:
    for name in columns.keys() & COLUMN_BY_HEADING:
        columns[name] = ["inf" if cell == _HUGE else cell for cell in columns[name]]


def _sections(source: Source) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    kind, section = None, _Section()
    lines = (line for block in source.whole_lines() for line in block[:-1].split(b"\n"))
    for number, line in enumerate(map(bytes.strip, lines), 1):
        if not line or line.startswith(b"#"):
            continue
        if line.startswith(b"@"):
            kind = _KINDS.get(line[1:].decode(errors="replace").strip().partition(" ")[0].lower())
            if kind in sections:
                raise source.error(f"it has a second section of {kind}", number)
            if kind is not None:
                section = sections[kind] = _Section(
                    ["key", "value"] if kind == "attributes" else None
                )
        elif kind is not None:
            _add_line(section, kind, _tokens(line, source, number), source, number)
    return sections


def _add_line(section: _Section, kind: str, tokens: list[str], source: Source, line: int) -> None:
    if section.headings is None:
        section.headings = tokens if kind == "nodes" else ["<", ">", *tokens[tokens == ["-"] :]]
        if len(set(section.headings)) < len(section.headings):
            raise source.error("two columns have the same name", line)
    elif len(tokens) != len(section.headings):
        raise source.error(f"expected {len(section.headings)} values, found {len(tokens)}", line)
    else:
        section.rows.append(tokens)
        section.lines.append(line)


def _tokens(line: bytes, source: Source, number: int) -> list[str]:
    """A token may be quoted, and may hold the escapes of C."""
    try:
        if b'"' not in line and b"\\" not in line:
            return [token.decode() for token in line.split()]
        tokens = (quoted or bare for quoted, bare in _TOKEN.findall(line))
        return [re.sub(_ESCAPE, _unescaped, token).decode() for token in tokens]
    except UnicodeError as error:
        raise source.error("it is not UTF-8; save it as UTF-8", number) from error


_ESCAPE = rb"\\(?:x([0-9a-fA-F]{1,2})|([0-3]?[0-7]{1,2})|(.))"
_LETTERS = dict(zip(b"abfnrtv", b"\a\b\f\n\r\t\v", strict=True))


def _unescaped(escape: re.Match[bytes]) -> bytes:
    hexadecimal, octal, letter = escape.groups()
    if letter:
        return bytes([_LETTERS.get(letter[0], letter[0])])
    return bytes([int(hexadecimal, 16) if hexadecimal else int(octal, 8)])


def _with_attributes(
    options: Options, attributes: dict[str, str], headings: list[str], source: Source
) -> Options:
    """A source and a target ask for a maximum flow, unless there are supplies to meet."""
    if options.no_bound is None:
        options = replace(options, no_bound=attributes.get("no_bound"))
    ends = attributes.get("source"), attributes.get("target", attributes.get("sink"))
    if None in ends or options.asks_maximum_flow:
        return options
    roles = {meaning.role for name in headings if (meaning := meaning_of(name))}
    if roles & {"supply", "demand", "signed"} or options.columns or options.more:
        source.warn(f"ignoring its source and target; {options.terminal_options} would use them")
        return options
    return replace(options, source_node=ends[0], sink_node=ends[1])


def write(network: Network, out: IO[bytes]) -> None:
    """LEMON reads no infinity, so a bound that no optimum needs to pass stands in for it."""
    data = network._data
    if not data.is_linear or data.no_lower.any():
        warn("LGF holds only linear arcs with lower bounds, so each segment is written as an arc")
        data = expand(on_one_grid(network)).network
    names = text_names(network._labels)
    nodes = node_column(network._labels, data.num_nodes, names and list(map(_quoted, names)))
    supply, lower, capacity, cost = as_written(data)
    stand_in = format_units(vertex_flow_bound(data) + 10**data.flow_places, data.flow_places)
    if data.given is not None:  # whose own bounds may be larger than those of its grid
        stand_in = _HUGE
    ends = select(nodes, data.tail), select(nodes, data.head), np.arange(data.num_arcs)
    if network._terminals is None:
        out.write(b"@nodes\nlabel\tsupply\n")
        write_rows(out, "{}\t{}\n", nodes, supply)
        out.write(b"@arcs\n\t\tlabel\tlower\tcapacity\tcost\n")
        columns = lower, capacity, cost
        write_rows(out, "\t".join(["{}"] * 6) + "\n", *ends, *columns, infinities=("", stand_in))
        out.write(b"@attributes\n")
    else:
        out.write(b"@nodes\nlabel\n")
        write_rows(out, "{}\n", nodes)
        out.write(b"@arcs\n\t\tlabel\tcapacity\n")
        write_rows(out, "{}\t{}\t{}\t{}\n", *ends, capacity, infinities=("", stand_in))
        terminals = (select(nodes, np.array([node])) for node in network._terminals)
        write_rows(out, "@attributes\nsource\t{}\ntarget\t{}\n", *terminals)
    if data.given is not None:
        out.write(f'types\t"{float_note(float_types(data))}"\n'.encode())
    elif data.no_upper.any():
        out.write(f"no_bound\t{stand_in}\n".encode())


def _quoted(name: str) -> str:
    escaped = re.sub(r'["\\\x00-\x1f\x7f]', lambda found: f"\\{ord(found[0]):03o}", name)
    return escaped if re.fullmatch(r"[\w.+-]+", escaped) else f'"{escaped}"'
