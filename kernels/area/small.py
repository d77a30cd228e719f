"""Solves a handful of jobs in plain Python, by dynamic programming over sets of them.

A set is a whole number with a bit for each job.
"""

from collections.abc import Iterator

from kernels.area.instance import Batches
from kernels.area.problem import Area, AreaMachine, Best, Plan
from kernels.core.solving import Budget

SMALL = 8


def solve_small(best: Best, budget: Budget) -> bool:
    """Settle `best`, unless time runs out. Returns whether no plan keeps the hard limits."""
    area = best.area
    alone: dict[AreaMachine, dict[int, tuple[int, Batches]]] = {}
    so_far: dict[int, tuple[int, Plan]] = {0: (0, [])}
    everything = 2 ** len(area.jobs) - 1
    for machine in area.machines:
        if budget.spent:
            return False
        if machine not in alone:
            alone[machine] = _on_one_machine(area, machine)
        before, so_far = so_far, {}
        for done, (cost, plan) in before.items():
            for part in alone[machine].keys() & _subsets(everything - done):
                more, batches = alone[machine][part]
                if done + part not in so_far or cost + more < so_far[done + part][0]:
                    so_far[done + part] = cost + more, [*plan, batches]
    if everything in so_far:
        best.bound, plan = so_far[everything]
        best.offer(plan)
    return everything not in so_far


def _on_one_machine(area: Area, machine: AreaMachine) -> dict[int, tuple[int, Batches]]:
    """For each set that can run on it, the least cost and its batches."""
    sets = range(1, 2 ** len(area.jobs))
    members = {chosen: [job for job in area.jobs if chosen >> job & 1] for chosen in sets}
    batches = {
        chosen: jobs
        for chosen, jobs in members.items()
        if len({area.family[job] for job in jobs}) == 1 and area.fits(machine, jobs)
    }
    # For each set, ends and costs such that a later end is cheaper.
    fronts: dict[int, list[tuple[int, int, Batches]]] = {0: [(0, 0, [])]}
    for chosen in sets:
        outcomes = []
        for last in batches.keys() & _subsets(chosen):
            batch = batches[last]
            for free_at, cost, earlier in fronts[chosen - last]:
                start = area.start(machine, batch, free_at)
                if not area.overdue(batch, start):
                    end = start + area.processing[batch[0]]
                    outcomes.append((end, cost + area.batch_cost(batch, end), [*earlier, batch]))
        front = fronts[chosen] = []
        for outcome in sorted(outcomes, key=lambda each: (*each[:2], len(each[2]))):
            if not front or outcome[1] < front[-1][1]:
                front.append(outcome)
    return {chosen: front[-1][1:] for chosen, front in fronts.items() if front}


def _subsets(chosen: int) -> Iterator[int]:
    part = chosen
    while part:
        yield part
        part = (part - 1) & chosen
    yield 0
