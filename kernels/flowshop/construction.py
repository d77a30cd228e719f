"""A first schedule without search: pack the orders, then sequence the jobs."""

from bisect import bisect_left, insort
from collections.abc import Sequence

from kernels.flowshop.instance import Instance, Plan


def johnson_order(times: Sequence[tuple[float, float]]) -> list[int]:
    """Johnson's rule: the best sequence of jobs with these times on two machines."""
    early = [job for job, (first, second) in enumerate(times) if first <= second]
    late = [job for job, (first, second) in enumerate(times) if first > second]
    return sorted(early, key=lambda job: times[job][0]) + sorted(
        late, key=lambda job: -times[job][1]
    )


def best_fit_decreasing(instance: Instance) -> Plan:
    """Each order, largest first, joins the fullest job with room. It may open too many jobs."""
    plan: Plan = []
    rooms: list[tuple[int, int]] = []
    for order, size in sorted(enumerate(instance.sizes), key=lambda pair: -pair[1]):
        place = bisect_left(rooms, (size, 0))
        if place == len(rooms):
            room, job = instance.capacity, len(plan)
            plan.append([])
        else:
            room, job = rooms.pop(place)
        plan[job].append(order)
        insort(rooms, (room - size, job))
    return plan


def spread_and_sequence(instance: Instance, packing: Plan) -> Plan:
    """Give the smallest orders the jobs that are to spare (Theorem 1), and apply Johnson's rule.

    More than two machines count as two: the first half of them and the last half.
    """
    plan = [list(job) for job in packing]
    members = [(instance.sizes[order], order, job) for job in plan for order in job]
    for _, order, job in sorted(members):
        if len(job) > 1 and len(plan) < instance.jobs:
            job.remove(order)
            plan.append([order])
    half = (len(instance.unit_times) + 1) // 2
    first, last = float(sum(instance.unit_times[:half])), float(sum(instance.unit_times[-half:]))
    times = [(load * first, load * last) for load in map(instance.load, plan)]
    return [plan[job] for job in johnson_order(times)]
