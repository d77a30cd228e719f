"""The cache of compiled code, on a copy of the package that the test may edit."""

import os
import re
import shutil
import subprocess
import sys

from tests.support import ROOT, write

SCRIPT = """
from contextlib import nullcontext
from kernels.compiling import observed_by
from kernels.outer import outer

with observed_by(lambda: nullcontext(print("compiling"))):
    print(outer(1))
"""


def test_the_cache_is_never_stale_and_never_fatal(here):
    shutil.copytree(ROOT / "kernels", "kernels", ignore=shutil.ignore_patterns("__pycache__"))
    write(
        "kernels/outer.py",
        "from kernels.compiled import compiled\nfrom kernels.inner import inner\n"
        "outer = compiled(lambda x: inner(x))",
    )

    def run(step, cache="cache"):
        write(
            "kernels/inner.py",
            f"from kernels.compiled import hot\ninner = hot(lambda x: x + {step})",
        )
        environment = os.environ | {"FARM_CACHE": str(here / cache)}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", SCRIPT], env=environment, text=True
        ).split()

    assert run(1) == ["compiling", "2"]
    assert run(1) == ["2"]
    assert run(5) == ["compiling", "6"]  # numba's own cache would miss this edit of a callee
    for file in (here / "cache").rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert run(5)[-1] == "6"
    assert run(5, cache="kernels/outer.py/cannot-be-made")[-1] == "6"
    assert not list((here / "kernels").rglob("*.nb?"))  # so a read-only install has a cache too


def test_kernels_import_each_other_in_the_one_way_that_the_cache_follows():
    other_way = re.compile(r"^(import kernels|from \.)", re.MULTILINE)
    assert [
        path for path in (ROOT / "kernels").rglob("*.py") if other_way.search(path.read_text())
    ] == []
