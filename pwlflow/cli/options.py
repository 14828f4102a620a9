"""Arguments and options that several commands share."""

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated

from pwlflow.cli.parameters import argument, option
from pwlflow.engines.table import ENGINES
from pwlflow.io_formats import read
from pwlflow.io_formats.table import names_with
from pwlflow.model.errors import InputError, require_choice
from pwlflow.solving import Problem

INPUT, OUTPUT, GOAL, BATCH = "Input", "Output", "What to solve for", "Many files"


File = Annotated[str, argument("FILE", "A network, or - for standard input.")]
Files = Annotated[list[str], argument("FILE", "Networks, or - for standard input.")]
_READABLE = (
    f"The input's format, if not the one its content shows: {', '.join(names_with('read'))}."
)
Format = Annotated[str | None, option("--format", value="NAME", help=_READABLE, panel=INPUT)]
Lenient = Annotated[
    bool, option("--lenient", help="Trust the body where a header's counts differ.", panel=INPUT)
]
Nodes = Annotated[
    str | None,
    option("--nodes", value="FILE", help="The supplies for a CSV table of arcs.", panel=INPUT),
]
Json = Annotated[bool, option("--json", help="Print one line of JSON a problem.", panel=OUTPUT)]
To = Annotated[
    str | None,
    option("--to", value="NAME", help="The output's format, if not by extension.", panel=OUTPUT),
]
Engine = Annotated[
    str, option("--engine", "-e", value="NAME", help="See `pwlflow engines`. By default, auto.")
]
TimeLimit = Annotated[
    float | None, option("--time-limit", value="SECONDS", help="Give up after this long.")
]
Threads = Annotated[
    int | None, option("--threads", value="N", help="Threads for one solve. By default, all cores.")
]
Supply = Annotated[
    str,
    option("--supply", value="exact|at-most", help="With at-most, surplus may stay.", panel=GOAL),
]
BestEffort = Annotated[
    bool, option("--best-effort", help="Deliver as much as possible, at least cost.", panel=GOAL)
]
Jobs = Annotated[
    int | None,
    option("--jobs", "-j", value="N", help="Files to work on at once. By default, 1.", panel=BATCH),
]
Scheduler = Annotated[
    str | None,
    option("--scheduler", value="ADDRESS", help="Run on this Dask cluster.", panel=BATCH),
]


@dataclass(frozen=True)
class Reading:
    format: str | None = None
    lenient: bool = False
    nodes: str | None = None

    def read(self, file: str) -> Problem:
        return read(file, self.format, lenient=self.lenient, nodes=self.nodes)


def require_engine(name: str) -> None:
    require_choice("engine", name, dict.fromkeys(engine.name for engine in ENGINES))


def shown(file: str) -> str:
    return "standard input" if file == "-" else file


def require_files(inputs: Iterable[str | None], outputs: Sequence[str | None] = ()) -> None:
    """Finds, before any long work, an output that cannot be written or would destroy something."""
    sources = [path for path in inputs if path is not None]
    targets = [path for path in outputs if path is not None]
    for paths, name, stream in ((sources, "input", sys.stdin), (targets, "output", sys.stdout)):
        if paths.count("-") > 1:
            raise InputError(f"only one file can be standard {name}")
        if "-" in paths and stream is None:
            raise InputError(f"standard {name} is closed")
    taken = {_identity(path): "an input" for path in sources if path != "-"}
    for path in targets:
        if path == "-" or (os.path.exists(path) and not _is_file_or_folder(path)):
            continue  # a stream or a device
        if cause := _obstacle(path):
            raise InputError(f"{path or repr(path)}: cannot write it: {cause}")
        if (identity := _identity(path)) in taken:
            raise InputError(f"{path}: writing it would overwrite {taken[identity]}")
        taken[identity] = "another output"


def _is_file_or_folder(path: str) -> bool:
    return os.path.isfile(path) or os.path.isdir(path)


def _identity(path: str) -> object:
    if not os.path.exists(path):
        return os.path.realpath(path)
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _obstacle(path: str) -> str | None:
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path) or not os.path.basename(path):
        return "it is a folder, not a file's name"
    if not os.path.isdir(folder):
        return f"there is no folder {os.path.dirname(path) or folder}"
    if os.path.exists(path) and not os.access(path, os.W_OK):
        return "it is read-only"
    return None if os.access(folder, os.W_OK | os.X_OK) else "its folder is read-only"
