"""How commands declare their parameters, and the short cut past Typer for plain command lines.

Typer takes as long to load and convert values as all the rest of a small solve. So a line that
needs neither help nor an error message is read here, from the declarations that Typer gets too.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, get_args

Command: TypeAlias = Callable[..., int | None]  # returns its exit code, or None for 0


class Declaration(NamedTuple):
    flags: tuple[str, ...]  # none for an argument
    help: str
    value: str  # what help shows in place of the value
    panel: str | None = None


def option(*flags: str, help: str, value: str = "", panel: str | None = None) -> Declaration:
    return Declaration(flags, help, value, panel)


def argument(name: str, help: str) -> Declaration:
    return Declaration((), help, name)


def read_plain_line(command: Command, words: Sequence[str]) -> dict[str, Any] | None:
    """The keyword arguments for `command`, or None if the line is Typer's to deal with."""
    options: dict[str, tuple[str, type]] = {}
    arguments: dict[str, Any] = {}
    signature = inspect.signature(command)
    for name, parameter in signature.parameters.items():
        kind, declaration = get_args(parameter.annotation)
        if not declaration.flags:
            arguments[name] = kind
        options |= dict.fromkeys(declaration.flags, (name, (*get_args(kind), kind)[0]))

    values: dict[str, Any] = {}
    loose, remaining = [], iter(words)
    try:
        for word in remaining:
            if word == "-" or not word.startswith("-"):
                loose.append(word)
            else:
                name, kind = options[word]
                values[name] = True if kind is bool else kind(next(remaining))
        if loose and list(arguments.values()) == [list[str]]:
            values |= dict.fromkeys(arguments, loose)
        else:
            values |= dict(zip(arguments, loose, strict=True))
        signature.bind(**values)
    except (KeyError, StopIteration, TypeError, ValueError):
        return None
    return values
