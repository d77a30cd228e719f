import importlib
import inspect
import random
import runpy
import sys
from pathlib import Path

import pytest

from kernels.core.user_files.code import UserFunction
from kernels.core.user_files.importing import (
    UNPICKLED,
    folder_chosen_on_import,
    fresh_modules,
    importable_folder,
)
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")


def function(text):
    return UserFunction.read(f"{write('model.py', text)}:f")


def test_fresh_modules_start_anew_and_the_old_ones_come_back(monkeypatch):
    monkeypatch.setitem(UNPICKLED, "old", len)
    write("i_state.py", "import itertools\nCALLS = itertools.count()")
    model = function("def f():\n    import i_state\n    return next(i_state.CALLS)")
    for _ in range(2):
        with fresh_modules():
            assert (model.load()(), UNPICKLED) == (0, {})
            UNPICKLED["new"] = len
    assert [model.load()(), model.load()()] == [0, 1]
    with fresh_modules():
        assert model.load()() == 0
    assert (model.load()(), "old" in UNPICKLED, "new" in UNPICKLED) == (2, True, False)


def test_what_a_script_does_on_import_stays_with_it(here, capsys):
    Path("data").mkdir()
    write("i_moves.py", "import os, random\nos.chdir('data')\nrandom.seed(4)")
    state = random.getstate()
    model = function(
        "import os, random\nfirst = random.random()\nimport i_moves\nprint('hello')\n"
        "f = first, random.random(), os.getcwd()"
    )
    loaded = model.load()
    assert loaded[1:] == (random.Random(4).random(), str(here / "data"))
    assert (Path.cwd(), random.getstate(), capsys.readouterr().out) == (here, state, "")
    assert folder_chosen_on_import(model.sources) == str(here / "data")
    random.random()
    with fresh_modules():
        assert model.load() == loaded
    assert folder_chosen_on_import(function("f = 1").sources) is None


def test_a_module_knows_its_file_and_its_text_after_the_file_has_gone(here):
    model = function("def f(): return __file__")
    Path("model.py").unlink()
    assert model.load()() == str(here / "model.py")
    assert model.load().__code__.co_filename == str(here / "model.py")
    assert inspect.getsource(model.load()).strip() == "def f(): return __file__"


def test_a_package_finds_what_it_imports_by_a_computed_name_and_can_be_reloaded():
    write("i_package/__init__.py", "")
    write("i_package/hidden.py", "X = 1")
    write("i_package/seen.py", "X = 2")
    model = function("import i_package.seen\nf = __import__('i_package.' + 'hidden').hidden.X")
    assert model.load() == 1
    write("i_package/seen.py", "X = 30")
    assert importlib.reload(sys.modules["i_package.seen"]).X == 30


def test_a_spawned_process_can_import_the_text_that_was_read(here):
    write("i_spawned/__init__.py", "X = 'é'")
    write("i_spawned/deep.py", "X = __file__")
    model = function("import i_spawned.deep\nf = 1")
    write("i_spawned/__init__.py", "X = 'edited'")
    folder = Path(importable_folder(model.sources))
    assert runpy.run_path(folder / "i_spawned/__init__.py")["X"] == "é"
    assert runpy.run_path(folder / "i_spawned/deep.py")["X"] == str(here / "i_spawned/deep.py")
    assert importable_folder(UserFunction.read("model.py:f").sources) != str(folder)
