"""What a partial schedule leaves to be done."""

from typing import Any, NamedTuple

import numpy as np

from kernels.core.compiling.jit import inlined
from kernels.tardiness.one_machine.packing import NEVER, Jobs

#: The scalars of the node in hand, and of the search around it.
STATE = np.dtype(
    [
        ("time", "i8"),  # The machine is free, and some job is ready.
        ("cost", "i8"),  # Of the jobs done.
        ("bound", "i8"),
        ("last_ready", "i8"),
        ("first_end", "i8"),  # The earliest that any batch can end.
        ("horizon", "i8"),  # Some best completion ends by then.
        ("groups", "i8"),  # A group is the jobs left of one family.
        ("price_total", "f8"),  # The constant term of the Lagrangian bound, less a safety margin.
        ("node", "i8"),  # 0 between two nodes.
        ("key", "i8"),  # Of the set of jobs left.
        ("weight_left", "i8"),
        ("leader_at", "i8"),  # The position of the job that leads the batches being listed.
        ("layer", "i8"),  # The number of jobs done.
        ("diving", "?"),
        ("shallow_turns", "i8"),
        ("cost_to_beat", "i8"),
        ("best_node", "i8"),
        ("node_count", "i8"),
        ("price_rows", "i8"),
        ("examined", "i8"),
        ("work", "i8"),
    ],
    align=True,
)


class Remainder(NamedTuple):
    """The jobs that the node in hand has not yet scheduled."""

    #: The jobs left, by family: group k is `jobs[starts[k]:starts[k + 1]]`.
    jobs: np.ndarray
    starts: np.ndarray
    #: By job: the least that it can still cost.
    least_cost: np.ndarray


@inlined
def tardiness_cost(jobs: Jobs, job: int, end: int) -> int:
    """wⱼ · max(end − dⱼ, 0)."""
    return jobs.weight[job] * max(end - jobs.due[job], 0)


@inlined
def load_remainder(jobs: Jobs, left: Remainder, state: Any, done: np.ndarray) -> None:
    """List the jobs outside the bit set `done`, and raise the bound to the paper's (§3.3).

    That is cost + Σ wⱼ · max(max(time, rⱼ) + pⱼ − dⱼ, 0) over those jobs. It is summed in the same
    pass, because the horizon needs the same ends.
    """
    count = families = longest = load = last_ready = 0
    first_ready = first_end = NEVER
    bound = state.cost
    for family in range(len(jobs.family_start) - 1):
        left.starts[families] = count
        for job in range(jobs.family_start[family], jobs.family_start[family + 1]):
            if not done[job >> 6] >> (job & 63) & 1:
                left.jobs[count] = job
                count += 1
                end = max(state.time, jobs.ready[job]) + jobs.processing[job]
                left.least_cost[job] = tardiness_cost(jobs, job, end)
                bound += left.least_cost[job]
                first_end = min(first_end, end)
                first_ready = min(first_ready, jobs.ready[job])
                last_ready = max(last_ready, jobs.ready[job])
        if count > left.starts[families]:
            processing = jobs.processing[jobs.family_start[family]]
            load += ((count - left.starts[families] - 1) // jobs.capacity + 1) * processing
            longest = max(longest, processing)
            families += 1
    left.starts[families] = count
    state.groups, state.first_end, state.last_ready = families, first_end, last_ready
    state.time = max(state.time, first_ready)
    state.bound = max(state.bound, bound)
    # Once every job is ready, only a family's last batch need have room to spare.
    state.horizon = load + (state.time if state.time >= last_ready else last_ready + longest)
    state.work += 4 * len(jobs.family)
