"""Gives a family's jobs their best places in batches whose starts are known.

This is a transportation problem. It starts from the last solution and its dual values, the rents,
and seats each job that is no longer content along a shortest path. Empty places are taken by
blanks, which cost nothing anywhere. A batch in the problem is called a slot.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kernels.area.annealing.state import (
    MOST_SEATS,
    MOST_SLOTS,
    NONE,
    Walk,
    empty_batch,
    free_at,
    job_cost,
    seats,
    send,
    touch,
)
from kernels.area.scaled import Shop
from kernels.core.compiling.jit import inlined

_BLANK = 0
#: A batch trades jobs with about this many others, or among this many jobs.
_NEAR_BATCHES, _NEAR_JOBS = 8, 256
#: Costs are about 1, and differences below this are the rounding of floats.
_TIE = 1e-11
_SLOT = np.dtype(
    [(name, "i8") for name in ("batch", "seats", "taken", "reached", "from_slot", "from_seat")]
)
_GUEST = np.dtype([("job", "i8"), ("least", "f8")])


class Seating(NamedTuple):
    """Scratch. A guest is a job of the problem, or the blank."""

    slots: np.ndarray
    guests: np.ndarray
    #: By guest and slot.
    costs: np.ndarray
    #: By slot.
    starts: np.ndarray
    rents: np.ndarray
    distances: np.ndarray
    #: By slot and seat: its guest.
    seated: np.ndarray
    #: The guests without a seat.
    standing: np.ndarray
    gains: np.ndarray


def new_seating() -> Seating:
    guests = MOST_SLOTS * MOST_SEATS + 1
    starts, rents, distances = np.zeros((3, MOST_SLOTS))
    return Seating(
        np.zeros(MOST_SLOTS, _SLOT),
        np.zeros(guests, _GUEST),
        np.zeros((guests, MOST_SLOTS)),
        starts,
        rents,
        distances,
        np.zeros((MOST_SLOTS, MOST_SEATS), np.int64),
        np.zeros(guests, np.int64),
        np.zeros(MOST_SEATS + 1),
    )


@inlined
def can_reseat(shop: Shop, machine: int, family: int) -> bool:
    return bool(shop.families[family].one_size) and 0 < seats(shop, machine, family) <= MOST_SEATS


@inlined
def reopen(shop: Shop, walk: Walk, seating: Seating, state: Any, number: int) -> float:
    """Mark a batch for `reseat`, and return a bound on the change in cost from its new start.

    At the jobs' present prices, a batch is worth what its best jobs would gain by joining it.
    """
    batch = walk.batches[number]
    batch.opened_in = state.trial
    estimate = batch.count * batch.rent
    if number != state.dropped:
        room, gains = seats(shop, batch.trial_machine, batch.family), seating.gains
        for seat in range(room + 1):
            gains[seat] = 0.0
        low, stop = _near(shop, walk, state, number)
        for other in range(low, stop):
            if shop.jobs[other].ready > batch.trial_start:
                break
            gain = walk.places[other].price - job_cost(shop.jobs[other], batch.trial_start, state)
            if gain > gains[room]:
                seat = room
                while seat > 0 and gains[seat - 1] < gain:
                    gains[seat] = gains[seat - 1]
                    seat -= 1
                gains[seat] = gain
        for seat in range(room):
            estimate -= gains[seat]
        batch.trial_rent = (gains[room - 1] + gains[room]) / 2
        state.work += 20 + 4 * (stop - low)
    opening = walk.openings[batch.family]
    if opening.trial != state.trial:
        opening.trial, opening.batch, opening.estimate = state.trial, number, 0.0
        walk.opened[state.opened] = batch.family
        state.opened += 1
    opening.estimate += estimate
    return estimate


@inlined
def _near(shop: Shop, walk: Walk, state: Any, number: int) -> tuple[int, int]:
    """The jobs that may come to a batch: a range of its family, around one of its own."""
    batch = walk.batches[number]
    family = shop.families[batch.family]
    centre = walk.members[number, state.trial % batch.count if batch.count else 0]
    width = min(_NEAR_BATCHES * seats(shop, batch.trial_machine, batch.family), _NEAR_JOBS)
    low = max(family.first, min(centre - width // 2, family.stop - width))
    return low, min(family.stop, low + width)


@inlined
def reseat(
    shop: Shop, walk: Walk, seating: Seating, state: Any, family: int, allowance: float
) -> float:
    """Set the `trial_batch` of a family's jobs, and return the change in their cost.

    That is infinite if they cannot be seated, or not within `allowance`.
    """
    count = _gather(shop, walk, seating, state, family)
    if count <= 0:
        return math.inf
    slots, rents, costs = seating.slots, seating.rents, seating.costs
    guests = standing = places = 0
    # The dual value less the present cost. Each path raises it, to the true change in the end.
    change, lowest = 0.0, math.inf
    for slot in range(count):
        places += slots[slot].seats
        change -= slots[slot].seats * rents[slot]
        lowest = min(lowest, rents[slot])
    for slot in range(count + 1):
        number = slots[slot].batch if slot < count else state.dropped
        if number == NONE or walk.batches[number].family != family:
            break
        change -= walk.batches[number].trial_cost
        for seat in range(walk.batches[number].count):
            guests += 1
            job, least = shop.jobs[walk.members[number, seat]], math.inf
            for other in range(count):
                start = seating.starts[other]
                costs[guests, other] = job_cost(job, start, state) if start >= job.ready else np.inf
                least = min(least, costs[guests, other] + rents[other])
            seating.guests[guests].job = walk.members[number, seat]
            seating.guests[guests].least = least
            change += least
            has_room = slot < count and slots[slot].taken < slots[slot].seats
            if has_room and costs[guests, slot] + rents[slot] <= least + _TIE:
                seating.seated[slot, slots[slot].taken] = guests
                slots[slot].taken += 1
            else:
                seating.standing[standing] = guests
                standing += 1
    state.work += guests * (10 + 2 * count)
    if places < guests:
        return math.inf
    blanks = places - guests
    change += blanks * lowest
    seating.guests[_BLANK].least = lowest
    for slot in range(count):
        while blanks and rents[slot] <= lowest + _TIE and slots[slot].taken < slots[slot].seats:
            seating.seated[slot, slots[slot].taken] = _BLANK
            slots[slot].taken += 1
            blanks -= 1
    for index in range(standing + blanks):
        if not change <= allowance:
            return math.inf
        change += _seat(seating, state, count, seating.standing[index] if index < standing else 0)
    if change <= allowance:
        _note(walk, seating, state, count)
    return change


@inlined
def _gather(shop: Shop, walk: Walk, seating: Seating, state: Any, family: int) -> int:
    """Make slots of the family's reopened batches and of those near. NONE if they are too many."""
    low, stop = _near(shop, walk, state, walk.openings[family].batch)
    seating.slots[0].batch = _spare(shop, walk, state, family)
    count, changed = int(seating.slots[0].batch != NONE), state.changed
    for index in range(changed + stop - low):
        is_changed = index < changed
        number = walk.changed[index] if is_changed else walk.places[low + index - changed].batch
        batch = walk.batches[number]
        if is_changed and (batch.family != family or batch.opened_in != state.trial):
            continue
        if batch.gathered_in == state.trial or number == state.dropped:
            continue
        fits = count < MOST_SLOTS - 1 and batch.count <= MOST_SEATS
        if fits and can_reseat(shop, batch.trial_machine, family):
            batch.gathered_in, seating.slots[count].batch = state.trial, number
            count += 1
        elif is_changed:
            return NONE
    for index in range(count):
        slot, batch = seating.slots[index], walk.batches[seating.slots[index].batch]
        slot.seats, slot.taken = seats(shop, batch.trial_machine, family), 0
        seating.starts[index], seating.rents[index] = batch.trial_start, batch.trial_rent
    state.work += 3 * (changed + stop - low)
    return count


@inlined
def _spare(shop: Shop, walk: Walk, state: Any, family: int) -> int:
    """An empty batch after the line that ends first, for the jobs that a trial crowds out.

    Its start ignores the trial, so it is a guess until the trial is kept.
    """
    machine, start = NONE, math.inf
    for other in range(len(shop.machines)):
        end = free_at(shop, walk, other, walk.lengths[other])
        if end < start and can_reseat(shop, other, family):
            machine, start = other, end
    if machine == NONE:
        return NONE
    number = empty_batch(walk, state, family)
    last_ready = shop.jobs[shop.families[family].stop - 1].ready
    walk.batches[number].trial_machine = machine
    walk.batches[number].trial_start = max(start, last_ready)
    return number


@inlined
def _seat(seating: Seating, state: Any, count: int, guest: int) -> float:
    """Dijkstra's search for the cheapest chain of guests who make way. Returns its length."""
    slots, rents, costs, distances = seating.slots, seating.rents, seating.costs, seating.distances
    for slot in range(count):
        distances[slot] = costs[guest, slot] + rents[slot] - seating.guests[guest].least
        slots[slot].reached, slots[slot].from_slot = False, NONE
    while True:
        nearest, length = NONE, math.inf
        for slot in range(count):
            distance = distances[slot] - _TIE * (slots[slot].taken < slots[slot].seats)
            if distance < length and not slots[slot].reached:
                nearest, length = slot, distance
        if nearest == NONE:
            return math.inf
        length = distances[nearest]
        if slots[nearest].taken < slots[nearest].seats:
            break
        slots[nearest].reached = True
        for seat in range(slots[nearest].taken):
            other = seating.seated[nearest, seat]
            base = length - costs[other, nearest] - rents[nearest]
            for slot in range(count):
                distance = base + costs[other, slot] + rents[slot]
                if distance < distances[slot] - _TIE and not slots[slot].reached:
                    distances[slot] = distance
                    slots[slot].from_slot, slots[slot].from_seat = nearest, seat
        state.work += (2 + slots[nearest].taken) * (6 + count)
    for slot in range(count):
        if slots[slot].reached:
            rents[slot] += length - distances[slot]
    seat = slots[nearest].taken
    slots[nearest].taken += 1
    while slots[nearest].from_slot != NONE:
        giver, given = slots[nearest].from_slot, slots[nearest].from_seat
        seating.seated[nearest, seat] = seating.seated[giver, given]
        nearest, seat = giver, given
    seating.seated[nearest, seat] = guest
    state.work += 20 + 4 * count
    return length


@inlined
def _note(walk: Walk, seating: Seating, state: Any, count: int) -> None:
    lowest = math.inf
    for slot in range(count):
        lowest = min(lowest, seating.rents[slot])
    for slot in range(count):
        number = seating.slots[slot].batch
        touch(walk, state, number)
        walk.batches[number].trial_rent = seating.rents[slot] - lowest
        for seat in range(seating.slots[slot].taken):
            if seating.seated[slot, seat] != _BLANK:
                walk.places[seating.guests[seating.seated[slot, seat]].job].trial_batch = number


@inlined
def move_reseated(walk: Walk, state: Any) -> None:
    """Put each job of the changed batches into its `trial_batch`."""
    for index in range(state.changed):
        number = walk.changed[index]
        for seat in range(walk.batches[number].count - 1, -1, -1):
            target = walk.places[walk.members[number, seat]].trial_batch
            if target != number:
                send(walk, number, seat, target)
