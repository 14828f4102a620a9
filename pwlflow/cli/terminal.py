"""How things look on the screen. Colour appears only on a terminal, and never with NO_COLOR."""

import os
import re
import sys
import textwrap
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import TextIO

_BOLD, _DIM, _RED, _GREEN, _YELLOW = "1", "2", "1;31", "1;32", "1;33"
_COLOURS = {
    **dict.fromkeys(("optimal", "verified", "agree"), _GREEN),
    **dict.fromkeys(("infeasible", "unbounded", "limit", "unconfirmed"), _YELLOW),
    **dict.fromkeys(("warning", "interrupted"), _YELLOW),
    **dict.fromkeys(("error", "rejected", "disagree", "failed"), _RED),
}
_NARROW_COLUMN = 36
_ERASE_LINE = "\r\x1b[K"
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def width_of(stream: TextIO) -> int:
    """The columns of a terminal. Files and pipes get whole lines."""
    if is_terminal(stream):
        with suppress(OSError):
            return os.get_terminal_size(stream.fileno()).columns or 80
    return sys.maxsize


def say(line: str = "", *, err: bool = False) -> None:
    stream = sys.stderr if err else sys.stdout
    if "\x1b" in line and (os.environ.get("NO_COLOR") or not is_terminal(stream)):
        line = re.sub(r"\x1b\[[\d;]*m", "", line)
    if stream is not None:  # or it was closed before we started
        print(line, file=stream, flush=True)


def show_status_line(text: str) -> None:
    """One line on a terminal's standard error, which the next one replaces."""
    if is_terminal(sys.stderr):
        sys.stderr.write(_ERASE_LINE + _printable(text)[: width_of(sys.stderr) - 1])
        sys.stderr.flush()


def complain(kind: str, message: str | None = None) -> None:
    with suppress(OSError):  # there is nowhere left to report that
        show_status_line("")
        rest = "" if message is None else ": " + "\n".join(map(_printable, message.split("\n")))
        say(_styled(kind, _COLOURS[kind]) + rest, err=True)


def show_fields(fields: Iterable[tuple[str, str]], *, err: bool = False) -> None:
    """A label and its text on each line. Empty texts are left out."""
    rows = [field for field in fields if field[1]]
    for line in _aligned(rows, (), width_of(sys.stderr if err else sys.stdout), dim_column=0):
        say(line, err=err)


def show_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[str] = ()
) -> None:
    """Columns without any text are left out. Those named in `right` are numbers."""
    used = [column for column in range(len(header)) if any(row[column] for row in rows)]
    table = [[row[column] for column in used] for row in (header, *rows)]
    numbers = [index for index, title in enumerate(table[0]) if title in right]
    titles, *lines = _aligned(table, numbers, width_of(sys.stdout))
    say(_styled(titles, _BOLD))
    for line in lines:
        say(line)


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds * 1000:.{int(seconds < 0.01)}f} ms"
    if seconds < 120:
        return f"{seconds:.{2 if seconds < 10 else 1}f} s"
    return f"{seconds // 60:.0f} min {int(seconds % 60)} s"


def _aligned(
    rows: Sequence[Sequence[str]], right: Collection[int], width: int, dim_column: int | None = None
) -> list[str]:
    """One text a row. A long last cell wraps in its column or, if that is narrow, below the row."""
    cells = [[_printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    indent = sum(widths[:-1]) + 2 * len(widths[:-1])
    lines = []
    for row in cells:
        parts = []
        for column, (cell, size) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (size - len(cell))
            text = _styled(cell, _COLOURS.get(cell, _DIM if column == dim_column else None))
            parts.append(padding + text if column in right else text + padding)
        if len(row[-1]) > width - indent >= _NARROW_COLUMN:
            parts[-1] = _wrapped(row[-1], indent, width).lstrip()
        elif len(row[-1]) > max(width - indent, _NARROW_COLUMN // 2):
            parts[-1] = "\n" + _wrapped(row[-1], 4, width)
        lines.append("  ".join(parts).rstrip())
    return lines


def _wrapped(text: str, indent: int, width: int) -> str:
    """Never breaks a line within a path or the name of an arc."""
    glued = re.sub(r"arc \d+ \(\S+ -> \S+\)", lambda arc: arc[0].replace(" ", "\0"), text)
    wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
    wrapper.initial_indent = wrapper.subsequent_indent = " " * indent
    return wrapper.fill(glued).replace("\0", " ")


def _styled(text: str, style: str | None) -> str:
    return f"\x1b[{style}m{text}\x1b[0m" if style else text


def _printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return text.translate(_CONTROLS)
