from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.random import SeedSequence

import farm
from farm.domain.replay.intervals import Bootstrap
from kernels.furnace import FurnaceParameters, simulate
from tests.support import ROOT, cli, records, write

pytestmark = pytest.mark.usefixtures("here")

FILES = ("replay", "log.csv", "--families", "families.csv")
GROUP = ROOT / "examples" / "furnace_group"


def replay(**options):
    return farm.replay("log.csv", families="families.csv", **{"policies": "FIFO", **options})


@pytest.fixture
def morning(here):
    """In fact lot A waited for lot B. FIFO starts it at once, and B then waits for the furnace."""
    write(
        "families.csv", "family,capacity,processing_time,holding_cost\nox,2,2:00,1\npoly,1,1:00,10"
    )
    write(
        "log.csv",
        """\
        Lot,Arrived,Recipe,Start time
        C,2026-03-04 14:00,poly,2026-03-04 14:30
        B,2026-03-04 08:30,OX,2026-03-04 09:01
        A,2026-03-04 08:00,ox,2026-03-04 09:00
        """,
    )


@pytest.mark.filterwarnings("ignore:.*not using the column 'Lot'")
@pytest.mark.usefixtures("morning")
class TestAMorningByHand:
    def test_what_happened_is_the_baseline(self):
        rule, actual = replay(queue_time_limit=0.75).to_dict("records")
        assert (rule["policy"], actual["policy"], actual["rank"]) == ("FIFO", "actual", 2)
        assert (rule["total_cost"], actual["total_cost"]) == pytest.approx((1.5, 6 + 31 / 60))
        assert (rule["percent"], actual["percent"]) == pytest.approx((100 * (90 / 391 - 1), 0))
        assert (actual["batch_fill"], actual["utilisation"]) == pytest.approx((1, 3 / 7.5))
        assert (actual["share_past_limit"], actual["waiting_time_p95"]) == pytest.approx((1 / 3, 1))

    def test_by_family(self):
        frame = replay(show="families")
        assert frame[["family", "policy", "jobs"]].to_numpy().tolist() == [
            *(["ox", "FIFO", 2], ["ox", "actual", 2], ["poly", "FIFO", 1], ["poly", "actual", 1])
        ]
        assert frame["waiting_time"].tolist() == pytest.approx([0.75, 91 / 120, 0, 0.5])
        assert frame["batch_fill"].tolist() == [0.5, 1, 1, 1]

    def test_the_batches_can_be_written(self):
        cli(
            *FILES,
            "--policy",
            "FIFO",
            "--setup-time",
            0.25,
            "--time-unit",
            "hours",
            "--show",
            "batches",
            "-o",
            "plan.csv",
        )
        assert Path("plan.csv").read_text().splitlines() == [
            "policy,batch,machine,family,start,end,setup,size,jobs",
            "FIFO,1,1,ox,2026-03-04 08:00:00,2026-03-04 10:00:00,0.0,1,A",
            "FIFO,2,1,ox,2026-03-04 10:00:00,2026-03-04 12:00:00,0.0,1,B",
            "FIFO,3,1,poly,2026-03-04 14:00:00,2026-03-04 15:15:00,0.25,1,C",
            'actual,1,,ox,2026-03-04 09:00:00,2026-03-04 11:00:00,,2,"A, B"',
            "actual,2,,poly,2026-03-04 14:30:00,2026-03-04 15:30:00,,1,C",
        ]

    def test_the_table_gives_the_load(self):
        caption = cli(*FILES, "--policy", "FIFO").stdout.splitlines()[0]
        assert (
            caption
            == "3 jobs on 1 machine, at a load of 0.33; times in hours; too short for intervals"
        )

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"min_batch": 2}, "2 for family 'poly', above its capacity"),
            ({"mttf": 5}, "mttf needs mttr"),
            ({"block": 5}, "must hold from 4 to 1,000 blocks"),
            ({"block": 0}, "must hold from 4"),
            ({"show": "family"}, "did you mean 'families'"),
            ({"seed": -1}, "seed: should be"),
        ],
    )
    def test_refusals(self, options, message):
        with pytest.raises(farm.InputError, match=message):
            replay(**options)


def test_starts_that_are_missing_or_impossible():
    write("families.csv", "family,capacity,processing_time\na,1,1")
    write("log.csv", "time,family,actual_start\n100,a,101\n104,a,\n106,a,109")
    with pytest.warns(UserWarning, match="row 3, column 'actual_start': is empty"):
        assert replay().set_index("policy")["total_cost"]["actual"] == 1 + 5 + 3
    write("log.csv", "time,family,actual_start\n100,a,\n104,a,")
    assert replay(show="batches")[["start", "jobs"]].to_numpy().tolist() == [
        [100, "row 2"],
        [104, "row 3"],
    ]
    write("log.csv", "time,family,actual_start\n100,a,101\n104,a,103")
    with pytest.raises(farm.InputError, match="row 3, column 'actual_start': is before the job's"):
        replay()


def test_a_forgotten_number_of_machines_is_noticed():
    command = (
        "replay",
        GROUP / "log.csv",
        "--families",
        GROUP / "families.csv",
        "--time-unit",
        "hours",
    )
    result = cli(*command, "--policy", "FIFO")
    assert "at a load of 2.18, WHICH IS AN OVERLOAD" in result.stdout
    assert "needs 3 machines, not 1" in result.stderr
    assert "up to 4 batches at once" in result.stderr
    assert "machine" not in cli(*command, "--policy", "FIFO", "--machines", 4).stderr


@pytest.mark.filterwarnings("ignore:.*not using the column")
def test_columns_and_options_mean_what_they_do_in_the_kernel():
    pd.read_csv(GROUP / "families.csv").sort_values("family").to_csv("families.csv", index=False)
    write("log.csv", (GROUP / "log.csv").read_text())
    options = {"machines": 4, "setup_time": 0.5, "mttf": 90, "mttr": 6, "ties": "oldest"}
    options |= {"forecast_error": 1, "time_unit": "hours"}
    flags = [
        part for name, value in options.items() for part in ("--" + name.replace("_", "-"), value)
    ]
    found = {r["policy"]: r for r in records(*FILES, *flags, "--policy", "PRICE", "--seed", 5)}
    files = {"family_table": "families.csv", "arrival_log": "log.csv"}
    system = FurnaceParameters(**files, **options, service="deterministic", policy="PRICE")
    expected = simulate(system, SeedSequence(5))
    for metric in ("waiting_time", "share_past_limit", "setup_share"):
        assert found["PRICE(1)"][metric] == expected[metric] > 0
    assert found["PRICE(1)"]["total_cost"] == pytest.approx(899 * expected["waiting_time"])
    assert "has the column min_batch" in cli(*FILES, *flags, "--min-batch", 1, code=2).stderr


def test_intervals_cover_the_mean_wait_of_m_d_1_and_the_ratio_of_two():
    """Lindley's recursion gives the waits, and Pollaczek and Khinchine their means."""
    rng, covered = np.random.default_rng(0), []
    for _ in range(300):
        gaps = rng.exponential(1, 3000)
        walks = [np.cumsum(time - gaps) for time in (0.6, 0.5)]
        slow, fast = (walk - np.minimum.accumulate(walk) for walk in walks)
        bootstrap = Bootstrap(gaps.cumsum() - gaps[0], gaps.sum(), 10)
        (_, low, high), (_, least, most) = (
            bootstrap.ratio(slow, np.ones(3000)),
            bootstrap.ratio(slow, fast),
        )
        covered.append((low < 0.45 < high, least < 0.45 / 0.25 < most))
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.035)
