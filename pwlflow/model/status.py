"""How a solve ended."""

from enum import StrEnum


class Status(StrEnum):
    """How a solve ended. All but ``LIMIT`` come with a checked proof."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"
