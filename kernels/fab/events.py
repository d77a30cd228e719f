"""A replication event by event, for those who ask."""

from typing import NamedTuple

from kernels.core.simulation.history import KINDS, LEAVE, RELEASE
from kernels.fab.files import Model
from kernels.fab.records import MINUTES_A_DAY, NONE, Record, Records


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


def events_in(notes: Records, fab: Record, model: Model) -> list[Event]:
    group_of_step, group_of_tool = model.steps["group"], fab["tools"]["group"]
    first_tools = fab["groups"]["first_tool"]
    events = []
    for time, kind, order, number, step, tool, _ in notes.tolist():
        lot = route = step_name = group = tool_number = None
        if step != NONE:
            route, step_name = model.step_names[step]
            lot = model.orders.lot_name(order, number)
            group = None if kind in (RELEASE, LEAVE) else model.group_names[group_of_step[step]]
        if tool != NONE:
            group = model.group_names[group_of_tool[tool]]
            tool_number = int(tool - first_tools[group_of_tool[tool]]) + 1
        day = time / MINUTES_A_DAY
        events.append(Event(day, KINDS[kind], lot, route, step_name, group, tool_number))
    return events
