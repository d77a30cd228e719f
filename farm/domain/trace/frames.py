"""A replication's events and batches as tables, in the user's own names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from farm.domain.trace.listeners import EventLog, Spans, queue_changes
from farm.output.cells import rounded
from farm.output.tables.text_table import Column, TextTable, column_of
from kernels.core.simulation.history import KINDS, NONE, START, Events, Layout, Routing


def event_frame(layout: Layout, log: EventLog, end: float) -> pd.DataFrame:
    events = log.in_order(end)
    queue, routing = events["queue"], layout.routing
    columns: dict[str, Any] = {"time": events["time"], "event": _named(events["kind"], KINDS)}
    if routing is None:
        columns["family"] = _named(queue, layout.queues)
        columns["job"] = _whole(events["number"] + 1, events["number"] >= 0)
    else:
        columns["lot"] = _lots(routing, events)
    waiting = _whole(waiting_after(events, log.waiting_before), queue != NONE)
    return pd.DataFrame(columns | _places(layout, events) | {"waiting": waiting})


def waiting_after(events: Events, before: NDArray[np.int64]) -> NDArray[np.int64]:
    """The jobs in each event's queue just after it."""
    so_far = pd.Series(queue_changes(events)).groupby(events["queue"]).cumsum()
    return np.asarray(so_far + before[events["queue"]])


def loads_in(spans: Spans, end: float) -> pd.DataFrame:
    """A row for each family in each batch, in order of start, in the simulator's numbers."""
    events, ends = spans.found(end)
    jobs = pd.DataFrame(events).assign(end=ends, jobs=events["number"] >= 0)[
        events["kind"] == START
    ]
    of_batch = ["time", "machine", "end"]
    loads = jobs.groupby([*of_batch, "queue", "step"], dropna=False)[["jobs", "share"]].sum()
    batch = loads.groupby(of_batch, dropna=False).ngroup() + 1
    return loads.assign(batch=batch).reset_index()


def batch_frame(layout: Layout, spans: Spans, end: float) -> pd.DataFrame:
    loads = loads_in(spans, end)
    columns: dict[str, Any] = {"batch": loads["batch"], "start": loads["time"], "end": loads["end"]}
    if layout.routing is None:
        columns["family"] = _named(loads["queue"].to_numpy(), layout.queues)
    columns |= _places(layout, loads.to_records())
    counted = "lots" if layout.routing else "jobs"
    return pd.DataFrame(columns | {counted: loads["jobs"], "fill": loads["share"].round(12)})


def trace_table(frame: pd.DataFrame) -> TextTable:
    """Times get as many digits as tell the rows apart, however late in the run they are."""
    times = frame.filter(["time", "start", "end"])
    widths = dict.fromkeys(times, (times.max().max() - times.min().min()) / 1000) | {"fill": 0.1}
    columns = []
    for name, cells in frame.items():
        values = [None if pd.isna(cell) else cell for cell in cells.tolist()]
        if cells.dtype == float:
            width = widths.get(name, cells.max() / 100)
            texts = [rounded(cell, width) for cell in cells]
            columns.append(Column(str(name), texts, is_numeric=True))
        else:
            columns.append(column_of(str(name), values))
    return TextTable(columns)


def machine_numbers(layout: Layout) -> NDArray[np.int64]:
    """From 1, and in a fab within each group."""
    groups = np.array(layout.routing.group_of_tool if layout.routing else [0] * layout.machines)
    return np.arange(len(groups)) - np.searchsorted(groups, groups) + 1


def _places(layout: Layout, events: Events) -> dict[str, Any]:
    machine = _whole(machine_numbers(layout)[events["machine"]], events["machine"] != NONE)
    if layout.routing is None:
        return {"machine": machine}
    step = events["step"]
    routes, numbers = zip(*layout.routing.steps, strict=True)
    route_of_step, names = pd.factorize(np.array(routes, object))
    return {
        "route": _named(np.where(step == NONE, NONE, route_of_step[step]), list(names)),
        "step": _whole(np.array(numbers)[step], step != NONE),
        "group": _named(events["queue"], layout.queues),
        "tool": machine,
    }


def _lots(routing: Routing, events: Events) -> Any:
    codes, lots = pd.MultiIndex.from_arrays([events["source"], events["number"]]).factorize()
    names = pd.Categorical([routing.lot_name(*lot) if lot[1] >= 0 else None for lot in lots])
    return names[codes]


def _named(codes: NDArray[Any], names: Sequence[str]) -> Any:
    return pd.Categorical.from_codes(codes, pd.Index(names))


def _whole(values: NDArray[Any], applies: NDArray[np.bool_]) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(values.astype(np.int64), ~applies)
