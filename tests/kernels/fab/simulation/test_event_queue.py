"""Events come in order of time, however they are spread."""

import random

import pytest

from tests.kernels.fab.helper import Fab, every, lot, step, tool

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]


def test_releases_both_dense_and_sparse_come_in_order():
    chance = random.Random(1)
    plans = [(0, 1 / 64, 200), (700, 1 / 1024, 100)]
    plans += [(chance.randrange(1000), 2.0 ** chance.randint(-3, 8), 12) for _ in range(20)]
    orders = [lot("x", first, **every(gap, count=count)) for first, gap, count in plans]
    times = sorted(first + n * gap for first, gap, count in plans for n in range(count))
    released = Fab([tool("A")], [step("A", 9999)], orders).times("release")
    assert released == pytest.approx([time for time in times if time <= 1440], abs=1e-6)


def test_events_of_one_moment_keep_the_order_in_which_they_were_planned():
    fab = Fab([tool("A")], [step("A", 1)], [lot(name, 7 * (name != "a")) for name in "adbc"])
    assert fab.ends() == {"a": 1, "d": 8, "b": 9, "c": 10}


def test_an_event_at_the_very_end_counts_and_one_at_the_end_of_the_warm_up_does_not():
    fab = Fab([tool("A")], [step("A", 360)], [lot("x", due=1080, LOTSPERRPT=5)])
    results = fab.results(warmup_days=0.25)
    assert (results["lot_steps"], results["throughput"]) == (4, 3 / 0.75)
    assert results["on_time"] == 2 / 3
