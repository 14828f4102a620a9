"""The exceptions and warnings of the package."""

from collections.abc import Collection


class InputError(ValueError):
    """A file, array or option that cannot be used. The message gives the place and the cause."""


class InputWarning(UserWarning):
    """Input that was accepted, but perhaps not as its author meant it."""


class NoSolutionError(RuntimeError):
    """An optimum was asked of a solve that found none. The message says why there is none."""


class EngineError(RuntimeError):
    """An engine broke down, or its answer failed the check."""


class UnsuitableEngineError(InputError):
    """The problem is valid, but the chosen engine cannot take it."""


class ArcError(InputError):
    """A fault in one arc, which a reader can trace back to its line."""

    def __init__(self, arc: int, cause: str) -> None:
        super().__init__(arc, cause)
        self.arc = arc
        self.cause = cause

    def __str__(self) -> str:
        return f"arc {self.arc}: {self.cause}"


def require_choice(option: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {option} {value!r}; choose from {', '.join(choices)}")
