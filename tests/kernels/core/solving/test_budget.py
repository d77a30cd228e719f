import math
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from types import SimpleNamespace

import pytest
from numba.core.compiler_lock import global_compiler_lock

from kernels.core.compiling.observer import announced, observed_by
from kernels.core.errors import InputError
from kernels.core.solving import Budget, slices


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr("kernels.core.solving.budget.time", clock)
    return clock


@pytest.fixture(autouse=True)
def default_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_the_clock_stops_for_the_compiler_and_the_caller_still_hears_of_it(clock):
    reported = []

    @contextmanager
    def observer():
        reported.append("start")
        yield
        reported.append("end")

    with observed_by(observer), Budget(5) as budget:
        clock.now += 2
        with announced():
            clock.now += 100
        assert budget.remaining == 3
        clock.now += 3
        assert budget.spent
    assert reported == ["start", "end"]
    assert not budget.interrupted


def test_the_clock_stops_once_for_a_compiler_within_a_load(clock):
    with Budget(5) as budget:
        with budget.loading():
            clock.now += 10
            with announced():
                clock.now += 100
            assert budget.remaining == 5
        clock.now += 1
    assert budget.remaining == 4


def test_one_ctrl_c_spends_the_budget_and_a_second_leaves_the_block():
    reached = []
    with Budget(None) as budget:
        signal.raise_signal(signal.SIGINT)
        reached.append(budget.spent)
        signal.raise_signal(signal.SIGINT)
        reached.append("too far")
    assert reached == [True]
    assert budget.interrupted
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_does_not_wait_for_the_compiler():
    reached = []
    with Budget() as budget, announced():
        signal.raise_signal(signal.SIGINT)
        reached.append("too far")
    assert budget.interrupted
    assert not reached


def test_a_budget_works_in_any_thread_and_lets_other_errors_through():
    def fail():
        with Budget():
            raise LookupError

    with ThreadPoolExecutor(1) as pool, pytest.raises(LookupError):
        pool.submit(fail).result()


@pytest.mark.parametrize("limit", [0, -1, float("nan"), True, "soon"])
def test_bad_limits_are_refused(limit):
    with pytest.raises(InputError, match="time limit"):
        Budget(time_limit=limit)
    with pytest.raises(InputError, match="memory limit"):
        Budget(memory_limit=limit)


def test_slices_grow_to_a_short_call_and_end_with_the_budget(clock):
    lengths = []
    with Budget(1) as budget:
        for steps in islice(slices(budget), 1000):
            lengths.append(steps * 1e-6)
            clock.now += lengths[-1]
    assert 0.01 <= max(lengths) <= 0.04
    assert 1 <= clock.now <= 1.04


def test_slices_shrink_to_one_step_when_steps_get_slow(clock):
    counts = []
    for steps in islice(slices(Budget(None), first=8), 6):
        counts.append(steps)
        clock.now += 1
    assert counts == [8, 4, 2, 1, 1, 1]


def test_limits_are_in_seconds_and_megabytes_and_none_is_no_limit(clock):
    clock.now = 100
    budget, endless = Budget(0.5, 0.25), Budget(None, None)
    clock.now += 0.25
    assert (budget.elapsed, budget.remaining, budget.memory_bytes) == (0.25, 0.25, 2**18)
    clock.now += 10
    assert (budget.remaining, budget.spent) == (0, True)
    assert (endless.remaining, endless.spent) == (math.inf, False)
    assert 2**50 < endless.memory_bytes < 2**63
    assert (Budget().remaining, Budget().memory_bytes) == (60, 2**30)


def test_after_a_load_the_clock_stops_while_numba_loads_in_this_thread(clock):
    def load(seconds):
        with global_compiler_lock:
            clock.now += seconds

    with Budget(50) as budget, ThreadPoolExecutor(1) as pool:
        with budget.loading():
            pass
        load(100)
        pool.submit(load, 2).result()
        load(100)
        clock.now += 1
        assert budget.elapsed == 3
    load(4)
    assert budget.elapsed == 7


def test_after_the_compiler_one_ctrl_c_only_spends_the_budget_again():
    reached = []
    with Budget() as budget:
        with announced():
            pass
        signal.raise_signal(signal.SIGINT)
        reached.append(budget.remaining)
    assert reached == [0]


def test_an_interrupt_that_is_raised_ends_the_search_too():
    with Budget() as budget:
        raise KeyboardInterrupt
    assert budget.interrupted


def test_a_programs_own_handler_of_ctrl_c_stays():
    reported = []
    signal.signal(signal.SIGINT, lambda *_: reported.append(True))
    with Budget() as budget:
        signal.raise_signal(signal.SIGINT)
    signal.raise_signal(signal.SIGINT)
    assert (len(reported), budget.interrupted) == (2, False)
