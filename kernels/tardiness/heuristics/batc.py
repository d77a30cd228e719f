"""The batched apparent-tardiness-cost rule."""

from bisect import bisect_right

import numpy as np

from kernels.area.problem import Area, Plan
from kernels.core.solving import Budget

DEFAULT_LOOK_AHEAD = 2.0


def batc(area: Area, look_ahead: float, budget: Budget) -> Plan:
    """Whenever a machine is free, start the waiting batch with the highest sum of indices.

    A job's index is (w / p) · exp(−max(d − p − t, 0) / (k · p̄)), where k is `look_ahead` and p̄
    the mean processing time of the jobs left. A job with a hard limit counts as the heaviest, and
    as due when the limit says, if that is sooner. If the budget runs out, the rest run one by one.
    """
    by_ready = sorted(area.jobs, key=area.ready.__getitem__)
    arrivals, arrival_rank = sorted(area.ready), np.argsort(by_ready)
    # Scaled down, because the whole numbers may be too large for floats.
    time_unit, weight_unit = area.time_scale, area.weight_scale
    family = np.array(area.family)
    processing = np.array([time / time_unit for time in area.processing])
    latest_start = np.array([time / time_unit for time in area.due]) - processing
    weight = np.array([each / weight_unit for each in area.weight])
    heaviest = weight.max() or 1.0
    for job, latest in area.latest.items():
        latest_start[job] = min(latest / time_unit, latest_start[job] if weight[job] else np.inf)
        weight[job] = heaviest
    with np.errstate(divide="ignore"):
        log_density = np.log(weight) - np.log(processing)
    whole = np.int64 if sum(area.size) < 2**62 else object
    size = np.array(area.size, whole)
    rooms = [np.array(machine.room, whole)[family] for machine in area.machines]

    left = np.ones(len(family), dtype=bool)
    plan: Plan = [[] for _ in area.machines]
    free_at = {machine: each.free_from for machine, each in enumerate(area.machines)}
    while left.any() and not budget.spent:
        machine = min(free_at, key=free_at.__getitem__)
        time, room = free_at[machine], rooms[machine]
        able = left & (size <= room)
        queue = (able & (arrival_rank < bisect_right(arrivals, time))).nonzero()[0]
        if len(queue):
            slack = np.maximum(latest_start[queue] - time / time_unit, 0)
            log_index = log_density[queue] - slack / (look_ahead * processing[left].mean())
            batch = queue[_best_batch(family[queue], log_index, size[queue], room[queue])].tolist()
            free_at[machine] = area.start(area.machines[machine], batch, time)
            if free_at[machine] == time:  # Or else it chooses again after its downtime.
                left[batch] = False
                plan[machine].append(batch)
                free_at[machine] += area.processing[batch[0]]
        elif able.any():
            free_at[machine] = arrivals[arrival_rank[able].min()]
        else:
            del free_at[machine]
    return area.completed(plan) if left.any() else plan


def _best_batch(
    family: np.ndarray, log_index: np.ndarray, size: np.ndarray, room: np.ndarray
) -> np.ndarray:
    """Of each family's highest indices that fit, the positions of those with the highest sum."""
    order = np.lexsort((-log_index, family))
    load = np.cumsum(size[order])
    before_family = (load - size[order])[np.searchsorted(family[order], family[order])]
    top = order[load - before_family <= room[order]]
    # Relative to the highest, so that distant due dates do not round every index to zero.
    highest = log_index.max()
    index = np.exp(log_index[top] - highest) if np.isfinite(highest) else np.ones(len(top))
    return top[family[top] == np.bincount(family[top], index).argmax()]
