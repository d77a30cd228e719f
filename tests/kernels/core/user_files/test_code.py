"""Which of a user's files belong to a function, and so count in a study's identity."""

import pickle
import shutil
import sys
from importlib import import_module
from pathlib import Path

import pytest

from kernels.core.errors import InputError
from kernels.core.user_files.code import UserFunction, is_in_a_library, module_sources
from tests.support import write


@pytest.fixture(autouse=True)
def own_imports(here, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def files_of(sources):
    paths = (Path(source.path) for source in sources.values() if source.path)
    return sorted(path.relative_to(Path.cwd()).as_posix() for path in paths)


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("import json, numpy, kernels.core.errors", []),
        ("import c_near as near", ["c_far.py", "c_near.py"]),
        ("from c_far import x", ["c_far.py"]),
        ("import_module('c_far')", ["c_far.py"]),
        ("importlib.import_module('c_far')", ["c_far.py"]),
        ("import_module('.c_far', 'c_package')", []),
        ("from . import c_far", []),
        (
            "from c_package import one",
            ["c_package/__init__.py", "c_package/one.py", "c_package/two.py"],
        ),
        (
            "import c_package.three",
            ["c_package/__init__.py", "c_package/three.py", "c_package/two.py"],
        ),
        ("import c_plain.inner.deep", ["c_plain/inner/deep.py"]),
        ("import c_missing", []),
    ],
)
def test_a_function_has_the_users_files_that_it_imports(line, files):
    write("c_near.py", "import c_far")
    write("c_far.py", "import c_near" if "c_near" in line else "")
    write("c_package/__init__.py", "from . import two")
    for name in ("c_package/one", "c_package/two", "c_package/three", "c_plain/inner/deep", "json"):
        write(f"{name}.py", "")
    write("model.py", f"def f(): {line}")
    assert files_of(UserFunction.read("model.py:f").sources) == [*files, "model.py"]


def test_a_function_counts_by_its_name_and_all_its_text_but_not_by_its_place():
    write("a/c_rate.py", "RATE = 1")
    write("a/model.py", "from c_rate import RATE\ndef f(): return RATE\ng = f")
    shutil.copytree("a", "b")
    first, moved = (UserFunction.read(" model.py : f ", Path(folder)) for folder in "ab")
    assert (first, first.digest) == ("model.py:f", moved.digest)
    write("b/c_rate.py", "RATE = 2")
    edited = UserFunction.read("b/model.py:f")
    assert len({first.digest, edited.digest, UserFunction.read("a/model.py:g").digest}) == 3
    shutil.rmtree("a")
    assert [pickle.loads(pickle.dumps(each)).load()() for each in (first, edited, first)] == [
        1,
        2,
        1,
    ]


def test_a_file_with_relative_imports_is_loaded_within_its_package():
    for name in ("c_outer/__init__.py", "c_outer/inner/__init__.py", "c_outer/unused.py"):
        write(name, "")
    write("c_outer/rate.py", "RATE = 3")
    write("c_outer/inner/model.py", "from ..rate import RATE\ndef f(): return RATE")
    function = UserFunction.read("c_outer/inner/model.py:f")
    assert (function.module, function.load()()) == ("c_outer.inner.model", 3)
    assert len(files_of(function.sources)) == 4
    for module in (function.module, "c_outer.inner"):
        sources = module_sources(import_module(module))
        assert ("c_outer.rate" in sources) == (module == function.module)
        assert sources["c_outer.inner"] == function.sources["c_outer.inner"]


def test_a_file_in_a_plain_folder_may_import_its_neighbour_relatively():
    write("c_folder/rate.py", "RATE = 4")
    write("c_folder/model.py", "from .rate import RATE\ndef f(): return RATE")
    function = UserFunction.read("c_folder/model.py:f")
    assert (function.module, function.load()()) == ("c_folder.model", 4)


def test_files_that_a_script_puts_on_the_path_are_the_users_but_installed_ones_are_not(here):
    for name in ("lib/c_module", "lib/c_library/__init__", "site-packages/c_installed"):
        write(f"{name}.py", "")
    folders = [str(here / "lib"), str(here / "site-packages")]
    script = f"import sys\nsys.path += {folders}\nimport c_module, c_library, c_installed\nf = 1"
    sources = UserFunction.read(f"{write('own/model.py', script)}:f").sources
    assert files_of(sources) == ["lib/c_library/__init__.py", "lib/c_module.py", "own/model.py"]


def test_a_file_may_have_the_name_of_a_standard_module():
    write("queue.py", "import queue\ndef f(): return queue.Queue")
    assert UserFunction.read("queue.py:f").load()() is import_module("queue").Queue


def test_pythons_own_modules_and_installed_ones_are_libraries():
    paths = [shutil.__file__, pytest.__file__, "/usr/lib/dist-packages/a.py", "/home/me/model.py"]
    assert list(map(is_in_a_library, paths)) == [True, True, True, False]


@pytest.mark.parametrize(
    ("text", "reference", "message"),
    [
        (b"", "model.py", "should look like file.py:function"),
        (b"flow = len\nflo = 1", "model.py:floe", "unknown function 'floe'; did you mean 'flow'"),
        (b"\nx = (", "model.py:f", r"model\.py, line 2: "),
        (b"\n\nx = '\xe9'", "model.py:f", "is not UTF-8"),
        (b"import c_fails", "model.py:f", r"c_fails\.py, line 2: ZeroDivisionError"),
        (b"raise SystemExit(3)", "model.py:f", r"model\.py, line 1: SystemExit: 3"),
    ],
)
def test_a_file_that_cannot_be_loaded_gives_its_line(text, reference, message):
    write("c_fails.py", "x = 0\n1 / x")
    Path("model.py").write_bytes(text)
    with pytest.raises(InputError, match=message):
        UserFunction.read(reference)
