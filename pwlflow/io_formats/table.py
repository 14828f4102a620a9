"""The formats. Each function is named as "module.function", and imported when first needed."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from pwlflow.io_formats.files import COMPRESSIONS, Source
from pwlflow.model.errors import InputError, require_choice


@dataclass(frozen=True)
class Format:
    name: str
    summary: str
    extensions: tuple[str, ...] = ()
    read: str | None = None  # (source, **options) -> network
    read_claim: str | None = None  # (source, network) -> Claim
    write: str | None = None  # (network, out, **options), and likewise the next three
    write_solution: str | None = None
    write_multi: str | None = None
    write_multi_solution: str | None = None
    options: tuple[str, ...] = ()  # those of `read` and `write` that the functions take


def _dimacs(name: str, summary: str, writer: str, *extensions: str) -> Format:
    write = f"dimacs_writing.{writer}"
    return Format(name, summary, extensions, "dimacs.read", write=write, options=("lenient",))


FORMATS = {
    row.name: row
    for row in (
        _dimacs("min", "DIMACS minimum-cost flow", "write_min", ".min"),
        _dimacs("pwl", "DIMACS with piecewise-linear arcs", "write_pwl", ".pwl"),
        _dimacs("max", "DIMACS maximum flow", "write_max", ".max"),
        _dimacs("asn", "DIMACS assignment", "write_asn", ".asn"),
        _dimacs("dimacs", "whichever of min, pwl and max fits", "write_fitting", ".dimacs"),
        Format(
            "sol",
            "DIMACS solution",
            (".sol",),
            read_claim="sol.read_claim",
            write_solution="sol.write",
        ),
    )
}

# What standard output, and a name that tells no format, get for each thing written.
_PLAIN_EXTENSIONS = ("", ".txt", ".dat", ".out")
_PLAIN_FORMATS = {
    "write": "dimacs",
    "write_solution": "sol",
    "write_multi": "multi",
    "write_multi_solution": "sol",
}


def load(function: str) -> Callable[..., Any]:
    module, name = function.split(".")
    loaded: Callable[..., Any] = getattr(import_module(f"pwlflow.io_formats.{module}"), name)
    return loaded


def names_with(ability: str) -> list[str]:
    """The formats that have the function of that name."""
    return [row.name for row in FORMATS.values() if getattr(row, ability)]


def named(name: str) -> Format:
    key = name.lower().removeprefix(".") if isinstance(name, str) else name
    require_choice("format", key, FORMATS)
    return FORMATS[key]


def extension_of(path: str) -> str:
    stem, extension = os.path.splitext(path.lower())
    return os.path.splitext(stem)[1] if extension in COMPRESSIONS else extension


def for_target(path: str, ability: str) -> Format:
    extension = extension_of(path)
    if extension in _PLAIN_EXTENSIONS:
        return FORMATS[_PLAIN_FORMATS[ability]]
    for row in FORMATS.values():
        if extension in row.extensions:
            return row
    choices = ", ".join(names_with(ability))
    raise InputError(f"{path}: no format has the extension {extension}; choose from {choices}")


def for_content(source: Source, plain: str) -> Format:
    """The format that the start of a file shows. `plain` is the DIMACS one to fall back on."""
    if re.fullmatch(rb"\s*", source.head) and len(source.head) < 1000:
        raise source.error("it is empty")
    return FORMATS[plain]
