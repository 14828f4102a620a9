"""The signs by which the table of formats tells a file's format from its start."""

import re

from pwlflow.io_formats.files import Source, extension_of

_COMMENT_OR_BLANK = rb"[ \t]*+(?:[c#%/][^\n]*+)?\n"
_FIRST_STATEMENT = re.compile(rb"(?:%b)*+[ \t]*+([^\n]*+)" % _COMMENT_OR_BLANK, re.IGNORECASE)
_DIMACS = re.compile(rb"p\s+(?:min|pwl|max|asn)\s+[0-9]|[sf]\s+[-+.0-9]", re.IGNORECASE)
_ODLIST = re.compile(rb"(?:\s*+[0-9]++(?:\.0*+)?){3}(?:\s++[-+.0-9eE]++){4}")


def first_statement(source: Source) -> bytes:
    """The first line that is neither blank nor a comment."""
    return next(_FIRST_STATEMENT.finditer(source.head))[1]


def is_dimacs(source: Source) -> object:
    return _DIMACS.match(first_statement(source))


def is_multi(source: Source) -> object:
    return re.match(rb"p\s+multi\s+[0-9]", first_statement(source), re.IGNORECASE)


def is_zip(source: Source) -> object:
    return source.head.startswith(b"PK\x03\x04")


def is_json(source: Source) -> object:
    return re.match(rb'\s*(?:\{|\[\s*[{\["0-9\]])', source.head) or first_statement(source) == b"{"


def has_headings(source: Source) -> object:
    from pwlflow.io_formats.tables.delimited import has_known_header
    from pwlflow.io_formats.text.sheet import find_delimiter

    return has_known_header(source) or find_delimiter(source.head)


def is_mnetgen(source: Source) -> object:
    return source.name.lower().endswith((".nod", ".arc", ".sup", ".mut"))


def is_odlist(source: Source) -> object:
    return _ODLIST.match(source.head)


def is_workbook(source: Source) -> object:
    if source.head.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    parts = rb"xl/(?:work|_rels|theme|styles)|\[Content_Types\]|opendocument\.spreadsheet"
    is_named = extension_of(source.name) in (".xlsx", ".xlsm", ".ods")
    return is_zip(source) and (is_named or re.search(parts, source.head))


def is_graphml(source: Source) -> object:
    return re.match(rb"\s*<(?:.{0,10000}?<)?(?:\w+:)?graphml\b", source.head, re.DOTALL)


def is_lgf(source: Source) -> object:
    return re.match(rb"(?:\s++|#[^\n]*+)*+@\w+\s", source.head) and (
        extension_of(source.name) == ".lgf" or re.search(rb"@(?:red_|blue_)?nodes\b", source.head)
    )


def is_node_link(source: Source) -> object:
    """Edges with segments are left to the reader of our own JSON."""
    is_graph = re.match(rb'\s*\{.*?"multigraph"\s*:\s*(?:true|false)', source.head, re.DOTALL)
    return is_graph and not re.search(rb'"(?:segments|tiers)"\s*:', source.head)


def is_tntp(source: Source) -> object:
    """A network or trip table, or a file of link flows."""
    tag = rb"<\s*(?:NUMBER\s+OF|FIRST\s+THRU|END\s+OF|TOTAL\s+OD|ORIGINAL\s+HEADER)\b"
    start = rb"(?:\s++|~[^\n]*+)*+(?:%b|From\s+To\s+Volume\s+(?:Capacity\s+)?Cost)" % tag
    is_named = extension_of(source.name) == ".tntp" and not source.head.lstrip().startswith(b"{")
    return is_named or re.match(start, source.head, re.IGNORECASE)


def last_guess(source: Source) -> str | None:
    """For a file that no format knows: the one that best words its fault."""
    statement = first_statement(source)
    is_table = re.match(rb"(?![pan]\s).*[,;]", statement, re.IGNORECASE)
    return "csv" if is_table or source.name.lower().endswith((".csv", ".tsv")) else None
