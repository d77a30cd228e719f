"""A user's files may have the names of our packages."""

import os
import subprocess
import sys

import pytest

import farm
from farm.installation import ROOT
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
    write("model.py", f"from {module} import HOURS\ndef model(): return HOURS")
    for hours in (1, 5):
        write(helper, f"HOURS = {hours}")
        result = farm.run({"kernel": "model.py:model"}, deterministic=True, inline=True)
        assert result.rows()["value"].item() == hours


def test_a_users_experiments_module_hides_only_the_papers(here):
    write("experiments.py", "HOURS = 4")
    write("model.py", "import experiments\ndef model(): return experiments.HOURS")
    code = """if True:
        import experiments, farm
        result = farm.run({"kernel": "model.py:model"}, deterministic=True, inline=True)
        print(result.rows()["value"].item(), len(farm.plan("two-recipes")))
        farm.reproduce("laub")
    """
    done = python("-c", code)
    assert done.stdout == "4.0 8\n"
    assert f"{here / 'experiments.py'} hides batchfarm's {ROOT / 'experiments'};" in done.stderr


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("storage.py", "storage"),
        ("kernels/__init__.py", "kernels"),
        ("storage/errors.py", "storage/errors.py"),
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
