"""A user's log as `replay` reads it: the arrivals, and perhaps when each job really started."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from math import nan
from typing import Any

import numpy as np

from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.tables import (
    SECONDS_IN,
    Column,
    ReadOptions,
    Table,
    read_table,
    with_synonyms,
)
from kernels.core.user_files.tables.dates import NO_DAY
from kernels.core.words import counted
from kernels.furnace.distributions import Floats
from kernels.furnace.parameters.arrival_log import COLUMNS, ArrivalLog, log_of

_START, _JOB = with_synonyms(
    "log",
    Column("actual_start", required=False, is_time=True),
    Column("job", required=False, is_text=True),
)


@dataclass(frozen=True)
class History:
    """A log of arrivals, with its actual starts and the names of its jobs."""

    log: ArrivalLog
    #: On the log's clock and in its order. A job that had not started has nan.
    starts: Floats | None
    #: Each job's name, or else its row in the file; only if they were asked for.
    jobs: list[str]
    #: The first arrival, as the file has it.
    origin: datetime | float
    time_unit: str | None

    def as_written(self, times: Floats) -> list[Any]:
        """Times on the log's clock, as the file would give them."""
        if not isinstance(self.origin, datetime):
            return (times + self.origin).tolist()
        seconds = np.round(times * SECONDS_IN[self.time_unit or "hours"], 3)
        moments = [self.origin + timedelta(seconds=each) for each in seconds.tolist()]
        has_days = self.origin.date() != NO_DAY
        return [
            (moment if has_days else moment.time()).isoformat().replace("T", " ")
            for moment in moments
        ]


def read_history(file: FileContent, options: ReadOptions, with_jobs: bool) -> History:
    table = read_table(file, (*COLUMNS, _START, _JOB) if with_jobs else (*COLUMNS, _START), options)
    times, date = table.times({"time": None} | ({_START.name: nan} if _START.name in table else {}))
    arrivals = np.array(times["time"])
    log, rows = log_of(table, arrivals, has_dates=date is not None)
    starts = None
    if _START.name in times and not np.isnan(times[_START.name]).all():
        starts = _checked(table, arrivals, np.array(times[_START.name]))[rows] - arrivals.min()
    jobs = []
    if with_jobs:
        names = zip(table.texts("job", ""), table.row_numbers, strict=True)
        jobs = np.array([name or f"row {row}" for name, row in names], object)[rows].tolist()
    return History(log, starts, jobs, date or float(arrivals.min()), table.time_unit)


def _checked(table: Table, arrivals: Floats, starts: Floats) -> Floats:
    for row in np.flatnonzero(starts < arrivals)[:1]:
        raise table.error(row, _START.name, "is before the job's arrival")
    for row in np.flatnonzero(starts > 1e30)[:1]:
        raise table.error(row, _START.name, "is beyond the limit of 1e30")
    if len(waiting := np.flatnonzero(np.isnan(starts))):
        others = f", as in {counted(len(waiting) - 1, 'more row')}" if len(waiting) > 1 else ""
        table.notice(
            waiting[0],
            _START.name,
            f"is empty{others}; such a job's actual wait counts up to the log's last moment, "
            "so it is at least that long",
        )
    return starts
