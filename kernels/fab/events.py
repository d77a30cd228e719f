"""Decodes the event buffer: into numbers for a listener, and from those into names."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kernels.core.simulation.history import KINDS, LEAVE, RELEASE, Events, events_of
from kernels.fab.records import MINUTES_A_DAY, NONE, Records
from kernels.fab.system import System


class Event(NamedTuple):
    """One thing that happened in a fab. What does not apply to it is None.

    Attributes:
        day: When it happened.
        kind: For a lot: `release`, `arrive`, `start`, `finish` or `leave`. For a tool: `set up`,
            `break down`, `maintain` or `up`.
        lot: The lot's type and its number from 1, or its name in the initial work.
        route: The lot's ROUTE.
        step: The lot's STEP.
        group: The tool group.
        tool: The tool's number in its group, from 1.

    Example:
        >>> Event(0.25, "break down", None, None, None, "Litho", 2).kind
        'break down'
    """

    day: float
    kind: str
    lot: str | None
    route: str | None
    step: int | None
    group: str | None
    tool: int | None


def decode(buffered: Records, system: System) -> Events:
    """From the event buffer's records to the form that all simulators share."""
    kind, step, tool = buffered["kind"], buffered["step"], buffered["tool"]
    has_lot = step != NONE
    group = np.where(tool == NONE, system.steps["group"][step], system.tools["group"][tool])
    full = np.maximum(system.steps["most_wafers"][step], 1)
    return events_of(
        kind,
        buffered["time"] / MINUTES_A_DAY,
        source=np.where(has_lot, buffered["order"], NONE),
        number=np.where(has_lot, buffered["number"], NONE),
        step=step,
        queue=np.where((kind == RELEASE) | (kind == LEAVE), NONE, group.astype(np.int64)),
        machine=tool,
        share=np.where(system.groups["batches"][group], buffered["wafers"] / full, 1.0),
    )


def with_names(events: Events, system: System) -> Iterator[Event]:
    model, first_tools = system.model, system.groups["first_tool"].tolist()
    fields = ["time", "kind", "source", "number", "step", "queue", "machine"]
    for day, kind, order, number, step, group, tool in events[fields].tolist():
        route, step_name = (None, None) if step == NONE else model.step_names[step]
        lot = None if step == NONE else model.orders.lot_name(order, number)
        group_name = None if group == NONE else model.group_names[group]
        tool_number = None if tool == NONE else tool - first_tools[group] + 1
        yield Event(day, KINDS[kind], lot, route, step_name, group_name, tool_number)
