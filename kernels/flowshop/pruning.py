"""What the jobs between the two ends must satisfy for the makespan to meet the target.

The makespan is the longest path through the grid of jobs and machines. Most tests follow a path
that runs along one machine, crosses to a later one at a single job, and runs along that.
"""

import math

from kernels.core.compiling.jit import inlined
from kernels.flowshop.state import Search

_JOBS_KEY = 0x1E3779B97F4A7C15
_LOAD_KEY = 0x2545F4914F6CDD1D


@inlined
def slack(search: Search, depth: int, end: int, first: int, last: int) -> float:
    """The time between the ends, from the start on machine `first` to the finish on `last`."""
    mirrored = search.times.shape[1] - 1 - last
    taken = search.taken[depth, end, first] + search.taken[depth, 1 - end, mirrored]
    return search.cursor[0].target - taken


@inlined
def machines_have_time(search: Search, depth: int) -> bool:
    """On each machine i: pᵢ · volume ≤ slack(i, i)."""
    volume = search.levels[depth].volume
    for machine in range(search.times.shape[1]):
        if search.times[0, machine] * volume > slack(search, depth, 0, machine, machine):
            return False
    return True


@inlined
def room(search: Search, depth: int, end: int, before: int) -> float:
    """The largest load of a job that has `before` of the remaining volume on the side of `end`.

    For machines i < k: pᵢ · before + (pᵢ + … + pₖ₋₁) · load + pₖ · (volume − before) ≤ slack(i, k).
    """
    times, after = search.times, search.levels[depth].volume - before
    most = math.inf
    for first in range(times.shape[1]):
        crossing = 0.0
        for last in range(first + 1, times.shape[1]):
            crossing += times[end, last - 1]
            along = times[end, first] * before + times[end, last] * after
            most = min(most, (slack(search, depth, end, first, last) - along) / crossing)
    return most


@inlined
def volume_held(search: Search, depth: int, end: int, jobs: int, largest: int) -> int:
    """The most that so many jobs hold, filled from one end: the geometric sizes, in whole units."""
    held = 0
    for _ in range(jobs):
        search.cursor[0].work += search.times.size
        load = int(max(0.0, min(float(largest), room(search, depth, end, held))))
        held += load
        if load == 0 or held >= search.levels[depth].volume:
            break
    return held


@inlined
def load_limits(search: Search, depth: int) -> tuple[int, float]:
    """A load that no remaining job can exceed, and one that is safe in any sequence.

    For machines i < k, with P = pᵢ + … + pₖ, both are the load at which
    p · volume + (P − p) · load = slack(i, k). For the first p is min(pᵢ, pₖ), and for the second
    max(pᵢ, …, pₖ). One pass over the pairs gives both.
    """
    times, volume = search.times, search.levels[depth].volume
    largest = safe = float(min(search.capacity, volume))
    for first in range(times.shape[1]):
        crossing = slowest = times[0, first]
        beside_slowest = 0.0
        for last in range(first + 1, times.shape[1]):
            crossing += times[0, last]
            beside_slowest += min(slowest, times[0, last])
            slowest = max(slowest, times[0, last])
            faster = min(times[0, first], times[0, last])
            time = slack(search, depth, 0, first, last)
            largest = min(largest, (time - faster * volume) / (crossing - faster))
            safe = min(safe, (time - slowest * volume) / beside_slowest)
    return int(max(0.0, largest)), safe


@inlined
def may_pack(search: Search, volume: int, jobs: int, capacity: int) -> bool:
    """Whether the orders left, of this volume, pass two bounds of bin packing."""
    return _count_fits(search, jobs, capacity) and _volume_fits(search, volume, jobs, capacity)


@inlined
def _count_fits(search: Search, jobs: int, capacity: int) -> bool:
    """For each size s: the number of orders of at least s ≤ jobs · ⌊capacity / s⌋."""
    orders = 0
    for kind in range(len(search.sizes)):
        orders += search.counts[kind]
        if search.counts[kind] > 0 and orders > jobs * float(capacity // search.sizes[kind]):
            return False
    return True


@inlined
def _volume_fits(search: Search, volume: int, jobs: int, capacity: int) -> bool:
    """Martello and Toth's L2. For each size s ≤ capacity / 2: Σ sizes from s up ≤ jobs · capacity.

    An order above capacity − s counts as a full job, since none of those fits beside it.
    """
    sizes, counts = search.sizes, search.counts
    large = 0
    for kind in range(len(sizes) - 1, -1, -1):
        if 2 * sizes[kind] > capacity:
            break
        while sizes[large] + sizes[kind] > capacity:
            volume += counts[large] * (capacity - sizes[large])
            large += 1
        if volume > jobs * float(capacity):
            return False
        volume -= counts[kind] * sizes[kind]
    return True


@inlined
def _state_key(search: Search, depth: int) -> int:
    level = search.levels[depth]
    return level.key + (depth + 1) * _JOBS_KEY + level.only_packing * level.most * _LOAD_KEY


@inlined
def remember_failure(search: Search, depth: int) -> None:
    key, machines = _state_key(search, depth), search.times.shape[1]
    slot = key % len(search.failed_keys)
    search.failed_keys[slot] = key
    for end in range(2):
        for machine in range(machines - 1):
            search.failed_times[slot, 2 * machine + end] = search.taken[depth, end, machine]
    search.failed_times[slot, -1] = search.cursor[0].target


@inlined
def failed_before(search: Search, depth: int) -> bool:
    """Whether the same orders failed in as many jobs with at least as much time.

    An end's last machine does not count: the one path that enters there has been tested.
    """
    key, machines = _state_key(search, depth), search.times.shape[1]
    slot = key % len(search.failed_keys)
    if search.failed_keys[slot] != key:
        return False
    if search.levels[depth].only_packing:
        return True
    for end in range(2):
        for machine in range(machines - 1):
            if search.failed_times[slot, 2 * machine + end] > search.taken[depth, end, machine]:
                return False
    return search.failed_times[slot, -1] >= search.cursor[0].target
