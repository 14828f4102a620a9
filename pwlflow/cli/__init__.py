"""The `pwlflow` command. Each subcommand is a module that parses, calls the library and prints."""

import inspect
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from pwlflow.cli.exits import process_settings, report
from pwlflow.cli.parameters import read_plain_line
from pwlflow.cli.watching import work_was_abandoned

COMMANDS = ("solve", "verify", "crosscheck", "convert", "info", "generate", "plot", "engines")


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command line and returns its exit code."""
    with process_settings():
        try:
            code = _run(list(sys.argv[1:] if arguments is None else arguments) or ["--help"])
        except SystemExit as stop:
            code = int(stop.code or 0)
        except (Exception, KeyboardInterrupt) as error:
            code = report(error)
    if work_was_abandoned():
        os._exit(code)  # shutting Python down under a running kernel could crash it
    return code


def _run(words: list[str]) -> int:
    name, *rest = words
    if name in COMMANDS:
        command = import_module(f"pwlflow.cli.{name}").command
        if inspect.isfunction(command) and (values := read_plain_line(command, rest)) is not None:
            return int(command(**values) or 0)

    from pwlflow.cli.application import run_application

    run_application([name] if name in COMMANDS else COMMANDS, words)
    return 0
