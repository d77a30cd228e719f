"""A chart as plain data. All its panels share both axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from farm.output.cells import shortened
from farm.studies.columns import spelled

#: With more names than this along an axis, only some are written.
MOST_NAMES = 40
_MARGIN = 0.06


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    is_log: bool = False
    #: Places and their texts, unless the plotting library is to choose them.
    ticks: tuple[tuple[float, str], ...] = ()
    #: It has names, at 0, 1, 2 and so on, and not numbers.
    is_named: bool = False


@dataclass(frozen=True)
class Trace:
    """Points of one colour in one panel."""

    #: Its place in the chart's legend, which decides its colour and marker.
    look: int
    x: list[float]
    y: list[float]
    #: What the reader is told about each point.
    texts: list[str]
    #: The ends of the intervals. NaN where there is none.
    low: list[float]
    high: list[float]
    is_joined: bool = False


@dataclass(frozen=True)
class Panel:
    title: str
    traces: list[Trace]


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    panels: list[Panel]
    legend: Sequence[str] = ()
    #: The intervals lie along x, since names read best along the vertical axis.
    is_sideways: bool = False
    marks_zero: bool = False
    #: A map: its points are tiles, and the last of the legend is for undecided ones.
    is_map: bool = False


def number_axis(title: str, values: Sequence[float], is_log: bool = False) -> Axis:
    """It holds all the finite `values`, with a margin."""
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)
    if not is_log:
        margin = _MARGIN * ((high - low) if high - low > 1e-9 * abs(high) else abs(high) or 1)
        return Axis(title, low - margin, high + margin)
    margin = (high / low) ** _MARGIN
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1, 2, 5) if len(decades) <= 4 else (1,)
    places = [s * 10.0**d for d in decades[:: len(decades) // 9 + 1] for s in steps]
    ticks = tuple((at, f"{at:g}") for at in places if low / margin <= at <= high * margin)
    return Axis(title, low / margin, high * margin, True, ticks)


def factor_axis(
    title: str, values: Sequence[Any], by_name: bool = False
) -> tuple[Axis, list[float]]:
    """The axis for a factor, and the place on it of each of `values`."""
    if are_numbers(values) and not by_name:
        is_log = is_geometric(list(set(values)), 10) or is_geometric(values, 10)
        return number_axis(short(title), values, is_log), [float(value) for value in values]
    levels = sorted(set(values)) if are_numbers(values) else list(dict.fromkeys(values))
    places = {level: float(place) for place, level in enumerate(levels)}
    names = [short(spelled(level)) for level in shortened(levels)]
    ticks = tuple(zip(places.values(), names, strict=True))[:: math.ceil(len(levels) / MOST_NAMES)]
    axis = Axis(short(title), -0.5, len(levels) - 0.5, ticks=ticks, is_named=True)
    return axis, [places[value] for value in values]


def is_geometric(values: Sequence[float], least_ratio: float) -> bool:
    """Whether they lie more evenly on a log scale. Those of a linear range never do."""
    ordered = np.sort(np.array(values, float))
    if len(ordered) < 3 or not 0 < least_ratio * float(ordered[0]) <= ordered[-1] < 1e100:
        return False
    even = np.linspace(0, 1, len(ordered))

    def unevenness(places: np.ndarray) -> float:
        return float(np.abs((places - places[0]) / (places[-1] - places[0]) - even).mean())

    return unevenness(np.log(ordered)) < unevenness(ordered) / 2


def are_numbers(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) and abs(value) < 1e100 for value in values)


def short(text: str, width: int = 36) -> str:
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= width else text[: width - 1] + "…"
