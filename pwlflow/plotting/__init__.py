"""Pictures of solutions: the network itself, a summary of a large one, or one arc's cost."""

import os
from importlib.util import find_spec
from numbers import Integral

from pwlflow.io_formats.files import Location, atomic_output, path_of
from pwlflow.model.errors import InputError
from pwlflow.model.multi_solution import MultiSolution
from pwlflow.model.solution import Solution

_FORMATS = (".png", ".svg", ".pdf")
_MOST_NODES_DRAWN = 50
_MOST_ARCS_DRAWN = 150


def picture_format(path: Location) -> str:
    """The format that a name asks for, if it can be drawn. Cheap enough to call before a solve."""
    suffix = os.path.splitext(path_of(path))[1].lower()
    if suffix not in _FORMATS:
        raise InputError(f"{path_of(path)}: a picture's name must end in .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise InputError("pictures need matplotlib: pip install 'pwlflow[plot]'")
    return suffix[1:]


def plot(solution: Solution | MultiSolution, path: Location, *, arc: int | None = None) -> None:
    """Draws a solution into a .png, .svg or .pdf file. A large network gets a summary.

    With `arc`, an index from 0, it draws that arc's cost curve and flow instead.
    """
    if not isinstance(solution, Solution | MultiSolution):
        raise InputError(f"expected a solution, not {type(solution).__name__}; call solve first")
    file_format = picture_format(path)
    from matplotlib import rc_context

    from pwlflow.plotting.curve import draw_curve
    from pwlflow.plotting.drawing import draw_network
    from pwlflow.plotting.scene import scene_of
    from pwlflow.plotting.summary import draw_summary

    network = solution.network
    # A dollar in a node's name is no formula, and the text of an SVG stays searchable.
    with rc_context({"text.parse_math": False, "svg.fonttype": "none", "font.size": 9}):
        if arc is not None:
            if not isinstance(solution, Solution):
                raise InputError("only arcs of single-commodity networks have a cost curve")
            if not isinstance(arc, Integral) or not 0 <= int(arc) < network.num_arcs:
                raise InputError(f"arc {arc!r} is not an index of the {network.num_arcs:,} arcs")
            figure = draw_curve(solution, int(arc))
        elif network.num_nodes <= _MOST_NODES_DRAWN and network.num_arcs <= _MOST_ARCS_DRAWN:
            figure = draw_network(scene_of(solution))
        else:
            figure = draw_summary(scene_of(solution))
        with atomic_output(path) as file:
            figure.savefig(file, format=file_format, dpi=130, bbox_inches="tight", pad_inches=0.15)
