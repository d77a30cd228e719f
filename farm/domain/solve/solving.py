"""Solves a user's own scheduling problem, in this process."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from farm.domain.solve.job_files import JobFile, read_jobs, read_orders
from farm.domain.solve.solved import Solved
from farm.domain.solve.timeline import Timeline
from kernels.core.errors import InputError, ParameterError
from kernels.core.solving import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT
from kernels.core.solving.progress import Progress
from kernels.core.user_files.tables import ReadOptions

if TYPE_CHECKING:
    from kernels.flowshop import Order
    from kernels.tardiness import Job, Machine, Solution

__all__ = ["Solved", "solve_flowshop", "solve_tardiness"]


def solve_tardiness(
    jobs: "str | os.PathLike[str] | Iterable[Job]",
    *,
    capacity: int | None = None,
    machines: "int | str | os.PathLike[str] | Iterable[Machine] | None" = None,
    downtimes: str | os.PathLike[str] | None = None,
    method: str = "exact",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    workers: int | None = None,
    progress: Progress | None = None,
    dominance_1: bool = True,
    dominance_2: bool = True,
    start: datetime | str | None = None,
    **reading: Any,
) -> Solved:
    """Batch jobs on one machine or several for the least total weighted tardiness.

    Args:
        jobs: A table's path, or a list of `kernels.tardiness.Job`.
        capacity: The most jobs in a batch. Not with a table or a list of machines.
        machines: A number of identical machines, a table's path, or a list of
            `kernels.tardiness.Machine`. By default one. Only with a table or a list are the
            columns `size` and `latest_start` of a job file read.
        downtimes: The path of a table of those machines' downtimes.
        method: `exact` or `batc`; for one machine also `paper`, `bia` or `tree`.
        time_limit: In seconds, or None for no limit.
        memory_limit: In megabytes, for the search's tables, or None for no limit.
        workers: The most cores to use, or None for all.
        progress: A function that another thread calls four times a second, with the best cost so
            far and the bound. The cost is None until a schedule meets the hard limits.
        dominance_1: For `paper`: use Dominance Property 1.
        dominance_2: For `paper`: use Dominance Property 2.
        start: For a file with dates: when work can begin. By default the earliest ready date.
        **reading: `time_unit`, `date_order`, `date_numbers`, `decimal`, `encoding` and `sheet`,
            for a file that can be read in more than one way.

    Returns:
        The best schedule found, with a bound. A limit or Ctrl-C ends the search early.

    Raises:
        InputError: A job, a machine or an argument is wrong, or a file is ambiguous.
        kernels.tardiness.ImpossibleError: No schedule starts every job by its `latest_start`.
        kernels.tardiness.NoScheduleFoundError: None was found in time, but one may exist.

    Example:
        >>> solved = farm.solve_tardiness("examples/solve/jobs.csv", capacity=2)
        >>> solved.objective, solved.optimal
        (58.0, True)
    """
    from kernels import tardiness

    options = ReadOptions(**reading)
    is_listed = isinstance(machines, os.PathLike | Iterable)
    a_table = f"a table of machines, as in {options.spell('machines', 'MACHINES.csv')}"
    if capacity is None and not is_listed:
        raise InputError(f"give a capacity, as in {options.spell('capacity', '4')}, or {a_table}")
    if downtimes is not None and not is_listed:
        raise InputError(f"downtimes need {a_table}")
    if isinstance(jobs, str | os.PathLike):
        name, file = os.fspath(jobs), read_jobs(jobs, options, start, is_listed)
    else:
        name, file = "", JobFile(list(jobs), [], Timeline())
    # One workbook may hold all three tables. The sheet that is named is then that of the jobs.
    beside = replace(options, sheet=None) if Path(name).suffix.lower() == ".xlsx" else options
    listed = _machines(machines, downtimes, file, beside)
    try:
        found = tardiness.solve(
            file.jobs,
            capacity,
            machines=listed,
            method=method,
            time_limit=time_limit,
            memory_limit=memory_limit,
            workers=workers,
            progress=progress,
            dominance_1=dominance_1,
            dominance_2=dominance_2,
            places=file.places,
        )
    except (InputError, tardiness.NoScheduleFoundError) as error:
        if name and not isinstance(error, ParameterError):
            error.args = (f"{name}: {error}",)
        raise
    schedule = [_dated(asdict(batch), file.timeline, "start", "end") for batch in found.schedule]
    for batch in schedule if machines is None else ():
        del batch["machine"]
    stops = [
        _dated(
            {"machine": str(each.machine), "start": float(down), "end": float(up)},
            file.timeline,
            "start",
            "end",
        )
        for each in (listed if isinstance(listed, list) else ())
        for down, up in each.downtimes
    ]
    return replace(_solved(found, schedule), jobs=list(_job_rows(found, file)), downtimes=stops)


def _machines(
    machines: Any, downtimes: str | os.PathLike[str] | None, file: JobFile, options: ReadOptions
) -> "int | list[Machine]":
    from farm.domain.solve.machine_files import read_machines, with_downtimes

    if isinstance(machines, str | os.PathLike):
        families = dict.fromkeys(str(getattr(job, "family", "")) for job in file.jobs)
        machines = read_machines(machines, options, file.timeline, list(families))
    if downtimes is not None:
        return with_downtimes(list(machines), downtimes, options, file.timeline)
    if isinstance(machines, Iterable):
        return list(machines)
    return 1 if machines is None else machines


def _job_rows(found: "Solution", file: JobFile) -> Iterator[dict[str, Any]]:
    from kernels.area.validation import fraction

    named = {str(job.job): job for job in file.jobs}
    for number, batch in enumerate(found.schedule, 1):
        for name in batch.jobs:
            due = float(named[name].due or 0)
            # As the solver reads numbers: 0.3 less 0.1 is 0.2.
            lateness = float(fraction(batch.end) - fraction(due)) if due < math.inf else None
            row = {
                "job": name,
                "family": batch.family,
                "machine": batch.machine,
                "batch": number,
                "start": batch.start,
                "end": batch.end,
                "due": None if lateness is None else due,
                "lateness": lateness,
                "tardiness": max(lateness or 0.0, 0.0),
                "weight": float(named[name].weight),
            }
            yield _dated(row, file.timeline, "start", "end", "due")


def _dated(row: dict[str, Any], timeline: Timeline, *times: str) -> dict[str, Any]:
    for time in times if timeline.origin is not None else ():
        row[f"{time}_date"] = None if row[time] is None else timeline.date(row[time])
    return row


def solve_flowshop(
    orders: "str | os.PathLike[str] | Iterable[Order]",
    *,
    item_times: Sequence[float],
    capacity: float,
    jobs: int,
    method: str = "exact",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    progress: Progress | None = None,
    **reading: Any,
) -> Solved:
    """Pack orders into jobs, and sequence the jobs for the least makespan.

    Args:
        orders: A table's path, or a list of `kernels.flowshop.Order`.
        item_times: The time for one item on each machine.
        capacity: The most items in a job.
        jobs: The most jobs.
        method: `exact`, `heuristic`, `johnson`, `mip` or `mip_fixed_order`.
        time_limit: In seconds, or None for no limit.
        memory_limit: In megabytes, for the search's tables, or None for no limit.
        progress: A function that another thread calls four times a second, with the best makespan
            so far and the bound. The makespan is None until the orders are packed.
        **reading: `decimal`, `encoding` and `sheet`, for a file that is ambiguous.

    Returns:
        The best schedule found, with a bound. A limit or Ctrl-C ends the search early.

    Raises:
        InputError: An order or an argument is wrong, or the orders cannot be packed.

    Example:
        >>> orders = "examples/solve/orders.csv"
        >>> farm.solve_flowshop(orders, item_times=[1, 2], capacity=13, jobs=5).optimal
        True
    """
    from kernels import flowshop

    name = os.fspath(orders) if isinstance(orders, str | os.PathLike) else None
    listed = (
        read_orders(orders, ReadOptions(**reading))
        if isinstance(orders, str | os.PathLike)
        else orders
    )
    limits: dict[str, Any] = {"time_limit": time_limit, "memory_limit": memory_limit}
    try:
        found = flowshop.solve(
            listed, item_times, capacity, jobs, method=method, progress=progress, **limits
        )
    except InputError as error:
        if name is None or isinstance(error, ParameterError):
            raise
        raise type(error)(f"{name}: {error}") from None
    return _solved(found, [{"start": b.start, "end": b.end, **asdict(b)} for b in found.schedule])


def _solved(found: Any, schedule: list[dict[str, Any]]) -> Solved:
    return Solved(found.objective, found.bound, found.optimal, found.interrupted, schedule)
