"""From orders to a verified schedule, by the method of the caller's choice."""

from collections.abc import Iterable, Sequence

from kernels.core.solving import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Budget
from kernels.core.solving.methods import method_named
from kernels.core.solving.progress import Progress, reporting
from kernels.core.words import counted
from kernels.flowshop.checker import check
from kernels.flowshop.construction import best_fit_decreasing, spread_and_sequence
from kernels.flowshop.incumbent import Incumbent
from kernels.flowshop.instance import Instance, Order, Plan, UnpackableError, make_instance
from kernels.flowshop.schedule import Solution

METHODS = ("exact", "heuristic", "johnson", "mip", "mip_fixed_order")


def solve(
    orders: Iterable[Order],
    item_times: Sequence[float],
    capacity: float,
    jobs: int,
    *,
    method: str = "exact",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    progress: Progress | None = None,
) -> Solution:
    """Pack orders into jobs, and sequence the jobs for the least makespan.

    Args:
        orders: One that is larger than a job is split.
        item_times: The time for one item on each machine.
        capacity: The most items in a job.
        jobs: The most jobs.
        method: `exact`, `heuristic`, `johnson`, `mip` or `mip_fixed_order`.
        time_limit: In seconds, or None for no limit.
        memory_limit: In megabytes, for the search's tables, or None for no limit.
        progress: A function that another thread calls four times a second, with the best makespan
            so far and the bound. The makespan is None until the orders are packed.

    Returns:
        The best schedule found, with a bound. A limit or Ctrl-C ends the search early.

    Raises:
        InputError: An order or an argument is wrong.
        UnpackableError: The orders do not fit in the jobs, or no packing was found in time.
        KeyboardInterrupt: Ctrl-C came before the orders were even packed.

    Example:
        >>> solution = solve([Order("A", 3), Order("B", 4)], item_times=[1, 2], capacity=8, jobs=2)
        >>> [batch.orders for batch in solution.schedule]
        [('A',), ('B',)]
    """
    method = method_named(method, METHODS)
    budget = Budget(time_limit, memory_limit)
    instance = make_instance(orders, item_times, capacity, jobs)
    if sum(instance.sizes) > instance.jobs * instance.capacity:
        raise _cannot_pack(instance, capacity)
    best = Incumbent(instance)
    with budget, reporting(progress, best.cost_and_bound):
        packing = best_fit_decreasing(instance)
        if len(packing) > instance.jobs:
            packing = _search_for_packing(best, budget, capacity)
        best.offer(spread_and_sequence(instance, packing))
        _improve(best, budget, method)
    if not best.plan:
        raise KeyboardInterrupt
    solution = best.solution(budget.interrupted)
    check(instance, solution)
    return solution


def _improve(best: Incumbent, budget: Budget, method: str) -> None:
    # numba and HiGHS are slow to import, and often neither is needed.
    if method in ("mip", "mip_fixed_order"):
        with budget.loading():
            from kernels.flowshop.mip import solve_mip

        solve_mip(best, budget, fixed_order=method == "mip_fixed_order")
    elif method != "johnson" and not best.optimal:
        with budget.loading():
            from kernels.flowshop.exact import BranchAndBound

        BranchAndBound(best, budget).improve(rounds=1 if method == "heuristic" else None)


def _search_for_packing(best: Incumbent, budget: Budget, capacity: float) -> Plan:
    with budget.loading():
        from kernels.flowshop.exact import BranchAndBound

    if packing := BranchAndBound(best, budget).pack():
        return packing
    if budget.interrupted:
        raise KeyboardInterrupt
    raise _cannot_pack(best.instance, capacity, proven=packing is not None)


def _cannot_pack(instance: Instance, capacity: float, proven: bool = True) -> UnpackableError:
    into = f"{counted(instance.jobs, 'job')} of capacity {float(capacity):.12g}"
    total = f"{instance.items(sum(instance.sizes)):.12g} items"
    enough = f"{len(best_fit_decreasing(instance))} jobs would be enough"
    if proven:
        return UnpackableError(f"the orders ({total}) cannot be packed into {into}; {enough}")
    return UnpackableError(
        f"no way to pack the orders ({total}) into {into} was found within the time limit; {enough}"
    )
