"""The `pwlflow` command. Each subcommand is a module that parses, calls the library and prints."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from pwlflow import __version__
from pwlflow.cli.exits import ExitCode, GuardedGroup, process_settings
from pwlflow.cli.watching import work_was_abandoned

COMMANDS = ("solve", "verify", "crosscheck", "convert", "info", "generate", "plot", "engines")


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command line and returns its exit code."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    code = 0
    with process_settings():
        try:
            command = typer.main.get_command(_application(arguments))
            command.main(arguments or ["--help"], prog_name="pwlflow")
        except SystemExit as stop:
            code = int(stop.code or 0)
        except KeyboardInterrupt:
            code = ExitCode.INTERRUPTED
    if work_was_abandoned():
        os._exit(code)  # shutting Python down under a running kernel could crash it
    return code


def _application(arguments: Sequence[str]) -> typer.Typer:
    """Loads only the command that is asked for, since most solves are quicker than an import."""
    application = typer.Typer(
        cls=GuardedGroup,
        callback=_program,
        add_completion=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        command = import_module(f"pwlflow.cli.{name}").command
        if isinstance(command, typer.Typer):
            application.add_typer(command, name=name)
        else:
            application.command(name)(command)
    return application


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"pwlflow {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Exact minimum-cost network flow with piecewise-linear costs and checked proofs.

    Exit codes: 0 optimal or verified, 1 a check failed, 2 bad input, 3 infeasible, 4 unbounded,
    5 stopped at a limit.
    """
