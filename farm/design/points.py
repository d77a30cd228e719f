"""Crosses a design's axes into points, validates each, and gives it its identity."""

import hashlib
import itertools
import json
from collections.abc import Sequence
from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python

from farm.design.axes import Axes, Axis
from farm.design.fields import check_fields, value_at, with_fields_set
from farm.design.kernel.pickled_function import NotebookRule
from farm.design.levels import Level, PlacedValue
from farm.design.validation import main_error
from farm.studies.columns import stored
from farm.studies.study import Point
from kernels.core.contract import Kernel, Parameters
from kernels.core.errors import InputError
from kernels.core.user_files.attachments import Attachment, DesignFiles
from kernels.core.user_files.code import UserFunction


def expand(
    axes: Axes,
    kernel: Kernel[Any],
    types: dict[str, str],
    folder: Path,
    replications: int,
    design_name: str,
) -> tuple[list[tuple[Point, Parameters]], list[int]]:
    """The distinct points, and which of them each combination of the axes' levels is.

    `types` are those of the study's columns: the parameters, and the fields that it sets.
    """
    defaults = _defaults(kernel, types)
    files = DesignFiles(folder)
    axes = _prepared(axes, kernel, files)
    points: dict[str, tuple[Point, Parameters]] = {}
    identities = []
    # By the identity of a value as it was written: why it is ignored, or None once a point uses it.
    unused: dict[int, str | None] = {}
    for levels in itertools.product(*axes.crossed):
        given = dict(axes.fixed)
        for level in levels:
            given.update(level.values)
        files.ignored = {}
        parameters = _validated(kernel, given, levels, files, design_name)
        for name, item in given.items():
            cause = files.ignored.get(name)
            unused[id(item)] = cause and unused.get(id(item), f"{item.place}: {cause}")
        fields = vars(parameters)
        values = {
            name: stored(fields[name] if name in fields else value_at(parameters, name), kind)
            for name, kind in types.items()
        }
        identity = _identity(kernel.name, fields, values, defaults)
        identities.append(identity)
        if identity not in points:
            points[identity] = Point(identity, levels[0].label, values, replications), parameters
    if cause := next(filter(None, unused.values()), None):
        raise InputError(cause)
    places = {identity: place for place, identity in enumerate(points)}
    return list(points.values()), [places[identity] for identity in identities]


def _prepared(axes: Axes, kernel: Kernel[Any], files: DesignFiles) -> Axes:
    """With the fields of each record checked, and each function that stands for a rule named."""
    rules: dict[str, str] = {}
    declared = kernel.parameters.model_fields

    def prepared(name: str, given: PlacedValue) -> PlacedValue:
        if name in declared and isinstance(given.value, dict):
            check_fields(given.value, declared[name].annotation, given.place)
        if not (callable(given.value) and name in declared and declared[name].annotation is str):
            return given
        try:
            rule = NotebookRule.of(given.value, rules)
        except InputError as error:
            raise InputError(f"{given.place}: {error}") from None
        files.attachments[UserFunction, str(rule)] = rule
        return PlacedValue(str(rule), given.place)

    def on_axis(axis: Axis) -> Axis:
        return [
            replace(level, values={n: prepared(n, given) for n, given in level.values.items()})
            for level in axis
        ]

    fixed = {name: prepared(name, given) for name, given in axes.fixed.items()}
    return Axes(fixed, on_axis(axes.rows), list(map(on_axis, axes.others)))


def _validated(
    kernel: Kernel[Any],
    given: dict[str, PlacedValue],
    levels: Sequence[Level],
    files: DesignFiles,
    design_name: str,
) -> Parameters:
    values = {name: item.value for name, item in given.items()}
    try:
        return kernel.parameters.model_validate(with_fields_set(kernel, values), context=files)
    except ValidationError as error:
        location, cause = main_error(error, kernel.parameters, "parameter")
        across_parameters = not error.errors()[0]["loc"]
    names = (".".join(map(str, location[:depth])) for depth in range(len(location), 0, -1))
    name = next((name for name in names if name in given), str(location[0]) if location else "")
    row_place = levels[0].place
    place = given[name].place if name in given else f"{row_place or design_name}, {name}"
    if across_parameters:  # it may fail at one point only, so say which
        point = [
            f"{k} = {v.value}" for level in levels for k, v in level.values.items() if k != name
        ]
        cause += f" (where {', '.join(point)})" if point else ""
    raise InputError(f"{place.removesuffix(', ')}: {cause}")


def _defaults(kernel: Kernel[Any], types: dict[str, str]) -> dict[str, Any]:
    defaults = {}
    for name, field in kernel.parameters.model_fields.items():
        if not field.is_required():
            try:
                defaults[name] = stored(field.get_default(call_default_factory=True), types[name])
            except (TypeError, ValueError):
                continue  # a validator turns it into the column's type, so it always counts
    return defaults


def _identity(
    kernel: str, fields: dict[str, Any], values: dict[str, Any], defaults: dict[str, Any]
) -> str:
    """Defaults are left out, so that a kernel may gain a parameter and keep its points."""
    counted = {
        name: _by_content(fields[name], attached) if attached else value
        for name, value in values.items()
        if name in fields
        and ((attached := attachments_in(fields[name])) or defaults.get(name, ...) != value)
    }
    return hashlib.sha256(json.dumps([kernel, counted], sort_keys=True).encode()).hexdigest()[:16]


def _by_content(field: Any, attached: list[Attachment]) -> Any:
    items = field if isinstance(field, list | tuple) else [field]
    if all(isinstance(item, Attachment) for item in items):
        return [file.digest for file in attached]
    return _with_digests(field)


def _with_digests(value: Any) -> Any:
    """As plain values, with each file's digest in place of its name."""
    if isinstance(value, Attachment):
        return {"file": value.digest}
    if isinstance(value, list | tuple):
        return list(map(_with_digests, value))
    if (entries := _entries(value)) is not None:
        return {str(name): _with_digests(item) for name, item in entries.items()}
    return to_jsonable_python(value, fallback=repr)


def _entries(value: Any) -> dict[Any, Any] | None:
    if is_dataclass(value):
        return {name: getattr(value, name, None) for name in value.__dataclass_fields__}
    entries = vars(value) if isinstance(value, BaseModel) else value
    return entries if isinstance(entries, dict) else None


def attachments_in(value: Any) -> list[Attachment]:
    """At any depth of lists, mappings and records."""
    if value is None or isinstance(value, int | float | str):
        return [value] if isinstance(value, Attachment) else []
    if isinstance(value, list | tuple):
        return [file for item in value for file in attachments_in(item)]
    return attachments_in(list((_entries(value) or {}).values()))
