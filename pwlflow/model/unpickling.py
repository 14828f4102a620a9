"""Keeps arrays fit for the kernels when they come from another process."""

from typing import Any

import numpy as np


class Realigned:
    """Dask unpickles arrays in place, at any byte of a message, and kernels need them aligned."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: _aligned(value) for name, value in state.items()})


def _aligned(value: Any) -> Any:
    if isinstance(value, np.ndarray) and not value.flags.aligned:
        return value.copy()
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(_aligned, value))
    return value
