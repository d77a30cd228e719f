"""What is kept of random events, which come in blocks, against plain Python on all of them."""

import numpy as np
import pytest

from farm.domain.trace.listeners import EventLog, Spans, TimeSeries, Window
from farm.domain.trace.welch import moving_average
from kernels.core.simulation.history import (
    ARRIVE,
    BREAK_DOWN,
    FINISH,
    MAINTAIN,
    START,
    UP,
    Layout,
    events_of,
)

LAYOUT = Layout(("a", "b", "c"), machines=2, warmup=0, horizon=25, batch_time=1)
END = 50
WINDOWS = [Window(), Window(10, 20), Window(10, 20, queues=[0, 2]), Window(45, 99)]

_rng = np.random.default_rng(0)
#: Each job's queue, arrival, start and finish. Whole times make many of them equal.
JOBS = [
    (int(_rng.integers(3)), *(_rng.integers(END) + _rng.integers(4, size=3).cumsum()).tolist())
    for _ in range(150)
]


def fed(listener):
    """A job's finish comes later than its start, and not at all after the run's end."""
    blocks = [[] for _ in range(7)]
    for number, (queue, *times) in enumerate(JOBS):
        for turn, (kind, time) in enumerate(zip((ARRIVE, START, FINISH), times, strict=True)):
            if kind != FINISH or time <= END:
                fields = {"turn": turn, "number": number, "queue": queue, "machine": number % 2}
                blocks[number % 5 + turn].append(events_of(kind, [time], **fields))
    for block in blocks:
        listener.on_events(np.concatenate(block))
    return listener


def jobs_in(window):
    return [(n, *job) for n, job in enumerate(JOBS) if job[0] in (window.queues or range(3))]


@pytest.mark.parametrize("limit", [None, 1, 12])
@pytest.mark.parametrize("window", WINDOWS)
def test_the_log_has_the_windows_first_events_and_the_queues_before_it(window, limit):
    log = fed(EventLog(LAYOUT, window, limit))
    expected = sorted(
        (time, turn, number % 5, number)
        for number, _, *times in jobs_in(window)
        for turn, time in enumerate(times)
        if window.start <= time <= min(window.until, END)
    )
    found = log.in_order(END)[["time", "turn", "number"]].tolist()
    assert found == [(time, turn, number) for time, turn, _, number in expected[:limit]]
    waiting = [queue for _, queue, came, went, _ in jobs_in(window) if came < window.start <= went]
    assert log.waiting_before.tolist() == list(map(waiting.count, range(3)))
    assert log.count <= 2 * limit if limit else log.count >= len(found)


@pytest.mark.parametrize("window", WINDOWS)
def test_spans_are_those_that_reach_into_the_window(window):
    events, ends = fed(Spans(window)).found(END)
    found = zip(events["number"], events["time"], np.nan_to_num(ends, nan=-1), strict=True)
    assert sorted(found) == [
        (number, start, finish if finish <= END else -1)
        for number, _, _, start, finish in jobs_in(window)
        if start <= min(window.until, END) and (finish > window.start or start >= window.start)
    ]


def test_an_outage_lasts_until_its_machine_is_up():
    spans = Spans(Window())
    spans.on_events(events_of([BREAK_DOWN, MAINTAIN, UP], [1, 2, 3], machine=[0, 1, 1]))
    spans.on_events(events_of([UP, BREAK_DOWN], [4, 5], machine=0))
    events, ends = spans.found(9)
    assert events[["machine", "time"]].tolist() == [(1, 2), (0, 1), (0, 5)]
    assert ends.tolist() == pytest.approx([3, 4, np.nan], nan_ok=True)


@pytest.mark.parametrize("window", WINDOWS[1:3])
def test_each_bin_has_the_exact_mean_queue_though_the_run_outlasts_its_horizon(window):
    """Bins of 0.024 have doubled twice, to reach the last start."""
    middles, means = fed(TimeSeries(LAYOUT._replace(horizon=24), window)).means(END)
    edges = 0.096 * np.arange(521)
    waited = sum(np.diff(np.clip(edges, came, went)) for _, _, came, went, _ in jobs_in(window))
    assert middles == pytest.approx(edges[1:] - 0.048)
    assert means == pytest.approx(waited / 0.096, abs=1e-9)


def test_bins_reach_the_end_of_a_run_that_is_quiet_at_last():
    series = TimeSeries(LAYOUT, Window())
    series.on_events(events_of(ARRIVE, [0], queue=0))
    assert [series.means(end)[1].tolist() for end in (25, 100)] == [[1] * 1000] * 2


@pytest.mark.parametrize("reach", [0, 1, 3])
def test_the_moving_average_is_centred_and_narrows_at_the_start(reach):
    values = np.random.default_rng(0).random(12)
    expected = [values[at - min(reach, at) : at + min(reach, at) + 1].mean() for at in range(12)]
    assert moving_average(values, reach) == pytest.approx(expected)
