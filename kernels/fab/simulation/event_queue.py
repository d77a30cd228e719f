"""The events ahead, in a calendar queue (Brown, 1988): a ring of short, sorted lists.

A bucket holds the events of one tick, and of the same tick in later turns of the ring. Ticks are
so short that most buckets are empty, and a bit for each lets the search skip 64 at once.
"""

import numpy as np
from numba.cpython.unsafe import numbers

from kernels.core.compiling import uncompiled
from kernels.core.compiling.jit import inlined
from kernels.fab.records import NONE, Record

trailing_zeros = uncompiled.trailing_zeros if uncompiled.NUMBA_IS_OFF else numbers.trailing_zeros


@inlined
def schedule(fab: Record, event: int, time: float) -> None:
    """Events of the same moment keep the order in which they were scheduled."""
    if time > fab.horizon:
        return
    time = max(time, fab.now)
    bucket = int(time * fab.ticks_a_minute) & fab.last_bucket
    before, after = NONE, int(fab.buckets[bucket])
    while after != NONE and fab.events[after].time <= time:
        before, after = after, fab.events[after].next
    fab.events[event].time, fab.events[event].next = time, after
    if before == NONE:
        fab.buckets[bucket] = event
        fab.occupied[bucket >> 6] |= np.int64(1) << (bucket & 63)
    else:
        fab.events[before].next = event


@inlined
def has_event_now(fab: Record) -> bool:
    event = fab.buckets[fab.tick & fab.last_bucket]
    return event != NONE and fab.events[event].time == fab.now


@inlined
def next_event(fab: Record) -> int:
    """Take the next event and move the clock to it, or else to `until` and return NONE."""
    tick, last_tick = fab.tick, int(fab.until * fab.ticks_a_minute)
    while tick <= last_tick:
        bucket = tick & fab.last_bucket
        ahead = fab.occupied[bucket >> 6] >> (bucket & 63)
        if ahead == 0:
            tick = (tick | 63) + 1
            continue
        tick += trailing_zeros(ahead)
        bucket = tick & fab.last_bucket
        event = fab.buckets[bucket]
        time, after = fab.events[event].time, fab.events[event].next
        if time * fab.ticks_a_minute < tick + 1 and time <= fab.until:
            fab.buckets[bucket] = after
            fab.occupied[bucket >> 6] ^= np.int64(after == NONE) << (bucket & 63)
            fab.tick, fab.now = tick, time
            return event
        tick += 1
    fab.tick, fab.now = last_tick, fab.until
    return NONE
