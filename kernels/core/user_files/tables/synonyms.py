"""The headers that may stand for each column, in all the kinds of table that users bring."""

from dataclasses import replace
from typing import Literal

from kernels.core.user_files.tables.header import Column

Kind = Literal["log", "families", "jobs", "machines", "downtimes", "orders"]

_READY = "ready time, ready date, release, release time, release date, arrival, arrival time"

#: By a column's name, or by `KIND.name` for those that hold in one kind of table only.
SYNONYMS = {
    column: tuple(synonyms.split(", "))
    for column, synonyms in {
        "job": "job id, job name, job no, job number, lot, lot id",
        "jobs.job": "id, name",
        "family": "job family, family id, family name, product family, recipe, product, type, "
        "job type, class, group",
        "families.family": "name",
        "machine": "machine id, machine name, tool, tool id, furnace, tube, equipment, id, name",
        "order": "order id, order name, order no, order number, id, name",
        "processing_time": "processing, process time, proc time, duration, run time, "
        "service time, p",
        "capacity": "batch size, max batch size, max batch, batch capacity, max load",
        "ready": f"{_READY}, available, r",
        "time": f"ready, {_READY}, available, r, arrival date, arrived, arrived at, timestamp, "
        "date, date time",
        "actual_start": "start, start time, start date, started, started at, actual start time, "
        "track in, track in time",
        "due": "due date, due time, deadline, d",
        "latest_start": "latest start time, latest start date, start by, must start by",
        "weight": "job weight, tardiness weight, penalty, w",
        "jobs.size": "job size, lot size",
        "orders.size": "order size, quantity, qty, items, wafers, units, amount",
        "holding_cost": "cost, waiting cost, weight",
        "min_batch": "min batch size, minimum batch, minimum batch size, min load",
        "max_wait": "maximum wait, longest wait, max wait time, max waiting time",
        "setup_time": "setup, changeover, changeover time",
        "queue_time_limit": "q time, q time limit, max queue time",
        "families": "family, recipes, recipe, qualified, qualified for, allowed families",
        "available_from": "available, available at, free, free from, free at, busy until, ready",
        "start": "from, begin, start time, start date, down from",
        "end": "to, until, finish, end time, end date, down until",
    }.items()
}

#: In each kind of table, the synonyms that give way to all others. A new synonym belongs here too,
#: since users' files may have it as an extra column.
FALLBACKS: dict[Kind, tuple[str, ...]] = {
    "log": (
        *("family id", "family name", "group", "ready date", "available", "r"),
        *("job name", "job no", "job number"),
    ),
    "families": ("family id", "family name", "group"),
    "jobs": ("job type", "class"),
    "machines": ("batch capacity",),
}


def with_synonyms(kind: Kind, *columns: Column) -> tuple[Column, ...]:
    """The columns of a kind of table, each with the headers that may stand for it there."""

    def completed(column: Column) -> Column:
        names = (*SYNONYMS.get(column.name, ()), *SYNONYMS.get(f"{kind}.{column.name}", ()))
        fallbacks = tuple(name for name in names if name in FALLBACKS.get(kind, ()))
        synonyms = tuple(name for name in names if name not in fallbacks)
        return replace(column, synonyms=column.synonyms + synonyms, fallbacks=fallbacks)

    return tuple(map(completed, columns))
