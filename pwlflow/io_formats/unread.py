"""Files that people bring and pwlflow does not read, each with what it is."""

import re

from pwlflow.io_formats.detection import first_statement
from pwlflow.io_formats.files import Source, extension_of

_SKIPPED = rb"(?:\s++|#[^\n]*+|/\*.*?\*/)*+"
_COMMENT = rb"(?://|#)[^\n]*+|/\*.*?\*/"
_FIXED_CHARGE = "a fixed-charge network design (.dow), whose costs are not convex"
_BY_START = {
    rb"(?:\s*+c[^\n]*+\n)*+\s*+p\s+sp\s+[0-9]": "of the problem type 'sp', a shortest-path problem "
    "with no supplies; as a table of from, to and cost, it can take them from --nodes",
    rb"(?:\s*+c[^\n]*+\n)*+\s*+p\s+(?:edge|col|cnf|mat)\s+[0-9]": "a DIMACS file, but of no flow",
    rb"\s*+MULTIGEN\.DAT": _FIXED_CHARGE,
    _SKIPPED + rb"(?:data\s*+;|(?:param|set)\b[^;,]*:=)": "AMPL data; save its tables as CSV",
    rb'(?:\s*+(?:%b))++\s*+(?:\{\s*+["/]|\[\s*+[{\[])' % _COMMENT: "JSON with comments, which JSON "
    "does not allow; remove them",
    rb"\s*+```\w*+\s*+\{": "JSON between Markdown fences; remove the lines with ```",
    rb"\s*+<\?xml.{0,2000}?(?:<gexf|<office:document|<Workbook)": "XML, but not GraphML; save it "
    "as .graphml, .xlsx, .ods or CSV",
}


def refuse_if_known(source: Source) -> None:
    if extension_of(source.name) == ".dow":
        raise source.error(f"pwlflow does not read it: it is {_FIXED_CHARGE}")
    for start, it in _BY_START.items():
        if sign := re.match(start, source.head, re.DOTALL):
            raise source.error(f"pwlflow does not read it: it is {it}", 1 + sign[0].count(b"\n"))


def refuse_on_weak_signs(source: Source) -> None:
    """For a file that no format knows. Of others these say little: a table may start with NAME."""
    statement = first_statement(source)
    if source.head.startswith(b"\x28\xb5\x2f\xfd"):
        raise source.error("it is packed with Zstandard; unpack it, or use gzip, bzip2 or xz")
    if source.head.startswith(b"NAME "):
        raise source.error("it looks like MPS, which pwlflow writes but does not read")
    if b"\x1b[" in statement:
        raise source.error("it holds a terminal's colour codes; save it as plain text")
    if b"\0" in statement:
        raise source.error("it is a binary file of no known format")
