import pytest
from pydantic import ValidationError

from kernels.core.errors import ParameterError
from kernels.core.simulation.run_length import RunLength


def test_the_warmup_is_a_tenth_by_default():
    assert RunLength() == RunLength(jobs=100_000, warmup_jobs=10_000)
    assert RunLength(horizon=50) == RunLength(horizon=50, warmup=5)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"horizon": 10, "jobs": 10}, "give horizon and warmup, or jobs"),
        ({"horizon": 10, "warmup_jobs": 0}, "give horizon and warmup, or jobs"),
        ({"warmup": 10}, "goes with horizon"),
        ({"horizon": 10, "warmup": 10}, "less than horizon"),
        ({"warmup_jobs": 100_000}, "less than jobs"),
        ({"jobs": 10**10 + 1}, "limited to"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(ValidationError, match=message):
        RunLength(**values)


@pytest.mark.parametrize(
    ("values", "times"),
    [
        ({"horizon": 50}, (5, 50)),
        ({"horizon": 50, "warmup": 0}, (0, 50)),
        ({"horizon": 50, "warmup": 49}, (49, 50)),
        ({"jobs": 109}, (2.5, 27.25)),
        ({"jobs": 100, "warmup_jobs": 0}, (0, 25)),
        ({"jobs": 10**10, "warmup_jobs": 2}, (0.5, 2.5e9)),
    ],
)
def test_a_length_in_jobs_becomes_a_time_by_the_arrival_rate(values, times):
    assert RunLength(**values).expected_times(arrival_rate=4) == times


def test_a_horizon_must_hold_from_one_arrival_to_ten_billion():
    for length in (RunLength(horizon=0.25), RunLength(horizon=2.5e9), RunLength(jobs=1)):
        length.check_horizon(arrival_rate=4)
    for horizon in (0.24, 2.6e9):
        with pytest.raises(ParameterError, match="it must hold from 1 to"):
            RunLength(horizon=horizon).check_horizon(arrival_rate=4)


def test_an_input_with_an_end_of_its_own_takes_no_length():
    class Log(RunLength):
        def needs_run_length(self):
            return False

    assert (Log().jobs, Log().horizon, Log().expected_times(4)) == (None, None, (0, 0))
    for name in ("horizon", "warmup", "jobs", "warmup_jobs"):
        with pytest.raises(ValidationError, match=f" {name} does not apply"):
            Log(**{name: 1})
