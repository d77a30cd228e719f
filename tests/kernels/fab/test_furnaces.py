"""One batch group against the `furnace` kernel, and how it is described to that kernel's rules."""

from pathlib import Path

import pytest
from numpy.random import SeedSequence

from kernels.furnace import FurnaceParameters
from kernels.furnace.simulation.compiled_rule import built_in
from kernels.furnace.simulation.replication import Replication
from tests.kernels.fab.helper import Fab, every, furnace, lot, step, tool

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]

CAPACITY, TIME, GAP = {"a": 4, "b": 6}, {"a": 100, "b": 150}, {"a": 40, "b": 60}


@pytest.mark.parametrize(
    ("batching", "policy", "keep_minimum", "upstream"),
    [
        ("minimum", "FIFO", True, False),
        ("HA", "HA", False, False),
        ("HA", "HA", True, False),
        ("HA", "HA", False, True),
    ],
)
def test_a_batch_group_alone_waits_exactly_as_a_furnace_does(
    batching, policy, keep_minimum, upstream
):
    """The furnace replays the fab's arrivals. A long, fixed step upstream is a true forecast."""
    routes = {
        part: [step("Before", 2000)] * upstream + [step("F", TIME[part], BATCHMN=2, BATCHMX=most)]
        for part, most in CAPACITY.items()
    }
    orders = [lot(part, n, part, **every(GAP[part], "exponential")) for n, part in enumerate("ab")]
    fab = Fab([furnace("F", 2), tool("Before", 500)], routes, orders)
    point = {"minutes": 100_000, "batching": batching, "keep_minimum": keep_minimum}
    arrivals = [event for event in fab.events("arrive", **point) if event.group == "F"]
    starts = [event for event in fab.events("start", **point) if event.group == "F"]

    Path("log.csv").write_text(
        "time,family\n" + "".join(f"{e.day * 1440!r},{e.route}\n" for e in arrivals)
    )
    system = FurnaceParameters(
        arrival_log="log.csv",
        families=["a", "b"],
        capacity=list(CAPACITY.values()),
        processing_time=list(TIME.values()),
        service="deterministic",
        machines=2,
        min_batch=2 if keep_minimum else None,
        policy=policy,
    )
    replication = Replication(system, SeedSequence(1), built_in(system, policy))
    theirs = [
        (batch["start"], "ab"[batch["family"]])
        for batches in replication.batches()
        for batch in batches
        for _ in range(batch["size"])
    ]
    # The ends differ, as the fab knows of releases that the log lacks.
    compared = len(starts) - 50
    assert compared > 3500
    assert [event.route for event in starts[:compared]] == [name for _, name in theirs[:compared]]
    ours = [(event.day - arrivals[0].day) * 1440 for event in starts[:compared]]
    assert ours == pytest.approx([start for start, _ in theirs[:compared]], abs=1e-6)


def test_a_rule_is_told_of_each_step_of_its_group_as_a_family():
    routes = {
        "a": [
            step("F", 100, BATCHMX=110, SETUP="s", STIME=7),
            step("G", 1, BATCHMX=50),
            step("F", 60, BATCHMX=50, StepPercent=50),
        ],
        "b": [step("F", 30, BATCHMX=9, PDIST="exponential")],
    }
    orders = [lot("a", PIECES=25, LOTSPERRPT=2, **every(500)), lot("b", 0, "b", **every(40))]
    fab = Fab([furnace("G"), furnace("F", 3, LTIME=2)], routes, orders)
    view = fab.views("batching", minutes=1, release_scale=2)[0]
    assert (view.machines, view.capacity, view.processing_time) == (3, [4, 2, 9], [102, 62, 32])
    assert view.arrival_rate == pytest.approx([4 / 500, 2 / 500, 2 / 40])
    assert (view.setup_time, view.min_batch, view.holding_cost) == ([7, 0, 0], [1] * 3, [1] * 3)


@pytest.mark.parametrize(
    ("least", "keep_minimum", "lots"),
    [(0, True, 1), (50, True, 2), (51, True, 3), (74, True, 3), (74, False, 1)],
)
def test_keep_minimum_waits_for_enough_whole_lots(least, keep_minimum, lots):
    route = [step("F", 500, BATCHMN=least, BATCHMX=100)]
    fab = Fab([furnace("F")], route, [lot("x", PIECES=25, **every(10))])
    first = fab.views("batching", lambda view: 0, minutes=50, keep_minimum=keep_minimum)[0]
    assert (first.min_batch, first.queue, first.now) == ([lots], [lots], 10 * (lots - 1))


def test_a_family_below_its_minimum_is_hidden_and_to_choose_it_is_to_wait():
    routes = {"a": [step("F", 5, BATCHMN=3, BATCHMX=4)], "b": [step("F", 5, BATCHMX=4)]}
    fab = Fab([furnace("F")], routes, [lot("b", 0, "b"), lot("a", 1, **every(10, count=3))])
    views = fab.views("batching", lambda view: 0 if view.now < 22 else 1, keep_minimum=True)
    assert [(view.now, view.queue[0], view.held[0]) for view in views] == [
        *((0, 0, 0), (1, 0, 1), (11, 0, 2)),
        *((21, 3, 0), (26, 0, 0)),
    ]


def test_service_is_exponential_only_if_every_step_of_the_group_is():
    random = {"BATCHMX": 2, "PDIST": "exponential"}
    route = [step("F", 1, **random), step("G", 1, **random), step("G", 0, BATCHMX=2)]
    point = Fab([furnace("F"), furnace("G")], route, [lot("x")]).point(batching="HA")
    assert [each.service for each in point.furnaces(point.system)] == [
        "exponential",
        "deterministic",
    ]


def test_a_furnaces_rule_does_nothing_in_a_fab_without_batches():
    fab = Fab([tool("A")], [step("A", 10)], [lot("x", LOTSPERRPT=2)])
    assert fab.times("leave", batching="HA") == [10, 20]


def test_a_furnaces_rule_decides_for_each_batch_group_by_its_own_numbers():
    route = [step("F", 10, BATCHMX=2), step("A", 1), step("G", 20, BATCHMN=4, BATCHMX=4)]
    fab = Fab([furnace("G"), tool("A", 2), furnace("F")], route, [lot("x", LOTSPERRPT=4)])
    assert fab.times("leave", batching="HA", keep_minimum=True) == [41] * 4


def test_a_built_in_rule_that_looks_ahead_waits_for_a_lot_that_is_about_to_come():
    fab = Fab([furnace("F")], [step("F", 100, BATCHMX=2)], [lot("x"), lot("y", 1)])
    assert fab.times("start", batching="HA") == [1, 1]
