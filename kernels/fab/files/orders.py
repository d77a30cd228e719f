"""The releases (`order`) and the initial work (`WIP`)."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC

import numpy as np

from kernels.core.errors import InputError
from kernels.core.user_files.read_options import DateOrder
from kernels.core.user_files.tables.dates import NO_DAY
from kernels.fab.files.routes import Route, Routes
from kernels.fab.files.tables import LARGEST, Files, Row, columns, stream_of
from kernels.fab.records import LOT, MAX_LOTS, MAX_ORDERS, NONE, ORDER, Record, Records, blank

_BOTH = "LOT PART PIECES START DUE"
_ORDERS = columns(
    _BOTH,
    "PRIOR RDIST REPEAT REPEAT2 RUNITS RPT# LOTSPERRPT ORDER HOTLOT TRACE IGNORE",
    numbers="PRIOR PIECES REPEAT REPEAT2 RPT# LOTSPERRPT",
)
_INITIAL = columns(f"{_BOTH} CURSTEP", "PRIOR ORDER HOTLOT TRACE IGNORE", "PRIOR PIECES CURSTEP")


@dataclass(frozen=True)
class Orders:
    """The releases, and the lots that are in the fab at the start."""

    records: Records
    lot_types: tuple[str, ...]
    #: Of type LOT, in the order in which they enter.
    initial: Records
    initial_names: tuple[str, ...]
    #: What each order's lots are called, before their number.
    prefixes: tuple[str, ...]

    def lot_name(self, order: int, number: int) -> str:
        is_initial = order == NONE
        return self.initial_names[number] if is_initial else f"{self.prefixes[order]}{number + 1}"


def read_orders(files: Files, routes: Routes) -> Orders:
    order_rows = files.rows("order", _ORDERS, MAX_ORDERS, required=True)
    initial_rows = files.rows("WIP", _INITIAL, MAX_LOTS // 2)
    starts, dues = _dates([rows for rows in (order_rows, initial_rows) if rows], files)
    count = len(order_rows)

    orders, seen = blank(ORDER, count), Counter[str]()
    orders["next_release"], orders["allowance"] = starts[:count], (dues - starts)[:count]
    lot_types: dict[str, int] = {}
    prefixes = []
    for row, order in zip(order_rows, orders, strict=True):
        name = row.text("LOT")
        order["step"] = _read_lot(row, order, routes).span.start
        order["lot_type"] = lot_types.setdefault(name, len(lot_types))
        order["stream"] = stream_of("order", name, seen[name])
        seen[name] += 1
        prefixes.append(f"{name} {seen[name]}." if seen[name] > 1 else f"{name} ")
        _read_repeats(row, order)

    initial = blank(LOT, len(initial_rows))
    initial["released"], initial["due"] = starts[count:], dues[count:]
    names: dict[str, None] = {}
    for row, lot in zip(initial_rows, initial, strict=True):
        names[name := row.new_name("LOT", names)] = None
        lot["step"] = _read_lot(row, lot, routes).place_in(row, "CURSTEP")
        lot["number"], lot["stream"] = row.index, stream_of("initial", name)
    initial = initial[np.argsort(initial["released"], kind="stable")]
    return Orders(orders, tuple(lot_types), initial, tuple(names), tuple(prefixes))


def _read_lot(row: Row, lot: Record, routes: Routes) -> Route:
    """What an order and an initial lot have in common."""
    route = row.named("PART", "part", routes.by_part)
    lot["priority"] = row.whole("PRIOR", least=0) if "PRIOR" in row.table else 0
    lot["wafers"] = row.whole("PIECES", most=1e6)
    if row.choice("HOTLOT", "yes no", "no") == "yes":
        raise row.error("HOTLOT", "is not modelled; give a hot lot a higher PRIOR")
    most = routes.steps["most_wafers"][route.span]
    if (room := most[most > 0].min(initial=int(LARGEST))) < lot["wafers"]:
        raise row.error("PIECES", f"is more than a BATCHMX of {room} on the route {route.name!r}")
    return route


def _read_repeats(row: Row, order: Record) -> None:
    if order["allowance"] < 0:
        raise row.error("DUE", "is before START")
    releases = row.whole("RPT#", None if row.has("REPEAT") else 1)
    order["lots_at_once"] = row.whole("LOTSPERRPT", 1, most=MAX_LOTS // 10)
    order["lots"] = releases * order["lots_at_once"]
    if releases > 1:
        order["gap"] = row.time("RDIST", "REPEAT", "RUNITS")
        if not order["gap"]["mean"]:
            raise row.error("REPEAT", "must be above 0; LOTSPERRPT releases several lots at once")


def _dates(tables: list[list[Row]], files: Files) -> np.ndarray:
    """START and DUE, in minutes from the earliest START. The format puts the month first."""
    try:
        return _dates_in_order(tables, files.options.date_order or "mdy")
    except InputError as error:
        if files.options.date_order:
            raise
        try:
            dates = _dates_in_order(tables, "dmy")
        except InputError:
            raise error from None
    tables[0][0].notice("START", "reading dates with the day first, as some have no other reading")
    return dates


def _dates_in_order(tables: list[list[Row]], order: DateOrder) -> np.ndarray:
    starts, dues = (
        [_column_of_dates(rows[0], column, order) for rows in tables] for column in ("START", "DUE")
    )
    zero = min(origin for origin, _ in starts)
    seconds = [[origin - zero + later for origin, later in parts] for parts in (starts, dues)]
    return np.array([np.concatenate(parts) for parts in seconds]) / 60


def _column_of_dates(first: Row, column: str, order: DateOrder) -> tuple[float, np.ndarray]:
    """The earliest, in seconds since 1970, and how many seconds later each is."""
    table = first.table
    table.options, table.time_unit = replace(table.options, date_order=order), "seconds"
    times, origin = table.times({column: None})
    if origin is None or origin.date() == NO_DAY:
        raise first.error(column, "must be a date, such as 01/31/18 06:00:00 or 2018-01-31")
    return origin.replace(tzinfo=origin.tzinfo or UTC).timestamp(), np.array(times[column])
