"""What a model returns, in the forms that people write, as plain named values.

A value becomes a float, a list of floats, text or None. A record inside the result gives one value
for each of its names, as `utilisation[oven]`.
"""

import dataclasses
import json
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from enum import Enum
from pathlib import PurePath
from types import SimpleNamespace
from typing import Any

import numpy as np
from pydantic import BaseModel

MAX_ARRAY_LENGTH = 1_000_000
MAX_TEXT_LENGTH = 100_000
MAX_DEPTH = 5

Plain = float | list[float | None] | str | None


def as_record(value: Any) -> Mapping[Any, Any] | None:
    """Its values by name, if it has names."""
    if isinstance(value, Mapping):
        return value
    if hasattr(value, "_asdict"):
        return dict(value._asdict())
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, BaseModel | SimpleNamespace):
        return vars(value)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame | pandas.Series):
        names = value.keys()
        if value.ndim == 2 or not (names.dtype.kind in "iufmM" or names.empty):
            if not names.is_unique:
                raise ValueError("names one of its values twice")
            return dict(value.items())
    return None


def as_number(value: Any) -> float:
    """A duration counts in seconds."""
    if type(value) is float:
        return value
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind == "m":
        return float(np.divide(value, np.timedelta64(1, "s")))
    is_numpy_other = getattr(getattr(value, "dtype", None), "kind", "f") in "cMSU"
    if isinstance(value, str | bytes) or is_numpy_other or np.ndim(value):
        raise TypeError
    return float(value)


def as_numbers(items: Any) -> list[float | None]:
    if isinstance(items, str | bytes | Mapping):
        raise TypeError
    if len(items := items if hasattr(items, "__len__") else list(items)) > MAX_ARRAY_LENGTH:
        raise ValueError(f"is longer than the limit of {MAX_ARRAY_LENGTH:,} values")
    if isinstance(items, np.ndarray) and items.ndim == 1 and items.dtype.kind in "biuf":
        return list(items.astype(float).tolist())
    return [None if _is_missing(item) else as_number(item) for item in items]


def flattened(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Plain]]:
    """Raises TypeError for what cannot be stored, or a ValueError that says why."""
    if depth > MAX_DEPTH:
        raise ValueError(f"is nested deeper than the limit of {MAX_DEPTH} levels")
    if isinstance(value, Enum):
        value = value.value
    if _is_missing(value):
        yield name, None
    elif isinstance(value, str | date | time | PurePath | np.datetime64):
        text = str(value).encode(errors="backslashreplace").decode()
        yield name, text[:MAX_TEXT_LENGTH]
    elif (record := as_record(value)) is not None:
        for key, inner in record.items():
            key = key.value if isinstance(key, Enum) else key
            yield from flattened(f"{name}[{key}]", inner, depth + 1)
    elif not (isinstance(value, Sequence) or np.ndim(value)):
        yield name, as_number(value)
    elif isinstance(first := next(iter(value), None), str):
        yield name, json.dumps(list(map(str, value)), ensure_ascii=False)
    elif isinstance(first, Sequence | np.ndarray) or as_record(first) is not None:
        yield from flattened(name, dict(enumerate(value, start=1)), depth)
    else:
        yield name, as_numbers(value) or None


def type_of_value(value: Plain) -> str | None:
    """NaN stands for no value in a column of any type."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    return (
        "float"
        if isinstance(value, float)
        else "text"
        if isinstance(value, str)
        else "list of float"
    )


def _is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ in ("NAType", "NaTType")
