"""`select`: finds a point within a tolerance of the best, at a confidence, with few replications.

A *search* without any guarantee finds a leader. A *check* on other replications then drops each
rival that is shown not to beat the leader by the tolerance. A wrong choice needs the truly best
rival to be dropped, so that error is not divided among the rivals.

Another point takes the lead once it is shown to be at least as good as the first leader. That
choice is made from the check's own data, so its bounds, and those of rivals against it, do divide
their error among the points.

All of this is a function of the values. It stops where they end, and says which it needs next.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from farm.stats.intervals import Floats, Integers, Moments, is_yes_or_no, moments, t_quantile
from farm.stats.samples import Samples
from farm.stats.verdicts.differences import differences

#: The search keeps this share of the points in each round, and doubles their replications.
KEPT_SHARE = 1 / 3
#: The share of the error for the check against the first leader. The rest is for a later one.
FIRST_LEADER_SHARE = 0.8
#: The check's first look takes this many replications for each unit of squared skewness.
REPLICATIONS_A_SQUARED_SKEWNESS = 8
MOST_AT_FIRST_LOOK = 200

#: Given points and a count, their first so many losses by row; or None if some are yet to be run.
#: A point that cannot win has +inf among them, and one with an unknown value NaN.
Source = Callable[[Integers, int], Floats | None]


class Goal(NamedTuple):
    """What `select` is asked for."""

    within: float
    #: `within` is then a share of the best mean.
    is_relative: bool
    confidence: float
    min_replications: int | None
    max_replications: int
    may_be_yes_or_no: bool = True
    #: -1 if the losses are the metric's negatives.
    sign: int = 1


@dataclass
class SelectProgress:
    """How far `select` among some points has come."""

    #: The replications that each point needs so far, in the search and in the check.
    searched: Integers
    checked: Integers
    is_finished: bool = False
    leader: int | None = None
    #: Rivals that the most replications did not settle, or that have unknown values.
    undecided: list[int] = field(default_factory=list)
    #: Each round's stage, its replications a point, and the points in it.
    rounds: list[tuple[str, int, int]] = field(default_factory=list)


def first_counts(points: int, goal: Goal) -> tuple[int, int]:
    """What each point gets in the search and in the check. Few points can afford more caution."""
    check = goal.min_replications or min(max(20_000 // points, 5), 30)
    return min(max(2, 120 // points), goal.max_replications), min(check, goal.max_replications)


def select_among(points: Integers, search: Source, check: Source, goal: Goal) -> SelectProgress:
    """`leader`, `undecided` and the counts are by place in `points`."""
    in_search, in_check = first_counts(len(points), goal)
    progress = SelectProgress(np.full(len(points), in_search), np.full(len(points), in_check))
    searched = _search(progress, lambda places, n: search(points[places], n), goal)
    if searched is not None:
        _Check(progress, lambda places, n: check(points[places], n), goal, *searched).run()
    return progress


def _search(
    progress: SelectProgress, source: Source, goal: Goal
) -> tuple[int | None, Floats] | None:
    """Any leader, and the finalists' losses; None while replications are missing."""
    live, count = np.arange(len(progress.searched)), int(progress.searched[0])
    while True:
        progress.searched[live] = count
        progress.rounds.append(("search", count, len(live)))
        if (losses := source(live, count)) is None:
            return None
        with np.errstate(all="ignore"):
            means = (losses / count).sum(axis=1)
        order = [place for place in np.argsort(means, kind="stable") if np.isfinite(means[place])]
        kept = order[: math.ceil(len(live) * KEPT_SHARE)]
        if len(kept) <= 1 or count == goal.max_replications:
            return (int(live[kept[0]]) if kept else None), losses[order[:3]]
        live, count = live[kept], min(2 * count, goal.max_replications)


class _Check:
    """The second stage, which gives the guarantee."""

    def __init__(
        self,
        progress: SelectProgress,
        source: Source,
        goal: Goal,
        leader: int | None,
        finalists: Floats,
    ) -> None:
        self._progress, self._source, self._goal, self._first = progress, source, goal, leader
        self._points = len(progress.checked)
        #: Leaders that turned out unusable, each with whether that was for an unknown value.
        self._former_leaders: dict[int, bool] = {}
        self._may_be_yes_or_no = goal.may_be_yes_or_no and is_yes_or_no(abs(finalists).ravel())
        self._skewness = float(np.max(abs(_by_row(finalists).skewness))) if len(finalists) else 0.0
        self._first_count = int(progress.checked[0])
        if not (self._may_be_yes_or_no or goal.min_replications):
            skewed = min(REPLICATIONS_A_SQUARED_SKEWNESS * self._skewness**2, MOST_AT_FIRST_LOOK)
            self._first_count = min(
                max(self._first_count, math.ceil(skewed)), goal.max_replications
            )

    def run(self) -> None:
        progress, live = self._progress, np.arange(self._points)
        unknown = {point for point, is_unknown in self._former_leaders.items() if is_unknown}
        leaders = {self._first}
        count, look = self._first_count, 1
        while True:
            progress.checked[live] = np.maximum(progress.checked[live], count)
            progress.rounds.append(("check", count, len(live)))
            if (losses := self._source(live, count)) is None:
                return
            is_usable = np.isfinite(losses).all(axis=1)
            unknown.update(live[~is_usable & ~np.isposinf(losses).any(axis=1)].tolist())
            if lost := [point for point in live[~is_usable].tolist() if point in leaders]:
                self._former_leaders |= {point: point in unknown for point in lost}
                self._first = None if self._first in lost else self._first
                self.run()  # so those that were dropped against them are back in
                return
            is_usable &= ~np.isin(live, list(self._former_leaders))
            live, losses = live[is_usable], losses[is_usable]
            # Over all looks these errors add up to one.
            error = (1 - self._goal.confidence) / (look * (look + 1))
            leader, is_open, is_needed = self._judge(live, losses, error)
            leaders.add(leader)
            if not is_open.any() or count == self._goal.max_replications:
                progress.leader, progress.undecided = (
                    leader,
                    sorted([*unknown, *live[is_open].tolist()]),
                )
                progress.is_finished = True
                return
            live, count, look = (
                live[is_needed],
                min(2 * count, self._goal.max_replications),
                look + 1,
            )

    def _judge(
        self, live: Integers, losses: Floats, error: float
    ) -> tuple[int | None, NDArray[np.bool_], NDArray[np.bool_]]:
        """The leader, the rivals that stand in its way, and the points for the next look."""
        if not len(live):
            return None, np.zeros(0, bool), np.zeros(0, bool)
        means, tolerances = _by_row(losses).mean, self._tolerances(losses)
        divided = error * (1 - FIRST_LEADER_SHARE) / (2 * max(self._points - 1, 1))
        is_needed, place = np.ones(len(live), bool), int(np.argmin(means))
        if self._first is not None:
            first = int(np.flatnonzero(live == self._first)[0])
            is_needed = ~(
                self._lead_at_most(losses, first, error * FIRST_LEADER_SHARE) <= tolerances
            )
            is_needed[first] = True
            rivals = np.flatnonzero(is_needed)
            place = int(rivals[np.argmin(means[rivals])])
            if place == first or not self._lead_at_most(losses[[first, place]], 1, divided)[0] <= 0:
                return self._first, is_needed & (live != self._first), is_needed
        lead = self._lead_at_most(losses, place, divided)
        is_open = is_needed & ~(lead <= tolerances) & (live != self._first)
        is_needed &= ~(lead < 0) | (live == self._first)
        is_open[place], is_needed[place] = False, True
        return int(live[place]), is_open, is_needed

    def _tolerances(self, losses: Floats) -> Floats:
        if not self._goal.is_relative:
            return np.full(len(losses), self._goal.within)
        found = _by_row(losses)  # of a mean that is on the safe side
        return self._goal.within * np.maximum(abs(found.mean) - 2 * found.error, 0.0)

    def _lead_at_most(self, losses: Floats, leader: int, error: float) -> Floats:
        """For each row, an upper bound on how much better it is than the row `leader`."""
        rows, count = losses.shape
        if self._may_be_yes_or_no and is_yes_or_no(abs(losses).ravel()):
            misses = losses + (self._goal.sign < 0)  # -1 and 0 become 0 and 1
            samples = Samples(misses.ravel(), np.arange(rows + 1) * count, is_proportion=True)
            found = differences(samples, np.full(rows, leader), np.arange(rows), paired=True)
            return found.interval(1 - 2 * error).high
        gaps, own = _by_row(losses[leader] / 2 - losses / 2), _by_row(losses).deviation
        # Two points that have agreed so far may yet part, by as much as their values vary.
        deviation = np.maximum(2 * gaps.deviation, np.hypot(own, own[leader]) / math.sqrt(count))
        # The first term of Cornish and Fisher's expansion of a skewed t statistic.
        t = float(t_quantile(1 - 2 * error, count - 1))
        skewness = np.maximum(abs(gaps.skewness) * (count >= 20), self._skewness)
        multiplier = t + skewness * min((2 * t * t + 1) / (6 * math.sqrt(count)), t)
        needs_more = (deviation == 0) & (
            count < min(MOST_AT_FIRST_LOOK, self._goal.max_replications)
        )
        return np.where(
            needs_more, np.inf, 2 * gaps.mean + multiplier * deviation / math.sqrt(count)
        )


def _by_row(table: Floats) -> Moments:
    return moments(table.ravel(), np.arange(len(table) + 1) * table.shape[1])
