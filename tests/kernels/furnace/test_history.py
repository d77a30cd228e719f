"""The events that a listener gets, against a plain simulation."""

import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.core.simulation.history import ARRIVE, BREAK_DOWN, FINISH, SET_UP, START, UP
from kernels.furnace import FurnaceParameters, history, simulate
from tests.kernels.furnace.helper import schedule, with_log
from tests.kernels.furnace.reference import under_fifo
from tests.kernels.listener import Recorder

GROUP = {"families": ["a", "b"], "capacity": [4, 2], "arrival_rate": [1.5, 0.5], "machines": 3}
GROUP |= {"processing_time": [2, 4], "policy": "FIFO"}


def test_every_job_setup_and_outage_is_told_once():
    values = {"setup_time": [0.5, 0], "min_batch": 2, "mttf": [9, 0.05, 20], "mttr": [1, 0.01, 2]}
    system = FurnaceParameters(**GROUP, **values, horizon=70)
    traced = history.run_traced(system, SeedSequence(0), Recorder)
    plain = under_fifo(system, 0)
    assert (traced.results, traced.warmup, traced.end) == (simulate(system, SeedSequence(0)), 7, 70)

    def check(kind, fields, expected):
        received = [row for row in traced.listener.rows(kind, "time", *fields) if row[0] <= until]
        np.testing.assert_allclose(received, sorted(row for row in expected if row[0] <= until))

    until, arrivals, starts, finishes = np.inf, [], [], []
    for j, queue in enumerate(plain.queues):
        served = [(job, b) for b in plain.batches for job in b.jobs if b.family == j]
        for number, (_, batch) in enumerate(served):
            starts.append((batch.start, j, number, j, batch.machine, 1 / system.capacity[j]))
            finishes.append((batch.end, *starts[-1][1:]))
        jobs = [job for job, _ in served] + queue
        arrivals += [(job.arrival, j, number, j) for number, job in enumerate(jobs)]
    check(START, ("source", "number", "queue", "machine", "share"), starts)
    check(FINISH, ("source", "number", "queue", "machine", "share"), finishes)
    setups = [(b.start, b.family, b.machine) for b in plain.batches if b.setup]
    check(SET_UP, ("queue", "machine"), setups)
    until = 70
    check(ARRIVE, ("source", "number", "queue"), arrivals)
    for edge, kind in enumerate((BREAK_DOWN, UP)):
        outages = [(each[edge], n) for n, m in enumerate(plain.machines) for each in m.outages]
        check(kind, ("machine",), outages)
    assert setups and any(plain.queues) and len(outages) > 1100


def test_an_empty_batch_is_told_under_a_negative_number_of_its_own():
    values = {"capacity": [4, 5, 6], "arrival_rate": 0.7, "service_rate": [2, 1, 0.5], "jobs": 300}
    system = FurnaceParameters(**values, holding_cost=[1, 1.5, 2], policy="MNACHM")
    listener = history.run_traced(system, SeedSequence(0), Recorder).listener
    starts = listener.rows(START, "time", "queue", "share", "number")
    empty = [(start, family - 1, 0) for start, family, size in schedule(system) if not size]
    assert [row[:3] for row in starts if row[3] < 0] == empty
    assert len({row[3] for row in starts if row[3] < 0}) == len(empty) > 1


def test_at_one_moment_a_batch_ends_before_the_next_is_set_up():
    system = with_log([(0, 1), (3, 2)], capacity=1, processing_time=3, setup_time=1, policy="FIFO")
    traced = history.run_traced(system, SeedSequence(0), Recorder)
    events = np.sort(traced.listener.events, order=["time", "turn"], kind="stable")
    assert events["kind"][events["time"] == 3].tolist()[:2] == [FINISH, ARRIVE]
    assert (traced.warmup, traced.end) == (0, 7)


@pytest.mark.parametrize(
    ("values", "warmup", "horizon", "batch_time"),
    [({"jobs": 400}, 20, 200, 2.5), ({"horizon": 50, "processing_time": 0.1}, 5, 50, 0.5)],
)
def test_the_layout_gives_the_expected_times(values, warmup, horizon, batch_time):
    layout = history.layout(FurnaceParameters(**GROUP | values))
    assert layout[:5] == (("a", "b"), 3, warmup, horizon, batch_time)


def test_the_layout_of_a_log_is_as_long_as_the_log():
    system = with_log([(0, 1), (4, 1), (6, 1)], capacity=1, processing_time=1, time_unit="days")
    assert history.layout(system)[2:6] == (0, 9, 3, "days")
