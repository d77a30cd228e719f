"""Tables with a point in each row. The Python API returns their plain `frame`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import pandas as pd

from farm.studies.study import Study
from farm.studies.typed import typed_levels


class Keys(NamedTuple):
    """The columns that say which point a row is about."""

    names: Sequence[str]
    #: Those that a person needs: a label stands for the parameters of its row.
    shown: Sequence[str]
    #: Those that hold one number for each family, where the design gave one for all.
    by_family: Sequence[str] = ()


@dataclass(frozen=True)
class PointTable:
    """A frame, and what it takes to show it."""

    frame: pd.DataFrame
    keys: Keys

    def with_frame(self, frame: pd.DataFrame) -> Self:
        return replace(self, frame=frame)

    def typed_levels(self, column: str) -> list[Any]:
        """A column as a person typed it."""
        values = self.frame[column].tolist()
        return typed_levels(values) if column in self.keys.by_family else values

    def shown_levels(self, without: str | None = None) -> dict[str, list[Any]]:
        return {name: self.typed_levels(name) for name in self.keys.shown if name != without}


@dataclass(frozen=True)
class IntervalTable(PointTable):
    """Estimates with their intervals."""

    confidence: float
    #: The kernel is deterministic, so the values have no error.
    is_exact: bool


def point_frame(
    study: Study, names: Sequence[str], points: Iterable[int], columns: Mapping[str, Any]
) -> tuple[pd.DataFrame, Keys]:
    """One row for each of `points`: the values of the parameters `names`, then `columns`.

    A parameter that is called like one of `columns`, such as `n`, becomes `parameter_n`.
    """
    points = list(points)
    keys, shown, by_family = {}, [], []
    for name in names:
        column = f"parameter_{name}" if name in columns else name
        levels = study.levels(name)
        values = [levels[point] for point in points]
        # Without this, None would turn whole numbers into floats.
        keys[column] = pd.Series(values, dtype=object if None in values else None)
        if study.typed_levels(name) != levels:
            by_family.append(column)
        if not ("label" in names and name in study.labelled):
            shown.append(column)
    return pd.DataFrame({**keys, **columns}), Keys(list(keys), shown, by_family)
