"""The cache of compiled code, on a copy of the package that the test may edit."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from tests.support import ROOT, write

pytestmark = pytest.mark.xdist_group("disk cache")

SCRIPT = """
from contextlib import nullcontext
from kernels.core.compiling.observer import observed_by
from kernels.outer import outer

with observed_by(lambda: nullcontext(print("compiling"))):
    print(outer(1))
"""

# Starting numba takes far longer than any of these runs. So each run is forked from a process that
# has started it, and that has imported nothing of ours.
LAUNCHER = """
import json, os, sys, traceback
import numba

numba.njit(lambda x: x + 1)(1)
for line in sys.stdin:
    folder, os.environ["FARM_CACHE"], script, output = json.loads(line)
    if os.fork() == 0:
        try:
            os.chdir(folder)
            sys.stdout = sys.stderr = open(output, "w", buffering=1)
            exec(script, {})
            os._exit(0)
        finally:
            traceback.print_exc()
            os._exit(1)
    print(os.wait()[1], flush=True)
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with subprocess.Popen(
        [sys.executable, "-B", "-c", LAUNCHER],
        cwd=tmp_path_factory.mktemp("launcher"),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as launcher:
        yield partial(run_by, launcher)


@pytest.fixture(autouse=True)
def installed(here):
    install("one")


def install(name):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "kernels/core", f"{name}/kernels/core", ignore=ignored)
    write(f"{name}/kernels/__init__.py", "")
    write(
        f"{name}/kernels/outer.py",
        "from kernels.core.compiling.jit import compiled\nfrom kernels.inner import inner\n"
        "outer = compiled(lambda x: inner(x))",
    )


def run_by(launcher, step, cache="cache", installation="one", first=""):
    write(
        f"{installation}/kernels/inner.py",
        f"from kernels.core.compiling.jit import inlined\ninner = inlined(lambda x: x + {step})",
    )
    folder, cache, output = (os.fspath(Path.cwd() / name) for name in (installation, cache, "out"))
    print(json.dumps([folder, cache, first + SCRIPT, output]), file=launcher.stdin, flush=True)
    status, printed = launcher.stdout.readline(), Path(output).read_text()
    assert status == "0\n", printed
    return printed.split()


def entries():
    return set(Path("cache").glob("kernels.outer-*"))


def age(days):
    for path in Path("cache").rglob("*"):
        os.utime(path, (time.time() - days * 86_400,) * 2)


def test_the_cache_is_never_stale_and_never_fatal(run):
    assert run(1) == ["compiling", "2"]
    assert run(1) == ["2"]
    assert run(5) == ["compiling", "6"]  # numba's own cache would miss this edit of a callee
    for file in Path("cache").rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert run(5)[-1] == "6"
    assert run(5, cache="one/kernels/outer.py/cannot-be-made") == ["compiling", "6"]
    assert not list(Path("one").rglob("*.nb?"))  # so a read-only install has a cache too


@pytest.mark.parametrize(
    "change",
    [
        "del caching.InTreeCacheLocator",
        "caching.CompileResultCacheImpl.__init__ = lambda self, function, more: None",
        "caching.FunctionCache.cache_path = 'elsewhere'",
        "del caching.IndexDataCacheFile.save",
    ],
)
def test_a_numba_with_other_internals_runs_without_the_cache_and_says_so(run, change):
    printed = " ".join(run(1, first=f"from numba.core import caching; {change}"))
    assert printed.count("cannot be kept on disk") == 1
    assert "compiling" in printed and "2" in printed.split()
    assert not list(Path().rglob("*.nbc"))


def test_what_no_installation_can_use_is_pruned(run):
    install("two")
    run(1, installation="two")
    of_two = entries()
    keepsake = write("cache/kernels.notes/mine.txt", "not an entry")
    run(2)
    run(3)
    assert len(entries()) == 2 and of_two < entries()  # the edited source's entry went

    age(days=2)
    run(4)
    assert of_two < entries()
    shutil.rmtree("two")
    run(5)
    assert len(entries()) == 1 and keepsake.exists()


def test_an_entry_that_two_installations_share_stays_for_the_other(run):
    install("two")
    run(1)
    assert run(1, installation="two") == ["2"]
    run(2)
    assert run(1, installation="two") == ["2"]
    age(days=61)
    run(3)
    assert len(entries()) == 1


def test_kernels_import_each_other_in_the_one_way_that_the_cache_follows():
    other_way = re.compile(r"^(import kernels|from \.)", re.MULTILINE)
    assert [
        path for path in (ROOT / "kernels").rglob("*.py") if other_way.search(path.read_text())
    ] == []


def test_whoever_gives_up_on_the_lock_compiles_and_saves_nothing(run):
    never_free = "import fcntl; from kernels.core.compiling import locking\n"
    never_free += "def flock(*_): raise BlockingIOError(11, 'held')\n"
    never_free += "fcntl.flock, locking.LONGEST_WAIT_SECONDS = flock, 0.1\n"
    assert run(1, first=never_free) == ["compiling", "2"]
    assert not list(Path().rglob("*.nbc"))
