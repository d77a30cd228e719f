"""When `replay` gives intervals, how wide they are, and how they are printed."""

import re

import numpy as np
import pytest
from scipy import stats

import farm
from farm.domain.replay.intervals import Bootstrap, block_count
from tests.support import cli, write

pytestmark = pytest.mark.usefixtures("here")

ENDS = ["waiting_time_low", "waiting_time_high", "percent_low", "percent_high"]


def replay(**options):
    return farm.replay("log.csv", families="families.csv", policies="FIFO", **options)


def printed(*options):
    """The caption, and each row's cells."""
    command = ("replay", "log.csv", "--families", "families.csv", "--policy", "FIFO", *options)
    caption, _, titles, _, *rows = cli(*command).stdout.splitlines()
    return caption, [re.split(r"\s{2,}", line.strip()) for line in (titles, *rows) if line]


def pairs(count, time=1, rare=0, actual=True):
    """Two jobs arrive every 4 hours, less a gap at the end. The actual waits vary."""
    write("families.csv", f"family,capacity,processing_time\na,1,{time}\nrare,1,{time}")
    lines = ["time,family,actual_start"]
    for job in range(count):
        arrival = 2 * job if job == count - 1 else 4 * (job // 2)
        start = 2 * job + 1 + (job >= count / 2) if actual else ""
        lines.append(f"{arrival},{'rare' if job < rare else 'a'},{start}")
    write("log.csv", "\n".join(lines))


@pytest.mark.parametrize(
    ("period", "block", "count"),
    [
        *((1000, None, 10), (99, None, 9), (40, None, 4), (39, None, 0)),
        *((35, 10, 4), (46, 10, 5), (54, 10, 5), (500, 0.5, 1000)),
    ],
)
def test_a_block_is_as_asked_or_else_a_tenth_of_the_log_and_five_batches(period, block, count):
    assert block_count(period, block, longest_batch=2) == count


@pytest.mark.parametrize("block", [10, 0.03, 0, -5, float("nan")])
def test_too_few_or_too_many_blocks_are_refused(block):
    with pytest.raises(farm.InputError, match="must hold from"):
        block_count(34, block, longest_batch=2)


@pytest.mark.parametrize("blocks", [4, 10])
def test_the_width_is_students_on_the_spread_of_all_blocks_around_the_circle(blocks):
    rng = np.random.default_rng(0)
    values, base = 9 + rng.normal(size=200).cumsum() / 5, rng.uniform(1, 3, 200)
    ratio, low, high = Bootstrap(np.arange(200) / 2, 100, blocks).ratio(values, base)
    residuals = values - base * values.sum() / base.sum()
    sums = [np.roll(residuals, -first)[: 200 // blocks].sum() for first in range(200)]
    error = np.sqrt(blocks * np.var(sums) * blocks / (blocks - 1)) / base.sum()
    assert ratio == pytest.approx(values.sum() / base.sum())
    half_width = stats.t.ppf(0.975, blocks - 1) * error
    assert [ratio - low, high - ratio] == pytest.approx([half_width] * 2, rel=0.05)


def test_an_interval_stops_at_zero_and_a_base_of_nothing_gives_no_ratio():
    bootstrap, one = Bootstrap(np.arange(10.0), 10, 4), np.eye(10)[0]
    assert bootstrap.ratio(one, np.ones(10))[:2] == (0.1, 0)
    assert bootstrap.ratio(one, one) == (1, 1, 1)
    assert np.isnan(bootstrap.ratio(one, np.zeros(10))).all()


@pytest.mark.parametrize(("time", "machines", "needed"), [(2, 1, 2), (5, 2, 3)])
def test_an_overload_gets_no_intervals_however_long_the_log(time, machines, needed):
    pairs(101, time, actual=False)
    with pytest.warns(UserWarning, match=f"needs {needed} machines, not {machines}"):
        frame = replay(machines=machines)
    assert frame[ENDS].isna().all(axis=None) and frame.attrs["block"] is None
    assert printed("--machines", machines)[0].endswith("OVERLOAD; times in the files' own unit")
    assert replay(machines=needed)[ENDS[:2]].notna().all(axis=None)


@pytest.mark.parametrize(("rare", "has_intervals"), [(9, False), (10, True)])
def test_a_family_needs_ten_jobs_for_intervals(rare, has_intervals):
    pairs(101, rare=rare)
    given = replay(show="families").set_index("family")[ENDS].notna()
    assert given.loc["a"].all(axis=None) and (given.loc["rare"] == has_intervals).all(axis=None)


def test_the_table_shows_each_interval_beside_its_figure():
    pairs(101)
    frame = replay(block=40)
    caption, (titles, rule, actual) = printed("--block", 40)
    assert caption.endswith(
        "load of 0.50; times in the files' own unit; 95% intervals from blocks of 40.4"
    )
    assert titles[2:7] == ["total_cost", "against actual", "interval", "waiting_time", "interval"]
    assert (rule[:2], actual[:2], len(actual)) == (["1", "FIFO"], ["2", "actual"], len(rule) - 2)
    numbers = [float(text) for text in re.findall(r"-?[\d.]+", " ".join(rule[3:7]))]
    row = frame.iloc[0]
    assert numbers == pytest.approx(
        list(row[["percent", *ENDS[2:], "waiting_time", *ENDS[:2]]]), rel=0.01
    )
    assert row["percent_low"] < row["percent"] < row["percent_high"]
    assert row["waiting_time_low"] < row["waiting_time"] == 50 / 101 < row["waiting_time_high"]
    assert rule[3].endswith("%") and rule[4].endswith("%]")


def test_one_rule_alone_is_set_against_nothing():
    pairs(101, actual=False)
    assert printed()[1][0][2:5] == ["total_cost", "waiting_time", "interval"]
    assert printed("--show", "batches")[1][0][:2] == ["policy", "batch"]
