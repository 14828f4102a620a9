"""What the solution formats share."""

from pwlflow.io_formats.printing import Column
from pwlflow.model.errors import InputError
from pwlflow.model.numbers import Decimals
from pwlflow.model.solution import Solution
from pwlflow.model.status import Status


def flow_and_price(solution: Solution) -> tuple[Column, Column]:
    """Exact columns, or floats for an interior solution."""
    if solution._answer.interior is not None:
        return solution.flow, solution.price
    scaled = solution.network._scaled
    return (
        Decimals(solution._flow_units, scaled.flow_places),
        Decimals(solution._price_units, scaled.cost_places),
    )


def no_optimum(status: object) -> InputError:
    """The error for a solution file without a solution."""
    if status in (Status.INFEASIBLE, Status.UNBOUNDED, Status.LIMIT):
        return InputError(f"it holds no solution: its run ended with the status '{status}'")
    return InputError("it holds no solution: it has neither an objective nor flows")
