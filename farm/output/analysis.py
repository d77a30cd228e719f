"""The analyses of one metric that plots and reports draw on. Each is made on first use."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from farm.errors import InputError
from farm.stats.grouping import settings_of
from farm.stats.health import usable_points
from farm.stats.intervals import check_confidence
from farm.stats.samples import Samples
from farm.stats.sensitivity.effects import Effects, main_effects
from farm.stats.sensitivity.indices import factors_of, variance_shares
from farm.stats.summaries import summarise
from farm.stats.verdicts.best import BestTable, best_levels
from farm.stats.verdicts.comparisons import CompareOptions, compare_pairs
from farm.stats.verdicts.direction import Better, check_better
from farm.stats.verdicts.pairs import against_a_level
from farm.studies.frames import IntervalTable, PointTable
from farm.studies.metrics import Series
from farm.studies.results import Results
from farm.studies.study import Study

#: More levels than this cannot be told apart by their colours and markers.
MOST_LEVELS = 12


@dataclass(frozen=True)
class MetricAnalysis:
    """One metric of a study, with the options that all its analyses share."""

    results: Results
    series: Series
    #: The factor whose levels compete. Without one, all points do.
    factor: str | None
    baseline: Any
    better: Better | None
    confidence: float

    @staticmethod
    def of(
        results: Results,
        metric: str | None,
        factor: str | None,
        baseline: Any,
        better: Better | None,
        confidence: float,
    ) -> "MetricAnalysis":
        check_confidence(confidence)
        check_better(better)
        study, selection = results.study, results.study.selection
        series = results.metrics.find(metric or (selection.metric if selection else None))
        factor = factor or (selection.factor if selection else default_factor(study))
        if factor is not None:
            settings_of(study, factor)
            baseline = study.levels(factor)[0] if baseline is None else baseline
        if selection and series.name == selection.metric:
            better = better or selection.better
        return MetricAnalysis(results, series, factor, baseline, better, confidence)

    @property
    def study(self) -> Study:
        return self.results.study

    @property
    def title(self) -> str:
        unit = self.series.metric.unit
        return f"{self.series.name} ({unit})" if unit else self.series.name

    def column_of_factor(self, table: PointTable) -> str | None:
        names = (self.factor, f"parameter_{self.factor}")
        return next((key for key in table.keys.names if key in names), None)

    @cached_property
    def summary(self) -> IntervalTable:
        return summarise(self.results, [self.series.name], None, self.confidence)

    @cached_property
    def usable_means(self) -> IntervalTable:
        """The summary without its unstable and empty points."""
        is_usable = usable_points(self.results, Samples.of(self.results, self.series))
        points = self.series.points(len(self.study.points))
        return self.summary.with_frame(self.summary.frame[is_usable[points]])

    @cached_property
    def best(self) -> BestTable:
        with warnings.catch_warnings(action="ignore"):  # captions say which way is better
            return best_levels(
                self.results, self.factor, self.series.name, self.confidence, self.better
            )

    @cached_property
    def best_by_setting(self) -> list[pd.DataFrame]:
        frame, keys = self.best.frame, self.best.keys.names[:-1] if self.factor else []
        rows: dict[tuple[Any, ...], list[int]] = {}
        columns = [frame[key].tolist() for key in keys]
        for row in range(len(frame)):
            rows.setdefault(tuple(column[row] for column in columns), []).append(row)
        return [frame.iloc[chosen] for chosen in rows.values()]

    @cached_property
    def leaders(self) -> BestTable:
        """The first row at each setting."""
        firsts = [rows.index[0] for rows in self.best_by_setting]
        return self.best.with_frame(self.best.frame.loc[firsts])

    @cached_property
    def differences(self) -> IntervalTable | None:
        if self.factor is None:
            return None
        pairing = against_a_level(self.study, self.factor, self.baseline, None)
        options = CompareOptions([self.series.name], self.confidence, self.better)
        with warnings.catch_warnings(action="ignore"):  # the column `note` says the same
            return compare_pairs(self.results, self.results, pairing, options)

    @cached_property
    def effects(self) -> Effects:
        return main_effects(self.results, self.series, self.confidence)

    @cached_property
    def shares(self) -> IntervalTable | None:
        """The sensitivity analysis, where the design allows one."""
        if len(factors_of(self.study)) > 1:
            with suppress(InputError):
                return variance_shares(self.results, self.series, self.confidence)
        return None


def default_factor(study: Study) -> str | None:
    """The last factor with a few levels that can be compared; names go before numbers."""
    few = [name for name in study.varying if len(set(study.levels(name))) <= MOST_LEVELS]
    few.sort(key=lambda name: study.parameter_types.get(name, "text") == "text")
    for name in reversed(few):
        with suppress(InputError):
            settings_of(study, name)
            return name
    return None
