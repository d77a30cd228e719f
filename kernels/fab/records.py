"""The records that describe a fab, each with the fields that change as it runs, and their limits.

Times are in minutes. A record refers to another by its position, or holds NONE.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: One record. Compiled code reads its fields as attributes, and Python as keys.
Record = Any
Records = NDArray[np.void]

NONE = -1
MINUTES_A_DAY = 1440

MAX_GROUPS = 1000
MAX_TOOLS = 10_000
MAX_LOCATIONS = 100
MAX_STEPS = 50_000
MAX_SETUP_CHANGES = 100_000
MAX_ORDERS = 1000
MAX_OUTAGES = 100_000
MAX_BATCH_WAFERS = 10_000
#: In the fab at once.
MAX_LOTS = 100_000
#: Of one route: the steps that are bound to a tool, and the queue-time limits that overlap.
MAX_DEDICATIONS = 64
MAX_OPEN_LIMITS = 8

CONSTANT, UNIFORM, EXPONENTIAL = range(3)
#: How a group ranks its lots: by arrival, due date, critical ratio or the score of a user's rule.
FIFO, EDD, CR, OWN = range(4)
BREAKDOWN, PM_BY_CALENDAR, PM_BY_WAFERS = range(3)


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


#: A position that is never NONE. Unsigned, it spares numba its test for a negative index.
INDEX = np.uint32
#: A random time. A uniform one is `mean` ± `spread`.
TIME = record(shape=int, mean=float, spread=float)
#: A count. Its integral up to the time t is value · t − moment.
LEVEL = record(value=int, moment=float)
#: The ends of a linked list of lots.
LIST_ENDS = record(first=int, last=int)

GROUP = record(
    tools=int,
    first_tool=int,
    places=int,  # lots aboard a tool at once; more than 1 if it cascades
    handling=float,  # loading and unloading
    location=INDEX,
    ranking=int,
    by_priority=bool,
    by_setup=bool,  # a tool takes the lot with the shortest set-up
    wakes_by_setup=bool,  # a lot takes the tool with the shortest set-up
    has_minimum_runs=bool,
    batches=bool,
    furnace=int,  # its place among the groups that a furnace's rule decides for
    first_family=int,
    families=int,
    # As it runs:
    queue=LIST_ENDS,
    idle=int,
    deciding=bool,  # a batch tool is pending
    arrived_step=int,  # the step whose lot alone prompted that tool
    waiting=LEVEL,
    busy=LEVEL,
    broken=LEVEL,
    serviced=LEVEL,
    lots_started=int,
    waited=float,
    setup_time=float,
    batches_started=int,
    filled=float,
    limits_ended=int,
    limits_broken=int,
)

STEP = record(
    group=INDEX,
    position=int,  # in its route, from 0
    steps_left=int,  # after this one
    share=float,  # of the lots, that perform it
    time=TIME,
    per_wafer=bool,  # `time` counts once for each wafer
    wafer_interval=float,
    lot_interval=float,
    # The expected processing from here to the route's end, for a lot and for each of its wafers.
    remaining=float,
    remaining_per_wafer=float,
    setup=int,
    setup_time=float,  # from any set-up that its `changes` do not list
    first_change=int,
    changes=int,
    minimum_run=int,
    rework_share=float,
    rework_step=int,
    saves_tool_in=int,  # a slot of the lot's dedicated tools
    takes_tool_from=int,
    limit_step=int,  # where the queue-time limit that begins here ends
    limit_slot=int,
    limit=float,
    ends_limit=bool,
    lot_size=int,  # the most wafers in a lot of its route
    least_wafers=int,
    most_wafers=int,
    family=int,  # its place among its group's batch steps
    next_batch=int,  # the first batch step from here on
    # As it runs, for a batch step:
    lots_waiting=int,
    wafers_waiting=int,
    upstream=LIST_ENDS,
)

SETUP_CHANGE = record(current=int, time=float)

ORDER = record(
    lot_type=int,
    step=int,
    priority=int,
    wafers=int,
    allowance=float,  # from a lot's release to its due date
    gap=TIME,
    lots_at_once=int,
    lots=int,
    stream=int,
    next_release=float,
    # As it runs:
    released=int,
    finished=int,
    on_time=int,
    cycle_time=float,
    limits_ended=int,
    limits_broken=int,
)

LOT = record(
    step=INDEX,
    priority=int,
    wafers=int,
    order=int,  # NONE for a lot of the initial work
    number=int,  # within its order, or the initial work
    stream=int,
    released=float,
    due=float,
    # As it runs:
    reworks=int,
    is_waiting=bool,
    tool=int,  # that it is aboard
    dedicated_tool=int,
    arrived=float,
    remaining=float,
    score=float,
    ends=float,  # on its tool's clock
    planned_end=float,  # the same, by the mean time
    bound_for=int,  # the batch step in whose `upstream` it is
)

TOOL = record(
    group=INDEX,
    first_outage=int,
    outages=int,
    # As it runs:
    setup=int,
    run_left=int,
    aboard=int,
    is_feeding=bool,  # the interval of a cascade has not passed
    is_pending=bool,  # it must choose once the moment's events are over
    prompted_by=int,  # the lot that made it pending
    idle_place=int,
    # The tool's clock stands still during an outage, so it is behind by `lost`.
    lost=float,
    stopped=float,
    fed=float,
    emptied=float,
    planned_end=float,
    last_family=int,
    outage=int,
    outages_due=int,
    wafers=int,
    wafers_at_next_pm=float,
)

#: One calendar of breakdowns or maintenance, at one tool.
OUTAGE = record(
    kind=int,
    tool=int,
    first=TIME,
    between=TIME,
    length=TIME,
    stream=int,
    # As it runs:
    count=int,
    due=float,  # a time, or a count of wafers
    is_due=bool,
)

_REFERENCES = {
    *("furnace", "arrived_step", "setup", "rework_step", "saves_tool_in", "takes_tool_from"),
    *("limit_step", "next_batch", "order", "tool", "bound_for", "prompted_by", "idle_place"),
    *("outage", "last_family", "queue", "upstream"),
}


def blank(kind: np.dtype[np.void], count: int) -> Records:
    """Records that count from zero and refer to nothing."""
    records = np.zeros(count, kind)
    for name in _REFERENCES.intersection(kind.names or ()):
        records[name] = NONE
    return records
