"""Checks that a user's code repeats: a replication that is run again gives the same row."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from farm.design.loading import Design
from farm.engine.driver.dispatcher import Dispatcher
from farm.engine.work import Engine, Span
from farm.engine.worker.chunks import SECOND_IMPORT
from farm.execution.checks import explanations
from farm.execution.row_builder import RowBuilder
from farm.studies.columns import RESERVED
from farm.studies.results import Results
from farm.studies.slots import OK
from farm.studies.study import FailedCheck

#: At most this many replications of the kernel, or of each rule, are run again.
MOST_REPEATS = 4
#: Repeats stop once they have taken this long, or this share of the run's time if that is more.
BUDGET_SECONDS, BUDGET_SHARE = 2.0, 0.05
#: One is repeated all the same, unless it takes longer than this and than twice that share.
LONGEST_REPEAT_SECONDS = 60.0
#: Threads may add up in another order.
RELATIVE_TOLERANCE = 1e-9

NOT_REPEATED = "does not repeat"

Row = dict[str, Any]


class Repeater:
    """Runs a few stored replications again, with the user's files imported anew, and compares."""

    def __init__(
        self, design: Design, results: Results, dispatcher: Dispatcher, engine: Engine
    ) -> None:
        self._design, self._results, self._slots = design, results, results.slots
        self._dispatcher, self._engine = dispatcher, engine
        self._builder = RowBuilder(results.study, results.metrics.stored_types)
        #: Whether some code was not checked, because its replications take too long.
        self.skipped = False

    def failed_checks(self, run_seconds: float) -> list[FailedCheck]:
        budget = max(BUDGET_SECONDS, BUDGET_SHARE * run_seconds)
        longest = max(LONGEST_REPEAT_SECONDS, 2 * BUDGET_SHARE * run_seconds)
        found = []
        for name, points in (groups := self._groups()).items():
            failed = self._check(name, points, budget / len(groups), longest)
            ids = tuple(self._results.study.points[point].id for point in points)
            found += [failed._replace(points=ids if name else ())] if failed else []
        return found

    def _groups(self) -> dict[str, list[int]]:
        """The points of each own rule; or all of them, without a name, for a user's kernel."""
        design = self._design
        if not design.reference.is_built_in or design.keys.deterministic:
            return {"": list(range(len(design.parameters)))}
        groups: dict[str, list[int]] = {}
        for point, rules in enumerate(design.rules):
            if rules:
                groups.setdefault(" and ".join(rules), []).append(point)
        return groups

    def _check(
        self, rule: str, points: list[int], budget: float, longest: float
    ) -> FailedCheck | None:
        deadline, tried = time.monotonic() + budget, 0
        for point, slot in self._picks(points):
            stored = self._slots.row(slot)
            if stored["seconds"] > (deadline - time.monotonic() if tried else longest):
                continue
            tried += 1
            # A deterministic model must give the same under any other seed.
            span = Span(point, stored["replication"] + self._results.study.deterministic, 1)
            again = self._run(span)
            if again is not None and (metric := self._first_difference(stored, again)):
                third = self._run(span)
                is_steady = third is not None and not self._first_difference(again, third)
                seen = explanations.Mismatch(rule, metric, stored, again[metric], is_steady)
                return FailedCheck(NOT_REPEATED, explanations.of_mismatch(seen, self._design))
        self.skipped |= not tried and bool(self._picks(points))
        return None

    def _picks(self, points: list[int]) -> list[tuple[int, int]]:
        """Points and slots. State has had the most time to build up before the last."""
        counts = self._slots.count(OK)
        done = [point for point in points if counts[point]]
        picks = []
        for share in (1.0, 0.6, 0.3, 0.0)[: MOST_REPEATS if done else 0]:
            point = done[round(share * (len(done) - 1))]
            numbers = np.flatnonzero(self._slots.of_point(self._slots.states, point) == OK)
            number = numbers[round(share * (len(numbers) - 1))]
            picks.append((point, int(self._slots.starts[point] + number)))
        return list(dict.fromkeys(picks))

    def _run(self, span: Span) -> Row | None:
        """None if it fails, which says nothing of the stored row. Some files import only once."""
        job = self._dispatcher.job
        try:
            for fresh_state in dict.fromkeys([True, job.fresh_state]):
                self._dispatcher.job = replace(job, fresh_state=fresh_state, is_check=True)
                for outcome in list(self._dispatcher.outcomes(self._engine, [span], True)):
                    if outcome.done:
                        (row,) = self._builder.rows(outcome).to_pylist()
                        if row["status"] == "ok":
                            return dict(row)
                        if not row["error"].startswith(SECOND_IMPORT):
                            return None
        finally:
            self._dispatcher.job = job
        return None

    def _first_difference(self, stored: Row, again: Row) -> str | None:
        others = {*RESERVED, *self._results.study.parameter_types}
        metrics = (name for name in again if name not in others)
        return next((m for m in metrics if m in stored and not is_same(stored[m], again[m])), None)


def is_same(first: Any, second: Any) -> bool:
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(is_same, first, second))
    first, second = (None if value != value else value for value in (first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=RELATIVE_TOLERANCE)
    return bool(first == second)
