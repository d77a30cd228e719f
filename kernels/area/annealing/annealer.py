"""The annealer's loop, and its handle for Python."""

import math
from typing import Any

import numpy as np

from kernels.area.annealing.assignment import (
    Seating,
    can_reseat,
    move_reseated,
    new_seating,
    reopen,
    reseat,
)
from kernels.area.annealing.moves import propose_batches, propose_jobs, propose_slots, send_back
from kernels.area.annealing.state import (
    BATCH,
    EDIT,
    NONE,
    OPENING,
    PLACE,
    STATE,
    Walk,
    below,
    touch,
)
from kernels.area.annealing.timing import keep_trial, settle, time_edit
from kernels.area.problem import Plan
from kernels.area.scaled import Floats, Shop
from kernels.core.compiling.jit import compiled, inlined, without_refcounts


class Annealer:
    """A walk from plan to plan, at whatever temperature it is told."""

    def __init__(self, floats: Floats, seed: int) -> None:
        self._floats, self._shop = floats, floats.shop
        count, machines = len(floats.order), len(self._shop.machines)
        # A trial may overfill a batch with the jobs of another for a moment.
        most_in_family = int((self._shop.families["stop"] - self._shop.families["first"]).max())
        most_in_batch = int(self._shop.room.max() / self._shop.jobs["size"].min())
        batches = count + len(self._shop.families) + 1
        self._walk = Walk(
            np.zeros(batches, BATCH),
            np.zeros((batches, min(2 * most_in_batch + 1, most_in_family)), np.int16),
            np.zeros(count, PLACE),
            np.zeros(count, np.int64),
            np.zeros((machines, batches), np.int16),
            np.zeros(machines, np.int64),
            np.zeros(batches, np.int64),
            np.zeros(2, EDIT),
            np.zeros((2, batches), np.int64),
            np.zeros(batches, np.int64),
            np.zeros(len(self._shop.families), np.int64),
            np.zeros(len(self._shop.families), OPENING),
            np.zeros((count, 2), np.int64),
        )
        self._position = np.argsort(floats.order)
        self._seating = new_seating()
        self._states = np.zeros(1, STATE)
        self._state = self._states[0]
        self._state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]

    def restart(self, plan: Plan, fine_rate: float) -> None:
        """Go on from a plan. A broken hard limit costs `fine_rate` for each unit of time."""
        walk, state = self._walk, self._state
        self.move_around(self._floats.order)
        batches = [self._position[batch] for line in plan for batch in line]
        walk.batches[:] = 0
        walk.batches["stale"][: len(batches)] = True
        walk.batches["count"][: len(batches)] = [len(batch) for batch in batches]
        walk.batches["family"][: len(batches)] = self._shop.jobs["family"][[b[0] for b in batches]]
        for number, batch in enumerate(batches):
            walk.members[number, : len(batch)] = batch
        walk.lengths[:] = [len(line) for line in plan]
        for machine, stop in enumerate(np.cumsum(walk.lengths)):
            walk.lines[machine, : len(plan[machine])] = range(stop - len(plan[machine]), stop)
        walk.unused[:] = range(len(walk.unused))[::-1]
        state["unused"] = len(walk.unused) - len(batches)
        state["fine_rate"], state["fine"] = fine_rate, fine_rate / 8
        state["cost"], state["best_cost"], state["best_keeps_limits"] = 0, math.inf, False
        state["next_look"] = 0

    def move_around(self, jobs: list[int]) -> None:
        """Until the next restart, make moves only where these jobs are."""
        self._walk.chosen[: len(jobs)], self._state["chosen"] = self._position[jobs], len(jobs)

    def advance(self, temperature: float, work: int) -> None:
        """A unit of work is about a nanosecond."""
        self._state["temperature"] = temperature
        _anneal(self._shop, self._walk, self._seating, self._states, work)

    @property
    def best_cost(self) -> float:
        """Since the restart, with any fines."""
        return float(self._state["best_cost"])

    @property
    def is_overdue(self) -> bool:
        """The plan at which it stands breaks a hard limit."""
        starts = self._walk.batches["start"][self._walk.places["batch"]]
        return bool((starts > self._shop.jobs["latest"]).any())

    def best_plan(self) -> Plan:
        lines: list[dict[int, list[int]]] = [{} for _ in self._shop.machines]
        for job, (machine, at) in zip(self._floats.order, self._walk.best.tolist(), strict=True):
            lines[machine].setdefault(at, []).append(job)
        return [[line[at] for at in sorted(line)] for line in lines]


@without_refcounts
@compiled
def _anneal(shop: Shop, walk: Walk, seating: Seating, states: np.ndarray, work: int) -> None:
    state = states[0]
    stop = state.work + work
    if state.best_cost == math.inf:
        for machine in range(len(shop.machines)):
            settle(shop, walk, state, machine)
    while True:
        if state.work >= state.next_look or state.work >= stop:
            _remember_if_best(shop, walk, state)
            if state.work >= stop:
                return
        temperature = _propose(shop, walk, state)
        allowance = -temperature * math.log((below(state, 2**30) + 1) / 2**30) + 1e-12
        if state.edits and _change(shop, walk, seating, state, allowance) <= allowance:
            move_reseated(walk, state)
            keep_trial(shop, walk, state)
        else:
            _forget_trial(walk, state)


@inlined
def _propose(shop: Shop, walk: Walk, state: Any) -> float:
    """Start a trial, and return the temperature at which to judge it."""
    state.trial += 1
    state.work += 80
    state.edits = state.changed = state.opened = state.lent = 0
    state.held = state.dropped = NONE
    job = walk.chosen[below(state, state.chosen)]
    machine = walk.batches[walk.places[job].batch].machine
    state.reseats = can_reseat(shop, machine, shop.jobs[job].family)
    state.loose = below(state, 2)
    if below(state, 16) < (2 if state.reseats else 11):
        # Among reseated batches a job's move is only for what lies beyond their reach.
        temperature = 0.0 if state.reseats else state.temperature / 2
        state.reseats = False
        propose_jobs(shop, walk, state, job)
        return temperature
    position = walk.batches[walk.places[job].batch].position + below(state, 3) - 1
    position = max(0, min(position, walk.lengths[machine] - 1))
    if state.reseats and below(state, 3) == 0:
        propose_slots(shop, walk, state, job, walk.lines[machine, position])
    else:
        propose_batches(shop, walk, state, machine, position)
        if state.reseats and not _reorders_families(walk, state):
            state.edits = 0
    return state.temperature


@inlined
def _reorders_families(walk: Walk, state: Any) -> bool:
    for index in range(state.edits):
        edit = walk.edits[index]
        if edit.count != edit.high - edit.low:
            return True
        for step in range(edit.count):
            old, new = walk.lines[edit.machine, edit.low + step], walk.inserts[index, step]
            if walk.batches[old].family != walk.batches[new].family:
                return True
    return False


@inlined
def _change(shop: Shop, walk: Walk, seating: Seating, state: Any, allowance: float) -> float:
    """What the trial adds to the cost; or anything above `allowance`, if it adds more than that."""
    change = 0.0
    for index in range(2):
        number = state.dropped if index else state.held
        if number != NONE:
            machine, batch = walk.edits[0].machine, walk.batches[number]
            if not can_reseat(shop, machine, batch.family):
                return math.inf
    if state.dropped != NONE:
        touch(walk, state, state.dropped)
        change += reopen(shop, walk, seating, state, state.dropped)
    for index in range(state.edits):
        left = allowance - change if index == state.edits - 1 else math.inf
        change += time_edit(shop, walk, seating, state, index, left)
    for index in range(state.opened):
        if change > allowance:
            break
        change -= walk.openings[walk.opened[index]].estimate
        change += reseat(shop, walk, seating, state, walk.opened[index], allowance - change)
    return change if state.changed else math.inf


@inlined
def _forget_trial(walk: Walk, state: Any) -> None:
    for index in range(state.changed):
        if walk.batches[walk.changed[index]].stale:
            send_back(walk, walk.changed[index])
    for index in range(state.changed):
        number = walk.changed[index]
        batch = walk.batches[number]
        batch.trial_machine, batch.trial_start = batch.machine, batch.start
        batch.trial_cost, batch.trial_rent, batch.stale = batch.cost, batch.rent, False
        for seat in range(batch.count if state.opened else 0):
            walk.places[walk.members[number, seat]].trial_batch = number


@inlined
def _remember_if_best(shop: Shop, walk: Walk, state: Any) -> None:
    """Any plan that keeps the hard limits is better than any that does not."""
    is_cheaper = state.cost < state.best_cost - 1e-12
    if state.best_keeps_limits and not is_cheaper:
        return
    state.next_look = state.work + 20 * len(shop.jobs)
    keeps_limits = True
    for job in range(len(shop.jobs)):
        keeps_limits &= walk.batches[walk.places[job].batch].start <= shop.jobs[job].latest
    if keeps_limits or (is_cheaper and not state.best_keeps_limits):
        state.best_cost, state.best_keeps_limits = state.cost, keeps_limits
        for job in range(len(shop.jobs)):
            batch = walk.batches[walk.places[job].batch]
            walk.best[job, 0], walk.best[job, 1] = batch.machine, batch.position
