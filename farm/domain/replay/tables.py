"""A replay's results, as the table that a person reads."""

from dataclasses import replace

import pandas as pd

from farm.domain.replay.frames import Facts
from farm.domain.replay.intervals import CONFIDENCE
from farm.output.cells import interval, rounded
from farm.output.tables.layouts import aligned_table, changes_in, plain_table
from farm.output.tables.text_table import Column, TextTable
from kernels.core.words import counted

_SHOWN_APART = ["waiting_time_low", "waiting_time_high", "percent", "percent_low", "percent_high"]


def replay_table(frame: pd.DataFrame, facts: Facts) -> TextTable:
    unit = facts.time_unit or "the files' own unit"
    work = f"{counted(facts.jobs, 'job')} on {counted(facts.machines, 'machine')}"
    overload = ", WHICH IS AN OVERLOAD" if facts.load >= 1 else ""
    caption = f"{work}, at a load of {facts.load:.2f}{overload}; times in {unit}"
    if "batch" in frame:
        return replace(plain_table(frame, caption), breaks=changes_in(frame, ["policy"]))

    columns = aligned_table(frame.drop(columns=_SHOWN_APART)).columns
    titles = [column.title for column in columns]
    is_baseline = (frame["policy"] == facts.baseline).tolist()

    def changes(title: str, cells: list[str]) -> Column:
        return Column(
            title,
            ["" if skip else cell for cell, skip in zip(cells, is_baseline, strict=True)],
            True,
        )

    percents = [rounded(percent, 1.0, signed=True) for percent in frame["percent"]]
    against = [changes(f"against {facts.baseline}", [p if p == "-" else f"{p}%" for p in percents])]
    if facts.block:
        caption += f"; {CONFIDENCE:.0%} intervals from blocks of {facts.block:.3g}"
        ends = zip(frame["percent_low"], frame["percent_high"], strict=True)
        against.append(changes("interval", [interval(low, high, True, "%") for low, high in ends]))
        waits = list(map(interval, frame["waiting_time_low"], frame["waiting_time_high"]))
        columns.insert(titles.index("waiting_time") + 1, Column("interval", waits, True))
    elif facts.load < 1:
        caption += "; too short for intervals"
    after_cost = titles.index("total_cost") + 1
    several_rules = frame["policy"].nunique() > 1
    columns[after_cost:after_cost] = against if several_rules else []
    by_family = "family" in frame and several_rules
    return TextTable(columns, caption, changes_in(frame, ["family"]) if by_family else frozenset())
