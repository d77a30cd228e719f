"""Verifies a schedule against the jobs as given, in exact arithmetic and with no solver's code."""

from collections.abc import Sequence
from typing import NamedTuple

from kernels.tardiness.validation import Exact, ExactJob


class ExactBatch(NamedTuple):
    start: Exact
    end: Exact
    family: str
    jobs: tuple[str, ...]


class InvalidScheduleError(RuntimeError):
    """A solver returned something wrong. This is a bug, never the input's fault."""


def check(
    jobs: Sequence[ExactJob],
    capacity: int,
    schedule: Sequence[ExactBatch],
    objective: Exact,
    bound: Exact,
) -> None:
    left = {job.name: job for job in jobs}
    free_at: Exact = 0
    cost: Exact = 0
    for batch in schedule:
        _require(1 <= len(batch.jobs) <= capacity, "a batch is empty or over capacity")
        _require(batch.start >= free_at, "two batches overlap")
        for name in batch.jobs:
            _require(name in left, "a job is unknown or runs twice")
            job = left.pop(name)
            _require(job.family == batch.family, "a batch mixes families")
            _require(job.ready <= batch.start, "a job starts before it is ready")
            _require(batch.end - batch.start == job.processing_time, "a batch has the wrong length")
            cost += job.weight * max(batch.end - job.due, 0)
        free_at = batch.end
    _require(not left, "a job never runs")
    _require(cost == objective, "the objective is not the schedule's cost")
    _require(bound <= objective, "the bound is above the objective")


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise InvalidScheduleError(f"the solver's answer failed its check: {fault}")
