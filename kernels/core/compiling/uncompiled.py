"""Lets code that was written for numba run as plain Python, when NUMBA_DISABLE_JIT is set."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numba import config

F = TypeVar("F", bound=Callable[..., Any])

NUMBA_IS_OFF = bool(vars(config)["DISABLE_JIT"])


def trailing_zeros(bits: int) -> int:
    """In place of numba's intrinsic."""
    return (int(bits) & -int(bits)).bit_length() - 1


def run_as_python(function: F) -> F:
    """Like compiled code, it wraps round in silence and reads a record's fields as attributes."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(_as_compiled, arguments), **named)

    return cast(F, call)


def _as_compiled(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_compiled, value))
    if isinstance(value, np.ndarray) and value.dtype.names and value.dtype.type is np.void:
        return value.view(_with_attributes(value.dtype))
    return value


@cache
def _with_attributes(kind: np.dtype[Any]) -> np.dtype[Any]:
    """The same type, whose records have their fields as attributes, as they do in compiled code.

    numpy's own `record` will not do, as its `mean` and `shape` hide the fields of those names.
    """
    if kind.subdtype:
        return np.dtype((_with_attributes(kind.base), kind.shape))
    if not (kind.names and kind.fields):
        return kind
    scalar = type("Record", (np.void,), {name: _attribute(name, kind[name]) for name in kind.names})
    layout = {
        "names": kind.names,
        "formats": [_with_attributes(kind[name]) for name in kind.names],
        "offsets": [kind.fields[name][1] for name in kind.names],
        "itemsize": kind.itemsize,
    }
    return np.dtype((scalar, layout))


def _attribute(name: str, kind: np.dtype[Any]) -> property:
    """A number is read as Python's own, since numba too widens it before any arithmetic."""
    as_python = {"b": bool, "i": int, "u": int, "f": float}.get(kind.kind, lambda field: field)
    return property(
        lambda record: as_python(record[name]),
        lambda record, value: record.__setitem__(name, value),
    )
