import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from kernels.area.validation import validated, validated_machines
from kernels.core.errors import InputError
from kernels.tardiness import Job, Machine, solve
from tests.kernels.tardiness.helper import EXAMPLE


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"job": "1"}, "job '1' appears twice: row 2 and row 3"),
        (
            {"processing_time": 4.5},
            "family '1' has two processing times: 4 in row 2 and 4.5 in row 3",
        ),
        ({"processing_time": 0}, "row 3: processing_time must be above 0"),
        ({"ready": -1}, "row 3: ready must be 0 or more"),
        ({"weight": -0.5}, "row 3: weight must be 0 or more"),
        ({"weight": True}, "row 3: weight must be a number"),
        ({"due": "soon"}, "row 3: due must be a number"),
        ({"due": None}, "row 3: due is missing"),
        ({"due": float("nan")}, "row 3: due must lie between"),
        ({"due": 10**400}, "row 3: due must lie between"),
        ({"due": 1e-300}, "row 3: due is too near 0"),
        ({"size": 0}, "row 3: size must be above 0"),
        ({"processing_time": -4}, "row 3: processing_time must be above 0"),
        ({"due": 10**15 + 1}, "row 3: due must lie between"),
        ({"due": -(10**15) - 1}, "row 3: due must lie between"),
        ({"due": -math.inf}, "row 3: due must lie between"),
        ({"ready": Decimal("sNaN")}, "row 3: ready must lie between"),
        ({"latest_start": "noon"}, "row 3: latest_start must be a number"),
        ({"job": True}, "row 3: job must be a name"),
        ({"job": 2.5}, "row 3: job must be a name"),
        ({"family": " "}, "row 3: family must be a name"),
    ],
)
def test_bad_jobs_are_named(change, message):
    with pytest.raises(InputError, match=message):
        solve([EXAMPLE[0], replace(EXAMPLE[1], **change)], 2, places=["row 2", "row 3"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"machines": [Machine("m", 2, ["1"])]}, "entry 5: no machine can take job '5': none runs"),
        ({"machines": [Machine("m", 0.5)]}, "entry 1: .* its size is 1, .* holds 0.5"),
        ({"machines": [Machine("m", 2)] * 2}, "'m' appears twice"),
        ({"machines": [Machine("m", 0)]}, "capacity must be above 0"),
        ({"machines": [Machine("m", 2, "12")]}, "families must be a list"),
        ({"machines": [Machine("m", 2, downtimes=(1, 2))]}, "pairs"),
        ({"machines": [Machine("m", 2, downtimes=[(2, 1)])]}, "end after it starts"),
        ({"machines": [Machine("m", 2)], "capacity": 2}, "leave out the capacity"),
        ({"machines": [Machine("m", 2, downtimes=[(2, 2)])]}, "end after it starts"),
        ({"machines": [Machine("m", 2, downtimes=[(0, 1), (3, 2)])]}, "end after it starts"),
        ({"machines": [Machine("m", 2, downtimes=[(1, 2, 3)])]}, "pairs"),
        ({"machines": [Machine("m", 2, 12)]}, "families must be a list"),
        ({"machines": [Machine("m", 2, [])]}, "none runs the family '1'"),
        ({"machines": [Machine("m", 2), Machine("n", -1)]}, "machine 2: capacity must be above"),
        ({"machines": [Machine("m", 2, available_from=None)]}, "available_from is missing"),
        ({"machines": [Machine("m", 0.5), Machine("n", 9, ["2"])]}, "runs '1' holds 0.5"),
        ({"machines": ["m"]}, "expected a Machine"),
        ({"machines": []}, "1 to 200 machines"),
        ({"machines": 10**9, "capacity": 2}, "from 1 to 200"),
        ({"machines": 2}, "capacity must be"),
        ({"machines": 2, "capacity": 2, "method": "paper"}, "use exact or batc"),
        ({"machines": 2, "capacity": 2, "workers": 0}, "workers"),
    ],
)
def test_bad_machines_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(EXAMPLE, **arguments)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (0.1, Fraction(1, 10)),
        (-20 / 60, Fraction(-1, 3)),
        (1 / 7, Fraction(1, 7)),
        (1 / 86_400, Fraction(1, 86_400)),
        (0.123456789, Fraction(123_456_789, 10**9)),
        (10**6 + 1 / 3, Fraction("1000000.3333333334")),
        (Fraction(1, 11), Fraction(1, 11)),
        (Decimal("2.50"), Fraction(5, 2)),
        (np.int32(7), 7),
        (0.0, 0),
        (1e15, 10**15),
        (-(10**15), -(10**15)),
        (1e-30, Fraction(1, 10**30)),
    ],
)
def test_a_number_is_read_as_what_was_meant(given, meant):
    assert validated([Job("a", "f", 1, due=given)])[0].due == meant


def test_a_job_is_ready_at_0_and_has_a_weight_and_a_size_of_1_and_may_be_named_by_numbers():
    assert validated([Job(7, np.int64(8), 0.5, due=3)]) == [("7", "8", 0.5, 0, 3, 1, 1, None)]


def test_an_infinite_due_date_costs_nothing_and_an_infinite_latest_start_is_no_limit():
    jobs = [
        Job("a", "x", 4, due=math.inf, weight=9, latest_start=math.inf),
        Job("b", "y", 2, due=1),
    ]
    solution = solve(jobs, 1, method="paper")
    assert (solution.objective, solution.schedule[0].jobs) == (1, ("b",))


def test_a_job_needs_only_one_machine_that_holds_it():
    machines = [Machine("small", 0.5), Machine("fits", 2.5, [1])]
    solution = solve([Job("a", 1, 4, due=4, size=2.5)], machines=machines)
    assert [(batch.machine, batch.start) for batch in solution.schedule] == [("fits", 0)]


def test_the_limits_on_the_numbers_of_jobs_machines_and_downtimes_are_exact():
    jobs = [Job(str(number), "f", 1, due=0) for number in range(10_001)]
    machines = [Machine(str(number), 1, downtimes=[(0, 1)] * 50) for number in range(201)]
    assert (len(validated(jobs[1:])), len(validated_machines(machines[1:]))) == (10_000, 200)
    with pytest.raises(InputError, match="10,000 jobs, not 10,001"):
        validated(jobs)
    with pytest.raises(InputError, match="200 machines, not 201"):
        validated_machines(machines)
    with pytest.raises(InputError, match="at most 10,000 downtimes"):
        validated_machines([*machines[2:], Machine("one more", 1, downtimes=[(0, 1)] * 51)])
