from pathlib import Path

import pytest

import farm
from tests.support import cli

pytestmark = pytest.mark.usefixtures("here")


def test_reproduce_gives_verdicts_a_report_and_resumes():
    figures = farm.reproduce("Tangudu_Kurz", quick=True, inline=True, report="papers.html")
    assert 58 in set(figures.loc[figures["verdict"] == "agrees", "ours"])
    assert all(figures["rule"])
    assert "Tangudu" in Path("papers.html").read_text()
    again = cli("reproduce", "tangudu", "--quick", "--address", "127.0.0.1:1")
    assert "computing" not in again.stderr
    assert "not comparable" in again.stdout
    assert "choose from duenyas-neale" in cli("reproduce", "nobody", code=2).stderr
