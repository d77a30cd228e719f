"""Rows from different versions of numpy are never pooled in silence."""

import json
from pathlib import Path

import numpy
import pytest

import farm
from tests.support import cli, noisy_design

pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.parametrize("release", [1, 2])
def test_a_study_that_is_resumed_under_another_numpy_says_so(release):
    farm.run(noisy_design(), inline=True)
    (path,) = Path("lake/runs").rglob("*.json")
    record = json.loads(path.read_text().replace(numpy.__version__, "1.26.4"))
    if release == 1:
        del record["study"]["libraries"]
    path.write_text(json.dumps(record))

    assert "numpy" not in cli("run", "study.yaml", "--inline").stderr  # it computes nothing
    notice = f"computed with numpy 1.26.4 and {numpy.__version__}"
    assert notice in cli("run", "study.yaml", "--inline", "--replications", 20).stderr
    assert notice in cli("summary", "study").stderr
    assert "numpy" not in cli("run", "study.yaml", "--inline", "--set", "seed=2").stderr
