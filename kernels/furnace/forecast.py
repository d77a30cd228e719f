"""Writes into the view what a rule may know, and nothing more."""

import numpy as np

from kernels.compiled import hot
from kernels.furnace.view import NO_FAMILY, View
from kernels.furnace.window import Jobs

#: No forecast reaches past this many coming jobs.
REACH = 5000


@hot
def tell_nothing(view: View, jobs: Jobs, admitted: int) -> None:
    """For the rules that know only the queues' lengths."""


@hot
def tell_by_family(view: View, jobs: Jobs, admitted: int) -> None:
    """Fill `next_arrival`. A job that is overdue is expected at any moment."""
    beyond = _beyond_reach(jobs, admitted)
    times = view.next_arrival
    for family in range(times.shape[0]):
        place = jobs.head[family] + view.queue[family]
        for told in range(times.shape[1]):
            ahead = np.inf
            while ahead == np.inf and jobs.by_family[place] < beyond:
                ahead = jobs.predicted[jobs.by_family[place]] - view.now
                place += 1
            ahead = ahead if ahead > 0 else 0.0
            slot = told
            while slot > 0 and times[family, slot - 1] > ahead:
                times[family, slot] = times[family, slot - 1]
                slot -= 1
            times[family, slot] = ahead


@hot
def tell_overall(view: View, jobs: Jobs, admitted: int) -> None:
    """Fill `coming_time` and `coming_family`."""
    beyond = _beyond_reach(jobs, admitted)
    times, families = view.coming_time, view.coming_family
    job = admitted
    for told in range(len(times)):
        ahead = np.inf
        while ahead == np.inf and job < beyond:
            ahead = jobs.predicted[job] - view.now
            job += 1
        ahead = ahead if ahead > 0 else 0.0
        slot = told
        while slot > 0 and times[slot - 1] > ahead:
            times[slot], families[slot] = times[slot - 1], families[slot - 1]
            slot -= 1
        times[slot] = ahead
        families[slot] = NO_FAMILY if ahead == np.inf else jobs.family[job - 1]


@hot
def tell_all(view: View, jobs: Jobs, admitted: int) -> None:
    """Both forecasts, and `oldest_wait`."""
    tell_by_family(view, jobs, admitted)
    tell_overall(view, jobs, admitted)
    for family in range(len(view.queue)):
        waited = view.now - jobs.time[jobs.by_family[jobs.head[family]]]
        view.oldest_wait[family] = waited if waited > 0 else 0.0


@hot
def _beyond_reach(jobs: Jobs, admitted: int) -> int:
    sentinel = len(jobs.time) - 1
    return admitted + REACH if admitted + REACH < sentinel else sentinel
