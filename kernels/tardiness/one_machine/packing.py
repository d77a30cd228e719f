"""Fits an instance into the 64-bit arrays that compiled searches read."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from kernels.area.instance import Batches, Instance
from kernels.core.errors import InputError

#: No schedule's cost reaches 2 to this power, so sums of a few costs cannot overflow.
_COST_BITS = 60
_LEAST_WEIGHT_BITS = 28
#: Times must also be exact as floats.
_MOST_TIME_BITS = 50
NEVER = 2**62


class Jobs(NamedTuple):
    """By job. Family f is the jobs from `family_start[f]` up to `family_start[f + 1]`."""

    family: np.ndarray
    processing: np.ndarray
    ready: np.ndarray
    due: np.ndarray
    weight: np.ndarray
    family_start: np.ndarray
    capacity: int


class Packing:
    """The jobs, by family and then by `key`, with times counted from the first ready time.

    Numbers with too many digits are rounded in the jobs' favour. No schedule then costs more
    here than it really does, so a bound on these jobs is a bound on the real ones.
    """

    def __init__(self, instance: Instance, key: Callable[[int], Any]) -> None:
        order = sorted(instance.jobs, key=lambda job: (instance.family[job], key(job)))
        origin = min(instance.ready)
        span = max(instance.ready) - origin + sum(instance.processing)
        processing = [instance.processing[job] for job in order]
        ready = [instance.ready[job] - origin for job in order]
        due = [min(max(instance.due[job] - origin, 0), span) for job in order]
        weight = [instance.weight[job] for job in order]

        time_step, weight_step = _steps(
            span, gcd(*processing, *ready, *due), sum(weight), gcd(*weight) or 1
        )
        if min(processing) < time_step:
            raise InputError(
                "the shortest processing time is too small a part of the whole schedule, "
                "about a billionth or less; round the times and weights to fewer digits"
            )
        family = [instance.family[job] for job in order]
        sizes = np.bincount(family).tolist()
        self.jobs = Jobs(
            np.array(family),
            np.array([time // time_step for time in processing]),
            np.array([time // time_step for time in ready]),
            np.array([-(-time // time_step) for time in due]),
            np.array([each // weight_step for each in weight]),
            np.array([0, *accumulate(sizes)]),
            min(instance.capacity, max(sizes)),
        )
        self._order = order
        self._cost_step = time_step * weight_step
        self._sunk_cost = instance.batch_cost(instance.jobs, origin)

    def real_bound(self, bound: int) -> int:
        return self._sunk_cost + int(bound) * self._cost_step

    def cost_to_beat(self, real_cost: int) -> int:
        """The least cost here that stands for `real_cost` or more."""
        return min(-((self._sunk_cost - real_cost) // self._cost_step), NEVER)

    def packed(self, batches: Batches) -> Batches:
        position = {job: position for position, job in enumerate(self._order)}
        return [[position[job] for job in batch] for batch in batches]

    def unpacked(self, batches: Sequence[Sequence[int]]) -> Batches:
        return [[self._order[job] for job in batch] for batch in batches]


def split(sequence: np.ndarray, opens_batch: np.ndarray) -> Batches:
    """Cut a sequence of jobs before each position that opens a batch."""
    batches: Batches = []
    for job, opens in zip(sequence.tolist(), opens_batch.tolist(), strict=False):
        if opens:
            batches.append([])
        batches[-1].append(job)
    return batches


def _steps(span: int, time_step: int, total_weight: int, weight_step: int) -> tuple[int, int]:
    """Coarsen the exact steps of time and weight just enough for every cost to fit."""
    time_bits = (span // time_step).bit_length()
    weight_bits = (total_weight // weight_step).bit_length()
    kept_time_bits = min(
        time_bits, _MOST_TIME_BITS, _COST_BITS - min(weight_bits, _LEAST_WEIGHT_BITS)
    )
    kept_weight_bits = min(weight_bits, _COST_BITS - kept_time_bits)
    return time_step << (time_bits - kept_time_bits), weight_step << (
        weight_bits - kept_weight_bits
    )
