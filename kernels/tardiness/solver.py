"""`solve`: from a list of jobs to a checked schedule."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from numbers import Integral, Real

from kernels.area.checker import ExactBatch, check
from kernels.area.hard_limits import no_schedule
from kernels.area.instance import Incumbent
from kernels.area.model import Batch, Job, Machine, Solution
from kernels.area.problem import Area, Best
from kernels.area.search import improve
from kernels.area.validation import (
    MAX_MACHINES,
    Exact,
    ExactJob,
    ExactMachine,
    require_a_machine_for_each,
    validated,
    validated_machines,
)
from kernels.core.errors import ParameterError
from kernels.core.solving import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Budget
from kernels.core.solving.methods import method_named
from kernels.core.solving.progress import Progress, reporting
from kernels.tardiness.heuristics.batc import DEFAULT_LOOK_AHEAD, batc
from kernels.tardiness.heuristics.bia import bia, greedy_batches
from kernels.tardiness.one_machine import solve_exactly

METHODS = ("exact", "paper", "bia", "batc", "tree")
#: The others are for one machine that is always up, and jobs without sizes or hard limits.
AREA_METHODS = ("exact", "batc")
_MOST_WORKERS = 1024


def solve(
    jobs: Iterable[Job],
    capacity: int | None = None,
    *,
    machines: int | Iterable[Machine] = 1,
    method: str = "exact",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    workers: int | None = None,
    progress: Progress | None = None,
    dominance_1: bool = True,
    dominance_2: bool = True,
    look_ahead: float = DEFAULT_LOOK_AHEAD,
    places: Sequence[str] | None = None,
) -> Solution:
    """Schedule jobs on batch machines for the least total weighted tardiness.

    Args:
        jobs: Up to 10,000.
        capacity: The most jobs in a batch, on identical machines.
        machines: The number of identical machines, or a list of `Machine`. Up to 200.
        method: `exact` or `batc`; for one machine also `paper`, `bia` or `tree`.
        time_limit: In seconds, or None for no limit.
        memory_limit: In megabytes, for the search's tables, or None for no limit.
        workers: The most cores to use, or None for all that this process may use.
        progress: A function that another thread calls four times a second, with the best cost so
            far and the bound. The cost is None until a schedule meets the hard limits.
        dominance_1: For `paper`: use Dominance Property 1.
        dominance_2: For `paper`: use Dominance Property 2.
        look_ahead: For `batc`: its k, in mean processing times.
        places: Where each job came from, such as "row 3", for messages.

    Returns:
        The best schedule found, with a bound. A limit or Ctrl-C ends the search early.

    Raises:
        InputError: A job, a machine or an argument is wrong, or no machine can take a job.
        ImpossibleError: No schedule starts every job by its `latest_start`.
        NoScheduleFoundError: No such schedule was found in time, but one may exist.
        KeyboardInterrupt: Ctrl-C came before any such schedule was found.

    Example:
        >>> jobs = [Job("a", "oxide", 4, due=4), Job("b", "oxide", 4, ready=1, due=5)]
        >>> solve(jobs, capacity=1).objective, solve(jobs, capacity=1, machines=2).objective
        (3.0, 0.0)
    """
    method = method_named(method, METHODS)
    exact_machines = _machines(machines, capacity)
    workers = None if workers is None else _count("workers", workers, _MOST_WORKERS)
    if isinstance(look_ahead, bool) or not (
        isinstance(look_ahead, Real) and 1e-30 <= float(look_ahead) <= 1e30
    ):
        raise ParameterError(
            "look_ahead", f"look_ahead must be from 1e-30 to 1e30, not {look_ahead!r}"
        )
    budget = Budget(time_limit, memory_limit)
    exact_jobs = validated(list(jobs), places)
    require_a_machine_for_each(exact_jobs, exact_machines, places)
    area = Area(exact_jobs, exact_machines)
    alone = Incumbent.first(area, greedy_batches(area)) if area.is_one_plain_machine else None
    if not alone and method not in AREA_METHODS:
        raise ParameterError("method", only_for_one_machine(method))
    best = Best(area, [alone.batches] if alone else area.completed([[] for _ in area.machines]))

    def cost_and_bound() -> tuple[float | None, float]:
        known = [best, alone] if alone else [best]
        cost = min(each.cost for each in known) / area.cost_scale
        return None if best.overdue else cost, max(each.bound for each in known) / area.cost_scale

    with budget, reporting(progress, cost_and_bound):
        if method == "batc":
            best, alone = Best(area, batc(area, float(look_ahead), budget)), None
        elif alone and method in ("bia", "paper"):
            _as_in_the_paper(alone, budget, method, bool(dominance_1), bool(dominance_2))
        elif alone:
            if solve_exactly(alone, area, budget, gives_way=method == "exact"):
                best.adopt(alone)
                improve(best, budget, workers)
        else:
            best.offer(batc(area, DEFAULT_LOOK_AHEAD, budget))
            improve(best, budget, workers)
    if alone:
        best.adopt(alone)
    if best.overdue and budget.interrupted and not best.clash:
        raise KeyboardInterrupt
    if best.overdue:
        raise no_schedule(best, exact_jobs, places, method)
    nodes = alone.nodes if alone else 0
    return _solution(exact_jobs, exact_machines, best, budget.interrupted, nodes)


def only_for_one_machine(method: str) -> str:
    return (
        f"the method {method} is for one machine, with no sizes, hard limits or downtimes; "
        f"use {' or '.join(AREA_METHODS)}"
    )


def _machines(machines: int | Iterable[Machine], capacity: int | None) -> list[ExactMachine]:
    if isinstance(machines, Iterable) and not isinstance(machines, str):
        if capacity is not None:
            message = "the machines have their own capacities, so leave out the capacity"
            raise ParameterError("capacity", message)
        return validated_machines(list(machines))
    count, room = _count("machines", machines, MAX_MACHINES), _count("capacity", capacity)
    return [ExactMachine(str(number), room) for number in range(1, count + 1)]


def _count(name: str, value: object, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        limits = "1 or more" if most == math.inf else f"from 1 to {most:,}"
        raise ParameterError(name, f"the {name} must be a whole number, {limits}, not {value!r}")
    return int(value)


def _as_in_the_paper(
    best: Incumbent, budget: Budget, method: str, dominance_1: bool, dominance_2: bool
) -> None:
    best.offer(bia(best.instance, budget))
    if method == "paper" and not (best.settled or budget.spent):
        with budget.loading():
            from kernels.tardiness.one_machine.paper_search import search

        search(best, budget, dominance_1, dominance_2)


def _solution(
    jobs: list[ExactJob], machines: list[ExactMachine], best: Best, interrupted: bool, nodes: int
) -> Solution:
    area = best.area
    schedule = [
        ExactBatch(
            _ratio(start, area.time_scale),
            _ratio(end, area.time_scale),
            jobs[batch[0]].family,
            tuple([jobs[job].name for job in sorted(batch)]),
            machines[machine].name,
        )
        for machine, batch, start, end in sorted(area.timed(best.plan), key=lambda each: each[2])
    ]
    objective, bound = _ratio(best.cost, area.cost_scale), _ratio(best.bound, area.cost_scale)
    check(jobs, machines, schedule, objective, bound)

    return Solution(
        float(objective),
        float(bound),
        bound == objective or (best.finished and _within_rounding(jobs, objective, bound)),
        interrupted,
        nodes,
        tuple(Batch(float(each.start), float(each.end), *each[2:]) for each in schedule),
    )


def _within_rounding(jobs: list[ExactJob], objective: Exact, bound: Exact) -> bool:
    """Whether a finished search that had to round its numbers came near enough to its bound."""
    scale = sum(float(job.weight) * float(job.processing_time) for job in jobs)
    return math.isclose(bound, objective, rel_tol=1e-6, abs_tol=1e-9 * scale)


def _ratio(numerator: int, denominator: int) -> Exact:
    return numerator if denominator == 1 else Fraction(numerator, denominator)
