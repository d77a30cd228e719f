"""A depth-first search for a schedule that meets a target. It can stop and resume at any step."""

from kernels.core.compiling.jit import compiled, inlined, subroutine
from kernels.flowshop.pruning import (
    failed_before,
    load_limits,
    machines_have_time,
    may_pack,
    remember_failure,
    room,
    volume_held,
)
from kernels.flowshop.state import Search

UNDECIDED, FOUND, REFUTED = range(3)


@compiled
def advance(search: Search, work_limit: int) -> int:
    """Go on until the target is decided or the cursor's work reaches the limit."""
    cursor = search.cursor[0]
    if cursor.work == 0 and not _open_job(search, 0):
        return REFUTED
    while cursor.work < work_limit:
        cursor.work += 1 + len(search.sizes) // 8
        if _add_order(search):
            continue
        if _is_worth_placing(search):
            _place_job(search)
            if search.levels[cursor.depth + 1].volume == 0:
                if machines_have_time(search, cursor.depth + 1):
                    return FOUND
            elif _open_job(search, cursor.depth + 1):
                continue
        if not _step_back(search):
            return REFUTED
    return UNDECIDED


@subroutine
def _open_job(search: Search, depth: int) -> bool:
    """Start the next job at the end with less room, unless the target is out of reach."""
    level, cursor = search.levels[depth], search.cursor[0]
    jobs = search.jobs - depth
    cursor.work += search.times.size + len(search.sizes)
    if depth > 0 and search.levels[depth - 1].only_packing:
        level.only_packing, level.most = True, search.levels[depth - 1].most
    else:
        _allow_for_smallest_order(search, depth)
        if not machines_have_time(search, depth):
            return False
        level.most, safe = load_limits(search, depth)
        level.only_packing = level.most <= safe
    if not may_pack(search, level.volume, jobs, level.most) or failed_before(search, depth):
        return False

    if level.only_packing:
        level.end = 0
        level.least = int(max(1.0, level.volume - (jobs - 1) * float(level.most)))
    else:
        front, back = room(search, depth, 0, 0), room(search, depth, 1, 0)
        level.end = front > back
        others_hold = volume_held(search, depth, 1 - level.end, jobs - 1, level.most)
        level.least = max(1, level.volume - others_hold)
        level.most = int(max(0.0, min(float(level.most), front, back)))
    if level.least > level.most:
        return False
    level.band_low = level.band_high = level.most
    level.load, level.first_pick = 0, cursor.picked
    cursor.depth, cursor.next_kind = depth, 0
    return True


@inlined
def _allow_for_smallest_order(search: Search, depth: int) -> None:
    """The next job at either end needs time to reach each machine."""
    smallest, taken = _smallest_left(search), search.taken
    for end in range(2):
        for machine in range(1, search.times.shape[1]):
            arrival = taken[depth, end, machine - 1] + smallest * search.times[end, machine - 1]
            taken[depth, end, machine] = max(taken[depth, end, machine], arrival)


@inlined
def _smallest_left(search: Search) -> int:
    for kind in range(len(search.sizes) - 1, -1, -1):
        if search.counts[kind] > 0:
            return search.sizes[kind]
    return search.capacity


@inlined
def _add_order(search: Search) -> bool:
    """Add the largest untried order that fits, if the job can then still reach its band."""
    cursor, sizes, counts = search.cursor[0], search.sizes, search.counts
    level = search.levels[cursor.depth]
    largest, reach = -1, level.load
    for kind in range(cursor.next_kind, len(sizes)):
        if counts[kind] > 0 and level.load + sizes[kind] <= level.band_high:
            largest = kind if largest < 0 else largest
            reach += counts[kind] * sizes[kind]
            if reach >= level.band_low:
                counts[largest] -= 1
                level.load += sizes[largest]
                search.picks[cursor.picked] = cursor.next_kind = largest
                cursor.picked += 1
                return True
    return False


@inlined
def _is_worth_placing(search: Search) -> bool:
    """With two machines, or only packing left, a job with room for another order is dominated."""
    level = search.levels[search.cursor[0].depth]
    if level.load < level.band_low:
        return False
    if level.only_packing or search.times.shape[1] == 2:
        return level.load + _smallest_left(search) > level.most
    return True


@inlined
def _place_job(search: Search) -> None:
    """Work out what the job leaves to the next level."""
    cursor, taken = search.cursor[0], search.taken
    depth = cursor.depth
    level, deeper = search.levels[depth], search.levels[depth + 1]
    deeper.volume, deeper.key = level.volume - level.load, level.key
    for pick in range(level.first_pick, cursor.picked):
        deeper.key += search.kind_keys[search.picks[pick]]
    end, finish = level.end, 0.0
    for machine in range(search.times.shape[1]):
        finish = max(finish, taken[depth, end, machine]) + level.load * search.times[end, machine]
        taken[depth + 1, end, machine] = finish
        taken[depth + 1, 1 - end, machine] = taken[depth, 1 - end, machine]


@inlined
def _step_back(search: Search) -> bool:
    """Take the last order out, or turn to the next band. False when nothing is left to try."""
    cursor = search.cursor[0]
    level = search.levels[cursor.depth]
    if level.load == 0:
        if level.band_low > level.least:
            width = 2 * (level.band_high - level.band_low + 1)
            level.band_high = level.band_low - 1
            level.band_low = max(level.least, level.band_low - width)
            cursor.next_kind = 0
            return True
        remember_failure(search, cursor.depth)
        if cursor.depth == 0:
            return False
        cursor.depth -= 1
        level = search.levels[cursor.depth]
    cursor.picked -= 1
    kind = search.picks[cursor.picked]
    search.counts[kind] += 1
    level.load -= search.sizes[kind]
    # When the sequence is free, the largest order may as well go in this job.
    anchored = level.only_packing and level.load == 0
    cursor.next_kind = len(search.sizes) if anchored else kind + 1
    return True
