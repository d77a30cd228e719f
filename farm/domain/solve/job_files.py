"""Reads a user's jobs and orders."""

import math
import os
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING

from farm.domain.solve.timeline import Timeline
from kernels.core.errors import InputError
from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.tables import Column, ReadOptions, dates, read_table, with_synonyms

if TYPE_CHECKING:
    from kernels.flowshop import Order
    from kernels.tardiness import Job

_JOB_COLUMNS = with_synonyms(
    "jobs",
    Column("job", is_text=True),
    Column("family", is_text=True),
    Column("processing_time", is_time=True, is_duration=True),
    Column("ready", required=False, is_time=True),
    Column("due", is_time=True),
    Column("weight", required=False),
)
#: These count only with a table of machines. The last two are never read, and only get a notice.
_AREA_COLUMNS = with_synonyms(
    "jobs",
    Column("size", required=False),
    Column("latest_start", required=False, is_time=True),
    Column(
        "wafers",
        ("wafer count", "quantity", "qty"),
        counts_if="name it 'size' and state the capacity in the same unit",
    ),
    Column(
        "queue_time_limit",
        ("queue time", "max wait"),
        counts_if="add it to the ready time in a column 'latest_start'",
    ),
)
_ORDER_COLUMNS = with_synonyms("orders", Column("order", is_text=True), Column("size"))
_MAX_ROWS = 10_000


@dataclass(frozen=True)
class JobFile:
    """The jobs, with what is needed to speak of them as their file does."""

    jobs: list["Job"]
    #: For example `row 3`, for each job.
    places: list[str]
    timeline: Timeline


def read_jobs(
    path: str | os.PathLike[str],
    options: ReadOptions,
    start: datetime | str | None,
    for_listed_machines: bool = False,
) -> JobFile:
    """Sizes and latest starts are read only `for_listed_machines`."""
    from kernels.tardiness import Job

    more = (each if for_listed_machines else _ignored(each, options) for each in _AREA_COLUMNS)
    wanted = (*_JOB_COLUMNS, *more)
    table = read_table(FileContent.read(os.fspath(path)), wanted, options, _MAX_ROWS)
    given = _moment(start, options)
    times, origin = table.times({"ready": 0.0, "due": math.inf, "latest_start": math.inf}, given)
    undated = [row for row, due in enumerate(times["due"]) if due == math.inf]
    if len(undated) == len(table):
        raise table.error(0, "due", "is empty in every row, so no job can be late")
    if undated:
        others = f", nor do {len(undated) - 1:,} more" if len(undated) > 1 else ""
        table.notice(undated[0], "due", f"is empty, so this job has no due date{others}")
    if origin is None and given is not None:
        raise InputError(f"{path}: has no dates, so a start date does not apply")
    if (
        origin is not None
        and given is None
        and not ("ready" in table and any(table.cells("ready")))
    ):
        choice = options.spell("start", '"2026-03-04 08:00"')
        raise table.error(
            0, "due", f"holds dates, but nothing says when work starts; give {choice}"
        )
    # A job that was ready before the start is ready at the start.
    ready = times["ready"] if origin is None else [max(time, 0.0) for time in times["ready"]]
    columns = (
        table.texts("job"),
        table.categories("family"),
        table.durations("processing_time"),
        ready,
        times["due"],
        table.numbers("weight", default=1.0),
        table.numbers("size", default=None if "size" in table else 1.0),
        times["latest_start"],
    )
    jobs = [Job(*row) for row in zip(*columns, strict=True)]
    places = [f"row {number}" for number in table.row_numbers]
    return JobFile(jobs, places, Timeline(origin, table.time_unit))


def _ignored(column: Column, options: ReadOptions) -> Column:
    cure = f"give a table of machines, as in {options.spell('machines', 'MACHINES.csv')}"
    return replace(
        column, counts_if=f"{column.counts_if}, and {cure}" if column.counts_if else cure
    )


def read_orders(path: str | os.PathLike[str], options: ReadOptions) -> list["Order"]:
    from kernels.flowshop import Order

    table = read_table(FileContent.read(os.fspath(path)), _ORDER_COLUMNS, options, _MAX_ROWS)
    names, sizes = table.names("order"), table.numbers("size")
    for row, size in enumerate(sizes):
        if size <= 0:
            raise table.error(row, "size", f"should be above 0, not {size:g}")
    return [Order(name, size) for name, size in zip(names, sizes, strict=True)]


def _moment(start: datetime | str | None, options: ReadOptions) -> datetime | None:
    if not isinstance(start, str):
        return start
    found = dates.readings(start.strip())
    if options.date_order in found:
        return found[options.date_order]
    if len(set(found.values())) != 1:
        raise InputError(f"the start {start!r} is not a clear date; write it like 2026-03-04 08:00")
    return next(iter(found.values()))
