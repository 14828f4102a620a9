"""A network as JSON: a list of nodes and a list of arcs."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np

from pwlflow.io_formats import curves
from pwlflow.io_formats.files import Source
from pwlflow.io_formats.single.floats import as_written, float_types, require_float_types, restored
from pwlflow.io_formats.single.node_limits import node_columns
from pwlflow.io_formats.single.parts import as_rounded, with_terminals
from pwlflow.io_formats.single.results import NodeFinder
from pwlflow.io_formats.table import NETWORK
from pwlflow.io_formats.tables.options import Options
from pwlflow.io_formats.tables.problem import Problem
from pwlflow.io_formats.tables.records import read_records
from pwlflow.io_formats.text import json_document as documents
from pwlflow.io_formats.text.headings import Roles, plain
from pwlflow.io_formats.text.json_document import numeral
from pwlflow.io_formats.text.printing import Words, select
from pwlflow.io_formats.text.scanning import parse_fraction, quoted
from pwlflow.model.errors import InputError
from pwlflow.model.labels import shorten
from pwlflow.model.network import Network
from pwlflow.model.node_limits import LimitedNetwork, with_limits_of
from pwlflow.model.numbers import decimal_places, format_units

_OWN_KEYS = ("format", "version", "nodes", "arcs", "source", "sink", "rounded", "directed")
_TOP_KEYS = {key: key for key in (*_OWN_KEYS, "curves", "floats")} | {
    "edges": "arcs",
    "links": "arcs",
}


def read(source: Source, document: dict[str, Any], tables: Options | None = None) -> Problem:
    unknown: dict[str, None] = {}
    top = _by_role(document, _TOP_KEYS, unknown)
    if "arcs" not in top:
        raise InputError("it has no key 'arcs'")
    types = require_float_types(top.get("floats", {}))
    options = replace(tables or Options(), restore=partial(restored, types))
    if top.get("directed") is False and not options.two_way:
        advice = options.spelt("--two-way", "two_way=True")
        raise InputError(f"its graph is undirected; if flow may go either way, give {advice}")
    if unknown:
        keys = shorten([quoted(key) for key in unknown], len(unknown))
        source.warn(f"ignoring the unknown {'key' if len(unknown) == 1 else 'keys'} {keys}")
    nodes, arcs = documents.objects(top, "nodes"), documents.objects(top, "arcs")
    network = listed = read_records(source, nodes, arcs, options)
    if not isinstance(network, Network) or not isinstance(listed, Network):
        if own := top.keys() & {"source", "sink", "rounded", "curves"}:
            raise InputError(f"the key {quoted(min(own))} is not for a list of several commodities")
        return listed
    if ("source" in top or "sink" in top) and not options.asks_maximum_flow:
        network = with_terminals(network, *(_find(network, top, key) for key in ("source", "sink")))
        if isinstance(listed, LimitedNetwork) and listed.node_cost.any():
            source.warn("a maximum flow takes no account of the costs of its nodes")
    if top.get("rounded") is not None:
        network = _as_rounded(network, top["rounded"])
    for curve in curves.from_json(top.get("curves", [])):
        network = network.with_curve(curve)
    return with_limits_of(listed, network)


def _by_role(item: dict[str, Any], roles: Roles, unknown: dict[str, None]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in item.items():
        role = roles.get(key) or roles.get(plain(key))
        if role is None:
            unknown[key] = None
        elif role in found:
            raise InputError(f"the key {quoted(key)} is ambiguous, since another means the same")
        else:
            found[role] = value
    return found


def _name(fields: dict[str, Any], role: str, key: str) -> Hashable:
    if (name := documents.node_name(fields.get(role))) is None:
        raise InputError(f"'{key}' must be a node's name or number")
    return name


def _find(network: Network, top: dict[str, Any], key: str) -> int:
    find = NodeFinder(network, lambda cause, _: InputError(f"'{key}': {cause}"))
    return find(str(_name(top, key, key)), 0)


def _as_rounded(network: Network, rounded: object) -> Network:
    if not isinstance(rounded, dict):
        raise InputError("'rounded' must be an object with the key 'tolerance'")
    tolerance = parse_fraction(numeral(rounded.get("tolerance")))
    places = max(network._data.flow_places, decimal_places(tolerance) or 0)
    scaled = network._data.with_places(places, network._data.cost_places)
    return as_rounded(network, scaled, int(tolerance * 10**places))


def write(network: Network, out: IO[bytes]) -> None:
    scaled, nodes = network._data, documents.node_ids(network._labels, network.num_nodes)
    supply, lower, end, slope = as_written(scaled)
    terminals = documents.some_ids(nodes, network._terminals or ())
    members: dict[str, Any] = dict(zip(("source", "sink"), terminals, strict=False))
    if types := float_types(scaled):
        members["floats"] = types
    elif not scaled.exact:
        tolerance = format_units(scaled.balance_tolerance, scaled.flow_places)
        members["rounded"] = {"tolerance": documents.Numeral(tolerance)}
    if network._curves:
        members |= curves.to_json(network._curves)
    with documents.document(out, NETWORK, members):
        of_nodes = {"id": nodes, "supply": supply, **node_columns(network)}
        template = ", ".join(f'"{key}": {{}}' for key in of_nodes)
        documents.write_list(out, "nodes", template, *of_nodes.values())
        start = '"from": {}, "to": {}, "lower": {}, '
        columns = select(nodes, scaled.tail), select(nodes, scaled.head), lower
        if scaled.is_linear:
            documents.write_list(
                out, "arcs", start + '"capacity": {}, "cost": {}', *columns, end, slope
            )
            return
        is_later = np.ones(scaled.num_segments, np.bool_)
        is_later[scaled.offset[:-1]] = False
        openings = Words(np.array([', "segments": [[', "], ["], dtype=object), is_later)
        group = "{}{}, {}", scaled.offset, [openings, end, slope]
        documents.write_list(out, "arcs", start.removesuffix(", ") + "]]", *columns, group=group)
