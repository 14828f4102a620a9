"""JSON on one line, with exact numbers printed digit for digit."""

import json
import math
from fractions import Fraction
from typing import Any

from pwlflow.cli.terminal import say
from pwlflow.model.numbers import format_number


def show_json(record: dict[str, Any]) -> None:
    say(_encoded(record))


def _encoded(value: Any) -> str:
    if isinstance(value, dict):
        members = (f"{json.dumps(str(key))}: {_encoded(item)}" for key, item in value.items())
        return "{" + ", ".join(members) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_encoded, value)) + "]"
    if isinstance(value, Fraction):
        return format_number(value)
    if isinstance(value, float):
        return json.dumps(value if math.isfinite(value) else None)
    if hasattr(value, "tolist"):
        return _encoded(value.tolist())
    return json.dumps(value)
