"""Describes a solver's schedule as a Gantt chart."""

import re
from datetime import UTC, datetime
from itertools import cycle, groupby
from typing import Any

from matplotlib.dates import date2num

from farm.output.charts.gantt import Bar, Gantt
from farm.output.charts.style import COLOURS

Row = dict[str, Any]

#: They are far paler than the red of a late job.
_FAMILY_COLOURS = (
    *("#a6cee3", "#b2df8a", "#ffe9a0", "#cab2d6", "#8dd3c7", "#d9d9d9"),
    *("#7fb2e5", "#e3f0b8", "#e5c494", "#dcd6f7", "#c9f2ee", "#aab7a2"),
)


def gantt_of(schedule: list[Row], jobs: list[Row], downtimes: list[Row]) -> Gantt:
    if "machine" in schedule[0]:
        return _of_area(schedule, jobs, downtimes)
    limits = 0, 1.01 * max(batch["end"] for batch in schedule) or 1
    return (_of_one_machine if "family" in schedule[0] else _of_flowshop)(schedule, limits)


def _of_one_machine(schedule: list[Row], limits: tuple[float, float]) -> Gantt:
    """A row and a colour for each family."""
    families = list(dict.fromkeys(batch["family"] for batch in schedule))
    bars = []
    for batch in schedule:
        row = families.index(batch["family"])
        bars.append(Bar(row, batch["start"], batch["end"], COLOURS[row % 6], batch["jobs"]))
    return Gantt("family", families, bars, limits)


def _of_flowshop(schedule: list[Row], limits: tuple[float, float]) -> Gantt:
    """A row for each machine, and a colour for each job."""
    machines = range(len(schedule[0]["starts"]))
    bars = [
        Bar(row, job["starts"][row], job["ends"][row], COLOURS[number % 6], job["orders"])
        for row in machines
        for number, job in enumerate(schedule)
    ]
    return Gantt("machine", [str(row + 1) for row in machines], bars, limits)


def _of_area(schedule: list[Row], jobs: list[Row], downtimes: list[Row]) -> Gantt:
    """A row for each machine, a colour for each family, and the latest jobs first in a batch."""
    machines = sorted({batch["machine"] for batch in schedule + downtimes}, key=_natural)
    families = sorted({batch["family"] for batch in schedule}, key=_natural)
    colours = dict(zip(families, cycle(_FAMILY_COLOURS)))

    def place(row: Row) -> tuple[int, float, float]:
        if isinstance(row.get("start_date"), datetime):
            start, end = date2num([row["start_date"], row["end_date"]]).tolist()
        else:
            start, end = row["start"], row["end"]
        return machines.index(row["machine"]), start, end

    bars = []
    for batch, (_, rows) in zip(schedule, groupby(jobs, lambda job: job["batch"]), strict=True):
        its_jobs = sorted(rows, key=lambda job: -job["tardiness"])
        late = sum(job["tardiness"] > 0 for job in its_jobs)
        names = [job["job"] for job in its_jobs]
        bars.append(Bar(*place(batch), colours[batch["family"]], names, late))
    begin, end = min(bar.start for bar in bars), max(bar.end for bar in bars)
    date = schedule[0].get("start_date")
    return Gantt(
        "machine",
        machines,
        bars,
        (begin, end if end > begin else begin + 1),
        colours=list(colours.items()) if len(families) <= len(_FAMILY_COLOURS) else (),
        downtimes=list(map(place, downtimes)),
        lists_jobs=True,
        time_zone=(date.tzinfo or UTC) if isinstance(date, datetime) else None,
    )


def _natural(name: str) -> list[str]:
    """Puts 2 before 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
