"""Buffers the events of a traced replication, until Python takes them."""

from kernels.core.compiling.jit import inlined
from kernels.fab.records import MAX_BATCH_WAFERS, NONE, Record
from kernels.fab.simulation.state import EVENT_BUFFER_SIZE


@inlined
def buffer_event(fab: Record, kind: int, lot: int, tool: int) -> None:
    if fab.traces:
        entry = fab.event_buffer[fab.events_buffered]
        entry.time, entry.kind, entry.tool, entry.step = fab.now, kind, tool, NONE
        if lot != NONE:
            its = fab.lots[lot]
            entry.order, entry.number, entry.step = its.order, its.number, its.step
            entry.wafers = its.wafers
        fab.events_buffered += 1


@inlined
def is_nearly_full(fab: Record) -> bool:
    """One decision may start a whole batch of one-wafer lots."""
    return fab.events_buffered > EVENT_BUFFER_SIZE - 2 * MAX_BATCH_WAFERS
