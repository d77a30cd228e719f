"""The times of set-ups (`setup`), and their minimum runs (`setupgrp`)."""

from collections import defaultdict

import numpy as np

from kernels.core.errors import unknown
from kernels.fab.files.groups import Groups
from kernels.fab.files.tables import Files, Row, columns
from kernels.fab.records import MAX_SETUP_CHANGES, SETUP_CHANGE, Records

_TIMES = columns("NEWSETUP STIME STUNITS", "CURSETUP IGNORE", numbers="STIME")
_RUNS = columns("SETUPGRP SETUP MINRUN", "IGNORE", numbers="MINRUN")
_ANY = ""


def read_setups(files: Files, groups: Groups, steps: Records, step_rows: list[Row]) -> Records:
    """Fill in the steps' set-ups, and return the changes that they refer to."""
    names = dict.fromkeys(row.text("SETUP") for row in step_rows if row.has("SETUP"))
    numbers = {name: number for number, name in enumerate(names)}
    times, runs = _read_times(files, numbers), _read_runs(files, groups, numbers)

    changes: list[tuple[int, float]] = []
    spans = {}
    for new, by_current in times.items():
        listed = [(numbers[name], time) for name, time in by_current.items() if name in numbers]
        spans[new] = len(changes), len(listed)
        changes += listed

    used_in = defaultdict(set)
    for row, step in zip(step_rows, steps, strict=True):
        if row.has("SETUP"):
            used_in[step["group"]].add(row.text("SETUP"))
    for row, step in zip(step_rows, steps, strict=True):
        if not row.has("SETUP"):
            row.refuse("STIME", "needs a SETUP")
            continue
        name, group = row.text("SETUP"), step["group"]
        row.choice("WHEN", "need", "")
        step["setup"], step["minimum_run"] = numbers[name], runs[group].get(name, 0)
        groups.records["has_minimum_runs"][group] |= step["minimum_run"] > 1
        if row.has("STIME"):
            step["setup_time"] = row.minutes("STIME", "STUNITS")
            continue
        if name not in times:
            cause = unknown("set-up", name, times)
            raise row.error("SETUP", f"needs an STIME or a row in setup.txt: {cause}")
        step["setup_time"] = times[name].get(_ANY, 0)
        step["first_change"], step["changes"] = spans[name]
        if _ANY not in times[name] and (untimed := used_in[group] - {name, *times[name]}):
            cause = f"setup.txt has no time for the change from {min(untimed)!r} to {name!r}"
            raise row.error("SETUP", cause)
    return np.array(changes, SETUP_CHANGE)


def _read_times(files: Files, used: dict[str, int]) -> dict[str, dict[str, float]]:
    """By the new set-up, and then by the current one."""
    times: dict[str, dict[str, float]] = {}
    rows = files.rows("setup", _TIMES, MAX_SETUP_CHANGES)
    for row in rows:
        by_current = times.setdefault(row.text("NEWSETUP"), {})
        if (current := row.text("CURSETUP", _ANY)) in by_current:
            raise row.error("NEWSETUP", "an earlier row has the same change")
        by_current[current] = row.minutes("STIME", "STUNITS")
    _warn_of_unused(rows, ("CURSETUP", "NEWSETUP"), used)
    return times


def _read_runs(files: Files, groups: Groups, used: dict[str, int]) -> list[dict[str, int]]:
    """By tool group, and then by set-up."""
    runs: dict[str, dict[str, int]] = {}
    rows, name = files.rows("setupgrp", _RUNS, MAX_SETUP_CHANGES), None
    for row in rows:
        name = row.text("SETUPGRP", name)  # an empty cell continues the group above
        by_setup = runs.setdefault(name, {})
        by_setup[row.new_name("SETUP", by_setup)] = row.whole("MINRUN", 0, least=0)
    _warn_of_unused(rows, ("SETUP",), used)
    return [
        row.named("SETUPGRP", "set-up group", runs) if row.has("SETUPGRP") else {}
        for row in groups.rows
    ]


def _warn_of_unused(rows: list[Row], names: tuple[str, ...], used: dict[str, int]) -> None:
    """It may be misspelt, or belong to a product that this model leaves out."""
    for row in rows:
        for column in names:
            if row.has(column) and row.text(column) not in used:
                row.notice(column, f"no step has the set-up {row.text(column)!r}")
                return
