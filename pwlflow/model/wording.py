"""Phrases that messages share."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as '1 arc' or '1,200 arcs'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
