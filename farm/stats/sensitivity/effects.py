"""Main effects: a metric's mean at each level of one factor, over all levels of the others."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from farm.stats.grouping import groups_by
from farm.stats.health import usable_points
from farm.stats.intervals import Floats
from farm.stats.samples import Samples
from farm.stats.sensitivity.indices import factors_of, levels_of, usable_table
from farm.stats.sensitivity.surrogate import FEWEST_POINTS, GOOD_FIT, Surrogate, is_numeric
from farm.stats.sensitivity.variance import batched
from farm.studies.metrics import Series
from farm.studies.results import Results

#: A fitted effect is given at about this many levels of a number.
MOST_LEVELS = 12


class Effects(NamedTuple):
    """The main effects on one metric."""

    #: By factor: its levels, with `mean` and `half_width`.
    tables: dict[str, pd.DataFrame]
    #: Some points have no usable mean.
    left_out: bool
    #: The quality of the fitted model, if any effect needed one. A poor model gives no effects.
    fit: float | None = None


def main_effects(results: Results, series: Series, confidence: float) -> Effects:
    """Plain averages are right only for a factor whose every level meets every other setting.

    In a sample, each level meets other values of the rest, and would take on their effects. There
    the effects are read from a fitted model.
    """
    study, factors = results.study, factors_of(results.study)
    samples = Samples.of(results, series)
    unusable = set(np.flatnonzero(~usable_points(results, samples)).tolist())
    tables: dict[str, pd.DataFrame] = {}
    fitted = []
    for factor in factors if len(factors) > 1 else ():
        settings = groups_by(study, [name for name in factors if name != factor])
        levels = groups_by(study, [factor])
        if any(len(setting) < len(levels) for setting in settings):
            fitted.append(factor)
            continue
        # Otherwise the level that fails at the hardest settings would look best.
        kept = {p for setting in settings if unusable.isdisjoint(setting) for p in setting}
        if kept:
            groups = [[point for point in level if point in kept] for level in levels]
            names = levels_of(study, factor, np.array([group[0] for group in groups]))
            widths = samples.pooled_interval(groups, confidence).half_width
            tables |= _table(factor, names, samples.pooled(groups).moments.mean, widths)
    fit, of_model = _fitted(results, series, fitted, confidence) if fitted else (None, {})
    return Effects(tables | of_model, bool(unusable), fit)


def _fitted(
    results: Results, series: Series, wanted: list[str], confidence: float
) -> tuple[float | None, dict[str, pd.DataFrame]]:
    table, usable = usable_table(results, series)
    factors, table = factors_of(results.study), table[usable]
    if len(usable) < max(FEWEST_POINTS, 2 * len(factors)):
        return None, {}
    levels = [levels_of(results.study, factor, usable) for factor in factors]
    batches, scale = batched(table), np.abs(table).max()
    model = Surrogate(levels, batches.mean(axis=0))
    tables: dict[str, pd.DataFrame] = {}
    for factor in wanted if model.quality >= GOOD_FIT else ():
        values = levels[factors.index(factor)]
        places = {value: place for place, value in enumerate(values)}
        shown = sorted(places) if is_numeric(values) else list(places)
        if is_numeric(values) and len(shown) > MOST_LEVELS:
            shares = (np.arange(MOST_LEVELS) + 0.5) / MOST_LEVELS
            shown = [shown[int(share * len(shown))] for share in shares]
        points = np.array([places[value] for value in shown])
        means, widths = model.effect(factors.index(factor), points, batches, confidence)
        tables |= _table(factor, shown, (means + (table / scale).mean()) * scale, widths * scale)
    return model.quality, tables


def _table(
    factor: str, levels: list[object], means: Floats, widths: Floats
) -> dict[str, pd.DataFrame]:
    column = f"parameter_{factor}" if factor in ("mean", "half_width") else factor
    return {column: pd.DataFrame({column: levels, "mean": means, "half_width": widths})}
