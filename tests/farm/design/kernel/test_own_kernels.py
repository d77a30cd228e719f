import os
import subprocess
import sys

import numpy as np
import pytest

import farm
from tests.support import cli, finish, records, spawn, write

pytestmark = [
    pytest.mark.usefixtures("here"),
    pytest.mark.filterwarnings("ignore:.*(all alike|hash seed)"),
]


def run(**keys):
    return farm.run(
        {"name": "own", "kernel": "code/model.py:model", **keys}, inline=True, progress=False
    )


@pytest.mark.parametrize(
    ("helper", "imported"),
    [
        ("scale.py", "from scale import SCALE"),
        ("tools/scale.py", "from tools.scale import SCALE"),
        ("scale.py", "import importlib; SCALE = importlib.import_module('scale').SCALE"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*kept, but not used")
def test_editing_a_helper_never_pools_old_rows_with_new(helper, imported):
    write("code/model.py", f"def model(rng):\n    {imported}\n    return {{'x': SCALE}}")
    write(f"code/{helper}", "SCALE = 1")
    assert list(run().summary()["mean"]) == [1]
    write("code/unrelated.py", "")
    assert run().computed == 0
    write(f"code/{helper}", "SCALE = 2")
    assert run().summary()[["n", "mean"]].to_numpy().tolist() == [[10, 2]]
    assert "another version of the kernel or its source" in cli("summary", "own").stderr


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def model(rng:\n", "model.py, line 1"),
        ("\nimport nowhere_to_be_found", "model.py, line 2: ModuleNotFoundError"),
        ("def modle(rng): ...", "did you mean 'modle'"),
        ("def model(size, rng): ...", "give 'size' a type"),
        ("def model(rng, seed: int = 1): ...", "another column 'seed'"),
        ("def model(rng, size: int): ...", "'size' is missing"),
        ("model = 3", "neither a function nor a Kernel"),
        ("class Oven: ...\ndef model(rng, oven: Oven): ...", "cannot give such a parameter"),
    ],
)
def test_a_bad_kernel_is_refused_before_the_run(source, message):
    write("code/model.py", source)
    with pytest.raises(farm.InputError, match=message):
        run()


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ("None", "should return a number, or a dict"),
        ("{'x': 1j}", "'x' is 1j, not a number"),
        ("{'x': [1, 'two']}", "not a number"),
        ("{'x': {1, 2}}", "not a number"),
        ("{'size': 1}", "another column 'size'"),
        ("{'x': 1, 'X': 2}", "another column 'X'"),
        ("exit(3)", "SystemExit"),
    ],
)
def test_a_bad_result_is_a_failure_that_says_why(returned, message):
    write("code/model.py", f"def model(rng, size: int = 1):\n    return {returned}")
    assert run(replications=2).failed == 2
    assert message in farm.failures("own")["error"][0]


def test_a_function_gets_fresh_lists_its_data_file_and_numpy_levels():
    write(
        "code/model.py",
        """
        from pathlib import Path

        def model(data: Path, sizes: list[int], step: float, rng):
            print("this is no result")
            return {"x": float(data.read_text()) + sizes.pop() + step, "flag": rng.random() < 2}
    """,
    )
    write("data.txt", "100")
    result = run(parameters={"data": "data.txt", "sizes": [10, 20]}, factors={"step": np.arange(2)})
    assert list(result.summary()["mean"]) == [120, 121, 1, 1]


@pytest.mark.filterwarnings("ignore:.*kept, but not used")
def test_a_live_function_is_told_apart_by_all_that_it_reaches():
    def defined(table="[1, 2]", factor="3", comment=""):
        cell = {"__name__": "__main__"}
        exec(
            f"import numpy as np\nTABLE = np.array({table})\n{comment}\n"
            f"class Oven:\n    def heat(self): return {factor}\n"
            "def live(rng): return {'x': TABLE.sum() * Oven().heat()}",
            cell,
        )
        return cell["live"]

    def computed(function):
        return farm.run(function, replications=2, inline=True, progress=False).computed

    assert computed(defined()) == 2
    assert computed(defined(comment="# moved down a line\n")) == 0
    assert computed(defined(table="[1, 3]")) == 2
    assert computed(defined(factor="4")) == 2


def test_a_scripts_function_runs_on_ray_and_resumes_in_the_next_process():
    write("early.py", "def offset(): return 10")
    write("late.py", "SHIFT = 100")
    write(
        "script.py",
        """
        import dataclasses, enum, farm, early

        @dataclasses.dataclass
        class Oven:
            heat: float = 1000

        class Mode(enum.Enum):
            FAST = "fast"

        def model(size: int, rng, mode: Mode = Mode.FAST):
            import late
            assert mode is Mode.FAST and size in {1, 2, "many"}
            return {"x": size + early.offset() + late.SHIFT + Oven().heat}

        result = farm.run(model, factors={"size": [1, 2]}, replications=3)
        print(result.computed, *result.summary()["mean"])
    """,
    )
    outputs = [subprocess.check_output([sys.executable, "script.py"], text=True) for _ in range(2)]
    assert outputs == ["6 1111.0 1112.0\n", "0 1111.0 1112.0\n"]


def test_an_entry_point_registers_a_kernel(here):
    write("site/ovens-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: ovens\nVersion: 1.0\n")
    write("site/ovens-1.0.dist-info/entry_points.txt", "[batchfarm.kernels]\nkiln = ovens:fire\n")
    write("site/ovens/__init__.py", "from .heat import HEAT\ndef fire(rng): return {'x': HEAT}")
    write("kiln.yaml", "kernel: kiln")
    environment = os.environ | {"PYTHONPATH": str(here / "site")}
    for heat in (1, 22):
        write("site/ovens/heat.py", f"HEAT = {heat}")
        finish(spawn("run", "kiln.yaml", "--inline", env=environment))
        assert [(row["n"], row["mean"]) for row in records("summary", "kiln")] == [(10, heat)]


@pytest.mark.filterwarnings("ignore:.*kept, but not used")
def test_columns_added_or_retyped_later_still_read():
    write("code/model.py", "def model(rng, size: int = 1): return {'x': 1}")
    run(replications=1)
    write(
        "code/model.py",
        "def model(rng, size: float = 2.5, heat: float = 3): return {'x': 2, 'y': 4}",
    )
    run(replications=1)
    assert records("query", "SELECT size, heat, y FROM model ORDER BY x") == [
        {"size": 1, "heat": None, "y": None},
        {"size": 2.5, "heat": 3, "y": 4},
    ]
    write("code/model.py", "def model(rng, size: list[str] = ['big']): return {'x': 3}")
    run(replications=1)
    found = records("query", "SELECT size FROM model ORDER BY x")
    assert [row["size"] for row in found] == ["1.0", "2.5", "[big]"]


@pytest.mark.filterwarnings("ignore:.*kept, but not used")
def test_an_earlier_versions_columns_are_no_metrics_of_this_one():
    write("code/model.py", "def model(rng, old: list[int] = [1]): return {'cots': 1, 'wait': 2}")
    run()
    write("code/model.py", "def model(rng): return {'cost': 1, 'wait': 2}")
    assert list(run().summary()["metric"]) == ["cost", "wait"]


@pytest.mark.parametrize(
    ("helper", "imported"),
    [
        ("far/away.py", "import sys; sys.path.append('far')\nfrom away import SCALE"),
        ("code/near.py", "from .near import SCALE"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*kept, but not used")
def test_helpers_on_the_path_or_in_a_package_count_too(helper, imported, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write("pack/code/model.py", f"{imported}\ndef model(rng): return {{'x': SCALE}}")
    write("pack/__init__.py", "")
    for scale in (1, 200):
        write(helper.replace("code", "pack/code"), f"SCALE = {scale}")
        assert list(run(kernel="pack/code/model.py:model").summary()["mean"]) == [scale]


def test_a_helper_named_like_one_of_our_packages_is_pointed_out():
    write("code/storage.py", "")
    write("code/model.py", "import storage")
    with pytest.raises(farm.InputError, match="hides batchfarm's"):
        run()


@pytest.mark.parametrize(("kind", "given"), [("list[Path]", ["v.txt"]), ("str | Path", "v.txt")])
@pytest.mark.filterwarnings("ignore:.*kept, but not used")
def test_any_path_counts_by_content_and_its_versions_never_pool(kind, given):
    write(
        "code/model.py",
        f"""
        from pathlib import Path

        def model(rng, data: {kind}, limit: float = float("inf")):
            return {{"x": float((data[0] if isinstance(data, list) else data).read_text())}}
    """,
    )
    for value in (1, 99):
        write("v.txt", str(value))
        run(parameters={"data": given})
    assert list(farm.summary("own", all_points=True)["mean"]) == [99]


@pytest.mark.filterwarnings("ignore:.*kept, but not used")
def test_a_result_keeps_to_its_own_run_and_levels_go_by_their_plain_names():
    write(
        "code/model.py", "def model(rng, cap: int | str | None = 0): return {'x': 1 + (cap == 2)}"
    )
    first = run(factors={"cap": [5, 6]})
    run(factors={"cap": [None, "auto", 2]})
    assert list(first.summary()["cap"]) == ["5", "6"]
    for baseline in ("null", "auto"):
        last = records("compare", "own", "--factor", "cap", "--baseline", baseline)[-1]
        assert (last["difference"], last["note"]) == (
            1,
            "replications all alike; the replications do not vary",
        )
