"""Writes into the view what a rule may know, and nothing more."""

import numpy as np

from kernels.core.compiling.jit import inlined
from kernels.furnace.simulation.job_buffer import Jobs
from kernels.furnace.view import NO_FAMILY, View


@inlined
def forecast_nothing(view: View, jobs: Jobs) -> None:
    """For the rules that know only the queues' lengths."""


@inlined
def forecast_by_family(view: View, jobs: Jobs) -> None:
    """Fill `next_arrival`."""
    beyond, times = view.now + jobs.reach, view.next_arrival
    for family in range(times.shape[0]):
        job = jobs.head[family] + view.queue[family]
        for place in range(times.shape[1]):
            ahead = np.inf
            while ahead == np.inf and jobs.time[job] < beyond:
                ahead = _ahead(view, jobs, job)
                job += 1
            slot = place
            while slot > 0 and times[family, slot - 1] > ahead:
                times[family, slot] = times[family, slot - 1]
                slot -= 1
            times[family, slot] = ahead


@inlined
def forecast_overall(view: View, jobs: Jobs) -> None:
    """Fill `coming_time` and `coming_family`, by merging the families' arrivals."""
    times, families = view.coming_time, view.coming_family
    for family in range(len(view.queue)):
        jobs.cursor[family] = jobs.head[family] + view.queue[family]
    for place in range(len(times)):
        ahead = np.inf
        while ahead == np.inf:
            family, soonest = NO_FAMILY, view.now + jobs.reach
            for rank in range(len(view.queue)):
                arrival = jobs.time[jobs.cursor[view.ranking[rank]]]
                if arrival < soonest:
                    family, soonest = view.ranking[rank], arrival
            if family == NO_FAMILY:
                break
            ahead = _ahead(view, jobs, jobs.cursor[family])
            jobs.cursor[family] += 1
        slot = place
        while slot > 0 and times[slot - 1] > ahead:
            times[slot], families[slot] = times[slot - 1], families[slot - 1]
            slot -= 1
        times[slot], families[slot] = ahead, family


@inlined
def forecast_all(view: View, jobs: Jobs) -> None:
    forecast_by_family(view, jobs)
    forecast_overall(view, jobs)


@inlined
def fill_oldest_waits(view: View, jobs: Jobs) -> None:
    for family in range(len(view.queue)):
        waited = view.now - jobs.time[jobs.head[family]]
        view.oldest_wait[family] = max(waited, 0.0)


@inlined
def _ahead(view: View, jobs: Jobs, job: int) -> float:
    """The predicted time until a job arrives. One that is overdue is expected at any moment."""
    ahead = jobs.predicted[job] - view.now
    return max(ahead, 0.0)
