"""A lake of format 1 must open in every later version. Never regenerate the fixture.

Its cost is 10 × seed + replication, and one more for the rule `late`, whose replication 2 failed.
It was run under seed 2 and then under seed 1.
"""

import shutil
from pathlib import Path

import pytest

from farm.design.loading import load_design
from tests.support import cli, records


@pytest.fixture(autouse=True)
def lake(here):
    shutil.copytree(Path(__file__).with_name("format-1"), "lake")


def test_it_opens_whole():
    (status,) = records("status")
    assert (status["study"], status["ok"], status["failed"]) == ("04", 5, 1)
    assert [(row["rule"], row["metric"], row["mean"]) for row in records("summary", "04")] == [
        ("early", "cost", 11),
        ("late", "cost", 11.5),
        ("early", "by_family[1]", 11),
        ("late", "by_family[1]", 11.5),
        ("early", "by_family[2]", 22),
        ("late", "by_family[2]", 23),
    ]
    assert "the oven stayed cold" in cli("status", "04").stderr
    cli("compact")
    assert records(
        "query", "SELECT seed, count(*) n, sum(cost) total FROM oven GROUP BY 1 ORDER BY 1"
    ) == [
        {"seed": 1, "n": 6, "total": 56},
        {"seed": 2, "n": 6, "total": 106},
    ]


def test_points_keep_their_identity():
    """Otherwise a run on an old lake would compute everything again."""
    assert load_design("two-recipes").study.points[0].id == "4f74488b946fd576"
