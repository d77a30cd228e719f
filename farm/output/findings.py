"""The analyses of one metric that plots and reports draw on. Each is made on first use."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from farm.errors import InputError
from farm.stats.grouping import settings_of
from farm.stats.health import Health
from farm.stats.intervals import check_confidence
from farm.stats.samples import Samples
from farm.stats.sensitivity.effects import Effects, main_effects
from farm.stats.sensitivity.indices import factors_of, variance_shares
from farm.stats.summaries import summarise
from farm.stats.verdicts.best import rank_levels
from farm.stats.verdicts.comparisons import Question, compare_pairs
from farm.stats.verdicts.evidence import Better, check_better
from farm.stats.verdicts.pairs import against_a_level
from farm.studies.metrics import Series
from farm.studies.results import Results
from farm.studies.study import Study

#: More levels than this cannot be told apart by their colours and markers.
MOST_LEVELS = 12


@dataclass(frozen=True)
class Findings:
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
    ) -> "Findings":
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
        return Findings(results, series, factor, baseline, better, confidence)

    @property
    def study(self) -> Study:
        return self.results.study

    @property
    def title(self) -> str:
        unit = self.series.metric.unit
        return f"{self.series.name} ({unit})" if unit else self.series.name

    def column_of_factor(self, frame: pd.DataFrame) -> str | None:
        names = (self.factor, f"parameter_{self.factor}")
        return next((key for key in frame.attrs["keys"] if key in names), None)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.results, [self.series.name], None, self.confidence)

    @cached_property
    def usable_means(self) -> pd.DataFrame:
        """The summary without its unstable and empty points."""
        health = Health(self.results).of(Samples.of(self.results, self.series))
        points = self.series.points(len(self.study.points))
        is_usable = np.array([not health.disqualifies(point) for point in points])
        return self.summary[np.isfinite(self.summary["mean"]) & is_usable]

    @cached_property
    def ranking(self) -> pd.DataFrame:
        with warnings.catch_warnings(action="ignore"):  # captions say which way is better
            return rank_levels(
                self.results, self.factor, self.series.name, self.confidence, self.better
            )

    @cached_property
    def contests(self) -> list[pd.DataFrame]:
        """The ranking at each setting."""
        keys = self.ranking.attrs["keys"][:-1] if self.factor else []
        rows: dict[tuple[Any, ...], list[int]] = {}
        columns = [self.ranking[key].tolist() for key in keys]
        for row in range(len(self.ranking)):
            rows.setdefault(tuple(column[row] for column in columns), []).append(row)
        return [self.ranking.iloc[chosen] for chosen in rows.values()]

    @cached_property
    def leaders(self) -> pd.DataFrame:
        """The first row of each contest."""
        return self.ranking.loc[[contest.index[0] for contest in self.contests]]

    @cached_property
    def differences(self) -> pd.DataFrame | None:
        if self.factor is None:
            return None
        pairing = against_a_level(self.study, self.factor, self.baseline, None)
        question = Question([self.series.name], self.confidence, self.better)
        with warnings.catch_warnings(action="ignore"):  # the column `note` says the same
            return compare_pairs(self.results, self.results, pairing, question)

    @cached_property
    def effects(self) -> Effects:
        return main_effects(self.results, self.series, self.confidence)

    @cached_property
    def shares(self) -> pd.DataFrame | None:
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
