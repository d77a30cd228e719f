"""One metric of a study, made ready for a verdict."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from farm.stats.health import Health, SeriesHealth
from farm.stats.samples import Samples
from farm.stats.verdicts.direction import Better, assumed_better, sign_of
from farm.stats.verdicts.missing_values import Failed, MissingCounts, counted_as_worst
from farm.studies.metrics import Series
from farm.studies.results import Results
from farm.studies.slots import MISSING


class MetricData(NamedTuple):
    """By point: its values, what is wrong with them, and how many it lacks."""

    samples: Samples
    health: SeriesHealth
    #: None are left once the user has said what to do with them.
    missing: MissingCounts

    @staticmethod
    def of(
        results: Results,
        series: Series,
        settings: Sequence[Sequence[int]],
        failed: Failed,
        better: Better | None,
    ) -> "MetricData":
        samples = Samples.of(results, series)
        health, missing = (
            Health(results).of(samples),
            MissingCounts.of(results.slots, samples.values),
        )
        if failed is None:
            return MetricData(samples, health, missing)
        concerned = set(np.flatnonzero(missing.failed + missing.without_value).tolist())
        health = health.with_note(
            "counted as worst" if failed == "worst" else "left out", concerned
        )
        if failed == "worst" and concerned:
            is_unknown = np.isnan(samples.values) & (results.slots.states != MISSING)
            usable = [[p for p in setting if not health.disqualifies(p)] for setting in settings]
            sign = sign_of(better or assumed_better(series))
            samples = counted_as_worst(samples, is_unknown, list(filter(None, usable)), sign)
        return MetricData(samples, health, missing.settled())
