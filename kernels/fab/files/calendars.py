"""Breakdowns (`downcal`), maintenance (`pmcal`) and the groups that have them (`attach`)."""

from collections import defaultdict

from kernels.fab.files.groups import Groups
from kernels.fab.files.tables import Files, Row, Time, columns, stream_of
from kernels.fab.records import (
    BREAKDOWN,
    CONSTANT,
    MAX_OUTAGES,
    OUTAGE,
    PM_BY_CALENDAR,
    PM_BY_WAFERS,
    Records,
    blank,
)

_REPAIR = "MTTRDIST MTTR2 IGNORE"
_BREAKDOWNS = columns(
    "DOWNCALNAME DOWNCALTYPE MTTF MTTFUNITS MTTR MTTRUNITS",
    f"MTTFDIST MTTF2 {_REPAIR}",
    numbers="MTTF MTTF2 MTTR MTTR2",
)
_MAINTENANCE = columns(
    "PMCALNAME PMCALTYPE MTBPM MTTR MTTRUNITS", f"MTBPMUNITS {_REPAIR}", numbers="MTBPM MTTR MTTR2"
)
_ATTACHED = columns(
    "CALNAME CALTYPE RESTYPE RESNAME FOA", "FOADIST FOA2 FOAUNITS IGNORE", numbers="FOA FOA2"
)

#: Its name, its kind, the time or wafers between two outages, and their length.
_Calendar = tuple[str, int, Time, Time]


def read_calendars(files: Files, groups: Groups) -> list[Records]:
    """For each group, the outages that each of its tools has."""
    down_rows = files.rows("downcal", _BREAKDOWNS, MAX_OUTAGES)
    pm_rows = files.rows("pmcal", _MAINTENANCE, MAX_OUTAGES)
    calendars: dict[str, dict[str, _Calendar]] = {"down": {}, "pm": {}}
    unattached = {}
    for kind, rows, read in (("down", down_rows, _breakdown), ("pm", pm_rows, _maintenance)):
        for row in rows:
            name = row.new_name(column := f"{kind.upper()}CALNAME", calendars[kind])
            calendars[kind][name], unattached[kind, name] = (name, *read(row)), (row, column)

    members = {"stnfam": {name: [number] for name, number in groups.numbers.items()}}
    members["stngrp"] = defaultdict(list)
    for row in groups.rows:
        if row.has("STNGRP"):
            members["stngrp"][row.spelled_as("STNGRP", members["stngrp"])].append(row.index)

    attached: list[dict[tuple[str, str], tuple[object, ...]]] = [{} for _ in groups.rows]
    for row in files.rows("attach", _ATTACHED, MAX_OUTAGES):
        kind, level = row.choice("CALTYPE", "down pm"), row.choice("RESTYPE", "stnfam stngrp")
        name, cause, between, length = row.named("CALNAME", f"{kind} calendar", calendars[kind])
        unattached.pop((kind, name), None)
        if cause == PM_BY_WAFERS:
            row.choice("FOAUNITS", "pieces", "")
        first = row.time("FOADIST", "FOA", None if cause == PM_BY_WAFERS else "FOAUNITS")
        for group in row.named("RESNAME", level.upper(), members[level]):
            group_name = groups.rows[group].text("STNFAM")
            if (kind, name) in attached[group]:
                raise row.error("RESNAME", f"an earlier row attaches {name!r} to {group_name!r}")
            stream = stream_of(kind, name, group_name)
            attached[group][kind, name] = cause, first, between, length, stream
    for row, column in list(unattached.values())[:1]:
        row.notice(column, "attach.txt gives this calendar to no tool")
    return [_outages(list(own.values())) for own in attached]


def _outages(values: list[tuple[object, ...]]) -> Records:
    outages = blank(OUTAGE, len(values))
    outages[["kind", "first", "between", "length", "stream"]] = values
    return outages


def _breakdown(row: Row) -> tuple[int, Time, Time]:
    row.choice("DOWNCALTYPE", "mttf_by_cal")
    between = row.time("MTTFDIST", "MTTF", "MTTFUNITS")
    if not between[1]:
        raise row.error("MTTF", "must be above 0")
    return BREAKDOWN, between, row.time("MTTRDIST", "MTTR", "MTTRUNITS")


def _maintenance(row: Row) -> tuple[int, Time, Time]:
    if row.choice("PMCALTYPE", "mtbpm_by_cal mtbpm_by_pieces") == "mtbpm_by_cal":
        kind, between = PM_BY_CALENDAR, row.minutes("MTBPM", "MTBPMUNITS")
    else:
        row.choice("MTBPMUNITS", "pieces", "")
        kind, between = PM_BY_WAFERS, row.number("MTBPM", least=1)
    if not between:
        raise row.error("MTBPM", "must be above 0")
    return kind, (CONSTANT, between, 0), row.time("MTTRDIST", "MTTR", "MTTRUNITS")
