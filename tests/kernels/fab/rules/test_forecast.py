"""What a batching rule is told of its group and of the lots to come, worked out by hand."""

from math import inf

import pytest

from tests.kernels.fab.helper import Fab, breakdown, every, furnace, lot, maintenance, step, tool

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]

BATCH = step("F", 100, BATCHMX=100)


def forecasts(tools, routes, orders, moments, *outages, look_ahead=3, **tables):
    """For the first family of F. At each moment a lot of another family makes the rule look."""
    orders = [*orders, *(lot("probe", moment, "probe") for moment in (0, *moments))]
    fab = Fab([*tools, furnace("F")], routes | {"probe": [BATCH]}, orders, outages, **tables)
    views = fab.views("batching", minutes=max(moments) + 1, look_ahead=look_ahead)
    return [next(view for view in views if view.now == now).next_arrival[0] for now in moments]


def test_a_rule_is_told_of_the_group_and_of_the_lots_upstream():
    routes = {"a": [step("A", 30), step("B", 20), BATCH], "b": [BATCH]}
    orders = [lot("a", PIECES=25, **every(500)), lot("behind", 1, PIECES=25), lot("b", 10, "b")]
    fab = Fab(
        [row | {"STNFAMLOC": "Fab"} for row in (tool("A"), tool("B"), furnace("F", 2, LTIME=2))],
        routes,
        orders,
        [breakdown("A", 8, 999, 40)],
        fromto=[{"FROMLOC": "Fab", "TOLOC": "Fab", "DTIME": 5}],
    )
    [view] = fab.views("batching", minutes=11, look_ahead=3)
    assert (view.now, view.arrived, view.idle_machines, view.queue) == (10, 1, 2, [0, 1])
    assert (view.capacity, view.processing_time) == ([4, 100], [102, 102])
    assert view.arrival_rate[0] == pytest.approx(1 / 500)
    # After A there are 5 + 20 + 5 minutes. The lot aboard has 22 left, and a mean repair of 40.
    # The one behind it is expected to start at once, since no lot has waited there yet.
    assert view.next_arrival == [[30 + 30, 22 + 40 + 30, 490 + 60], [inf] * 3]
    assert (view.coming_time, view.coming_family) == ([60, 92, 550], [0, 0, 0])


def test_a_lot_is_expected_to_wait_as_long_as_others_have_at_each_group():
    routes = {"a": [step("A", 30), step("B", 20), BATCH], "c": [step("A", 9)], "d": [step("B", 12)]}
    # At A they wait 0 and 9 minutes, and `aboard` 0. At B they wait 0, 12 and 24.
    orders = [lot("c", 0, "c", LOTSPERRPT=2), lot("d", 0, "d", LOTSPERRPT=3)]
    orders += [lot("aboard", 100), lot("waiting", 101), lot("unreleased", 200)]
    after_a = 12 + 20
    assert forecasts([tool("A"), tool("B")], routes, orders, [102, 110]) == [
        [28 + after_a, 2 + 30 + after_a, 98 + 3 + 30 + after_a],
        [20 + after_a, 0 + 30 + after_a, 90 + 3 + 30 + after_a],
    ]


def test_one_lots_wait_is_a_groups_mean_wait():
    route, stopped = [step("A", 10), BATCH], breakdown("A", 0, 999, 6)
    orders = [lot("waits for the repair"), lot("next", 50)]
    assert forecasts([tool("A")], {"a": route}, orders, [7], stopped) == [[9, 43 + 6 + 10, inf]]


def test_each_transport_counts_in_its_direction_and_one_under_way_by_what_is_left():
    tools = [tool("A", STNFAMLOC="x"), tool("B", STNFAMLOC="y"), furnace("G", STNFAMLOC="z")]
    ways = {"xy": 4, "yx": 400, "yz": 6, "zy": 600}
    fab = Fab(
        tools,
        {
            "a": [step("A", 10), step("B", 20), step("G", 1, BATCHMX=9)],
            "b": [BATCH | {"STNFAM": "G"}],
        },
        [lot("x"), *(lot("probe", moment, "b") for moment in (1, 11, 15, 36))],
        fromto=[{"FROMLOC": way[0], "TOLOC": way[1], "DTIME": t} for way, t in ways.items()],
    )
    views = fab.views("batching")
    assert [(view.now, view.next_arrival[0][0]) for view in views] == [
        *((now, 40 - now) for now in (1, 11, 15, 36)),
        (40, inf),
    ]


def test_a_step_ahead_counts_by_its_share_and_its_mean_for_the_routes_largest_lot():
    route = [
        step("A", 10, PTPER="per_piece", StepPercent=75),
        step("A", 2, PTPER="per_piece", PDIST="exponential", StepPercent=25),
        BATCH,
    ]
    initial = [lot(name, PIECES=2, CURSTEP=1) for name in ("aboard", "waiting")]
    orders, second = [lot("large", 500, PIECES=4)], 0.25 * (1 + 4 * 2)
    assert forecasts([tool("A", LTIME=1)], {"a": route}, orders, [5], WIP=initial) == [
        [16 + second, 21 + second, 495 + 0.75 * 41 + second]
    ]


def test_the_forecast_knows_a_set_up_and_the_mean_time_but_not_the_time_that_was_drawn():
    route = [step("A", 100, PDIST="uniform", PTIME2=50, SETUP="s", STIME=7), BATCH]
    orders = [lot("x", LOTSPERRPT=20)]
    early, late = forecasts([tool("A", 20)], {"a": route}, orders, [10, 120], look_ahead=20)
    assert early == [97] * 20
    assert set(late) == {0, inf}


def test_a_lot_is_late_by_the_repairs_that_its_tool_has_had():
    # The tool is down from 2 to 7, before the lot, and from 17 to 22.
    route, stopped = [step("A", 12), BATCH], breakdown("A", 2, 10, 5)
    told = forecasts([tool("A")], {"a": route}, [lot("x", 8)], [9, 19, 23], stopped, look_ahead=1)
    assert told == [[11], [3 + 5], [2]]


def test_releases_are_foreseen_in_their_groups_until_the_order_ends():
    orders = [lot("x", 20, LOTSPERRPT=2, **every(30, count=3))]
    assert forecasts([], {"a": [BATCH]}, orders, [5, 25, 90], look_ahead=5) == [
        [15, 15, 45, 45, 75],
        [25, 25, 55, 55, inf],
        [inf] * 5,
    ]


def test_a_lot_is_foreseen_only_once_it_has_started_the_batch_step_before():
    route = [step("G", 40, BATCHMX=1), step("A", 5), step("F", 1, BATCHMX=7)]
    routes = {"a": route, "probe": [step("F", 1, BATCHMX=7)]}
    orders = [lot("x", 10, LOTSPERRPT=2), *(lot("probe", now, "probe") for now in (0, 20, 52))]
    fab = Fab([tool("A"), furnace("F"), furnace("G")], routes, orders)
    views = fab.views("batching", lambda view: 0 if len(view.queue) == 1 else None, look_ahead=2)
    assert [(view.now, view.next_arrival[0]) for view in views if len(view.queue) == 2] == [
        (0, [inf, inf]),
        (20, [35, inf]),
        (52, [3, 43]),
        (55, [40, inf]),
        (95, [inf, inf]),
    ]


@pytest.mark.parametrize("look_ahead", [0, 1, 2, 4, 7])
def test_the_soonest_lots_are_kept_by_family_and_overall(look_ahead):
    releases = {"a": [50, 20, 70], "b": [60, 10, 30]}
    orders = [lot(part, time, part) for part, times in releases.items() for time in times]
    fab = Fab([furnace("F")], dict.fromkeys("abc", (BATCH,)), [lot("now", 0, "c"), *orders])
    first, *_, last = fab.views("batching", look_ahead=look_ahead)

    def soonest(values, missing):
        return [*values, *[missing] * 7][:look_ahead]

    assert first.next_arrival == [soonest(sorted(t), inf) for t in (*releases.values(), [])]
    assert first.coming_time == soonest([10, 20, 30, 50, 60, 70], inf)
    assert first.coming_family == soonest([1, 0, 1, 0, 1, 0], -1)
    assert (last.coming_time, last.coming_family) == (soonest([], inf), soonest([], -1))


def test_a_rule_sees_the_oldest_waits_and_which_arrival_alone_prompts_it():
    routes = {part: [step("F", 10, BATCHMX=9)] for part in "ab"}
    orders = [lot("a"), lot("hot", 3, PRIOR=1), lot("b", 6, "b"), lot("a", 8), lot("b", 8, "b")]
    orders += [lot("a", 9, LOTSPERRPT=2), lot("b", 12, "b"), lot("a", 19)]
    fab = Fab([furnace("F")], routes, orders)
    views = fab.views("batching", lambda view: 0 if view.now == 9 else None)
    assert [(view.now, view.arrived, view.queue, view.oldest_wait) for view in views] == [
        (0, 0, [1, 0], [0, 0]),
        (3, 0, [2, 0], [3, 0]),
        (6, 1, [2, 1], [6, 0]),
        (8, -1, [3, 2], [8, 2]),
        (9, 0, [5, 2], [9, 3]),
        (19, -1, [1, 3], [0, 13]),
    ]


def test_a_rule_sees_when_each_tool_comes_free_and_what_it_ran_last():
    routes = {"a": [step("F", 30, BATCHMX=1)], "b": [step("F", 50, BATCHMX=1)]}
    orders = [lot("b", 0, "b"), lot("a", 10), lot("a", 15), lot("b", 60, "b")]
    fab = Fab([tool("A", 2), furnace("F", 3)], routes, orders)
    views = fab.views("batching", lambda view: view.queue.argmax())
    assert [sorted(zip(view.free_in, view.set_up_for, strict=True)) for view in views] == [
        [(0, -1), (0, -1), (0, -1)],
        [(0, -1), (0, -1), (40, 1)],
        [(0, -1), (25, 0), (35, 1)],
        [(0, 0), (0, 0), (0, 1)],
    ]
    assert [view.idle_machines for view in views] == [3, 2, 1, 3]


def test_a_tool_that_runs_late_is_not_shown_as_free():
    route = [step("F", 10, BATCHMX=1, PDIST="exponential")]
    fab = Fab([furnace("F", 3)], route, [lot("x", **every(5))])
    views = fab.views("batching", lambda view: 0, minutes=200)
    assert all(view.free_in.count(0) == view.idle_machines for view in views)
    assert any(0 < time < 1e-9 for view in views for time in view.free_in)


def test_a_lot_in_its_routes_last_batch_is_foreseen_nowhere():
    routes = {"a": [BATCH], "b": [step("A", 1), BATCH]}
    fab = Fab([tool("A"), furnace("F", 2)], routes, [lot("x"), lot("y", 5)])
    _, second = fab.views("batching", lambda view: 0)
    assert second.next_arrival == [[inf], [inf]]


def test_a_tool_that_is_down_is_not_idle_and_is_expected_to_take_a_whole_mean_repair():
    # Tool 1 of 2 is maintained from 10 to 50.
    outages, orders = [maintenance("F", 20, 999, 40)], [lot("x"), lot("y", 12)]
    fab = Fab([furnace("F", 2)], [step("F", 1, BATCHMX=1)], orders, outages)
    view = fab.views("batching", lambda view: 0)[1]
    assert (view.now, view.idle_machines, view.free_in) == (12, 1, [40, 0])
