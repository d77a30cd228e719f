"""Reads a user's tables of machines and of their downtimes."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

from farm.domain.solve.timeline import Timeline
from kernels.area.validation import MAX_DOWNTIMES, MAX_MACHINES
from kernels.core.errors import unknown
from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.tables import (
    Column,
    ReadOptions,
    Table,
    closest_spelling,
    read_table,
    with_synonyms,
)
from kernels.core.words import listed
from kernels.tardiness import Machine

_MACHINE_COLUMNS = with_synonyms(
    "machines",
    Column("machine", is_text=True),
    Column("capacity"),
    Column("families", required=False, is_text=True),
    Column("available_from", required=False, is_time=True),
)
_DOWNTIME_COLUMNS = with_synonyms(
    "downtimes",
    Column("machine", is_text=True),
    Column("start", is_time=True),
    Column("end", is_time=True),
)
_EVERY_FAMILY = ("", "*", "all", "any")
_MOST_NAMED = 10
_LARGEST = 1e15


def read_machines(
    path: str | os.PathLike[str], options: ReadOptions, timeline: Timeline, families: Sequence[str]
) -> list[Machine]:
    """`families` are those of the jobs."""
    table = read_table(FileContent.read(os.fspath(path)), _MACHINE_COLUMNS, options, MAX_MACHINES)
    capacities = table.numbers("capacity")
    for row, capacity in enumerate(capacities):
        if not 0 < capacity <= _LARGEST:
            raise table.error(row, "capacity", f"should be above 0, up to 1e15, not {capacity:g}")
    columns = (
        table.names("machine"),
        capacities,
        _families(table, families),
        timeline.read(table, {"available_from": 0.0})["available_from"],
    )
    return [Machine(*row) for row in zip(*columns, strict=True)]


def with_downtimes(
    machines: Sequence[Machine],
    path: str | os.PathLike[str],
    options: ReadOptions,
    timeline: Timeline,
) -> list[Machine]:
    table = read_table(FileContent.read(os.fspath(path)), _DOWNTIME_COLUMNS, options, MAX_DOWNTIMES)
    times = timeline.read(table, {"start": None, "end": None})
    spans = {str(machine.machine): list(machine.downtimes) for machine in machines}
    for row, given in enumerate(table.texts("machine")):
        name = given if given in spans else closest_spelling(given, list(spans))
        if name not in spans:
            raise table.error(row, "machine", unknown("machine", given, spans))
        if times["end"][row] <= times["start"][row]:
            raise table.error(row, "end", "should be after the start")
        spans[name].append((times["start"][row], times["end"][row]))
    return [replace(machine, downtimes=spans[str(machine.machine)]) for machine in machines]


def _families(table: Table, known: Sequence[str]) -> list[list[str] | None]:
    """For each machine, the jobs' families that it may run. None is all."""
    lists: list[list[str] | None] = []
    jobless: dict[str, int] = {}
    for row, cell in enumerate(table.texts("families", default="")):
        if cell not in known and cell.casefold() in _EVERY_FAMILY:
            lists.append(None)
            continue
        lists.append(names := _split(cell, known, ";|\n", ",", "/", " "))
        jobless |= {name: row for name in names if name not in known and name not in jobless}
    # A machine may well be fit for more than today's jobs, but a typing error looks the same.
    if jobless:
        quoted = listed([repr(name[:60]) for name in jobless], _MOST_NAMED, "or")
        table.notice(min(jobless.values()), "families", f"no job is of the family {quoted}")
    return lists


def _split(text: str, known: Sequence[str], *separators: str) -> list[str]:
    """Cut a list at each kind of separator in turn, but never within the name of a family."""
    name = closest_spelling(text := text.strip(" \t\r\n[]'\""), known)
    if name in known or not separators:
        return [name] if name else []
    parts = re.split(f"[{separators[0]}]", text)
    names = [name for part in parts for name in _split(part, known, *separators[1:])]
    # "gate oxide" may be a family that no job has today. It does not mean "oxide".
    may_be_one_name = separators[0] in "/ " and not all(name in known for name in names)
    return [name] if may_be_one_name and len(parts) > 1 else names
