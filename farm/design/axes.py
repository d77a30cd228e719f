"""The axes of a design, whose levels are crossed: its points, its sample and each factor."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from farm.design.document import Document, plain
from farm.design.keys import MAX_POINTS, PointsFile, Sample
from farm.design.levels import Level, PlacedValue, placed_value
from farm.design.points_table import read_points
from farm.design.sampling import sample_points
from farm.design.validation import validated
from farm.studies.columns import is_list, item_type
from kernels.core.errors import InputError

Axis = list[Level]


@dataclass(frozen=True)
class Axes:
    """The fixed values of a design, and the levels that it crosses."""

    fixed: dict[str, PlacedValue]
    rows: Axis
    #: The sample and the factors.
    others: list[Axis]

    @property
    def crossed(self) -> list[Axis]:
        return [self.rows, *self.others]


def names_on(axis: Axis) -> list[str]:
    return list(dict.fromkeys(name for level in axis for name in level.values))


def read_axes(
    document: Document,
    folder: Path,
    sample: Sample | None,
    settings: Mapping[str, PlacedValue],
    types: dict[str, str],
) -> Axes:
    """`settings` replace whatever the design says of those parameters."""
    root = document.root
    fixed = {
        name: placed_value(name, value, document.place("parameters", name), types)
        for name, value in root.get("parameters", {}).items()
    }
    rows = _rows(document, folder, types)
    others = [_sampled(document, sample, types)] if sample else []
    others += [_factor(document, name, types) for name in root.get("factors", {})]
    _check_given_once(fixed, rows, others)
    for name, setting in settings.items():
        fixed.pop(name, None)
        rows = _without(rows, name)
        others = [_without(axis, name) for axis in others]
        others.append(_set(name, setting, types))
    count = math.prod(len(axis) for axis in [rows, *others])
    if count > MAX_POINTS:
        raise InputError(f"{document.name}: has {count:,} points; the limit is {MAX_POINTS:,}")
    return Axes(fixed, rows, others)


def _rows(document: Document, folder: Path, types: dict[str, str]) -> Axis:
    points = document.root.get("points")
    if points is None:
        return [Level({})]
    if isinstance(points, str | os.PathLike):
        return read_points(PointsFile(file=os.fspath(points)), folder, types)
    if isinstance(points, dict) and "file" in points:
        source = validated(PointsFile, plain(points, as_text=True), document, "points")
        return read_points(source, folder, types)
    if not isinstance(points, list | tuple) or not points:
        raise InputError(f"{document.place('points')}: should be a list of rows, or a table's path")
    levels = []
    for index, row in enumerate(points):
        place = document.place("points", index)
        if not isinstance(row, dict):
            raise InputError(f"{place}: should be a mapping of `parameter: value`")
        values = {
            name: placed_value(name, value, document.place("points", index, name), types)
            for name, value in row.items()
            if name != "label"
        }
        label = plain(row.get("label"), as_text=True)
        levels.append(Level(values, None if label is None else str(label), place))
    return levels


def _factor(document: Document, name: str, types: dict[str, str]) -> Axis:
    levels = document.root["factors"][name]
    if hasattr(levels, "tolist"):
        levels = levels.tolist()
    if not isinstance(levels, list | tuple | range) or not levels:
        placed_value(name, None, document.place("factors", name), types)
        raise InputError(f"{document.place('factors', name)}: should list levels, as in [1, 2]")
    return [
        Level({name: placed_value(name, level, document.place("factors", name, index), types)})
        for index, level in enumerate(levels[: MAX_POINTS + 1])
    ]


def _sampled(document: Document, sample: Sample, types: dict[str, str]) -> Axis:
    places = {name: document.place("sample", "ranges", name) for name in sample.ranges}
    for name, place in places.items():
        placed_value(name, None, place, types)
        if item_type(types[name]) not in ("int", "float"):
            raise InputError(f"{place}: only a number can be sampled")
    whole = {name for name in places if item_type(types[name]) == "int"}
    for name, span in sample.ranges.items():
        if name in whole and math.ceil(span.low) > span.high:
            raise InputError(
                f"{places[name]}: takes whole numbers, and this range holds none; "
                "if it is your own function's, annotate it as `float`"
            )
    return [
        Level({name: PlacedValue(point[name], place) for name, place in places.items()})
        for point in sample_points(sample, whole)
    ]


def _set(name: str, setting: PlacedValue, types: dict[str, str]) -> Axis:
    """A list is several levels, unless it can be one value of the parameter."""
    value: Any = setting.value
    is_levels = isinstance(value, list | tuple) and types.get(name) != "json" and len(value) > 0
    if is_levels and is_list(types.get(name, "")):
        is_levels = any(isinstance(item, list | tuple) for item in value)
    levels = value if is_levels else [value]
    return [Level({name: placed_value(name, level, setting.place, types)}) for level in levels]


def _without(axis: Axis, name: str) -> Axis:
    if names_on(axis) == [name]:
        return [Level({})]
    return [
        Level({k: v for k, v in level.values.items() if k != name}, level.label, level.place)
        for level in axis
    ]


def _check_given_once(fixed: dict[str, PlacedValue], rows: Axis, others: list[Axis]) -> None:
    """Only a row of points may overrule `parameters`; a factor would do so at every point."""
    first = dict(fixed)
    for row in rows:
        first = row.values | first
    for axis in others:
        for name, given in axis[0].values.items():
            if name in first:
                raise InputError(f"{given.place}: {name} is also given at {first[name].place}")
            first[name] = given
