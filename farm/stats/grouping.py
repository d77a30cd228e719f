"""Grouping a study's points by the values of parameters."""

from collections.abc import Sequence
from typing import Any

from farm.errors import InputError
from farm.studies.naming import check_factor
from farm.studies.study import Study


def groups_by(study: Study, names: Sequence[str]) -> list[list[int]]:
    """The points that share their values of `names`, in the design's order."""
    columns = [study.levels(name) for name in names]
    groups: dict[tuple[Any, ...], list[int]] = {}
    for point in range(len(study.points)):
        groups.setdefault(tuple(column[point] for column in columns), []).append(point)
    return list(groups.values())


def settings_of(study: Study, factor: str) -> tuple[list[str], list[list[int]]]:
    """What describes a setting of the other factors, and each setting's points: one a level."""
    check_factor(study, factor)
    if factor not in study.varying:
        varying = ", ".join(study.varying) or "none"
        raise InputError(f"{study.name}: {factor} has only one level; the factors are: {varying}")
    tied = study.labelled if factor == "label" else ()
    others = [name for name in study.varying if name not in (factor, "label", *tied)]
    groups = groups_by(study, others)
    if all(len(group) == 1 for group in groups):
        raise InputError(
            f"{study.name}: no two points differ in {factor} alone, so there is nothing to compare"
        )
    labels, levels = study.levels("label"), study.levels(factor)
    if any(len({levels[point] for point in group}) < len(group) for group in groups):
        raise InputError(
            f"{study.name}: points of one setting share their {factor}; make it unique"
        )
    one_label_each = all(len({labels[point] for point in group}) == 1 for group in groups)
    return ["label", *others] if "label" in study.varying and one_label_each else others, groups


def competitors(study: Study, factor: str | None) -> tuple[list[str], list[list[int]]]:
    """What describes a competitor, and those at each setting. Without a factor, all points are."""
    if factor is None:
        return study.varying, [list(range(len(study.points)))]
    names, settings = settings_of(study, factor)
    return [*names, factor], settings


def as_list(names: str | Sequence[str] | None) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)
