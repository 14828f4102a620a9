"""`pwlflow convert`"""

from typing import Annotated

from pwlflow.cli import options
from pwlflow.cli.options import OUTPUT, Reading, require_files, shown
from pwlflow.cli.parameters import argument, option
from pwlflow.cli.watching import Progress, watched
from pwlflow.io_formats import output_format, write

_FORMULATION = (
    "For MPS, the linear form of the costs: delta (the default), lambda, sigma or gamma. "
    "For min, finite puts a safe number in place of inf."
)


def command(
    source: Annotated[str, argument("IN", "A network, or - for standard input.")],
    target: Annotated[str, argument("OUT", "The file to write, or - for standard output.")],
    to: options.To = None,
    formulation: Annotated[
        str | None, option("--formulation", value="NAME", help=_FORMULATION, panel=OUTPUT)
    ] = None,
    format: options.Format = None,
    lenient: options.Lenient = False,
    nodes: options.Nodes = None,
) -> None:
    """Write a network in another format, or say why that format cannot hold it."""
    require_files([source, nodes], [target])
    output_format(target, to, solution=False)
    reading = Reading(format, lenient, nodes)
    network = watched(lambda: reading.read(source), Progress(f"reading {shown(source)}"))
    write(network, target, to, formulation=formulation)
