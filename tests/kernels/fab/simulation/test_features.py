"""Each feature on a tiny fab, with times worked out by hand."""

from itertools import pairwise

import pytest

from tests.kernels.fab.helper import (
    Fab,
    breakdown,
    every,
    furnace,
    lot,
    maintenance,
    minute,
    step,
    tool,
)

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]


def test_times_count_by_lot_wafer_and_batch_with_loading():
    fab = Fab(
        [tool("A", LTIME=1, ULTIME=2), furnace("F")],
        [step("A", 10), step("A", 0.1, PTPER="per_piece", PTUNITS="hr"), step("F", 50, BATCHMX=9)],
        [lot("x", PIECES=4)],
    )
    assert fab.times("finish") == [13, 13 + 3 + 4 * 6, 90]
    results = fab.results(minutes=100)
    assert results["cycle_time"] == pytest.approx(90 / 1440)
    assert results["utilisation_by_group"] == pytest.approx([0.4, 0.5])
    assert results["batch_fill_by_group"] == [None, pytest.approx(4 / 9)]
    assert (results["lot_steps"], results["wip"]) == (3, pytest.approx(0.9))


def test_an_order_repeats_from_its_start_and_release_scale_speeds_it_up():
    orders = [lot("x"), lot("y", at=5, LOTSPERRPT=2, **every(20, count=3))]
    fab = Fab([tool("A", 9)], [step("A", 1)], orders)
    assert fab.times("release") == [0, 5, 5, 25, 25, 45, 45]
    assert fab.times("release", release_scale=2) == [0, 5, 5, 15, 15, 25, 25]


def test_lots_are_measured_if_they_finish_after_the_warm_up():
    fab = Fab([tool("A")], [step("A", 30)], [lot("x", due=65, **every(10, count=4))])
    # They take 30, 50, 70 and 90 minutes, and have 65.
    results = fab.results(minutes=200, warmup_days=40 / 1440)
    assert results["cycle_time"] == pytest.approx(70 / 1440)
    assert results["throughput"] == pytest.approx(3 / (160 / 1440))
    assert results["on_time"] == pytest.approx(1 / 3)
    assert results["queue_length_by_group"] == pytest.approx([(20 + 50) / 160])
    assert results["waiting_time_by_group"] == pytest.approx([50 / 1440])


def test_initial_work_starts_at_its_step_and_is_left_out_of_the_lots_metrics():
    fab = Fab(
        [tool("A"), tool("B")],
        [step("A", 5), step("B", 20)],
        [lot("x")],
        WIP=[lot("late", at=100, CURSTEP=1), lot("old", CURSTEP=2)],
    )
    assert fab.ends() == {"old": 20, "x": 40, "late": 125}
    results = fab.results()
    assert (results["cycle_time"], results["throughput"]) == (pytest.approx(40 / 1440), 1)
    assert results["warmup_too_short"]
    assert not fab.results(warmup_days=0.1)["warmup_too_short"]


@pytest.mark.parametrize(
    ("ranks", "dispatch", "order"),
    [
        ("rank_HP;rank_FIFO", "files", "hot first long soon"),
        ("rank_FIFO", "files", "first long soon hot"),
        ("rank_HP;rank_CR", "files", "hot long soon first"),
        ("rank_HP;rank_CR", "FIFO", "hot first long soon"),
        ("rank_HP;rank_FIFO", "critical ratio", "hot long soon first"),
        ("rank_HP;rank_FIFO", "EDD", "hot soon long first"),
    ],
)
def test_dispatch(ranks, dispatch, order):
    # At minute 20 the critical ratios are 980/10 for first, 280/110 for long and 180/10 for soon.
    orders = [lot("busy"), lot("first", 1, due=1000), lot("long", 2, "b", due=300)]
    orders += [lot("soon", 3, due=200), lot("hot", 4, PRIOR=5)]
    routes = {"a": [step("A", 10)], "b": [step("A", 10), step("B", 100)]}
    fab = Fab([tool("A", FWLRANK=ranks), tool("B")], routes, orders)
    started = [e.lot.split()[0] for e in fab.events("start", dispatch=dispatch) if e.group == "A"]
    assert started == ["busy", *order.split()]


def test_lots_that_arrive_together_are_ranked_together():
    fab = Fab([tool("A")], [step("A", 10)], [lot("plain"), lot("hot", PRIOR=1)])
    assert fab.ends() == {"hot": 10, "plain": 20}


def test_tools_changes_a_groups_size():
    fab = Fab([tool("A")], [step("A", 10)], [lot("x", LOTSPERRPT=3)])
    assert fab.times("leave", tools={"A": 2}) == [10, 10, 20]


def test_a_cascade_of_wafers_takes_two_lots_aboard():
    # A lot is aboard for 2 + 30 + 4 × 2 = 40 minutes, and the next may follow after 5 × 2.
    fab = Fab(
        [tool("A", STNCAP=2, LTIME=1, ULTIME=1)],
        [step("A", 30, PTPER="per_piece", PartInterval=2)],
        [lot("x", PIECES=5, LOTSPERRPT=4)],
    )
    assert (fab.times("start"), fab.times("finish")) == ([0, 10, 40, 50], [40, 50, 80, 90])
    assert fab.results(minutes=100)["utilisation_by_group"] == pytest.approx([0.9])


def test_a_cascade_chooses_only_when_its_interval_ends_and_no_lot_overtakes():
    routes = {"a": [step("A", 50, BatchInterval=20)], "b": [step("A", 5, BatchInterval=1)]}
    orders = [lot("slow"), lot("plain", 1, "b"), lot("hot", 19, "b", PRIOR=1)]
    fab = Fab([tool("A", STNCAP=2)], routes, orders)
    assert fab.times("start") == [0, 20, 50]
    assert fab.ends() == {"slow": 50, "hot": 50, "plain": 55}


@pytest.mark.parametrize(
    ("batching", "starts"),
    [
        ("minimum", [10, 10, 110, 110, 110]),
        ("greedy", [0, 100, 100, 100, 200, 200]),
        ("full", [20, 20, 20, 120, 120, 120]),
    ],
)
def test_batch_limits_count_wafers(batching, starts):
    route = [step("F", 100, BATCHMN=50, BATCHMX=80)]
    fab = Fab([furnace("F")], route, [lot("x", PIECES=25, **every(10, count=6))])
    assert fab.times("start", batching=batching) == starts
    waited = sum(starts) - sum(range(0, 60, 10)) + 1440 * (6 - len(starts))
    assert fab.results(batching=batching)["batch_queue"] == pytest.approx(waited / 1440)


def test_a_batch_holds_one_step_of_one_route_and_fills_in_rank_order():
    routes = {part: [step("F", 100, BATCHMN=2, BATCHMX=2)] for part in "ab"}
    orders = [lot("alone", 0, "b", PRIOR=9), lot("p", 1), lot("q", 1), lot("hot", 1, PRIOR=5)]
    assert Fab([furnace("F")], routes, orders).ends() == {"hot": 101, "p": 101}


def test_a_set_up_takes_its_time_from_the_route_or_else_the_table():
    route = [step("A", 10, SETUP=name) for name in "rrgr"]
    route += [step("A", 10), step("A", 10, SETUP="r"), step("A", 10, SETUP="b", STIME=1)]
    setup = [{"NEWSETUP": "r", "STIME": 4}, {"NEWSETUP": "g", "STIME": 5}]
    setup += [{"CURSETUP": "g", "NEWSETUP": "r", "STIME": 7}]
    fab = Fab([tool("A")], route, [lot("x")], setup=setup)
    assert fab.times("finish") == [14, 24, 39, 56, 66, 80, 91]
    assert fab.results(minutes=100)["setup_share_by_group"] == pytest.approx([0.21])


def _two_set_ups():
    return {part: [step("A", 10, SETUP=part, STIME=5)] for part in "ab"}


def test_a_tool_that_keeps_its_set_up_passes_over_a_hot_lot():
    orders = [lot("a1"), lot("hot", 1, "b", PRIOR=9), lot("a2", 2)]
    fab = Fab([tool("A", RULE="rule_LSSU")], _two_set_ups(), orders)
    assert fab.ends() == {"a1": 15, "a2": 25, "hot": 40}


def test_a_tool_waits_idle_to_finish_a_minimum_run():
    orders = [lot("a1"), lot("hot", 1, "b", PRIOR=9), lot("a2", 100)]
    runs = [{"SETUPGRP": "G", "SETUP": "b", "MINRUN": 1}, {"SETUP": "a", "MINRUN": 2}]
    fab = Fab([tool("A", SETUPGRP="G")], _two_set_ups(), orders, setupgrp=runs)
    assert fab.ends() == {"a1": 15, "a2": 110, "hot": 125}


@pytest.mark.parametrize(("wakes", "set_ups"), [("wake_LeastSetupTime", 1), ("", 3)])
def test_a_lot_takes_a_random_idle_tool_or_the_one_with_the_least_set_up(wakes, set_ups):
    fab = Fab([tool("A", 3, WAKERESRANK=wakes)], _two_set_ups(), [lot("x", **every(20))])
    assert len(fab.events("set up")) == set_ups


def test_idle_tools_that_are_equal_are_chosen_equally_often():
    tools = [tool("A", 4, WAKERESRANK="wake_LeastSetupTime")]
    events = Fab(tools, [step("A", 0.1)], [lot("x", **every(0.18))]).events("start")
    counts = [sum(event.tool == number for event in events) for number in (1, 2, 3, 4)]
    assert counts == pytest.approx([2000] * 4, abs=150)


def test_a_dedicated_lot_waits_for_its_tool_and_blocks_no_other():
    routes = {
        "a": [step("A", 10, SVESTN="yes", FORSTEP=3), step("B", 10), step("A", 10)],
        "long": [step("A", 100)],
        "short": [step("A", 15)],
    }
    # x frees its tool at 10, when the other is busy, so `long` takes it until 111.
    orders = [lot("x"), lot("s", 1, "short"), lot("l", 11, "long"), lot("t", 30, "short")]
    fab = Fab([tool("A", 2), tool("B")], routes, orders)
    assert fab.ends() == {"s": 16, "t": 45, "l": 111, "x": 121}


def test_sampling_and_rework_happen_at_their_rates():
    route = [step("A", 1), step("B", 1), step("C", 1, StepPercent=40, REWORK=50, RWKSTEP=2)]
    fab = Fab([tool(name, 9) for name in "ABC"], route, [lot("x", **every(1))])
    # A lot passes B 1 / (1 − 0.4 × 0.5) times.
    visits = [9 * share for share in fab.results(minutes=100_000)["utilisation_by_group"]]
    assert visits == pytest.approx([1, 1.25, 0.5], rel=0.015)
    assert fab.point().system.visits == pytest.approx([1, 1.25, 0.5])


def test_transport_is_between_performed_steps_where_the_table_has_a_row():
    tools = [tool("A", STNFAMLOC="Fab"), tool("S", STNFAMLOC="Store")]
    route = [
        step("A", 10),
        step("A", 99, StepPercent=0),
        step("A", 10),
        step("S", 10),
        step("A", 10),
    ]
    ways = [{"FROMLOC": "Fab", "TOLOC": to, "DTIME": t} for to, t in (("Fab", 3), ("Store", 5))]
    assert Fab(tools, route, [lot("x")], fromto=ways).times("arrive") == [0, 13, 28, 38]


def test_a_uniform_time_is_its_mean_give_or_take_the_second_column():
    route = [step("A", 10, PDIST="uniform", PTIME2=4)]
    ends = Fab([tool("A")], route, [lot("x", **every(20))]).times("leave", minutes=40_000)
    times = [end % 20 for end in ends]
    assert (min(times), sum(times) / 2000, max(times)) == pytest.approx((6, 10, 14), abs=0.15)


def test_a_breakdown_interrupts_work_and_the_next_counts_from_the_repair():
    fab = Fab([tool("A")], [step("A", 50)], [lot("x")], [breakdown("A", 10, 30, 5)])
    assert (fab.times("break down", minutes=100), fab.ends()) == ([10, 45, 80], {"x": 60})
    results = fab.results(minutes=100)
    assert results["availability_by_group"] == pytest.approx([0.85])
    assert results["utilisation_by_group"] == pytest.approx([50 / 85])


def test_a_breakdown_delays_both_lots_of_a_cascade_and_its_interval():
    route, orders = [step("A", 30, BatchInterval=20)], [lot("x", LOTSPERRPT=3)]
    fab = Fab([tool("A", STNCAP=2)], route, orders, [breakdown("A", 25, 999, 100)])
    assert (fab.times("start"), fab.times("finish")) == ([0, 20, 140], [130, 150, 170])


def test_maintenance_waits_for_the_tool_to_empty_and_keeps_to_its_calendar():
    fab = Fab([tool("A")], [step("A", 50)], [lot("x"), lot("y")], [maintenance("A", 10, 200, 30)])
    assert fab.times("maintain", minutes=500) == [50, 210, 410]
    assert fab.ends() == {"x": 50, "y": 130}


def test_the_first_maintenance_is_staggered_over_a_groups_tools():
    fab = Fab([tool("A", 3)], [step("A", 1)], [lot("x")], [maintenance("A", 90, 5000, 1)])
    assert [(minute(e), e.tool) for e in fab.events("maintain")] == [(30, 1), (60, 2), (90, 3)]


def test_maintenance_by_wafers_carries_the_remainder_over():
    # It falls due at 30, 70 and 110 wafers, which the 2nd, 3rd and 5th lots reach.
    outages = [maintenance("A", 30, 40, 100, "pieces")]
    fab = Fab([tool("A")], [step("A", 10)], [lot("x", PIECES=25, LOTSPERRPT=5)], outages)
    assert fab.times("maintain") == [20, 130, 250]


def test_a_breakdown_during_maintenance_is_repaired_afterwards():
    outages = [maintenance("A", 10, 5000, 30), breakdown("A", 20, 5000, 7)]
    fab = Fab([tool("A")], [step("A", 5)], [lot("first"), lot("x", 15)], outages)
    assert (fab.times("break down"), fab.ends()) == ([40], {"first": 5, "x": 52})


def test_a_queue_time_limit_runs_from_a_steps_end_to_a_later_ones_start():
    route = [step("A", 1, STEP_CQT=3, CQT=25), step("B", 5, STEP_CQT=3, CQT=9), step("C", 10)]
    fab = Fab([tool("A", 4), tool("B", 4), tool("C")], route, [lot("x", LOTSPERRPT=3), lot("y")])
    # Since A the four have waited 5, 15, 25 and 35 minutes, and since B 0, 10, 20 and 30.
    results = fab.results()
    assert results["queue_time_violations"] == 4 / 8
    assert results["queue_time_violations_by_group"] == [None, None, 4 / 8]
    assert results["queue_time_violations_by_lot_type"] == [3 / 6, 1 / 2]


def test_a_limit_that_a_lot_leaves_open_does_not_pass_to_a_later_lot():
    route = [step("A", 1, STEP_CQT=3, CQT=5, StepPercent=50), step("A", 1)]
    fab = Fab([tool("A")], [*route, step("A", 1, StepPercent=50)], [lot("x", **every(20))])
    assert fab.results()["queue_time_violations"] == 0


def test_an_initial_lots_broken_limit_counts_for_its_group_but_for_no_lot_type():
    route = [step("A", 1, STEP_CQT=3, CQT=5), step("A", 6), step("A", 1)]
    routes = {"a": route, "b": [step("A", 1)]}
    results = Fab([tool("A")], routes, [lot("x", 0, "b")], WIP=[lot("old", 9, CURSTEP=1)]).results()
    assert results["queue_time_violations"] == results["queue_time_violations_by_group"][0] == 1
    assert results["queue_time_violations_by_lot_type"] == [None]


def test_a_new_lot_may_skip_its_first_steps_but_an_initial_lot_performs_its_own():
    route = [step("A", 10, StepPercent=0), step("A", 1), step("A", 100, StepPercent=0)]
    routes = {"a": route, "b": [step("A", 1000)]}  # no lot runs on into the next route
    fab = Fab([tool("A", 2)], routes, [lot("x")], WIP=[lot("old", CURSTEP=1)])
    assert fab.ends() == {"x": 1, "old": 11}


def test_initial_lots_have_priorities_due_dates_and_wafers():
    initial = [lot("late", due=90), lot("soon", due=50, PIECES=2), lot("hot", PRIOR=1, PIECES=4)]
    route = [step("A", 1, PTPER="per_piece")]
    fab = Fab([tool("A")], route, [lot("x", due=70)], WIP=[row | {"CURSTEP": 1} for row in initial])
    assert fab.ends(dispatch="EDD") == {"hot": 4, "soon": 6, "x": 7, "late": 8}


def test_a_new_lot_is_not_bound_to_the_tool_of_a_lot_that_has_left():
    route = [step("A", 1, SVESTN="yes", FORSTEP=2, StepPercent=50), step("A", 1)]
    starts = Fab([tool("A", 2)], route, [lot("x", **every(5))]).events("start")
    bound = {event.lot: event.tool for event in starts if event.step == 1}
    assert all(bound.get(event.lot, event.tool) == event.tool for event in starts)
    changes = [b.tool != a.tool for a, b in pairwise(starts) if b.lot not in bound]
    assert sum(changes) / len(changes) == pytest.approx(0.5, abs=0.15)


def test_each_dedication_of_a_route_binds_its_own_step():
    route = [step("A", 1, SVESTN="yes", FORSTEP=later) for later in (4, 3)] + [step("A", 1)] * 2
    starts = Fab([tool("A", 3)], route, [lot("x", **every(5, count=30))]).events("start")
    tools = [[event.tool for event in starts if event.step == number] for number in (1, 2, 3, 4)]
    assert tools[0] == tools[3] != tools[1] == tools[2]


def test_a_smaller_lot_fills_the_room_that_a_larger_one_cannot():
    orders = [lot(name, PIECES=wafers) for name, wafers in {"p": 6, "q": 5, "r": 4, "s": 1}.items()]
    fab = Fab([furnace("F")], [step("F", 10, BATCHMX=10)], orders)
    assert fab.ends() == {"p": 10, "r": 10, "q": 20, "s": 20}


def test_a_lot_with_no_work_left_has_a_critical_ratio_too():
    routes = {"a": [step("A", 10)], "b": [step("A", 0)]}
    orders = [lot("busy"), lot("early", 1, "b"), lot("plain", 2), lot("late", 3, "b", due=5)]
    ends = Fab([tool("A")], routes, orders).ends(dispatch="CR")
    assert ends == {"busy": 10, "late": 10, "plain": 20, "early": 20}


def test_the_first_breakdown_is_not_staggered_and_a_random_first_maintenance_is():
    table, calendar, attached = maintenance("B", 400, 5000, 1)
    outages = [(table, calendar, attached | {"FOADIST": "uniform", "FOA2": 40})]
    outages += [breakdown("A", 30, 5000, 1)]
    fab = Fab([tool("A", 2), tool("B", 20)], [step("A", 1)], [lot("x")], outages)
    assert fab.times("break down") == [30, 30]
    shares = [minute(event) / (20 * event.tool) for event in fab.events("maintain")]
    assert len(shares) == 20 and 0.9 < min(shares) < 0.97 and 1.03 < max(shares) < 1.1


def test_maintenance_by_wafers_that_is_due_from_the_start_waits_for_the_first_wafer():
    outages = [maintenance("A", 0, 99, 20, "pieces")]
    fab = Fab([tool("A")], [step("A", 10)], [lot("x", LOTSPERRPT=2)], outages)
    assert fab.times("start") == [0, 30]


def test_a_group_that_is_never_up_has_no_utilisation():
    fab = Fab([tool("A", 3)], [step("A", 1)], [lot("x")], [breakdown("A", 0.1, 1, 9999)])
    results = fab.results(warmup_days=0.37)
    assert results["utilisation_by_group"] == [None]
    assert results["availability_by_group"] == pytest.approx([0])
