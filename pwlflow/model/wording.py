"""Phrases that messages share."""

from pwlflow.model.numbers import Number, format_number


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as '1 arc' or '1,200 arcs'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def readable(value: Number | None) -> str:
    """An exact number in full, a float without its last noisy digits, and None as nothing."""
    if value is None:
        return ""
    return format_number(float(f"{value:.12g}") if isinstance(value, float) else value)
