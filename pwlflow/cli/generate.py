"""`pwlflow generate`: a subcommand for each family, with its parameters as options."""

import inspect
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from pwlflow.cli import options
from pwlflow.cli.application import PlainCommand, PlainGroup, for_typer
from pwlflow.cli.options import OUTPUT, require_files
from pwlflow.cli.parameters import option
from pwlflow.cli.watching import Progress, watched
from pwlflow.generators import generate
from pwlflow.generators.table import FAMILIES, Family, find_family
from pwlflow.io_formats import output_format, write

_PANEL = "Parameters"
_VALUES = {bool: "", float: "X", int: "N", str: "NAME"}
_Seed = Annotated[int, option("--seed", value="N", help="The same seed gives the same network.")]
_Output = Annotated[
    str, option("--output", "-o", value="OUT", help="By default, standard output.", panel=OUTPUT)
]


class _Families(PlainGroup):
    """Builds a family's command, and imports its module, only when that is asked for."""

    def list_commands(self, ctx: Any) -> list[str]:
        return [family.name for family in FAMILIES]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return _family_command(find_family(cmd_name))


command = typer.Typer(
    cls=_Families,
    help="Make a seeded network of one of these families.",
    subcommand_metavar="FAMILY [PARAMETERS]",
    no_args_is_help=True,
)


def _family_command(family: Family) -> Any:
    def run(seed: _Seed = 0, output: _Output = "-", to: options.To = None, **values: Any) -> None:
        require_files([], [output])
        output_format(output, to, solution=False)
        given = {name: value for name, value in values.items() if value is not None}
        network = watched(lambda: generate(family.name, seed, **given), Progress("generating"))
        write(network, output, to)

    *common, _ = inspect.signature(run).parameters.values()
    runner = for_typer(run, [*common, *map(_as_option, family.parameters)])
    application = typer.Typer(add_completion=False, rich_markup_mode="markdown")
    help = inspect.getdoc(family.build) or family.description
    application.command(family.name, cls=PlainCommand, help=help, short_help=family.description)(
        runner
    )
    return typer.main.get_command(application)


def _as_option(parameter: inspect.Parameter) -> inspect.Parameter:
    """Its default is None, so that the family's own default stays the only one."""
    flag, default = parameter.name.replace("_", "-"), parameter.default
    allowed = get_args(parameter.annotation) or (parameter.annotation,)
    kind = next((kind for kind in _VALUES if kind in allowed), str)
    value = "|".join(allowed) if get_origin(parameter.annotation) is Literal else _VALUES[kind]
    if kind is bool:
        flag, default = f"{flag}/--no-{flag}", "yes" if default else "no"
    help = "" if default is None else f"By default, {default}."
    details = option(f"--{flag}", value=value, help=help, panel=_PANEL)
    return parameter.replace(default=None, annotation=Annotated[kind | None, details])
