"""Finds the level or the point that a user names."""

import inspect
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from farm.errors import InputError
from farm.studies.columns import is_list, item_type, spelled
from farm.studies.study import Study
from kernels.core.errors import unknown
from kernels.core.words import folded

PointName = str | Mapping[str, Any] | None

#: A shorter start of an identity could be a level, such as 100.
_SHORTEST_ID = 6
_MOST_LISTED = 8
#: A comma that is followed by a name and =, so not the one in MPC(4,10).
_BETWEEN_PAIRS = re.compile(r"[,;]\s*(?=[^\W\d][\w.]*\s*=)")


class AmbiguousPointError(InputError):
    """Several points fit a name."""


def find_point(study: Study, wanted: PointName) -> int:
    """By its identity or the start of that, by its label, or by `factor=level,factor=level`."""
    found = _points_named(study, wanted)
    if len(found) == 1:
        return found[0]
    cause = f"{len(found):,} points fit {wanted}" if found else f"no point fits {wanted}"
    cause = cause if wanted else f"has {len(found):,} points"
    choices = found or range(len(study.points))
    lines = [
        f"\n  {study.points[at].id}  {point_in_words(study, at)}" for at in choices[:_MOST_LISTED]
    ]
    more = "\n  ..." if len(choices) > _MOST_LISTED else ""
    error = AmbiguousPointError if found else InputError
    raise error(f"{study.name}: {cause}; name one by either of these:{''.join(lines)}{more}")


def point_in_words(study: Study, index: int) -> str:
    """As `find_point` takes it."""
    names = [name for name in study.varying if name not in study.labelled]
    return ", ".join(f"{name}={spelled(study.typed_levels(name)[index])}" for name in names)


def _points_named(study: Study, wanted: PointName) -> list[int]:
    if wanted is not None and not isinstance(wanted, Mapping):
        text = str(wanted).strip()
        named = [
            index
            for index, point in enumerate(study.points)
            if text == point.label or (len(text) >= _SHORTEST_ID and point.id.startswith(text))
        ]
        if named or "=" not in text:
            return named or _with_level(study, text)
        pairs = (pair.partition("=") for pair in _BETWEEN_PAIRS.split(text))
        wanted = {name.strip(): level.strip() for name, _, level in pairs}
    found = list(range(len(study.points)))
    for name, given in (wanted or {}).items():
        check_factor(study, name)
        level, levels = find_level(study, name, given), study.levels(name)
        found = [index for index in found if levels[index] == level]
    return found


def _with_level(study: Study, text: str) -> list[int]:
    """The points at which any factor has this level."""
    found: set[int] = set()
    for name in study.varying:
        with suppress(InputError):
            found.update(_points_named(study, {name: text}))
    return sorted(found)


def check_factor(study: Study, name: str) -> None:
    if name not in study.parameter_types and name not in study.varying:
        choices = [*study.varying, *study.parameter_types]
        raise InputError(f"{study.name}: {unknown('factor', name, choices)}")


def find_level(study: Study, factor: str, wanted: Any) -> Any:
    """The level that a user means: `mpc(3, 15)` is `MPC(3,15)`, and `1e-3` is `0.001`."""
    levels = list(dict.fromkeys(study.levels(factor)))
    wanted = f"notebook:{wanted.__name__}" if inspect.isfunction(wanted) else wanted
    kind = study.parameter_types.get(factor, "text")
    value = None if str(wanted).casefold() in ("null", "none") and wanted not in levels else wanted
    if isinstance(wanted, str) and wanted not in levels and item_type(kind) in ("int", "float"):
        with suppress(ValueError):
            numbers = tuple(map(float, wanted.strip("[]() ").split(",")))
            value = numbers if len(numbers) > 1 else numbers[0]
    value = tuple(value) if isinstance(value, list) else value
    matches = [level for level in levels if level == value] or [
        level
        for level in levels
        if _folded_parts(level) == _folded_parts(value)
        or (is_list(kind) and level and set(level) == {value})
    ]
    if len(matches) != 1:
        raise InputError(
            f"{study.name}: {unknown(f'level of {factor}', wanted, map(spelled, levels))}"
        )
    return matches[0]


def _folded_parts(level: Any) -> list[str]:
    """Unlike in a name, `_` and `-` count: `a_b`, `a-b` and `ab` may be three levels."""
    return [folded(part) for part in re.split("([_-])", spelled(level).replace('"', ""))]
