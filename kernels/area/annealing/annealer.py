"""The annealer's loop, and its handle for Python."""

import math
from typing import Any

import numpy as np

from kernels.area.annealing.assignment import (
    Transportation,
    can_reassign,
    move_reassigned,
    new_transportation,
    reassign,
    reopen,
)
from kernels.area.annealing.moves import (
    move_jobs_back,
    propose_add_or_drop,
    propose_batches,
    propose_jobs,
)
from kernels.area.annealing.state import (
    BATCH,
    EDIT,
    JOB_STATE,
    NONE,
    OPENING,
    STATE,
    Schedule,
    touch,
)
from kernels.area.annealing.timing import keep_trial, retime, time_edit
from kernels.area.problem import Plan
from kernels.area.scaled import Problem, ScaledArrays
from kernels.core.compiling.jit import compiled, inlined, without_refcounts
from kernels.core.solving.draws import below


class Annealer:
    """Moves from plan to plan, at whatever temperature it is given."""

    def __init__(self, scaled: ScaledArrays, seed: int) -> None:
        self._scaled, self._problem = scaled, scaled.problem
        count, machines = len(scaled.order), len(self._problem.machines)
        # A trial may overfill a batch with the jobs of another for a moment.
        most_in_family = int(np.bincount(self._problem.jobs["family"]).max())
        most_in_batch = int(self._problem.room.max() / self._problem.jobs["size"].min())
        batches = count + len(self._problem.families) + 1
        self._schedule = Schedule(
            np.zeros(batches, BATCH),
            np.zeros((batches, min(2 * most_in_batch + 1, most_in_family)), np.int16),
            np.zeros(count, JOB_STATE),
            np.zeros(count, np.int64),
            np.zeros((machines, batches), np.int16),
            np.zeros(machines, np.int64),
            np.zeros(batches, np.int64),
            np.zeros(2, EDIT),
            np.zeros((2, batches), np.int64),
            np.zeros(batches, np.int64),
            np.zeros(len(self._problem.families), np.int64),
            np.zeros(len(self._problem.families), OPENING),
            np.zeros((count, 2), np.int64),
        )
        self._position = np.argsort(scaled.order)
        self._transport = new_transportation()
        self._states = np.zeros(1, STATE)
        self._state = self._states[0]
        self._state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]

    def restart(self, plan: Plan, penalty_rate: float) -> None:
        """Go on from a plan. A broken hard limit costs `penalty_rate` for each unit of time."""
        schedule, state = self._schedule, self._state
        self.move_around(self._scaled.order)
        batches = [self._position[batch] for sequence in plan for batch in sequence]
        schedule.batches[:] = 0
        schedule.batches["stale"][: len(batches)] = True
        schedule.batches["count"][: len(batches)] = [len(batch) for batch in batches]
        schedule.batches["family"][: len(batches)] = self._problem.jobs["family"][
            [b[0] for b in batches]
        ]
        for number, batch in enumerate(batches):
            schedule.members[number, : len(batch)] = batch
        schedule.lengths[:] = [len(sequence) for sequence in plan]
        for machine, stop in enumerate(np.cumsum(schedule.lengths)):
            length = len(plan[machine])
            schedule.sequences[machine, :length] = range(stop - length, stop)
        schedule.unused[:] = range(len(schedule.unused))[::-1]
        state["unused"] = len(schedule.unused) - len(batches)
        state["penalty_rate"], state["penalty"] = penalty_rate, penalty_rate / 8
        state["cost"], state["best_cost"], state["best_keeps_limits"] = 0, math.inf, False
        state["next_check"] = 0

    def move_around(self, jobs: list[int]) -> None:
        """Until the next restart, make moves only where these jobs are."""
        self._schedule.chosen[: len(jobs)], self._state["chosen"] = self._position[jobs], len(jobs)

    def advance(self, temperature: float, work: int) -> None:
        """A unit of work is about a nanosecond."""
        self._state["temperature"] = temperature
        _anneal(self._problem, self._schedule, self._transport, self._states, work)

    @property
    def best_cost(self) -> float:
        """Since the restart, with any penalties."""
        return float(self._state["best_cost"])

    @property
    def is_overdue(self) -> bool:
        """The current plan breaks a hard limit."""
        starts = self._schedule.batches["start"][self._schedule.jobs["batch"]]
        return bool((starts > self._problem.jobs["latest"]).any())

    def best_plan(self) -> Plan:
        sequences: list[dict[int, list[int]]] = [{} for _ in self._problem.machines]
        best = self._schedule.best.tolist()
        for job, (machine, at) in zip(self._scaled.order, best, strict=True):
            sequences[machine].setdefault(at, []).append(job)
        return [[sequence[at] for at in sorted(sequence)] for sequence in sequences]


@without_refcounts
@compiled
def _anneal(
    problem: Problem, schedule: Schedule, transport: Transportation, states: np.ndarray, work: int
) -> None:
    state = states[0]
    stop = state.work + work
    if state.best_cost == math.inf:
        for machine in range(len(problem.machines)):
            retime(problem, schedule, state, machine)
    while True:
        if state.work >= state.next_check or state.work >= stop:
            _remember_if_best(problem, schedule, state)
            if state.work >= stop:
                return
        temperature = _propose(problem, schedule, state)
        allowance = -temperature * math.log((below(state, 2**30) + 1) / 2**30) + 1e-12
        if state.edits and _change(problem, schedule, transport, state, allowance) <= allowance:
            move_reassigned(schedule, state)
            keep_trial(problem, schedule, state)
        else:
            _forget_trial(schedule, state)


@inlined
def _propose(problem: Problem, schedule: Schedule, state: Any) -> float:
    """Start a trial, and return the temperature at which to judge it."""
    state.trial += 1
    state.work += 80
    state.edits = state.changed = state.opened = state.lent = 0
    state.held = state.dropped = NONE
    job = schedule.chosen[below(state, state.chosen)]
    machine = schedule.batches[schedule.jobs[job].batch].machine
    state.reassigns = can_reassign(problem, machine, problem.jobs[job].family)
    state.ignores_ready = below(state, 2)
    if below(state, 16) < (2 if state.reassigns else 11):
        # Among reassigned batches a job's move is only for what lies beyond their reach.
        temperature = 0.0 if state.reassigns else state.temperature / 2
        state.reassigns = False
        propose_jobs(problem, schedule, state, job)
        return temperature
    position = schedule.batches[schedule.jobs[job].batch].position + below(state, 3) - 1
    position = max(0, min(position, schedule.lengths[machine] - 1))
    if state.reassigns and below(state, 3) == 0:
        propose_add_or_drop(problem, schedule, state, job, schedule.sequences[machine, position])
    else:
        propose_batches(problem, schedule, state, machine, position)
        if state.reassigns and not _reorders_families(schedule, state):
            state.edits = 0
    return state.temperature


@inlined
def _reorders_families(schedule: Schedule, state: Any) -> bool:
    for index in range(state.edits):
        edit = schedule.edits[index]
        if edit.count != edit.high - edit.low:
            return True
        for step in range(edit.count):
            old = schedule.sequences[edit.machine, edit.low + step]
            new = schedule.inserts[index, step]
            if schedule.batches[old].family != schedule.batches[new].family:
                return True
    return False


@inlined
def _change(
    problem: Problem, schedule: Schedule, transport: Transportation, state: Any, allowance: float
) -> float:
    """What the trial adds to the cost; or anything above `allowance`, if it adds more than that."""
    change = 0.0
    for index in range(2):
        number = state.dropped if index else state.held
        if number != NONE:
            machine, batch = schedule.edits[0].machine, schedule.batches[number]
            if not can_reassign(problem, machine, batch.family):
                return math.inf
    if state.dropped != NONE:
        touch(schedule, state, state.dropped)
        change += reopen(problem, schedule, transport, state, state.dropped)
    for index in range(state.edits):
        left = allowance - change if index == state.edits - 1 else math.inf
        change += time_edit(problem, schedule, transport, state, index, left)
    for index in range(state.opened):
        if change > allowance:
            break
        family = schedule.opened[index]
        change -= schedule.openings[family].estimate
        change += reassign(problem, schedule, transport, state, family, allowance - change)
    return change if state.changed else math.inf


@inlined
def _forget_trial(schedule: Schedule, state: Any) -> None:
    for index in range(state.changed):
        if schedule.batches[schedule.changed[index]].stale:
            move_jobs_back(schedule, schedule.changed[index])
    for index in range(state.changed):
        number = schedule.changed[index]
        batch = schedule.batches[number]
        batch.trial_machine, batch.trial_start = batch.machine, batch.start
        batch.trial_cost, batch.trial_dual, batch.stale = batch.cost, batch.dual, False
        for place in range(batch.count if state.opened else 0):
            schedule.jobs[schedule.members[number, place]].trial_batch = number


@inlined
def _remember_if_best(problem: Problem, schedule: Schedule, state: Any) -> None:
    """Any plan that keeps the hard limits is better than any that does not."""
    is_cheaper = state.cost < state.best_cost - 1e-12
    if state.best_keeps_limits and not is_cheaper:
        return
    state.next_check = state.work + 20 * len(problem.jobs)
    keeps_limits = True
    for job in range(len(problem.jobs)):
        keeps_limits &= schedule.batches[schedule.jobs[job].batch].start <= problem.jobs[job].latest
    if keeps_limits or (is_cheaper and not state.best_keeps_limits):
        state.best_cost, state.best_keeps_limits = state.cost, keeps_limits
        for job in range(len(problem.jobs)):
            batch = schedule.batches[schedule.jobs[job].batch]
            schedule.best[job, 0], schedule.best[job, 1] = batch.machine, batch.position
