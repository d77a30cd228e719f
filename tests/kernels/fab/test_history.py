"""One small run, as `trace` yields it and as a listener gets it."""

import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.core.simulation.history import KINDS
from kernels.fab import history, simulate, trace
from tests.kernels.fab.helper import Fab, breakdown, every, furnace, lot, minute, step, tool

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]


class Listener(list):
    on_events = list.append


@pytest.fixture
def point():
    routes = {
        "b": [step("B", 1)],
        "a": [step("A", 10, SETUP="s", STIME=2), step("F", 20, BATCHMX=8)],
    }
    return Fab(
        [tool("B", 2), tool("A"), furnace("F")],
        routes,
        [lot("never", 999, "b"), lot("x", PIECES=2)],
        [breakdown("A", 15, 999, 3)],
    ).point(40, warmup_days=5 / 1440)


def test_an_event_names_only_what_applies_to_it(point):
    assert [(minute(event), *event[1:]) for event in trace(point, SeedSequence(1))] == [
        (0, "release", "x 1", "a", 1, None, None),
        (0, "arrive", "x 1", "a", 1, "A", None),
        (0, "set up", "x 1", "a", 1, "A", 1),
        (0, "start", "x 1", "a", 1, "A", 1),
        (12, "finish", "x 1", "a", 1, "A", 1),
        (12, "arrive", "x 1", "a", 2, "F", None),
        (12, "start", "x 1", "a", 2, "F", 1),
        (15, "break down", None, None, None, "A", 1),
        (18, "up", None, None, None, "A", 1),
        (32, "finish", "x 1", "a", 2, "F", 1),
        (32, "leave", "x 1", "a", 2, None, None),
    ]


def test_a_listener_gets_the_same_run_in_numbers(point):
    traced = history.run_traced(point, SeedSequence(1), Listener)
    received = np.concatenate(traced.listener)
    assert [(time, KINDS[kind]) for time, kind in received[["time", "kind"]].tolist()] == [
        event[:2] for event in trace(point, SeedSequence(1))
    ]
    assert received[["source", "number", "step", "queue", "machine"]].tolist() == [
        *((1, 0, 1, -1, -1), (1, 0, 1, 1, -1), *[(1, 0, 1, 1, 2)] * 3),
        *((1, 0, 2, 2, -1), (1, 0, 2, 2, 3), *[(-1, -1, -1, 1, 2)] * 2),
        *((1, 0, 2, 2, 3), (1, 0, 2, -1, -1)),
    ]
    assert received["share"][received["kind"] == KINDS.index("start")].tolist() == [1, 2 / 8]
    assert (traced.warmup, traced.end) == pytest.approx((5 / 1440, 40 / 1440))
    assert traced.results == simulate(point, SeedSequence(1))


def test_the_layout_says_what_the_numbers_stand_for(point):
    *scale, routing = history.layout(point)
    assert scale == [("B", "A", "F"), 4, 5 / 1440, 40 / 1440, 20 / 1440, "days"]
    assert routing[1:] == ((("b", 1), ("a", 1), ("a", 2)), [0, 0, 1, 2], [2])


@pytest.mark.parametrize(("time", "typical"), [(3, (3 * 4 + 3) / 2), (0, 100)])
def test_without_batches_the_typical_time_is_a_lots_or_else_the_whole_run(time, typical):
    route = [step("A", time, PTPER="per_piece"), step("A", time)]
    layout = history.layout(Fab([tool("A")], route, [lot("x", PIECES=4)]).point(100))
    assert (layout.batch_time * 1440, layout.warmup) == (pytest.approx(typical), 0)


def test_lots_are_numbered_within_their_order_and_initial_lots_keep_their_names():
    orders = [lot("x", 1, **every(2, count=2)), lot("x", 2), lot("y", 4)]
    initial = [lot("late", 5, CURSTEP=1), lot("early", 0, CURSTEP=1)]
    fab = Fab([tool("A")], [step("A", 0.5)], orders, WIP=initial)
    names = [event.lot for event in fab.events("release")]
    assert names == ["early", "x 1", "x 2.1", "x 2", "y 1", "late"]
    assert fab.results()["throughput_by_lot_type"] == [3, 1]


@pytest.mark.parametrize(("warmup_days", "warmup"), [(0, 0), (0.5, 9)])
def test_a_run_that_fills_the_fab_is_traced_up_to_that_moment(warmup_days, warmup):
    orders = [lot("x", LOTSPERRPT=10_000, **every(1, count=11))]
    point = Fab([tool("A")], [step("A", 99)], orders).point(warmup_days=warmup_days)
    traced = history.run_traced(point, SeedSequence(1), Listener)
    assert (traced.warmup, traced.end) == (warmup / 1440, 9 / 1440)
