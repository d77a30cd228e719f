"""A map of the settings at which each level wins."""

import math
from typing import Any

import pandas as pd

from farm.output.analysis import MOST_LEVELS, MetricAnalysis
from farm.output.charts.chart import Chart, Panel, Trace, factor_axis, short
from farm.output.charts.intervals import MOST_PANELS, MOST_POINTS, Factors, described, split
from farm.studies.columns import spelled

UNDECIDED = "no clear winner"
WINNING = ("best", "selected")

#: A number with no more levels than this gets a row or a column of tiles for each.
_MOST_TILES = 30


def winners_charts(analysis: MetricAnalysis) -> list[Chart]:
    column = analysis.column_of_factor(analysis.best)
    if (
        analysis.factor is None
        or column is None
        or not 1 < len(analysis.best_by_setting) <= MOST_POINTS
    ):
        return []
    legend = list(dict.fromkeys(analysis.study.levels(analysis.factor)))
    names = [
        spelled(level) for level in dict.fromkeys(analysis.study.typed_levels(analysis.factor))
    ]
    if len(legend) > MOST_LEVELS:
        return []
    firsts = analysis.leaders.frame
    factors = analysis.leaders.shown_levels(without=column)
    looks, texts = [], []
    for ranked, setting in zip(
        analysis.best_by_setting, described(factors, len(firsts), "\n"), strict=True
    ):
        places = [legend.index(level) for level in ranked[column][ranked["could_be_best"]]]
        is_won = ranked["verdict"].iloc[0] in WINNING
        looks.append(legend.index(ranked[column].iloc[0]) if is_won else len(legend))
        left = " or ".join(names[place] for place in places) or "none can be ranked"
        texts.append(f"{names[looks[-1]] if is_won else left}\n{setting}")

    across, down, *rest = [*_by_importance(factors, looks), "", ""]
    rest = [name for name in rest if name]
    panels = split({name: factors[name] for name in rest}, len(firsts))
    factors[""] = [""] * len(firsts)
    is_grid = len(panels) <= MOST_PANELS
    if not is_grid:
        if len(set(zip(factors[across], factors[down], strict=True))) < 0.9 * len(firsts):
            return []  # most settings would hide each other
        panels = {"": list(range(len(firsts)))}
    is_tiled = is_grid and all(len(set(factors[name])) <= _MOST_TILES for name in (across, down))
    x, xs = factor_axis(across, factors[across], by_name=is_tiled)
    y, ys = factor_axis(down, factors[down], by_name=is_tiled)

    def trace(look: int, rows: list[int]) -> Trace:
        rows = [row for row in rows if looks[row] == look]
        none = [math.nan] * len(rows)
        x, y = [xs[row] for row in rows], [ys[row] for row in rows]
        return Trace(look, x, y, [texts[row] for row in rows], none, none)

    drawn = [
        Panel(title, [trace(look, rows) for look in sorted({looks[row] for row in rows})])
        for title, rows in panels.items()
    ]
    return [Chart(x, y, drawn, [*map(short, names), UNDECIDED], is_map=True)]


def _by_importance(factors: Factors, winners: list[int]) -> list[str]:
    """First the factors with many levels, and of those the ones that part the winners most."""

    def merit(name: str) -> tuple[int, float]:
        levels: list[Any] = factors[name]
        places = pd.Series(factor_axis(name, levels, by_name=True)[1])
        between = places.groupby(winners).transform("mean").var()
        return min(len(set(levels)), _MOST_TILES), float(between / (places.var() or 1))

    return sorted(factors, key=merit, reverse=True)
