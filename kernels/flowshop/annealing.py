"""Simulated annealing, for the schedules that branching is slow to find."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.core.compiling.jit import compiled, inlined
from kernels.core.solving import Budget, slices
from kernels.flowshop.incumbent import Incumbent
from kernels.flowshop.instance import Plan


class Assignment(NamedTuple):
    """The job of each order, now and in the best schedule."""

    capacity: int
    sizes: NDArray[np.int64]
    times: NDArray[np.float64]
    job_of: NDArray[np.int64]
    best_job_of: NDArray[np.int64]
    loads: NDArray[np.int64]
    #: The current makespan and the best.
    makespans: NDArray[np.float64]
    #: Scratch space, by machine.
    free: NDArray[np.float64]


def anneal(best: Incumbent, budget: Budget, work: int) -> None:
    """Cool once, from the best schedule. The moves depend on `work` alone."""
    instance = best.instance
    job_of = np.zeros(len(instance.sizes), np.int64)
    loads = np.zeros(instance.jobs, np.int64)
    for job, orders in enumerate(best.plan):
        job_of[orders], loads[job] = job, instance.load(orders)
    times = np.array(best.clock.unit_ticks, np.float64)
    state = Assignment(
        capacity=instance.capacity,
        sizes=np.array(instance.sizes, np.int64),
        times=times,
        job_of=job_of,
        best_job_of=job_of.copy(),
        loads=loads,
        makespans=np.full(2, float(best.makespan)),
        free=np.zeros_like(times),
    )
    hottest = 0.2 * state.sizes.mean() * times.mean()
    rng = np.random.default_rng(work)
    moves, done = work // (len(loads) * len(times)), 0
    for steps in slices(budget, first=64):
        steps = min(steps, moves - done, 2**16)
        if steps == 0:
            break
        temperatures = hottest * 0.003 ** (np.arange(done, done + steps) / moves)
        _try_moves(state, rng.random((steps, 4)), temperatures)
        done += steps

    plan: Plan = [[] for _ in loads]
    for order, job in enumerate(state.best_job_of.tolist()):
        plan[job].append(order)
    best.offer([job for job in plan if job])


@compiled
def _try_moves(
    state: Assignment, draws: NDArray[np.float64], temperatures: NDArray[np.float64]
) -> None:
    """Move an order to another job, or swap it with an order there."""
    sizes, job_of, loads = state.sizes, state.job_of, state.loads
    for move in range(len(draws)):
        order, other = int(draws[move, 0] * len(sizes)), int(draws[move, 1] * len(sizes))
        is_swap = draws[move, 2] < 0.7
        source = job_of[order]
        target = job_of[other] if is_swap else int(draws[move, 1] * len(loads))
        shift = sizes[order] - is_swap * sizes[other]
        if source == target or max(loads[target] + shift, loads[source] - shift) > state.capacity:
            continue
        loads[source] -= shift
        loads[target] += shift
        makespan = _makespan(state)
        if makespan > state.makespans[0] - temperatures[move] * np.log(1 - draws[move, 3]):
            loads[source] += shift
            loads[target] -= shift
            continue
        job_of[order], state.makespans[0] = target, makespan
        if is_swap:
            job_of[other] = source
        if makespan < state.makespans[1]:
            state.makespans[1] = makespan
            for each in range(len(sizes)):
                state.best_job_of[each] = job_of[each]


@inlined
def _makespan(state: Assignment) -> float:
    for machine in range(len(state.times)):
        state.free[machine] = 0.0
    end = 0.0
    for job in range(len(state.loads)):
        end = 0.0
        for machine in range(len(state.times)):
            end = max(end, state.free[machine]) + state.loads[job] * state.times[machine]
            state.free[machine] = end
    return end
