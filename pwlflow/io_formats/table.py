"""The formats: what each can do for each kind of problem. A new format is one more row."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import Any, Literal, NamedTuple

from pwlflow.io_formats import detection, unread
from pwlflow.io_formats.files import Source, extension_of
from pwlflow.model.errors import InputError, require_choice

Role = Literal["read", "read_claim", "write", "write_solution"]
Function = Callable[..., Any] | str  # or "module.function" in this folder, imported on first use

NETWORK, MULTI_NETWORK = "pwlflow-network", "pwlflow-multinetwork"
FORMULATIONS = ("delta", "lambda", "sigma", "gamma")
_EXTENDED = ("node_limits", "curved")
_PLAIN_EXTENSIONS = ("", ".txt", ".dat", ".out")


class Roles(NamedTuple):
    """What one format can do for one kind of problem."""

    read: Function | None = None  # (source, **options) -> problem; see also `Format.unpack`
    write: Function | None = None  # (problem, out, **options)
    read_claim: Function | None = None  # (source, problem) -> claim
    write_solution: Function | None = None  # (solution, out, **options)
    tag: str = ""  # what a file that names its kind has under "format"


@dataclass(frozen=True)
class Format:
    """A file is read by its first kind that can, unless it names its kind."""

    name: str
    extensions: tuple[str, ...]
    kinds: dict[str, Roles]
    _: KW_ONLY
    options: tuple[str, ...] = ()  # the keyword arguments that its functions take
    mark: Callable[[Source], object] | None = None  # a sure sign of it; later rows are asked first
    hint: Callable[[Source], object] | None = None  # asked in order, if no row finds its mark
    unpack: Function | None = None  # (source, *tags) -> members, which `read` gets after the source
    grids: Function | None = None  # (source) -> its sheets, so that it can be a file of `nodes`
    plain: bool = False  # preferred for standard output, and for a name that tells no format

    def serving(self, role: Role) -> dict[str, Function]:
        """Its function in this role, for each kind that has one."""
        return {kind: it for kind, roles in self.kinds.items() if (it := getattr(roles, role))}


def _kinds(
    single: Roles, multi: Roles | None = None, *, also: Iterable[str] = ()
) -> dict[str, Roles]:
    """`also` names the other kinds that the functions for one commodity know of."""
    several = ["multi", *(["multi_node_limits"] if "node_limits" in also else [])]
    return dict.fromkeys(("flow", "maximum_flow", *also), single) | dict.fromkeys(
        several, multi or Roles()
    )


def _single(problems: str, solutions: str, tag: str = "") -> Roles:
    reading = f"single.{solutions}.read_claim", f"single.{solutions}.write"
    return Roles(f"single.{problems}.read", f"single.{problems}.write", *reading, tag)


def _dimacs(name: str, *options: str, plain: bool = False) -> Format:
    kinds = _kinds(Roles("single.dimacs.read", f"single.dimacs_writing.write_{name}"))
    return Format(name, (f".{name}",), kinds, options=("lenient", *options), plain=plain)


def _multi(name: str, extension: str, module: str, **traits: Any) -> Format:
    roles = Roles(f"multi.{module}.read", f"multi.{module}.write")
    return Format(name, (extension,), {"multi": roles}, **traits)


_CSV = _kinds(
    _single("csv_network", "csv_solution"),
    Roles(read_claim="multi.claims.read_csv", write_solution="multi.results.write_csv"),
    also=_EXTENDED,
)
_JSON = _kinds(
    _single("json_network", "json_solution", NETWORK),
    Roles(
        "multi.arrays.read",
        "multi.arrays.write_json",
        "multi.claims.read_json",
        "multi.results.write_json",
        MULTI_NETWORK,
    ),
    also=_EXTENDED,
)
_NPZ = _kinds(
    Roles("single.npz.read", "single.npz.write", tag=NETWORK),
    Roles("multi.arrays.read", "multi.arrays.write_npz", tag=MULTI_NETWORK),
    also=_EXTENDED,
)
_JSON["congested"] = _JSON["multi"]._replace(
    read_claim="traffic.claims.read_json", write_solution="traffic.results.write_json"
)
_NPZ["congested"] = _NPZ["multi"]
_CSV["congested"] = Roles(
    read_claim="traffic.claims.read_csv", write_solution="traffic.results.write_csv"
)
_TNTP = Roles(
    "traffic.tntp.read",
    "traffic.tntp_writing.write",
    "traffic.claims.read_tntp",
    "traffic.results.write_tntp",
)
_MPS = _kinds(Roles(write="single.mps.write"), Roles(write="multi.mps.write"), also=["curved"])
_SOL = _kinds(
    Roles(read_claim="single.sol.read_claim", write_solution="single.sol.write"),
    Roles(read_claim="multi.claims.read_sol", write_solution="multi.results.write_sol"),
    also=_EXTENDED,
)

_PLAN = Roles(
    "workbooks.reading.read",
    "workbooks.through_csv.write_problem",
    "workbooks.through_csv.read_claim",
    "workbooks.plans.write",
)
_XLSX = _kinds(_PLAN, Roles(write_solution="workbooks.plans.write_multi"), also=_EXTENDED)


def _graph(name: str, roles: Roles, mark: Callable[[Source], object]) -> Format:
    return Format(name, (f".{name}",), _kinds(roles), options=("tables",), mark=mark)


FORMATS = [
    _dimacs("min", "formulation"),
    _dimacs("pwl"),
    _dimacs("max"),
    _dimacs("asn"),
    _dimacs("dimacs", plain=True),
    Format(
        "csv",
        (".csv",),
        _CSV,
        options=("tables",),
        grids="tables.delimited.grids",
        hint=detection.has_headings,
    ),
    Format(
        "json",
        (".json",),
        _JSON,
        options=("tables",),
        mark=detection.is_json,
        unpack="text.json_document.load",
    ),
    Format("npz", (".npz",), _NPZ, mark=detection.is_zip, unpack="archive.load"),
    Format("mps", (".mps",), _MPS, options=("formulation",)),
    Format(
        "matrix", (), _kinds(Roles(write_solution="single.plan_matrix.write"), also=["node_limits"])
    ),
    Format("sol", (".sol",), _SOL, plain=True),
    _multi("multi", ".multi", "dimacs", mark=detection.is_multi, plain=True),
    _multi("mnetgen", ".nod", "mnetgen", options=("path",), hint=detection.is_mnetgen),
    _multi("odlist", ".odlist", "odlist", hint=detection.is_odlist),
    Format(
        "xlsx",
        (".xlsx",),
        _XLSX,
        options=("tables", "sheet"),
        mark=detection.is_workbook,
        grids="workbooks.reading.grids",
    ),
    _graph("graphml", Roles("graphs.graphml.read"), detection.is_graphml),
    _graph("lgf", Roles("graphs.lgf.read", "graphs.lgf.write"), detection.is_lgf),
    _graph("node-link", Roles("graphs.node_link.read"), detection.is_node_link),
    Format(
        "tntp",
        (".tntp",),
        {"congested": _TNTP},
        options=("lenient", "path", "trips", "toll_factor", "distance_factor"),
        mark=detection.is_tntp,
    ),
]


def call(function: Function, *arguments: Any, **options: Any) -> Any:
    if callable(function):
        return function(*arguments, **options)
    module, name = function.rsplit(".", 1)
    return getattr(import_module(f"pwlflow.io_formats.{module}"), name)(*arguments, **options)


def names_with(role: Role, kind: str | None = None) -> list[str]:
    """The formats that have a function in this role, for one kind or for any."""
    return [row.name for row in FORMATS if (it := row.serving(role)) and kind in (None, *it)]


def named(name: str) -> Format:
    key = name.lower().removeprefix(".") if isinstance(name, str) else name
    require_choice("format", key, rows := {row.name: row for row in FORMATS})
    return rows[key]


def for_source(source: Source, plain: str) -> Format:
    """The format that the content shows. `plain` is the DIMACS one, which words errors for junk."""
    if not source.head.strip() and len(source.head) < 1000:
        raise source.error("it is empty")
    if marked := next((row for row in FORMATS[::-1] if row.mark and row.mark(source)), None):
        return marked
    if detection.is_dimacs(source):
        return named(plain)
    unread.refuse_if_known(source)
    if hinted := next((row for row in FORMATS if row.hint and row.hint(source)), None):
        return hinted
    unread.refuse_on_weak_signs(source)
    return named(detection.last_guess(source) or plain)


def for_target(path: str, role: Role, kind: str | None) -> Format:
    extension, choices = extension_of(path), names_with(role, kind)
    if extension in _PLAIN_EXTENSIONS:
        return max(map(named, choices), key=lambda row: row.plain, default=FORMATS[0])
    for row in FORMATS:
        if extension in row.extensions:
            return row
    raise InputError(
        f"{path}: no format has the extension {extension}; choose from {', '.join(choices)}"
    )
