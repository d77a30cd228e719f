import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pytest

import farm
from tests.support import (
    cli,
    essentials,
    noisy_design,
    records,
    set_trouble,
    stored,
    undisturbed,
    write,
)

pytestmark = pytest.mark.usefixtures("here")


def test_a_run_computes_only_what_is_missing():
    first = farm.run(noisy_design(), inline=True)
    more = farm.run(noisy_design(levels=(1, 2, 3), replications=20), inline=True)
    again = farm.run("study.yaml", inline=True)
    assert [(r.computed, r.reused) for r in (first, more, again)] == [(20, 0), (40, 20), (0, 60)]
    assert essentials(stored()) == undisturbed(levels=(1, 2, 3), replications=20)
    assert len(list(Path("lake").rglob("*.parquet"))) == 1


def test_a_rerun_with_nothing_to_do_starts_no_ray(monkeypatch):
    farm.run(noisy_design(), inline=True)
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:1")  # it would be refused
    assert "all in the lake already" in cli("run", "study.yaml").stderr


def test_without_common_random_numbers_points_draw_apart():
    rows = farm.run(noisy_design(common_random_numbers=False), inline=True).rows()
    assert rows["y"].nunique() == 20


def test_rows_of_another_seed_are_kept_apart_and_the_user_is_told():
    cli("run", noisy_design(), "--inline")
    result = cli("run", "study.yaml", "--inline", "--set", "seed=2", "--replications", 4)
    assert "20 rows from another seed (1) are kept, but not used" in result.stderr
    assert {row["n"] for row in records("summary", "study")} == {4}
    assert len(stored()) == 28
    assert farm.run("study.yaml", inline=True, progress=False).computed == 0


def test_a_summary_follows_the_latest_design_unless_asked_for_all():
    cli("run", noisy_design(), "--inline")
    cli("run", "study.yaml", "--inline", "--set", "level=[2, 3]", "--replications", 5)
    assert "15 rows of other points or replications" in cli("summary", "study").stderr
    found = records("summary", "study", "--metric", "x", "--all")
    assert [(row["level"], row["n"]) for row in found] == [(1, 10), (2, 10), (3, 5)]


def test_a_failure_is_stored_shown_and_retried():
    set_trouble({"2/3": "raise"})
    result = cli("run", noisy_design(), "--inline", code=1)
    assert "1 failed" in result.stdout
    assert "ZeroDivisionError: no luck" in result.stderr
    (failure,) = farm.failures("study").to_dict("records")
    assert (failure["level"], failure["replication"]) == (2, 3)
    assert 'raise ZeroDivisionError("no luck")' in failure["error"]
    assert "worker.py" not in failure["error"]
    assert records("status")[0]["state"] == "failed"

    cli("run", "study.yaml", "--inline", code=1)
    assert len(stored()) == 20
    set_trouble({})
    assert farm.run("study.yaml", inline=True).computed == 1
    assert essentials(stored()) == undisturbed()


def test_a_kernel_that_fails_everywhere_stops_early():
    set_trouble({"all": "raise"})
    result = cli("run", noisy_design(replications=5000), "--inline", code=1)
    assert "stopped early" in result.stderr
    assert "ZeroDivisionError" in result.stderr
    (status,) = records("status")
    assert (status["failed"], status["missing"]) == (20, 9980)
    assert "missing" in cli("summary", "study").stdout


def test_points_that_always_fail_do_not_stop_one_that_works():
    set_trouble({str(level): "raise" for level in range(30)})
    result = farm.run(noisy_design(levels=range(31), replications=30), inline=True)
    assert (result.computed, result.failed) == (930, 900)


def test_a_time_limit_fails_only_the_slow_replication():
    set_trouble({"1/4": "sleep"})
    assert farm.run(noisy_design(resources={"time_limit": 0.5}), inline=True).failed == 1
    assert "time limit of 0.5 s" in farm.failures("study")["error"][0]


def test_a_slow_import_does_not_count_against_the_time_limit():
    write("heavy.py", "import time; time.sleep(0.7)")
    write("model.py", "def model(rng):\n    import heavy\n    return {'x': 1}")
    design = {"kernel": "model.py:model", "resources": {"time_limit": 0.2}}
    assert farm.run(design, repeatable=False, inline=True).failed == 0


def test_a_dry_run_counts_and_writes_nothing():
    assert [row["missing"] for row in records("run", noisy_design(), "--dry-run")] == [10, 10]
    assert not Path("lake").exists()
    cli("run", "study.yaml", "--inline", "--replications", 4)
    result = cli("run", "study.yaml", "--dry-run")
    assert "2 points, 20 replications; 12 to compute" in result.stderr


def test_the_lake_can_be_named_by_the_environment(monkeypatch):
    monkeypatch.setenv("FARM_LAKE", "deep/down")
    cli("run", noisy_design(), "--inline")
    assert len(stored(lake="deep/down")) == 20


def test_other_tools_read_a_kernels_folder_directly():
    for name, families in (("two", [1, 2]), ("three families", [1, 2, 3])):
        parameters = {"capacity": 4, "processing_time": families, "traffic_intensity": 0.5}
        farm.run(
            {"kernel": "furnace", "name": name, "parameters": parameters | {"jobs": 200}},
            inline=True,
        )
    folder = "lake/results/kernel=furnace"
    ours = farm.query("SELECT sum(cost) AS total FROM furnace")["total"][0]
    for frame in (
        pd.read_parquet(folder),
        pl.read_parquet(folder),
        duckdb.sql(f"FROM '{folder}/*/*.parquet'").df(),
    ):
        assert set(frame["study"]) == {"two", "three families"}
        assert frame["cost"].sum() == pytest.approx(ours)


def test_a_deterministic_kernel_runs_once_whatever_the_seed():
    write(
        "square.py",
        """
        from farm import Kernel, Metric, Parameters

        class Side(Parameters):
            side: float

        SQUARE = Kernel("square", "", "1", Side, lambda p, seed: {"area": p.side**2},
                        metrics=(Metric("area", better="higher"),), deterministic=True)
    """,
    )
    design = {"kernel": "square.py:SQUARE", "replications": 9, "factors": {"side": [2, 3]}}
    assert farm.run(design, inline=True).computed == 2
    assert farm.run(design, seed=5, inline=True).computed == 0
    assert list(farm.best("square", factor="side")["verdict"]) == ["best", "ruled out"]
    (row,) = records("compare", "square", "--factor", "side", "--baseline", "2")
    assert (row["difference"], row["verdict"], row["p_value"]) == (5, "better", None)
    assert "+125.00%" in cli("compare", "square", "--factor", "side", "--baseline", "2").stdout


def test_help_imports_nothing_heavy_and_every_command_has_an_example():
    script = "import sys, farm.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "pyarrow", "pydantic", "ray", "numba", "rich"} & set(loaded)
    from farm.cli import farm as group

    for name in [*group.commands, "solve tardiness", "solve flowshop"]:
        assert f"farm {name}" in cli(*name.split(), "--help").stdout.partition("Example:")[2]


def test_every_public_name_is_there():
    others = [name for name in farm.__all__ if getattr(farm, name).__name__ != name]
    assert others == ["DataPath"]  # an annotation, which has no name of its own


@pytest.mark.parametrize("kernel", ["furnace", "furnace_mdp", "burn_in", "tardiness", "flowshop"])
def test_init_gives_a_valid_design_and_never_overwrites(kernel):
    cli("init", kernel, "-o", "first.yaml")
    assert len(records("run", "first.yaml", "--dry-run")) > 1
    assert "file exists" in cli("init", kernel, "-o", "first.yaml", code=2).stderr
    assert "Parameters:" in cli("kernels", kernel).stdout
    assert kernel in cli("kernels").stdout
