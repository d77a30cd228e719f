"""Checks that replications are independent: they are not all alike, and they share no file."""

from collections import Counter

import numpy as np

from farm.design.loading import Design
from farm.execution.checks import explanations
from farm.studies.results import Results
from farm.studies.slots import OK
from farm.studies.study import FailedCheck

ALIKE = "replications all alike"
SHARED_FILE = "replications share a file"


def check_no_shared_file(written: Counter[str]) -> list[FailedCheck]:
    shared = [path for path, writers in written.most_common(1) if writers > 1]
    return [FailedCheck(SHARED_FILE, explanations.of_shared_file(path)) for path in shared]


def check_not_alike(design: Design, results: Results) -> list[FailedCheck]:
    """Only for a user's kernel: under an own rule the arrivals still differ."""
    slots, counts = results.slots, results.slots.count(OK)
    if design.reference.is_built_in or counts.max() < 2 or not results.metrics.series:
        return []
    varies, is_yes_or_no, main_varies = counts < 2, True, None
    suspect = explanations.fixed_seed_in(design)
    for series in results.metrics.series.values():
        values = results.metrics.values(series)
        highest, lowest = (f.reduceat(values, slots.starts[:-1]) for f in (np.fmax, np.fmin))
        varies = varies | (highest > lowest)
        is_yes_or_no &= bool(np.isin(highest[~np.isnan(highest)], (0, 1)).all())
        if main_varies is None:
            main_varies = varies | is_yes_or_no | np.isnan(highest)
        if varies.all():
            break
    # A rare event, or a queue that never forms, can make replications alike for good reason.
    if not varies[counts > 1].any() and (suspect or not is_yes_or_no):
        return [
            FailedCheck(ALIKE, explanations.of_alike(suspect), voids_verdicts=suspect is not None)
        ]
    if suspect and main_varies is not None and not main_varies.all():
        ids = tuple(results.study.points[point].id for point in np.flatnonzero(~main_varies))
        where = f" in {results.metrics.find(None).name}, at {len(ids):,} of the points"
        return [FailedCheck(ALIKE, explanations.of_alike(suspect, where), ids)]
    return []
