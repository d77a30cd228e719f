"""What `replay` makes of the actual starts, and how it sets the rules against them."""

import warnings

import numpy as np
import pandas as pd
import pytest

import farm
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")

FAMILIES = """\
    family,capacity,processing_time,holding_cost,queue_time_limit
    poly,2,3,5,2
    idle,9,1,1,1
    ox,4,5,2,3
    """


def replay(**options):
    return farm.replay("log.csv", families="families.csv", **{"policies": "FIFO", **options})


def test_a_history_that_followed_a_rule_has_all_the_figures_of_that_rule():
    """The rule's figures are tallied by the simulator, and the actual ones from the file."""
    rng = np.random.default_rng(0)
    log = pd.DataFrame({"time": rng.integers(50, 200, 90), "job": range(90)})
    log["family"] = rng.choice(["ox", "ox", "poly"], 90)
    log.to_csv("log.csv", index=False)
    write("families.csv", FAMILIES)
    batches = replay(machines=2, show="batches")
    starts = {int(job): b.start for b in batches.itertuples() for job in b.jobs.split(",")}
    log["start"] = log["job"].map(starts)
    log.drop(columns="job").to_csv("log.csv", index=False)
    waits = (log["start"] - log["time"]).groupby(log["family"])

    ranked, by_family = (replay(machines=2, show=show) for show in ("rules", "families"))
    assert ranked["rank"].tolist() == [1, 1]
    assert ranked["total_cost"][0] == pytest.approx(waits.sum() @ [2, 5])
    for frame in (ranked, by_family):
        rule, actual = (
            frame[frame["policy"] == name].select_dtypes("number") for name in ("FIFO", "actual")
        )
        assert actual.to_numpy() == pytest.approx(rule.to_numpy())
    assert actual["total_cost"].tolist() == pytest.approx(list(waits.sum() * [2, 5]))
    assert actual["waiting_time"].tolist() == pytest.approx(list(waits.mean()))
    assert actual["share_past_limit"].min() > 0


def actual(log, families="a,2,20\nb,3,40", **options):
    write("families.csv", "family,capacity,processing_time\n" + families)
    write("log.csv", "time,family,actual_start\n" + log.replace(" ", "\n"))
    frame = replay(**options)
    return frame[frame["policy"] == "actual"]


def test_the_actual_cycle_time_is_the_wait_and_the_processing():
    row = actual("0,a,4 1,a,4 100,b,102", machines=2, queue_time_limit=3).iloc[0]
    assert (row["waiting_time"], row["cycle_time"]) == pytest.approx((3, 3 + 80 / 3))
    assert (row["utilisation"], row["batch_fill"]) == pytest.approx((60 / (2 * 142), 2 / 3))
    assert row["share_past_limit"] == pytest.approx(1 / 3)


def test_a_wait_of_just_the_limit_is_not_past_it():
    row = actual("0,a,0 1000.3,a,1000.6 2000,a,2000.31", queue_time_limit=0.3).iloc[0]
    assert row["share_past_limit"] == pytest.approx(1 / 3)


def test_starts_within_a_twentieth_of_the_time_are_one_batch_up_to_the_capacity():
    log = "0,a,10 0,a,11 0,a,11 0,a,12.1 0,b,10.5 0,b,12.5 0,b,12.6 900,a,900"
    batches = actual(log, machines=5, show="batches")
    assert batches[["family", "start", "end", "jobs"]].to_numpy().tolist() == [
        ["a", 10, 30, "row 2, row 3"],
        ["b", 10.5, 50.5, "row 6, row 7"],
        ["a", 11, 31, "row 4"],
        ["a", 12.1, 32.1, "row 5"],
        ["b", 12.6, 52.6, "row 8"],
        ["a", 900, 920, "row 9"],
    ]
    assert "setup" not in batches


def test_a_job_that_never_started_is_in_no_batch_and_waits_to_the_last_arrival():
    log = "0,a,5 100,b,100 40,a, 300,b,"
    with pytest.warns(UserWarning, match="row 4.*is empty, as in 1 more"):
        assert actual(log, show="batches")["jobs"].tolist() == ["row 2", "row 3"]
        assert actual(log)["total_cost"].item() == 5 + 260


@pytest.mark.parametrize(("second", "machines", "warns"), [(16, 1, 0), (15, 1, 1), (15, 2, 0)])
def test_batches_that_overlap_by_over_a_fifth_need_another_machine(second, machines, warns):
    with warnings.catch_warnings(record=True, action="always") as notices:
        actual(f"0,a,0 10,b,{second} 200,a,200", machines=machines)
    assert sum("up to 2 batches at once" in str(each.message) for each in notices) == warns


def test_a_start_beyond_all_reason_is_refused():
    with pytest.raises(farm.InputError, match=r"row 3.*beyond the limit"):
        actual("0,a,0 1,a,2e30")


def test_without_actual_starts_the_cheapest_rule_is_the_baseline():
    """Greedy makes the second job wait 9, and MBS(2) the first 1."""
    write("families.csv", "family,capacity,processing_time\na,2,10")
    write("log.csv", "time,family\n0,a\n1,a\n99,a\n99,a")
    frame = replay(policies=["greedy", "FIFO", "MBS(2)", "fifo"])
    assert frame[["rank", "policy", "percent"]].to_numpy().tolist() == [
        *([1, "MBS(2)", 0], [2, "greedy", 800], [2, "FIFO", 800])
    ]
    assert (frame.attrs["baseline"], frame.attrs["tuned_numbers"]) == ("MBS(2)", {})
    assert not {"share_past_limit", "setup_share"} & set(frame)


def test_ties_do_not_depend_on_the_order_of_the_tables_rows():
    write("log.csv", "time,family\n0,b\n0,a\n90,a")
    for rows in ("a,1,2\nb,1,2", "b,1,2\na,1,2"):
        write("families.csv", "family,capacity,processing_time\n" + rows)
        assert replay(show="batches")["family"].tolist() == ["a", "b", "a"]


@pytest.mark.filterwarnings("ignore:.*on one day")
def test_batches_have_times_of_day_in_the_unit_of_the_families():
    write("families.csv", "family,capacity,processing_time (min)\na,1,1.5")
    write("log.csv", "time,family\n8:00,a\n8:10:20,a")
    frame = replay(show="batches")
    assert frame["end"].tolist() == ["08:01:30", "08:11:50"]
    assert frame.attrs["time_unit"] == "minutes"


@pytest.mark.parametrize(
    ("capacity", "options", "message"),
    [
        ("2,3", {}, r"^families\.csv.*min_batch"),
        ("2,1", {"machines": 0}, "^machines: "),
        ("2,1", {"seed": 1.5}, "^seed: "),
    ],
)
def test_a_wrong_value_is_blamed_on_the_table_or_the_option(capacity, options, message):
    write("families.csv", f"family,capacity,min_batch,processing_time\na,{capacity},1")
    write("log.csv", "time,family\n0,a\n9,a")
    with pytest.raises(farm.InputError, match=message):
        replay(**options)


def test_a_jobs_name_says_nothing_of_the_decimal_mark_and_starts_share_the_logs_unit():
    write("families.csv", "family,capacity,processing_time\na,1,1")
    write("log.csv", "lot;time;family;start\n1.5;0,5;a;1,250\n2;9;a;9")
    assert replay(show="batches")["start"].tolist() == [0.5, 9, 1.25, 9]
    write("log.csv", "time (h),family,start (min)\n0,a,1\n9,a,9")
    with pytest.raises(farm.InputError, match="different time units"):
        replay()
