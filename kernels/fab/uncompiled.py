"""What the event loop needs to run as plain Python, when NUMBA_DISABLE_JIT is set."""

from typing import Any

import numpy as np
from numba import config

NUMBA_IS_OFF = bool(vars(config)["DISABLE_JIT"])


def with_attributes(kind: np.dtype[Any]) -> np.dtype[Any]:
    """The same type, whose records have their fields as attributes, as they do in compiled code.

    numpy's own `record` will not do, as its `mean` and `shape` hide the fields of those names.
    """
    if kind.subdtype:
        return np.dtype((with_attributes(kind.base), kind.shape))
    if not kind.names:
        return kind
    scalar = type("Record", (np.void,), {name: _attribute(name, kind[name]) for name in kind.names})
    return np.dtype((scalar, [(name, with_attributes(kind[name])) for name in kind.names]))


def _attribute(name: str, kind: np.dtype[Any]) -> property:
    """A number is read as Python's own, since numba too widens it before any arithmetic."""
    as_python = {"b": bool, "i": int, "u": int, "f": float}.get(kind.kind, lambda field: field)
    return property(
        lambda record: as_python(record[name]),
        lambda record, value: record.__setitem__(name, value),
    )


def trailing_zeros(bits: int) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1
