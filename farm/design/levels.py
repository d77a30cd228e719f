"""Parameter values as a user gave them, each with its place, before validation."""

from dataclasses import dataclass
from typing import Any

from farm.design.document import plain
from farm.studies.columns import is_list, item_type
from kernels.core.errors import InputError, unknown


@dataclass(frozen=True)
class PlacedValue:
    """A value, and where the user gave it, for messages."""

    value: Any
    place: str


@dataclass(frozen=True)
class Level:
    """One choice along one axis of a design: a factor's level, or a row of points."""

    values: dict[str, PlacedValue]
    label: str | None = None
    #: A row has a place of its own, to blame for what it lacks.
    place: str | None = None


def placed_value(name: str, value: Any, place: str, types: dict[str, str]) -> PlacedValue:
    """Check that `name` is a parameter, and read `value` in the light of its type."""
    if name not in types:
        raise InputError(f"{place}: {unknown('parameter', name, types)}")
    kind = item_type(types[name])
    value = plain(value, as_text=kind == "text")
    items = value if isinstance(value, list) else [value]
    if isinstance(value, list) and not is_list(types[name]) and kind != "json":
        raise InputError(f"{place}: takes one value; to try several, list them under `factors`")
    if kind in ("int", "float") and any(isinstance(item, bool) for item in items):
        raise InputError(f"{place}: should be a number, not true or false")
    if kind == "int" and any(isinstance(x, int | float) and abs(x) >= 2**63 for x in items):
        raise InputError(f"{place}: is too large; whole numbers must stay below 2**63")
    return PlacedValue(value, place)
