"""All that a replication changes, in one record, so that compiled functions pass one pointer.

Its arrays are as long as the limits allow. The system gives memory only to the parts in use.
"""

import numpy as np
from numpy.random import SeedSequence

from kernels.core.simulation.streams import substream
from kernels.fab.records import (
    GROUP,
    INDEX,
    LEVEL,
    LOT,
    MAX_DEDICATIONS,
    MAX_GROUPS,
    MAX_LOCATIONS,
    MAX_LOTS,
    MAX_OPEN_LIMITS,
    MAX_ORDERS,
    MAX_OUTAGES,
    MAX_SETUP_CHANGES,
    MAX_STEPS,
    MAX_TOOLS,
    NONE,
    ORDER,
    OUTAGE,
    SETUP_CHANGE,
    STEP,
    TIME,
    TOOL,
    Records,
    record,
)
from kernels.fab.system import System

# Each lot, tool, outage and order has at most one event ahead, whose number begins with the lots'.
TOOL_EVENTS = MAX_LOTS
OUTAGE_EVENTS = TOOL_EVENTS + MAX_TOOLS
ORDER_EVENTS = OUTAGE_EVENTS + MAX_OUTAGES
INITIAL_EVENT = ORDER_EVENTS + MAX_ORDERS

#: Powers of two, so that a remainder is quick.
MAX_BUCKETS = 2**16
MAX_PENDING = 2**14
EVENT_BUFFER_SIZE = 2**15

_TICKS_AN_EVENT = 4

LINK = record(before=int, after=int)
BUFFERED_EVENT = record(time=float, kind=int, order=int, number=int, step=int, tool=int, wafers=int)

FAB = record(
    now=float,
    until=float,  # the event loop returns here
    horizon=float,  # later events are not kept
    effort=int,  # what is left before the event loop pauses
    has_begun=bool,
    seed=int,
    order_count=int,
    outage_count=int,
    initial_count=int,
    initial_entered=int,
    lots_used=int,
    spare_count=int,
    wip=LEVEL,
    initial_finished=int,
    lot_steps=int,
    # The event queue.
    ticks_a_minute=float,
    tick=int,
    last_bucket=INDEX,
    # The tools that must choose: the ring `pending` from `decided` up to `requested`.
    decided=int,
    requested=int,
    # The latest callback to an outside rule for the first of them, and the rule's answer.
    callback=int,
    chosen_family=int,
    chosen_step=int,
    forecasts=bool,
    traces=bool,
    events_buffered=int,
    buckets=(np.int32, MAX_BUCKETS),
    occupied=(int, MAX_BUCKETS // 64),  # a bit for each bucket
    pending=(INDEX, MAX_PENDING),
    idle=(INDEX, MAX_TOOLS),  # each group's idle tools, from its `first_tool` on
    groups=(GROUP, MAX_GROUPS),
    orders=(ORDER, MAX_ORDERS),
    transport=(TIME, (MAX_LOCATIONS, MAX_LOCATIONS)),
    tools=(TOOL, MAX_TOOLS),
    events=(record(time=float, next=int), INITIAL_EVENT + 1),
    spare=(np.int32, MAX_LOTS),
    queue_links=(LINK, MAX_LOTS),
    upstream_links=(LINK, MAX_LOTS),
    families=(np.int32, MAX_STEPS),  # each group's batch steps, from its `first_family` on
    steps=(STEP, MAX_STEPS),
    lead_times=(float, MAX_STEPS),  # room for the forecasts to work in
    setup_changes=(SETUP_CHANGE, MAX_SETUP_CHANGES),
    outages=(OUTAGE, MAX_OUTAGES),
    lots=(LOT, MAX_LOTS),
    dedicated_tools=(np.int16, (MAX_LOTS, MAX_DEDICATIONS)),
    open_limits=(record(step=int, deadline=float), (MAX_LOTS, MAX_OPEN_LIMITS)),
    event_buffer=(BUFFERED_EVENT, EVENT_BUFFER_SIZE),
)


def new_state(system: System, seed: SeedSequence) -> Records:
    """The fab before its first event, in an array of one: numba takes a bare record slowly."""
    state = np.zeros(1, FAB)
    fab, model, initial = state[0], system.model, system.model.orders.initial
    for name, records in (
        ("groups", system.groups),
        ("tools", system.tools),
        ("idle", np.arange(len(system.tools))),
        ("steps", system.steps),
        ("families", np.concatenate(system.families)),
        ("setup_changes", model.setup_changes),
        ("orders", system.orders),
        ("outages", system.outages),
        ("lots", initial),
    ):
        fab[name][: len(records)] = records
    fab["transport"][: len(model.transport), : len(model.transport)] = model.transport
    # A small fab's ring then fits the processor's fastest cache.
    buckets = min(64 << len(system.tools).bit_length(), MAX_BUCKETS)
    fab["buckets"][:buckets], fab["last_bucket"] = NONE, buckets - 1
    fab["seed"] = substream(seed, 0).bit_generator.random_raw() >> 1
    fab["order_count"], fab["outage_count"] = len(system.orders), len(system.outages)
    fab["initial_count"] = fab["lots_used"] = len(initial)
    fab["forecasts"] = (system.groups["furnace"] != NONE).any()
    fab["horizon"] = system.horizon
    fab["ticks_a_minute"] = _TICKS_AN_EVENT * (system.expected_events + 1) / system.horizon
    return state
