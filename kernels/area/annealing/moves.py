"""Draws a move, and writes it down as edits of one or two machines' lines."""

from typing import Any

from kernels.area.annealing.state import Walk, below, empty_batch, free_at, load, send, touch
from kernels.area.scaled import Shop
from kernels.core.compiling.jit import inlined

#: Two machines trade all their later batches only if those are no more than this.
_LONGEST_TAIL = 30


@inlined
def propose_batches(shop: Shop, walk: Walk, state: Any, machine: int, position: int) -> None:
    """Move the batch in this place, with some of its neighbours."""
    other = below(state, len(shop.machines))
    if other == machine or below(state, 4) == 0:
        _reorder(walk, state, machine, position)
    else:
        _trade(shop, walk, state, machine, position, other)


@inlined
def propose_slots(shop: Shop, walk: Walk, state: Any, job: int, number: int) -> None:
    """Add a batch for a job, drop a batch or do both, or let one wait for another job."""
    kind, batch = below(state, 4), walk.batches[number]
    if kind == 0:
        state.held = number
        state.hold = shop.jobs[
            _relative(shop, state, walk.members[number, 0], 2 * batch.count)
        ].ready
        _put(walk, _edit(walk, state, batch.machine, batch.position, batch.position + 1), number)
        return
    machine, low = batch.machine, batch.position
    if kind > 1:
        machine, low = _place_for(shop, walk, state, job)
    drops = kind != 2 and low < walk.lengths[machine]
    edit = _edit(walk, state, machine, low, low + drops)
    if drops:
        state.dropped = walk.lines[machine, low]
    if kind > 1:
        state.held, state.hold = (
            empty_batch(walk, state, shop.jobs[job].family),
            shop.jobs[job].ready,
        )
        walk.members[state.held, 0] = job  # Where `reopen` looks for jobs.
        _put(walk, edit, state.held)


@inlined
def propose_jobs(shop: Shop, walk: Walk, state: Any, job: int) -> None:
    """Move a job to another batch or a new one, perhaps with others or in exchange for others.

    The jobs do move. Their `batch` still says where they were, and `trial_batch` where they are.
    """
    source, kind = walk.places[job].batch, below(state, 8)
    target = walk.places[_relative(shop, state, job, 2 << below(state, 6))].batch
    if kind == 0:
        target = empty_batch(walk, state, shop.jobs[job].family)
        machine, position = _place_for(shop, walk, state, job)
    elif target == source:
        return
    else:
        machine, position = walk.batches[target].machine, walk.batches[target].position
    touch(walk, state, source)
    touch(walk, state, target)
    room = shop.room[machine, shop.jobs[job].family]
    if kind > 4:
        send(walk, target, below(state, walk.batches[target].count), source)
    takes_all = below(state, 4) == 0
    for seat in range(walk.batches[source].count - 1, -1, -1):
        member = walk.members[source, seat]
        if member == job or (takes_all and walk.places[member].batch == source):
            # Those that were there make way, if they must.
            while member == job and load(shop, walk, target) + shop.jobs[job].size > room:
                if not walk.batches[target].count:
                    break
                send(walk, target, below(state, walk.batches[target].count), source)
            if load(shop, walk, target) + shop.jobs[member].size <= room:
                send(walk, source, seat, target)

    home, at = walk.batches[source].machine, walk.batches[source].position
    stop = position + (kind > 0)
    if home == machine:
        edit = _edit(walk, state, home, min(at, position), max(at + 1, stop))
        _copy(walk, edit, home, min(at, position), position)
        _put(walk, edit, target)
        _copy(walk, edit, home, stop, max(at + 1, stop))
    else:
        _put(walk, _edit(walk, state, home, at, at + 1), source)
        _put(walk, _edit(walk, state, machine, position, stop), target)


@inlined
def send_back(walk: Walk, number: int) -> None:
    """Undo `propose_jobs` for the jobs that came to this batch."""
    for seat in range(walk.batches[number].count - 1, -1, -1):
        home = walk.places[walk.members[number, seat]].batch
        if home != number:
            send(walk, number, seat, home)


@inlined
def _reorder(walk: Walk, state: Any, machine: int, position: int) -> None:
    """Exchange two stretches of a line, of which one may be empty."""
    length = walk.lengths[machine]
    first, second = _few(state), _few(state)
    between = below(state, 1 << below(state, 5))
    if between and below(state, 3):
        first, second = (first, 0) if below(state, 2) else (0, second)
    span = first + between + second
    if span <= length:
        low = max(0, min(position - below(state, span), length - span))
        edit = _edit(walk, state, machine, low, low + span)
        _copy(walk, edit, machine, low + first + between, low + span)
        _copy(walk, edit, machine, low + first, low + first + between)
        _copy(walk, edit, machine, low, low + first)


@inlined
def _trade(shop: Shop, walk: Walk, state: Any, machine: int, low: int, other: int) -> None:
    """Exchange stretches of two lines, mostly of about one start and one length."""
    length, other_length = walk.lengths[machine], walk.lengths[other]
    begin = free_at(shop, walk, machine, low)
    spread = 1 << below(state, 4) >> 1
    other_low = _position_at(shop, walk, other, begin) + below(state, 2 * spread + 1) - spread
    other_low = max(0, min(other_low, other_length))
    high, kind = min(low + _few(state), length), below(state, 8)
    if kind == 0 and max(length - low, other_length - other_low) <= _LONGEST_TAIL:
        high, other_high = length, other_length
    elif kind < 4:
        other_high = min(other_low + _few(state) - below(state, 2), other_length)
    else:
        end = free_at(shop, walk, other, other_low) + free_at(shop, walk, machine, high) - begin
        other_high = max(other_low, _position_at(shop, walk, other, end))
    _copy(walk, _edit(walk, state, machine, low, high), other, other_low, other_high)
    _copy(walk, _edit(walk, state, other, other_low, other_high), machine, low, high)


@inlined
def _few(state: Any) -> int:
    return 1 + below(state, 1 + below(state, 2) * below(state, 5))


@inlined
def _relative(shop: Shop, state: Any, job: int, reach: int) -> int:
    """A job of the same family that is ready at about the same time."""
    family = shop.families[shop.jobs[job].family]
    low, stop = max(family.first, job - reach), min(family.stop, job + reach + 1)
    return low + below(state, stop - low)


@inlined
def _place_for(shop: Shop, walk: Walk, state: Any, job: int) -> tuple[int, int]:
    """A machine, and a position there from about when a job is ready to just after its start."""
    machine = below(state, len(shop.machines))
    ready, start = shop.jobs[job].ready, walk.batches[walk.places[job].batch].start
    position = _position_at(shop, walk, machine, ready + (start - ready) * below(state, 17) / 16)
    return machine, min(position + below(state, 2) * below(state, 3), walk.lengths[machine])


@inlined
def _position_at(shop: Shop, walk: Walk, machine: int, time: float) -> int:
    """The position in a line whose gap is nearest to a time."""
    low, high = 0, walk.lengths[machine]
    while low < high:
        middle = (low + high) // 2
        batch = walk.batches[walk.lines[machine, middle]]
        is_before = batch.start + shop.families[batch.family].length / 2 < time
        low, high = (middle + 1, high) if is_before else (low, middle)
    return low


@inlined
def _edit(walk: Walk, state: Any, machine: int, low: int, high: int) -> int:
    edit = walk.edits[state.edits]
    edit.machine, edit.low, edit.high, edit.count = machine, low, high, 0
    state.edits += 1
    return state.edits - 1


@inlined
def _put(walk: Walk, edit: int, number: int) -> None:
    walk.inserts[edit, walk.edits[edit].count] = number
    walk.edits[edit].count += 1


@inlined
def _copy(walk: Walk, edit: int, machine: int, low: int, high: int) -> None:
    for position in range(low, high):
        _put(walk, edit, walk.lines[machine, position])
