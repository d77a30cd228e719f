"""What is wrong with a point's replications, so that no table hides it."""

from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.typing import NDArray

from farm.stats.samples import Samples
from farm.studies.results import Results
from farm.studies.slots import FAILED, MISSING, OK
from farm.studies.values import read_flag
from kernels.core.words import listed

#: A note names at most this many of a flag's culprits.
MOST_NAMED = 12
HEAVY_TAIL = "heavy tail"


class Health:
    """What is wrong with each point, whatever the metric."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._flags = results.study.flags
        #: For each point, the replications that failed, are missing, or raised each flag.
        self.counts = {
            "failed": results.slots.count(FAILED),
            "missing": results.slots.count(MISSING),
        }
        for flag in self._flags:
            self.counts[flag.name] = results.slots.per_point(read_flag(results.slots, flag.name))
        ok = results.slots.count(OK)
        self._worth_noting = {name: counts > 0 for name, counts in self.counts.items()} | {
            flag.name: self.counts[flag.name] > flag.warn_above * ok for flag in self._flags
        }
        #: For a flag that names its culprits: each item, and the points at which it is one.
        self._culprits = {
            flag.name: _culprits(results, flag.culprits)
            for flag in self._flags
            if flag.culprits and self._worth_noting[flag.name].any()
        }
        study = results.study
        #: The notes that hold for a point as a whole, and the points that have each.
        self._notes = {"precision not met": study.indexes_of(study.imprecise)}
        self._without_verdict: set[int] = set()
        for check in study.failed_checks:
            points = study.indexes_of(check.points) if check.points else set(range(len(ok)))
            self._notes[check.note] = self._notes.get(check.note, set()) | points
            self._without_verdict |= points if check.voids_verdicts else set()

    def of(self, samples: Samples) -> "SeriesHealth":
        """`samples` has one for each point."""
        results, values = self._results, samples.values
        counts = {name: np.where(self._worth_noting[name], n, 0) for name, n in self.counts.items()}
        if not np.isfinite(samples.moments.mean).all() or (samples.moments.n < samples.sizes).any():
            counts["infinite"] = results.slots.per_point(np.isinf(values))
            counts["without a value"] = results.slots.per_point(
                np.isnan(values) & (results.slots.states == OK)
            )
        return SeriesHealth(
            {name: n.tolist() for name, n in counts.items() if n.any()},
            ["infinite", *results.study.disqualifying_flags],
            self._notes | {HEAVY_TAIL: set(np.flatnonzero(samples.heavy_tails()).tolist())},
            self._without_verdict,
            self._culprits,
        )


class SeriesHealth:
    """The same, with what is wrong with one metric's values."""

    def __init__(
        self,
        counts: dict[str, list[int]],
        disqualifying: list[str],
        notes: dict[str, set[int]],
        without_verdict: set[int],
        culprits: dict[str, dict[str, set[int]]],
    ) -> None:
        self._culprits = culprits
        self._counts = counts
        self._disqualifying = [name for name in disqualifying if name in counts]
        self._notes, self._without_verdict = notes, without_verdict

    def note(self, points: Sequence[int]) -> str:
        """For example `2 failed, 5 unstable`; empty if all is well."""
        totals = {name: sum(n[point] for point in points) for name, n in self._counts.items()}
        notes = [
            f"{total:,} {name.replace('_', ' ')}{self._named(name, points)}"
            for name, total in totals.items()
            if total
        ]
        notes += [note for note, at in self._notes.items() if not at.isdisjoint(points)]
        return ", ".join(notes)

    def with_note(self, note: str, points: set[int]) -> "SeriesHealth":
        changed = copy(self)
        changed._notes = self._notes | {note: points}
        return changed

    def disqualifies(self, point: int) -> bool:
        """Whether the point's mean means nothing, so that it cannot be compared or ranked."""
        return point in self._without_verdict or any(
            self._counts[name][point] for name in self._disqualifying
        )

    def usable(self, samples: Samples) -> NDArray[np.bool_]:
        """By point: it has a value, and is not disqualified."""
        counts = samples.moments.n
        return (counts > 0) & ~np.array([self.disqualifies(p) for p in range(len(counts))])

    def _named(self, flag: str, points: Sequence[int]) -> str:
        items = [
            item for item, at in self._culprits.get(flag, {}).items() if not at.isdisjoint(points)
        ]
        return f" ({listed(items, MOST_NAMED)})" if items else ""


def usable_points(results: Results, samples: Samples) -> NDArray[np.bool_]:
    return Health(results).of(samples).usable(samples)


def _culprits(results: Results, metric: str) -> dict[str, set[int]]:
    return {
        series.name[len(metric) + 1 : -1]: set(
            np.flatnonzero(results.slots.per_point(results.metrics.values(series) > 0)).tolist()
        )
        for series in results.metrics.find_all(metric)
    }
