"""Verifies a solution against the problem's definition, sharing no logic with the solvers."""

from itertools import pairwise

from kernels.flowshop.instance import Instance
from kernels.flowshop.schedule import Solution


class WrongScheduleError(RuntimeError):
    """A solver is at fault, never the input."""


def check(instance: Instance, solution: Solution) -> None:
    schedule = solution.schedule
    rounding = 1e-12 * solution.objective
    sizes = dict(zip(instance.names, instance.sizes, strict=True))

    scheduled = [name for batch in schedule for name in batch.orders]
    _require(sorted(scheduled) == sorted(sizes), "each order is in exactly one job")
    _require(len(schedule) <= instance.jobs, "no more jobs are used than there are")
    for batch in schedule:
        load = sum(sizes[name] for name in batch.orders)
        _require(0 < load <= instance.capacity, "a job is neither empty nor over capacity")
        _require(batch.size == float(load * instance.unit), "a job's size is that of its orders")
        arrival = 0.0
        for start, end, each in zip(batch.starts, batch.ends, instance.unit_times, strict=True):
            _require(start >= arrival, "a job visits the machines in turn, from time 0")
            _require(abs(end - start - load * float(each)) <= rounding, "a job takes its time")
            arrival = end
    for earlier, later in pairwise(schedule):
        apart = all(end <= start for end, start in zip(earlier.ends, later.starts, strict=True))
        _require(apart, "a machine holds one job at a time")
    _require(solution.objective == schedule[-1].end, "the makespan is the last job's end")
    _require(solution.bound <= solution.objective, "the bound is no more than the makespan")


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise WrongScheduleError(f"the solver's schedule breaks the rule that {rule}")
