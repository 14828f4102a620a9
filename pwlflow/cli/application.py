"""The Typer application: help, usage errors, and every command line that is not plain."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from pwlflow import __version__
from pwlflow.cli.exits import report
from pwlflow.cli.parameters import Command


class PlainCommand(TyperCommand):
    def get_help_option(self, ctx: Any) -> Any:
        return _without_value(super().get_help_option(ctx))


class PlainGroup(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        return _without_value(super().get_help_option(ctx))


def _without_value(help_option: Any) -> Any:
    """Typer would show the switch as if it took a <bool>."""
    if help_option is not None:
        help_option.metavar = ""
    return help_option


class _Guarded(PlainGroup):
    """Keeps Typer from giving exit codes of its own to our exceptions."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (Exception, KeyboardInterrupt) as error:
            if type(error).__module__.startswith(("typer.", "click.")):
                raise
            raise typer.Exit(report(error)) from None


def run_application(names: Iterable[str], words: Sequence[str]) -> None:
    """Ends with `SystemExit`. Only the named commands are loaded."""
    application = typer.Typer(
        cls=_Guarded,
        callback=_program,
        add_completion=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in names:
        command = import_module(f"pwlflow.cli.{name}").command
        if isinstance(command, typer.Typer):
            application.add_typer(command, name=name)
        else:
            application.command(name, cls=PlainCommand)(for_typer(command))
    typer.main.get_command(application).main(list(words), prog_name="pwlflow")


def for_typer(
    command: Command, parameters: Iterable[inspect.Parameter] | None = None
) -> Callable[..., None]:
    """`command`, with its own or these `parameters` declared in Typer's terms."""

    def run(**values: Any) -> None:
        raise typer.Exit(command(**values) or 0)

    declared = list(map(_translated, parameters or inspect.signature(command).parameters.values()))
    vars(run)["__signature__"] = inspect.Signature(declared)
    run.__annotations__ = {each.name: each.annotation for each in declared}
    run.__doc__ = command.__doc__
    return run


def _translated(parameter: inspect.Parameter) -> inspect.Parameter:
    kind, (flags, help, value, panel) = get_args(parameter.annotation)
    shown = {"help": help, "metavar": value, "rich_help_panel": panel, "show_default": False}
    details = typer.Option(*flags, **shown) if flags else typer.Argument(**shown)
    return parameter.replace(annotation=Annotated[kind, details])


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"pwlflow {__version__}")
        raise typer.Exit


_VERSION = typer.Option("--version", help="Print the version.", metavar="", callback=_show_version)


def _program(version: Annotated[bool, _VERSION] = False) -> None:
    """Exact minimum-cost network flow with piecewise-linear costs and checked proofs.

    Exit codes: 0 optimal or verified, 1 a check failed, 2 bad input, 3 infeasible, 4 unbounded,
    5 stopped at a limit.
    """
