"""What is known of a fab before it runs: visits, loads and the size of a run."""

import pytest

from tests.kernels.fab.helper import Fab, breakdown, every, furnace, lot, maintenance, step, tool

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]


def test_rework_inside_rework_multiplies_the_visits():
    route = [step("A", 1), step("A", 1), step("A", 1, REWORK=50, RWKSTEP=3)]
    route += [step("A", 1, StepPercent=50, REWORK=40, RWKSTEP=2), step("A", 1, StepPercent=10)]
    system = Fab([tool("A")], route, [lot("x")]).point().system
    assert system.visits == pytest.approx([1, 1.25, 2.5, 0.625, 0.1])


def test_each_kind_of_step_and_of_outage_adds_to_the_least_load():
    tools = [tool("Lot", 2, LTIME=1), tool("Wafer"), furnace("Batch", LTIME=2)]
    tools += [tool(name, STNCAP=2) for name in ("Held", "Wafers fed", "Lots fed")]
    tools += [tool("Fails"), tool("By time"), tool("By wafers", 2), tool("Unused")]
    route = [
        step("Lot", 9, StepPercent=50),
        step("Wafer", 1, PTPER="per_piece"),
        step("Batch", 38, BATCHMX=20),
        step("Held", 20, PTPER="per_piece", PartInterval=1),
        step("Wafers fed", 2, PTPER="per_piece", PartInterval=2),
        step("Lots fed", 4, BatchInterval=7),
        *(step(name, 10) for name in ("Fails", "By time", "By wafers")),
    ]
    outages = [breakdown("Fails", 1, 80, 20), maintenance("By time", 1, 100, 7)]
    outages += [maintenance("By wafers", 1, 50, 12, "pieces")]
    fab = Fab(tools, route, [lot("x", PIECES=5, LOTSPERRPT=2, **every(100))], outages)
    minutes_a_lot = [0.5 * 10 / 2, 5, 40 / 4, (20 + 4) / 2, 5 * 2, 7]
    minutes_a_lot += [10 / 0.8, 10 + 0.07 * 50, (10 + 12 / 10) / 2, 0]
    assert fab.point().system.least_loads * 50 == pytest.approx(minutes_a_lot)


def test_only_orders_that_last_to_the_end_of_the_run_are_a_load():
    routes = {part: [step(part, 5)] for part in "abcd"}
    orders = [
        lot("ends", 0, "a", **every(10, count=10)),
        lot("lasts", 0, "b", **every(10, count=12)),
    ]
    orders += [lot("begins late", 99, "c", **every(20)), lot("too late", 101, "d", **every(10))]
    system = Fab([tool(part) for part in "abcd"], routes, orders).point(100).system
    assert system.least_loads == pytest.approx([0, 0.5, 0.25, 0])


@pytest.mark.parametrize(("time", "is_overloaded"), [(9.99, False), (10, True)])
def test_a_load_of_one_is_unstable(time, is_overloaded):
    fab = Fab([tool("B"), tool("A")], [step("A", time)], [lot("x", **every(10))])
    results = fab.results(minutes=100, groups=["A", "B"])
    assert (results["unstable"], results["unstable_by_group"]) == (
        is_overloaded,
        [is_overloaded, 0],
    )


def test_the_size_of_a_run_counts_releases_steps_initial_lots_and_timed_outages():
    routes = {"b": [step("A", 1)], "a": [step("A", 1), step("A", 1, StepPercent=50), step("A", 1)]}
    orders = [lot("x", 100, LOTSPERRPT=2, **every(100)), lot("y", 0, "b", **every(1, count=7))]
    outages = [breakdown("A", 1, 50, 1), maintenance("A", 1, 1, 1, "pieces")]
    fab = Fab([tool("A", 3)], routes, orders, outages, WIP=[lot("old", CURSTEP=2)])
    releases_and_steps = 20 * (1 + 2.5) + 7 * (1 + 1) + 1.5
    expected = 2.5 * releases_and_steps + 2 * 3 * 1000 / 50
    assert fab.point(1000).system.expected_events == pytest.approx(expected)
