"""Whole runs of the bundled fab: its trace, its streams, its flags, and another simulator."""

from collections import Counter, defaultdict
from itertools import pairwise

import pytest
from numpy.random import SeedSequence

from benchmarks.peers import fab_simpy
from kernels.fab import BUNDLED_FAB, KERNEL, FabParameters, simulate, trace
from tests.kernels.fab.helper import Fab, breakdown, every, furnace, lot, maintenance, step, tool

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]


def events_of(seed=1, **parameters):
    return list(trace(FabParameters(**parameters), SeedSequence(seed)))


@pytest.mark.parametrize(
    ("seed", "parameters"),
    [
        (1, {}),
        (2, {"dispatch": "CR", "batching": "greedy"}),
        (3, {"dispatch": "EDD", "batching": "full", "release_scale": 1.3}),
        (4, {"batching": "HA", "tools": {"Implant": 3}}),
    ],
)
def test_no_lot_is_lost_and_no_tool_is_double_booked(seed, parameters):
    events = events_of(seed, days=24, **parameters)
    assert [event.day for event in events] == sorted(event.day for event in events)
    follows = {"release": [None], "arrive": ["release", "finish"], "start": ["arrive"]}
    follows |= {"finish": ["start"], "leave": ["finish"]}
    last, aboard, down, first_litho = {}, defaultdict(list), set(), {}
    for event in events:
        at = event.group, event.tool
        if event.kind in follows:
            before = last.get(event.lot)
            assert (before and before.kind) in follows[event.kind]
            if event.kind == "arrive" and before.kind == "finish":
                # On, past a sampled step, or back from it.
                assert event.step - before.step in (1, 2) or before.group == "Inspect"
            last[event.lot] = event
        if event.kind == "start":
            assert at not in down
            aboard[at].append(event)
            places = {"Oxide": 4, "Nitride": 6, "Clean": 2, "Deposit": 2, "Implant": 2}
            assert len(aboard[at]) <= places.get(event.group, 1)
            if event.group in ("Oxide", "Nitride"):
                assert len({(each.day, each.route, each.step) for each in aboard[at]}) == 1
            if event.step == 3:
                first_litho[event.lot] = event.tool
            elif event.step == 15:
                assert first_litho.get(event.lot, event.tool) == event.tool
        elif event.kind == "finish":
            assert at not in down
            aboard[at].remove(next(each for each in aboard[at] if each.lot == event.lot))
        elif event.kind in ("break down", "maintain"):
            assert at not in down and (event.kind == "break down" or not aboard[at])
            down.add(at)
        elif event.kind == "up":
            down.remove(at)

    assert all(event.day > 14 for event in last.values() if event.kind != "leave")
    results = simulate(FabParameters(days=24, warmup_days=0, **parameters), SeedSequence(seed))
    counts = Counter(event.kind for event in events)
    assert results["lot_steps"] == counts["finish"] > 9000
    assert results["throughput"] * 24 == pytest.approx(counts["leave"] - 60)
    stay = sum({"release": 1, "leave": -1}.get(e.kind, 0) * (24 - e.day) for e in events)
    assert results["wip"] == pytest.approx(stay / 24)


def test_no_tool_idles_while_a_lot_that_it_may_take_waits():
    """Whole minutes make many events simultaneous."""
    route = [step("A", 3, SVESTN="yes", FORSTEP=3), step("F", 4, BATCHMX=3), step("A", 2)]
    orders = [lot("x", LOTSPERRPT=2, **every(6)), lot("y", PRIOR=1, **every(7))]
    outages = [breakdown("A", 11, 13, 2), maintenance("F", 20, 30, 3)]
    fab = Fab([tool("A", 4), furnace("F", 2)], route, orders, outages)
    events = list(trace(fab.point(), SeedSequence(1)))
    waiting, holds, bound = {}, Counter(), {}
    for event, following in pairwise(events):
        change = {"start": 1, "break down": 1, "maintain": 1, "finish": -1, "up": -1}
        holds[event.group, event.tool] += change.get(event.kind, 0)
        if event.kind == "arrive":
            tools = [bound[event.lot]] if event.step == 3 else range(1, 3 if event.step == 2 else 5)
            waiting[event.lot] = [(event.group, number) for number in tools]
        elif event.kind == "start":
            del waiting[event.lot]
            bound.setdefault(event.lot, event.tool)
        if following.day > event.day:
            assert all(holds[each] for tools in waiting.values() for each in tools)


def test_every_rule_meets_the_same_lots_and_the_same_breakdowns():
    def luck(seed=3, **parameters):
        events = events_of(seed, days=20, **parameters)
        paths = defaultdict(list)
        for event in events:
            if event.kind == "start":
                paths[event.lot].append(event.step)
        failures = [
            (e.day, e.tool) for e in events if (e.kind, e.group) == ("break down", "Inspect")
        ]
        return [paths[f"Logic {number}"] for number in range(1, 120)], failures

    paths, failures = luck()
    assert (paths, failures) == luck(dispatch="CR", batching="greedy", tools={"Clean": 3})
    assert len(set(map(tuple, paths))) > 50 and failures
    assert paths != luck(seed=2)[0]


def test_a_lot_takes_the_same_time_whatever_else_is_released():
    def times(*others):
        route = [step("A", 10, PDIST="exponential")]
        fab = Fab([tool("A", 50)], route, [*others, lot("x", **every(30, "exponential"))])
        return [(e.lot, e.day) for e in fab.events("leave") if e.lot.startswith("x")]

    assert times() == times(lot("y", **every(7)))


def test_a_longer_run_begins_like_a_shorter_one():
    short = events_of(days=3)
    assert events_of(days=7, warmup_days=1)[: len(short)] == short


def test_a_plain_simpy_model_gives_the_same_answer():
    peer = fab_simpy.simulate(BUNDLED_FAB, 150, seed=1)
    ours = simulate(FabParameters(days=5000), SeedSequence(1))
    assert peer["cycle_time"] == pytest.approx(ours["cycle_time"], rel=0.04)
    assert peer["queue_time_violations"] == pytest.approx(ours["queue_time_violations"], rel=0.08)


def test_it_returns_what_it_declares():
    results = simulate(FabParameters(groups=["oxide", "Clean"], lot_types="Power"), SeedSequence(1))
    assert set(results) == {each.name for each in (*KERNEL.metrics, *KERNEL.flags)}
    assert results["throughput_by_lot_type"] == pytest.approx([6], rel=0.01)
    assert results["batch_fill_by_group"][1] is None
    assert not results["unstable"] and not results["warmup_too_short"]


def test_an_overloaded_group_is_named_even_in_a_short_run():
    fab = FabParameters(days=3, tools={"Etch": 4})
    results = simulate(fab, SeedSequence(1))
    at_fault = [
        name for name, flag in zip(fab.groups, results["unstable_by_group"], strict=True) if flag
    ]
    assert (results["unstable"], at_fault) == (True, ["Etch"])


def test_the_least_load_is_no_more_than_a_run_shows():
    fab = FabParameters(days=3000, batching="full")
    results = simulate(fab, SeedSequence(1))
    shares = (
        results[f"{name}_by_group"] for name in ("utilisation", "availability", "setup_share")
    )
    for least, busy, up, set_up in zip(fab.system.least_loads, *shares, strict=True):
        assert 0.7 * (1 - up + busy * up - set_up) < least < 1 - up + busy * up + 0.005


def test_a_queue_that_set_ups_make_grow_is_unstable():
    routes = {part: [step("A", 4, SETUP=part, STIME=2)] for part in "ab"}
    orders = [lot("a", **every(10)), lot("b", 5, "b", **every(10))]
    fab = Fab([tool("A"), tool("B")], routes, orders)
    assert fab.point().system.least_loads[0] == pytest.approx(0.8)
    assert fab.results(minutes=20_000)["unstable_by_group"] == [1, 0]


def test_a_fab_that_is_still_filling_needs_a_longer_warm_up():
    fab = Fab([tool("A", 2000)], [step("A", 10_000)], [lot("x", **every(10))])
    results = fab.results(minutes=100_000)
    assert (results["unstable"], results["warmup_too_short"]) == (False, True)
    assert not fab.results(minutes=100_000, warmup_days=7)["warmup_too_short"]


@pytest.mark.parametrize("warmup_days", [0, 0.9])
def test_a_fab_that_fills_up_ends_its_run_as_unstable(warmup_days):
    fab = Fab([tool("A")], [step("A", 1)], [lot("x", **every(0.001, count=200_000))])
    results = fab.results(warmup_days=warmup_days)
    assert (results["unstable"], results["lot_steps"]) == (True, 100)
    assert (results["cycle_time"] is None) == (warmup_days > 0)


def test_a_fab_that_fills_up_names_its_longest_queue_and_measures_up_to_that_moment():
    # The order ends within the run, so it counts as no load.
    orders = [lot("x", LOTSPERRPT=10_000, **every(1, count=11))]
    results = Fab([tool("B"), tool("A")], [step("A", 2)], orders).results()
    assert results["unstable_by_group"] == [0, 1]
    assert results["throughput"] == pytest.approx(1440 / 2, rel=0.12)


def test_a_fab_whose_lots_pile_up_in_no_queue_is_unstable_with_no_group_to_blame():
    fab = Fab([tool("A", 200)], [step("A", 1500)], [lot("x", **every(10, count=140))])
    results = fab.results(minutes=1400)
    assert (results["unstable"], results["unstable_by_group"]) == (True, [0])
    assert not results["warmup_too_short"]


@pytest.mark.parametrize(
    ("most_wafers", "lots", "is_unstable"),
    [(2, 25, False), (2, 40, True), (40, 50, False), (40, 70, True)],
)
def test_a_queue_grows_only_once_it_passes_thirty_lots_and_three_full_loads(
    most_wafers, lots, is_unstable
):
    route = [step("F", 9999, BATCHMX=most_wafers)]
    fab = Fab([furnace("F")], route, [lot("x", PIECES=2, **every(10, count=lots))])
    results = fab.results(minutes=10 * lots)
    assert (results["unstable"], results["unstable_by_group"]) == (is_unstable, [is_unstable])


def test_a_long_queue_that_does_not_grow_is_stable():
    orders = [lot("backlog", LOTSPERRPT=200), lot("x", **every(10, count=100))]
    results = Fab([tool("A")], [step("A", 10)], orders).results(minutes=1000)
    assert (results["unstable"], results["unstable_by_group"]) == (False, [0])
