import pytest

from tests.support import cli, records, write

pytestmark = pytest.mark.usefixtures("here")


def test_replay_by_hand():
    """Greedy starts the job at 0 alone, and the next waits 9; MBS(2) holds the first for 1."""
    write(
        "families.csv",
        "Recipe,Batch size,Processing time (min),Holding cost\n007,2,10,3\nidle,1,1,1",
    )
    write("log.csv", "family,timestamp\n007,2026-03-04 08:01\n007,2026-03-04 08:00")
    replay = ("replay", "log.csv", "--families", "families.csv")
    found = records(*replay, "--policy", "greedy", "--policy", "mbs(2)")
    assert [(r["rank"], r["policy"], r["total_cost"], r["waiting_time"]) for r in found] == [
        (1, "MBS(2)", 3, 0.5),
        (2, "greedy", 27, 4.5),
    ]
    assert "different time units" in cli(*replay, "--time-unit", "hours", code=2).stderr
    write("log.csv", "time,family\n0,007\n1,07")
    assert "log.csv, row 3, column 'family': unknown family '07'" in cli(*replay, code=2).stderr
