import random
from fractions import Fraction

import pytest

from kernels.area.instance import Instance
from kernels.area.validation import validated
from kernels.core.errors import InputError
from kernels.tardiness import Job
from kernels.tardiness.heuristics.bia import greedy_batches
from kernels.tardiness.one_machine.packing import Packing
from tests.kernels.tardiness.helper import awkward


def packed_cost(packing, batches):
    jobs, end, cost = packing.jobs, 0, 0
    for batch in packing.packed(batches):
        end = max(end, *jobs.ready[batch].tolist()) + int(jobs.processing[batch[0]])
        cost += sum(int(jobs.weight[job]) * max(end - int(jobs.due[job]), 0) for job in batch)
    return cost


def schedules(jobs, capacity):
    instance = Instance(validated(jobs), capacity)
    packing = Packing(instance, key=lambda job: -instance.weight[job])
    greedy = greedy_batches(instance)
    for batches in (greedy, [[job] for batch in greedy[::-1] for job in batch]):
        assert packing.unpacked(packing.packed(batches)) == batches
        yield packing, instance.cost(batches), packed_cost(packing, batches)


def test_short_numbers_keep_every_schedules_cost():
    for seed in range(80):
        for packing, real, packed in schedules(*awkward(seed, count=1 + seed % 9)):
            assert packing.real_bound(packed) == real
            assert (packing.cost_to_beat(real), packing.cost_to_beat(real + 1)) == (
                packed,
                packed + 1,
            )


@pytest.mark.parametrize(("time_digits", "weight_digits"), [(20, 0), (0, 20), (20, 20), (10, 10)])
def test_long_numbers_are_rounded_in_the_jobs_favour_and_fit(time_digits, weight_digits):
    draw = random.Random(1)

    def number(low, high, digits=time_digits):
        return Fraction(draw.randint(low * 10**digits, high * 10**digits), 10**digits)

    for count in [1, 2, 3, 6] * 10:
        length = number(4, 9)
        jobs = [
            Job(str(job), "f", length, number(0, 9), number(-3, 3), number(1, 5, weight_digits))
            for job in range(count)
        ]
        jobs.append(Job("due in the middle", "f", length, number(0, 1), number(2, 4), 1))
        for packing, real, packed in schedules(jobs, 2):
            assert real - real // 10**6 <= packing.real_bound(packed) <= real
            assert packed < 2**60 and packing.jobs.ready.max() < 2**50
            to_beat = packing.cost_to_beat(real)
            assert packing.real_bound(to_beat - 1) < real <= packing.real_bound(to_beat)


def test_a_processing_time_that_would_be_rounded_to_nothing_is_refused():
    jobs = [Job("long", "x", 1, due=0), Job("short", "y", 1e-20, due=0)]
    with pytest.raises(InputError, match="too small a part"):
        list(schedules(jobs, 1))
