"""A user's files may have the names of our packages."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import farm
from farm.design.kernel.references import find_kernel
from farm.engine.on_ray.cluster import _as_regular_package
from farm.installation import PACKAGES, ROOT
from tests.support import write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::UserWarning")]


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True)


def test_a_users_folders_of_those_names_work_beside_ours_and_their_edits_are_seen():
    for package in ("experiments", "storage", "kernels"):
        write(f"{package}/common.py", "HOURS = 1")
    write(
        "script.py",
        """
        import farm
        from experiments.common import HOURS
        from kernels import common
        from storage import common as stored

        def model():
            return HOURS + common.HOURS + stored.HOURS

        print(farm.run(model, deterministic=True, inline=True).rows()["value"].item())
        """,
    )
    assert python("-B", "script.py").stdout == "3.0\n"
    write("storage/common.py", "HOURS = 10")
    assert python("-B", "script.py").stdout == "12.0\n"


@pytest.mark.parametrize(
    "helper", ["experiments/common.py", "storage/common.py", "kernels/mine/common.py"]
)
def test_a_designs_model_may_import_from_such_a_folder(helper):
    module = helper.removesuffix(".py").replace("/", ".")
    package = module.rpartition(".")[0]
    write("model.py", f"from {package} import common\ndef model(): return common.HOURS")
    for hours in (1, 5):
        write(helper, f"HOURS = {hours}")
        result = farm.run({"kernel": "model.py:model"}, deterministic=True, inline=True)
        assert result.rows()["value"].item() == hours


def test_a_fresh_state_reaches_a_module_in_such_a_folder():
    write("storage/bins.py", "SEEN = []")
    write(
        "model.py", "from storage import bins\ndef model(): bins.SEEN += [1]; return len(bins.SEEN)"
    )
    result = farm.run({"kernel": "model.py:model"}, fresh_state=True, replications=3, inline=True)
    assert list(result.rows()["value"]) == [1, 1, 1]


def test_a_function_that_is_handed_over_sees_edits_in_plain_folders_and_travels():
    write(
        "script.py",
        """
        import pickle, subprocess, sys
        import helpers.common, storage.bins
        from farm.design.kernel.pickled_function import PickledFunction

        def at_the_top(): return helpers.common.HOURS + storage.bins.HOURS

        def inside():
            from helpers import late
            return late.HOURS

        sent = [PickledFunction.of(function) for function in (at_the_top, inside)]
        print(*(each.digest for each in sent), flush=True)
        worker = "import pickle, sys; print(*(f.load()() for f in pickle.load(sys.stdin.buffer)))"
        subprocess.run([sys.executable, "-P", "-c", worker], input=pickle.dumps(sent))
        """,
    )
    seen = []
    for hours in ((1, 2, 3), (1, 20, 30)):
        for file, value in zip(
            ("helpers/common", "storage/bins", "helpers/late"), hours, strict=True
        ):
            write(f"{file}.py", f"HOURS = {value}")
        seen.append(python("-B", "script.py").stdout.split())
    assert [words[2:] for words in seen] == [["3", "3"], ["21", "30"]]
    assert len({digest for words in seen for digest in words[:2]}) == 4


def test_anothers_kernel_in_such_a_folder_is_not_taken_for_ours(here, monkeypatch):
    write("site/mine-1.dist-info/METADATA", "Name: mine\nVersion: 1")
    monkeypatch.syspath_prepend(here / "site")
    assert "mine" not in set(farm.kernels()["kernel"])
    write(
        "site/mine-1.dist-info/entry_points.txt", "[batchfarm.kernels]\nmine = kernels.kiln:model"
    )
    write("site/kernels/kiln.py", "def model(): return 1")
    importlib.invalidate_caches()
    reference = find_kernel("mine")
    assert (reference.is_built_in, reference.code.location) == (False, here / "site/kernels")
    assert reference.load().version and find_kernel("furnace").is_built_in


def test_an_installation_whose_files_are_links_works(here):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, here / package, copy_function=os.symlink)
    write("experiments/theirs/default.yaml", "")
    designs = python("-B", "-m", "farm", "designs").stdout
    assert "two-recipes" in designs and "default" not in designs


def test_a_namespace_goes_to_a_cluster_as_a_package_without_anothers_code(here):
    write("site/kernels/__init__.py", "import what_no_node_has")
    write("site/kernels/core/model.py", "HOURS = 1")
    copy = Path(_as_regular_package(here / "site/kernels", str(here / "sent")))
    sent = {str(file.relative_to(copy)): file.read_text() for file in copy.rglob("*.py")}
    assert sent == {"__init__.py": "", "core/model.py": "HOURS = 1"}


def test_a_users_experiments_module_hides_only_the_papers(here):
    write("experiments.py", "HOURS = 4")
    write("model.py", "import experiments\ndef model(): return experiments.HOURS")
    code = """if True:
        import experiments, farm
        result = farm.run({"kernel": "model.py:model"}, deterministic=True, inline=True)
        print(result.rows()["value"].item(), len(farm.plan("two-recipes")))
        from farm import *
        print(reproduce.__name__)
        reproduce("laub")
    """
    done = python("-c", code)
    assert done.stdout == "4.0 8\nreproduce\n"
    assert f"{here / 'experiments.py'} hides batchfarm's {ROOT / 'experiments'};" in done.stderr


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("storage.py", "storage"),
        ("kernels/__init__.py", "kernels"),
        ("storage/errors.py", "storage/errors.py"),
        ("storage/sql/__init__.py", "storage/sql.py"),
        ("kernels/core.py", "kernels/core"),
    ],
)
def test_a_clash_is_one_sentence_that_names_both_files(here, theirs, ours):
    write(theirs, "")
    sentence = f"{here / theirs} hides batchfarm's {ROOT / ours}; rename it"
    command = python("-m", "farm", "status")
    assert (command.returncode, len(command.stderr.splitlines())) == (2, 1)
    assert command.stderr.startswith(f"error: {sentence}")
    assert sentence in python("-c", "import farm; farm.run").stderr.splitlines()[-1]

    module = theirs.removesuffix(".py").removesuffix("/__init__").replace(os.sep, ".")
    write("model.py", f"import {module}\ndef model(): return 1")
    with pytest.raises(farm.InputError, match=sentence):
        farm.plan({"kernel": "model.py:model"})
