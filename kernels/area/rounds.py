"""Lets the annealing and the proof take turns, while further threads only anneal."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from kernels.area.annealing.coolings import Coolings
from kernels.area.bounds.prover import Prover, refutes
from kernels.area.clashes import find_clash
from kernels.area.problem import Best
from kernels.area.scaled import ScaledArrays
from kernels.core.machine import usable_cores
from kernels.core.solving import Budget

#: Work for the proof that is always worth it, of about a nanosecond a unit.
_LEAST_WORK = 10**8
#: With no time limit, it gives up after this many full coolings in which nothing improved.
_PATIENCE = 20


def run_rounds(best: Best, budget: Budget, workers: int | None) -> None:
    """On `workers` threads, or on one for each core that this process may use."""
    workers = workers or usable_cores()
    scaled, over = ScaledArrays(best.area), threading.Event()

    def coolings(seed: int) -> Coolings:
        return Coolings(
            best, scaled, budget, seed, lambda: not (best.settled or budget.spent or over.is_set())
        )

    own, prover = coolings(0), None
    total = searched = stalled = 0
    reached: tuple[int, ...] = ()
    with ThreadPoolExecutor(workers) as pool:
        helpers = []
        try:
            for work in own:
                if best.settled or budget.spent:
                    break
                if not total:  # Not sooner, so that only this thread waits for the compiler.
                    helpers = [pool.submit(list, coolings(seed)) for seed in range(1, workers)]
                total += work
                if best.overdue and total > 3 * searched:
                    searched = total
                    refuter = partial(refutes, budget=budget, work=total // 2 + _LEAST_WORK)
                    find_clash(best, budget, refuter, until=2 * budget.elapsed)
                if not best.overdue:
                    prover = prover or Prover(best, scaled, budget, _horizon(best))
                    prover.raise_prices(work // 4)
                    if prover.relaxation.converged:
                        prover.branch(total + _LEAST_WORK)
                before, reached = reached, (len(best.overdue), best.cost, best.bound)
                stalled = stalled + 1 if own.at_full_length and reached == before else 0
                if stalled == _PATIENCE and math.isinf(budget.time_limit):
                    break
        finally:
            over.set()
    for helper in helpers:
        helper.result()


def _horizon(best: Best) -> int:
    return max(end for *_, end in best.area.timed(best.plan)) + max(best.area.length)
