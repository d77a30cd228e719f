"""Models as people write them, inline and on one private Ray with two workers."""

import os
import random
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

import farm
from farm.design.loading import load_design
from farm.engine.driver.placement import Placement
from farm.execution.running import run_design
from tests.support import finish, spawn, wait_until, write

pytestmark = [pytest.mark.xdist_group("users' models"), pytest.mark.filterwarnings("ignore")]

ENGINES = ["inline", "ray"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    shutil.copytree(Path(__file__).with_name("models"), folder, dirs_exist_ok=True)
    temp = tmp_path_factory.mktemp("Müller é")
    with pytest.MonkeyPatch.context() as patch, Placement(False, None, 2) as ray:
        patch.chdir(folder)
        write("kernels.py", "raise SystemExit('a file of the user must not hide ours')")
        patch.setenv("TMPDIR", str(temp))
        patch.setattr(tempfile, "tempdir", None)
        engines = {"ray": ray, "inline": Placement(True, None, None)}

        def run(engine, kernel, progress=False, **keys):
            name = keys.pop("name", f"{engine}-{kernel if isinstance(kernel, str) else 'cell'}")
            design = load_design({"kernel": kernel, "name": name, **keys})
            return run_design(design, None, engines[engine], progress)

        yield run
    assert not list(temp.glob("farm-work-*"))


@pytest.mark.parametrize("library", ["simpy", "ciw", "salabim"])
def test_a_tutorials_model_is_distinct_repeatable_and_paired(run, library):
    design = {"kernel": f"with_{library}.py:simulate", "factors": {"load": [0.4, 0.42]}}
    random.seed(5)
    np.random.seed(5)
    with ThreadPoolExecutor() as thread:  # salabim reads the whole stack, which is deep here
        inline = thread.submit(run, "inline", replications=20, **design).result()
    assert (random.random(), np.random.random()) == (
        random.Random(5).random(),
        np.random.RandomState(5).random(),
    )
    run("ray", replications=7, **design)
    resumed = run("ray", replications=20, **design)

    rows = inline.rows().drop(columns="seconds")
    assert rows.equals(resumed.rows().drop(columns="seconds")) and resumed.reused == 14
    assert rows["value"].nunique() == 40
    summary = resumed.summary(main_only=True)
    assert list(summary["note"]) == ["", ""]
    assert (abs(summary["mean"] - 1 / (1 - summary["load"])) < 2 * summary["half_width"]).all()
    assert np.corrcoef(rows["value"][:20], rows["value"][20:])[0, 1] > 0.4


@pytest.mark.parametrize("engine", ENGINES)
def test_all_output_is_shown_and_a_failure_ends_with_its_own(run, engine, capfd):
    ways = ["print", "logging", "buffer", "tool", "c"]
    factors = {"fails": [False, True], "how": ways}
    result = run(engine, "awkward.py:talks", True, factors=factors, replications=2)
    printed = capfd.readouterr()
    assert (printed.out, [printed.err.count(f"said {how}\n") for how in ways]) == ("", [4] * 5)
    errors = farm.failures(result.study)
    assert len(errors) == 10
    for row in errors.itertuples():
        said = "logged " * (row.how == "logging") + f"said {row.how}"
        assert row.error.endswith(f"AssertionError\n\nIt printed:\n{said}")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_model_may_use_a_pool(run, engine):
    keys = {"factors": {"how": ["joblib", "spawn"]}, "replications": 1, "repeatable": False}
    assert list(run(engine, "awkward.py:pools", **keys).rows()["value"]) == [5, 5]


def test_a_notebooks_function_may_use_a_pool(run):
    cell = {"__name__": "__main__"}
    exec(
        "import multiprocessing\ndef cube(x): return x ** 3\n"
        "def model():\n"
        "    with multiprocessing.Pool(1) as pool: return sum(pool.map(cube, [1, 2]))",
        cell,
    )
    assert list(run("ray", cell["model"], deterministic=True).rows()["value"]) == [9]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("engine", ENGINES)
def test_what_a_replication_started_ends_at_its_time_limit(run, engine):
    log = Path(f"{engine}.log").absolute()
    ways = ["nested", "background"] + ["deaf"] * (engine == "ray")
    with psutil.Popen(["sleep", "300"]) as callers_own:
        keys = {"factors": {"how": ways}, "parameters": {"log": str(log)}, "replications": 1}
        result = run(engine, "awkward.py:starts_a_solver", resources={"time_limit": 0.5}, **keys)
        assert callers_own.poll() is None
        callers_own.kill()
    solvers = list(map(int, log.read_text().split()))
    assert result.failed == len(ways) <= len(solvers)
    wait_until(lambda: all(map(has_ended, solvers)), seconds=20)


def test_a_shared_file_is_noticed_and_a_scratch_folder_mends_it(run):
    keys = {"factors": {"load": [1, 100]}, "replications": 5}
    with pytest.warns(UserWarning, match=r"input\.txt while others ran.*scratch_folder: true"):
        shared = run("ray", "awkward.py:writes_a_file", **keys)
    assert all("share a file" in note for note in shared.summary()["note"])
    apart = run("ray", "awkward.py:writes_a_file", scratch_folder=True, **keys)
    rows = apart.rows()
    assert (apart.reused, list(rows["echo"])) == (0, list(rows["load"]))
    assert (set(apart.summary()["note"]), set(rows["temp"])) == ({""}, {os.environ["TMPDIR"]})


def test_a_scratch_folder_is_empty_under_the_users_tmpdir_and_goes_afterwards(run):
    rows = run("ray", "awkward.py:tells_its_folder", scratch_folder=True, repeatable=False).rows()
    folders = set(map(Path, rows["folder"]))
    assert (len(folders), set(rows["files"])) == (10, {0})
    assert all(f.is_relative_to(os.environ["TMPDIR"]) and not f.exists() for f in folders)


def test_a_worker_that_outgrows_its_memory_is_replaced(run):
    keys = {"resources": {"memory": "200MB"}, "replications": 20, "repeatable": False}
    result = run("ray", "awkward.py:leaks", **keys)
    assert result.failed == 0 and result.rows()["held"].max() <= 200
    assert result.rows()["process"].nunique() > 2


def test_the_order_of_a_set_is_the_same_on_ray_and_under_the_inline_command(run):
    write("sets.yaml", "kernel: awkward.py:loops_over_a_set")
    unset = {name: value for name, value in os.environ.items() if name != "PYTHONHASHSEED"}
    _, messages = finish(spawn("run", "sets.yaml", "--inline", env=unset))
    on_ray = run("ray", "awkward.py:loops_over_a_set").rows()
    assert list(farm.rows("sets")["value"]) == list(on_ray["value"]) and "hash" not in messages
    with pytest.warns(UserWarning, match="no fixed hash seed"):
        run("inline", "awkward.py:loops_over_a_set")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_models_chdir_moves_no_output_and_no_later_replication(run, engine):
    write("data/inner/value.txt", "7")
    write(
        "moves.py",
        """
        import os

        os.chdir(os.path.join(os.path.dirname(__file__), "data"))

        def model(rng):
            os.chdir("inner")
            return int(open("value.txt").read()) + rng.random()
        """,
    )
    before = Path.cwd()
    assert (run(engine, "moves.py:model").rows()["value"] // 1 == 7).all()
    assert Path.cwd() == before and not list(Path("data").rglob("lake"))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_rule_may_be_a_notebooks_function_and_may_draw(run, engine):
    cell = {"__name__": "__main__"}
    exec(
        "import numpy as np\n"
        "def waits(chance):\n"
        "    def rule(view): return None if np.random.random() < chance else 0\n"
        "    return rule",
        cell,
    )
    system = {"capacity": 3, "processing_time": 1, "arrival_rate": 1, "jobs": 500}
    factors = {"policy": ["greedy", cell["waits"](0.0), cell["waits"](0.5)]}
    result = run(engine, "furnace", parameters=system, factors=factors, replications=3)
    summary = result.summary(metric="cost")
    assert list(summary["policy"]) == ["greedy", "notebook:rule", "notebook:rule#2"]
    assert summary["mean"][0] == summary["mean"][1] < summary["mean"][2]
    assert "repeat" not in "".join(summary["note"])
    if engine == "ray":
        inline = run("inline", "furnace", parameters=system, factors=factors, replications=3)
        assert list(inline.rows()["cost"]) == list(result.rows()["cost"])


def test_workers_have_one_thread_the_users_folders_and_a_voice(run, capsys):
    write(
        "look.py",
        f"""
        import os, numba

        def look(rng):
            assert (os.getcwd(), os.environ["HOME"]) == {(str(Path.cwd()), str(Path.home()))!r}
            print("hello from a worker")
            blas = int(os.environ["OPENBLAS_NUM_THREADS"])
            return {{"numba": numba.get_num_threads(), "blas": blas}}
    """,
    )
    assert list(run("ray", "look.py:look", True, replications=1).summary()["mean"]) == [1, 1]
    assert "hello from a worker" in capsys.readouterr().err
