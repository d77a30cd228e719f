"""Verifies a schedule against the jobs as given, in exact arithmetic and with no solver's code."""

from collections.abc import Sequence
from typing import NamedTuple

from kernels.area.validation import Exact, ExactJob, ExactMachine
from kernels.core.solving.answers import require


class ExactBatch(NamedTuple):
    start: Exact
    end: Exact
    family: str
    jobs: tuple[str, ...]
    machine: str


def check(
    jobs: Sequence[ExactJob],
    machines: Sequence[ExactMachine],
    schedule: Sequence[ExactBatch],
    objective: Exact,
    bound: Exact,
) -> None:
    left = {job.name: job for job in jobs}
    named = {machine.name: machine for machine in machines}
    free_at: dict[str, Exact] = {}
    # The earliest comes last.
    downtimes = {each.name: sorted(each.downtimes, reverse=True) for each in machines}
    cost: Exact = 0
    for batch in schedule:
        require(batch.machine in named, "no machine is unknown")
        machine, coming = named[batch.machine], downtimes[batch.machine]
        require(machine.runs(batch.family), "no machine runs a family that it may not")
        require(batch.start >= machine.available_from, "no machine runs before it is available")
        require(batch.start >= free_at.get(machine.name, 0), "no two batches overlap")
        while coming and coming[-1][0] < batch.end:
            require(coming.pop()[1] <= batch.start, "no batch runs during a downtime")
        load: Exact = 0
        for name in batch.jobs:
            require(name in left, "no job is unknown or runs twice")
            job = left.pop(name)
            require(job.family == batch.family, "no batch mixes families")
            require(job.ready <= batch.start, "no job starts before it is ready")
            require(batch.end - batch.start == job.processing_time, "no batch has the wrong length")
            limit = job.latest_start
            require(limit is None or batch.start <= limit, "no job starts after its latest start")
            load += job.size
            cost += job.weight * max(batch.end - job.due, 0)
        require(0 < load <= machine.capacity, "no batch is empty or over capacity")
        free_at[machine.name] = batch.end
    require(not left, "every job runs")
    require(cost == objective, "the objective is the schedule's cost")
    require(bound <= objective, "the bound is not above the objective")
