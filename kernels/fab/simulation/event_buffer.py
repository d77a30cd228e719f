"""Notes what happens for `events` and `history`, if the replication is traced."""

from kernels.core.compiling.jit import inlined
from kernels.fab.records import MAX_BATCH_WAFERS, NONE, Record
from kernels.fab.simulation.state import TRACE_PLACES


@inlined
def note(fab: Record, kind: int, lot: int, tool: int) -> None:
    if fab.traces:
        entry = fab.notes[fab.note_count]
        entry.time, entry.kind, entry.tool, entry.step = fab.now, kind, tool, NONE
        if lot != NONE:
            its = fab.lots[lot]
            entry.order, entry.number, entry.step = its.order, its.number, its.step
            entry.wafers = its.wafers
        fab.note_count += 1


@inlined
def is_nearly_full(fab: Record) -> bool:
    """One decision may start a whole batch of one-wafer lots."""
    return fab.note_count > TRACE_PLACES - 2 * MAX_BATCH_WAFERS
