"""A lake of release 2 opens whole, and its designs still give its rows. Never regenerate it.

Commit ad28f41 wrote it, for the designs in `designs/`. The figures here are what it printed.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import farm

FOLDER = Path(__file__).parent
ROWS = {"area": 4, "fab": 18, "group": 6, "sample": 108, "select": 571}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def lake(here):
    shutil.copytree(FOLDER / "lake", "lake")


def test_it_opens_whole():
    status = farm.status().set_index("study")
    assert (status["ok"].to_dict(), set(status["state"])) == (ROWS, {"complete"})
    assert {study: len(farm.rows(study)) for study in ROWS} == ROWS
    farm.compact()
    totals = farm.query("SELECT sum(cost) AS cost FROM bowl GROUP BY study ORDER BY study")
    assert list(totals["cost"]) == pytest.approx([1688.952770, 7175.592957])
    means = farm.summary("fab", metric="cycle_time")["mean"]
    assert list(means) == pytest.approx(
        [4.078350, 4.742187, 5.505412, 4.175129, 3.976751, 3.941909]
    )
    assert len(farm.summary("fab", metric="utilisation_by_group[Oxide]")) == 6


def test_its_verdicts_stay():
    selected = farm.best("select").query("verdict == 'selected'")
    assert selected[["tilt", "size", "n"]].values.tolist() == [[0, 3, 80], [1, 3, 5]]
    (compared,) = farm.compare("group", factor="policy", baseline="FIFO").itertuples()
    assert (compared.verdict, compared.p_holm) == ("better", pytest.approx(0.004402, abs=1e-6))
    shares = farm.sensitivity("sample").set_index("factor")["total"]
    assert shares.to_dict() == pytest.approx({"tilt": 0.443260, "size": 0.287527}, abs=1e-6)


@pytest.mark.parametrize("study", ROWS)
def test_a_design_reuses_its_rows_and_gives_them_again(study):
    design = FOLDER / "designs" / f"{study}.yaml"
    released = farm.rows(study).drop(columns="seconds")
    assert farm.run(design, inline=True, progress=False).computed == 0
    rows = farm.run(design, lake="new", inline=True, progress=False).rows()
    for column in released:
        for found, value in zip(rows[column], released[column], strict=True):
            if np.asarray(value).dtype.kind == "f":
                # Processors differ in the last digits of a logarithm or a sum.
                np.testing.assert_allclose(found, value, 1e-10, err_msg=column)
            else:
                assert np.array_equal(found, value), column


def test_its_replications_can_be_traced():
    events = farm.trace("fab", "own", limit=5, folder=FOLDER / "designs")
    assert len(events) == 5
