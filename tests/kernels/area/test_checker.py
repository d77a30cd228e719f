from dataclasses import replace

import pytest

from kernels.area.checker import ExactBatch, check
from kernels.area.validation import ExactMachine, validated
from kernels.core.solving.answers import InvalidScheduleError
from kernels.tardiness import Job
from tests.kernels.tardiness.helper import EXAMPLE


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"capacity": 1}, "over capacity"),
        ({"last": (12, 22, "2", ("7",))}, "overlap"),
        ({"last": (13, 23, "2", ("7", "7"))}, "runs twice"),
        ({"last": (13, 23, "1", ("7",))}, "mixes families"),
        ({"last": (13, 22, "2", ("7",))}, "wrong length"),
        ({"first": (8, 12, "1", ("1", "2"))}, "before it is ready"),
        ({"jobs": EXAMPLE}, "every job runs"),
        ({"objective": 19, "bound": 19}, "is the schedule's cost"),
        ({"last": (13, 24, "2", ("7",))}, "wrong length"),
        ({"last": (13, 23, "2", ("9",))}, "job is unknown"),
        ({"last": (13, 23, "2", ())}, "empty"),
        ({"downtimes": [(10, 11)]}, "during a downtime"),
        ({"downtimes": [(0, 30)]}, "during a downtime"),
        ({"downtimes": [(30, 31), (14, 15), (1, 2), (3, 4)]}, "during a downtime"),
        ({"objective": 21}, "is the schedule's cost"),
        ({"bound": 21}, "bound is not above"),
        ({"on": "n"}, "machine is unknown"),
        ({"families": {"1"}}, "family that it may not"),
        ({"available_from": 10}, "before it is available"),
        ({"downtimes": [(0, 9), (22, 24)]}, "during a downtime"),
        ({"downtimes": [(1, 2), (0, 10)]}, "during a downtime"),
        ({"jobs": [replace(EXAMPLE[0], size=1.5), EXAMPLE[1], EXAMPLE[6]]}, "over capacity"),
        ({"jobs": [replace(EXAMPLE[0], latest_start=8), EXAMPLE[1], EXAMPLE[6]]}, "latest start"),
    ],
)
def test_it_catches_each_fault(change, fault):
    def checked(
        jobs=(EXAMPLE[0], EXAMPLE[1], EXAMPLE[6]),
        capacity=2,
        first=(9, 13, "1", ("1", "2")),
        last=(13, 23, "2", ("7",)),
        objective=20,
        bound=20,
        on="m",
        **machine,
    ):
        schedule = [ExactBatch(*first, "m"), ExactBatch(*last, on)]
        machines = [ExactMachine("m", capacity, **machine)]
        check(validated(jobs), machines, schedule, objective, bound)

    checked()
    checked(available_from=9, downtimes=[(23, 24), (0, 9)], families={"1", "2"}, bound=0)
    checked(jobs=[replace(EXAMPLE[0], latest_start=9), EXAMPLE[1], EXAMPLE[6]])
    with pytest.raises(InvalidScheduleError, match=fault):
        checked(**change)


def test_each_machine_has_its_own_time_and_downtimes():
    jobs = validated([Job(name, "f", 2, due=1, weight=3, size=0.5) for name in "abc"])
    machines = [ExactMachine("m", 1), ExactMachine("n", 1, downtimes=((2, 9),))]
    first = [ExactBatch(0, 2, "f", ("a",), "m"), ExactBatch(0, 2, "f", ("b",), "n")]
    check(jobs, machines, [*first, ExactBatch(2, 4, "f", ("c",), "m")], 15, 15)
    for start, machine, fault in ((1, "m", "overlap"), (2, "n", "downtime")):
        with pytest.raises(InvalidScheduleError, match=fault):
            last = ExactBatch(start, start + 2, "f", ("c",), machine)
            check(jobs, machines, [*first, last], 15, 15)
