import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from kernels.core.compiling import cached_numbers as cache
from kernels.core.compiling import locking
from kernels.core.compiling.cached_numbers import cached_numbers

MODULE = "kernels.core.errors"


def test_numbers_are_worked_out_once_for_a_key_and_again_if_the_file_is_damaged(here, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: here)
    assert [cached_numbers(MODULE, "a", lambda n=n: [n]) for n in (0.1, 2)] == [[0.1], [0.1]]
    (kept,) = (path for path in here.glob("*/*.json") if not path.name.startswith("used"))
    assert cached_numbers(MODULE, "b", lambda: [3.0]) == [3]
    kept.write_text("[0.")
    assert cached_numbers(MODULE, "a", lambda: [4.0]) == [4]


def test_a_cache_that_cannot_be_written_costs_only_time(here, monkeypatch):
    (here / "file").touch()
    monkeypatch.setattr(cache, "cache_folder", lambda: here / "file")
    assert cached_numbers(MODULE, "a", lambda: [1.0]) == [1]


def test_without_a_cache_the_numbers_are_worked_out_each_time(monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: None)
    assert [cached_numbers(MODULE, "a", lambda n=n: [n]) for n in (1, 2)] == [[1], [2]]


def begin_slowly(pool, resumed, seconds):
    """Another run takes the lock, and holds it until it is resumed or the time is up."""
    began = Event()

    def work_out():
        began.set()
        resumed.wait(seconds)
        return [1.0]

    other = pool.submit(cached_numbers, MODULE, "a", work_out)
    assert began.wait(10)
    return other


def test_a_second_run_waits_for_the_numbers_of_the_first(here, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: here)
    with ThreadPoolExecutor() as pool:
        begin_slowly(pool, Event(), 0.3)
        assert cached_numbers(MODULE, "a", lambda: [2.0]) == [1]


def test_a_suspended_run_is_waited_for_only_so_long_and_only_once(here, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: here)
    monkeypatch.setattr(locking, "LONGEST_WAIT_SECONDS", 0.2)
    resumed = Event()
    with ThreadPoolExecutor() as pool:
        suspended, start = begin_slowly(pool, resumed, 10), time.monotonic()
        assert cached_numbers(MODULE, "a", lambda: [2.0]) == [2]
        assert time.monotonic() - start >= 0.2
        monkeypatch.setattr(locking, "LONGEST_WAIT_SECONDS", 60)
        assert cached_numbers(MODULE, "a", lambda: [3.0]) == [2] and not suspended.done()
        resumed.set()
