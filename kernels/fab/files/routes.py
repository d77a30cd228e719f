"""The products (`part`) and their routes."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.core.errors import unknown
from kernels.fab.files.groups import Groups
from kernels.fab.files.tables import Files, Row, columns
from kernels.fab.records import (
    MAX_BATCH_WAFERS,
    MAX_DEDICATIONS,
    MAX_OPEN_LIMITS,
    MAX_ORDERS,
    MAX_STEPS,
    NONE,
    STEP,
    Record,
    Records,
    blank,
)

_PARTS = columns("PART ROUTEFILE ROUTE", "PARTGRP PARTFAM IGNORE")
_STEPS = columns(
    "ROUTE STEP STNFAM PTIME PTUNITS PTPER",
    "DESC PDIST PTIME2 BATCHMN BATCHMX SETUP WHEN STIME STUNITS SVESTN FORSTEP BatchInterval "
    "BatchIntUnits PartInterval PartIntUnits RWKSTEP REWORK RWKTYPE StepPercent STEP_CQT CQT "
    "CQTUNITS IGNORE",
    numbers="STEP PTIME PTIME2 BATCHMN BATCHMX STIME FORSTEP BatchInterval PartInterval RWKSTEP "
    "REWORK StepPercent STEP_CQT CQT",
)


@dataclass(frozen=True)
class Route:
    """Where one route's steps are."""

    name: str
    #: From each STEP, in order, to its place among the steps of all routes.
    places: dict[int, int]

    @property
    def span(self) -> slice:
        first = next(iter(self.places.values()))
        return slice(first, first + len(self.places))

    def place_in(self, row: Row, column: str) -> int:
        if (number := row.whole(column, least=0)) not in self.places:
            raise row.error(column, f"the route {self.name!r} has no step {number}")
        return self.places[number]


@dataclass(frozen=True)
class Routes:
    """The steps of all routes, with their rows in the files."""

    steps: Records
    rows: list[Row]
    by_part: dict[str, Route]
    step_names: tuple[tuple[str, int], ...]


def read_routes(files: Files, groups: Groups) -> Routes:
    rows: list[Row] = []
    by_part: dict[str, Route] = {}
    routes = []
    for name, parts, own_rows in _rows_by_route(files):
        places: dict[int, int] = {}
        for row in sorted(own_rows, key=lambda row: row.whole("STEP", least=0)):
            if (number := row.whole("STEP", least=0)) in places:
                raise row.error("STEP", f"step {number} is also in an earlier row")
            if len(rows) == MAX_STEPS:
                raise row.error("STEP", f"takes the routes past the limit of {MAX_STEPS:,} steps")
            places[number] = len(rows)
            rows.append(row)
        routes.append(Route(name, places))
        by_part |= dict.fromkeys(parts, routes[-1])

    steps = blank(STEP, len(rows))
    for row, step in zip(rows, steps, strict=True):
        step["group"] = row.named("STNFAM", "tool group", groups.numbers)
        _read_times(row, step, groups.records[step["group"]])
    for route in routes:
        for read in (_read_rework, _read_dedication, _read_limits):
            read(route, rows, steps)
        _set_remaining_work(route, steps)
    names = tuple((route.name, number) for route in routes for number in route.places)
    return Routes(steps, rows, by_part, names)


def mean_times(steps: Records) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The mean processing time of each step, as a part for the lot and a part for each wafer."""
    mean, interval = steps["time"]["mean"], steps["wafer_interval"]
    per_wafer = steps["per_wafer"]
    return np.where(per_wafer, 0.0, mean - interval), np.where(per_wafer, mean, interval)


def _rows_by_route(files: Files) -> list[tuple[str, list[str], list[Row]]]:
    """Each route's name, parts and rows. A file may hold several routes."""
    parts: dict[str, Row] = {}
    wanted: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for row in files.rows("part", _PARTS, MAX_ORDERS, required=True):
        parts[part := row.new_name("PART", parts)] = row
        if (path := files.find(row.text("ROUTEFILE"))) is None:
            raise row.error("ROUTEFILE", unknown("file", row.text("ROUTEFILE"), files.folder.files))
        wanted[path].setdefault(row.spelled_as("ROUTE", wanted[path]), []).append(part)
    found = []
    for path, parts_of in wanted.items():
        rows = files.rows(path, _STEPS, MAX_STEPS, required=True)
        in_file = dict.fromkeys(row.text("ROUTE") for row in rows)
        for first, *_ in parts_of.values():
            parts[first].named("ROUTE", "route", in_file)
        rows_of: dict[str, list[Row]] = {name: [] for name in parts_of}
        for row in rows:
            row.named("ROUTE", "route", rows_of).append(row)
        found += [(name, parts_of[name], rows_of[name]) for name in parts_of]
    return found


def _read_times(row: Row, step: Record, group: Record) -> None:
    step["time"] = row.time("PDIST", "PTIME", "PTUNITS")
    step["share"] = row.share("StepPercent", 100)
    per = row.choice("PTPER", "per_lot per_piece per_batch")
    if (per == "per_batch") != group["batches"]:
        has = "has a" if group["batches"] else "has no"
        raise row.error("PTPER", f"cannot be {per}, as {row.text('STNFAM')} {has} BATCHCRITF")
    if per == "per_batch":
        step["most_wafers"] = most = row.whole("BATCHMX", most=MAX_BATCH_WAFERS)
        step["least_wafers"] = row.whole("BATCHMN", 1, least=0, most=most)
        row.refuse("BatchInterval PartInterval", "a batch tool that cascades is not modelled")
        row.refuse("FORSTEP", "dedication of a batch tool is not modelled")
        return
    row.refuse("BATCHMN BATCHMX", "applies only where PTPER is per_batch")
    if per == "per_lot":
        row.refuse("PartInterval", "applies only where PTPER is per_piece")
    if row.has("PartInterval"):
        row.refuse("BatchInterval", "cannot go with a PartInterval")
    if group["places"] == 1:
        row.refuse("BatchInterval", f"needs an STNCAP of 2 or more for {row.text('STNFAM')}")
    elif not (row.has("PartInterval") or row.has("BatchInterval")):
        cause = "cascades, as its STNCAP is over 1, so it needs a PartInterval or BatchInterval"
        raise row.error("STNFAM", f"{row.text('STNFAM')} {cause}")
    step["per_wafer"] = per == "per_piece" and not row.has("PartInterval")
    step["wafer_interval"] = row.minutes("PartInterval", "PartIntUnits", 0)
    step["lot_interval"] = row.minutes("BatchInterval", "BatchIntUnits", 0)


def _read_rework(route: Route, rows: list[Row], steps: Records) -> None:
    for place in route.places.values():
        row, step = rows[place], steps[place]
        if row.has("RWKSTEP") or row.share("REWORK", 0):
            row.choice("RWKTYPE", "lot", "")
            step["rework_share"] = row.share("REWORK", most=99)
            step["rework_step"] = route.place_in(row, "RWKSTEP")
            if step["rework_step"] > place:
                raise row.error("RWKSTEP", "must be this step or an earlier one")


def _later_step(route: Route, row: Row, column: str, place: int) -> int:
    if (later := route.place_in(row, column)) <= place:
        raise row.error(column, "must be a later step")
    return later


def _read_dedication(route: Route, rows: list[Row], steps: Records) -> None:
    slots: dict[int, int] = {}
    for place in route.places.values():
        row = rows[place]
        if row.choice("SVESTN", "yes no", "no") == "no":
            row.refuse("FORSTEP", "applies only where SVESTN is yes")
            continue
        bound = _later_step(route, row, "FORSTEP", place)
        if steps["group"][bound] != steps["group"][place]:
            raise row.error("FORSTEP", f"is a step on {rows[bound].text('STNFAM')}, another group")
        slot = slots.setdefault(bound, len(slots))
        if slot == MAX_DEDICATIONS:
            raise row.error("FORSTEP", f"is past the limit of {MAX_DEDICATIONS} in one route")
        steps["saves_tool_in"][place] = steps["takes_tool_from"][bound] = slot


def _read_limits(route: Route, rows: list[Row], steps: Records) -> None:
    taken_until = np.full(MAX_OPEN_LIMITS, NONE)
    for place in route.places.values():
        row, step = rows[place], steps[place]
        if row.has("STEP_CQT") or row.has("CQT"):
            step["limit"] = row.minutes("CQT", "CQTUNITS")
            step["limit_step"] = end = _later_step(route, row, "STEP_CQT", place)
            step["limit_slot"] = slot = taken_until.argmin()
            if taken_until[slot] > place:
                raise row.error("CQT", f"is past the limit of {MAX_OPEN_LIMITS} that overlap")
            taken_until[slot], steps["ends_limit"][end] = end, True


def _set_remaining_work(route: Route, all_steps: Records) -> None:
    """What each step knows of the rest of its route."""
    steps = all_steps[route.span]
    steps["position"] = np.arange(len(steps))
    steps["steps_left"] = steps["position"][::-1]
    for name, time in zip(("remaining", "remaining_per_wafer"), mean_times(steps), strict=True):
        expected = time * steps["share"]
        # A lot that waits for a step is sure to perform it.
        steps[name] = expected[::-1].cumsum()[::-1] - expected + time
    next_batch = NONE
    for place in reversed(route.places.values()):
        next_batch = place if all_steps["most_wafers"][place] else next_batch
        all_steps["next_batch"][place] = next_batch
