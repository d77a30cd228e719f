"""Runs the examples, and the code in the docs. Other tests cover Ray, so these run inline."""

import io
import re
import runpy
import shlex
import shutil
import subprocess
from contextlib import redirect_stdout
from itertools import pairwise
from pathlib import Path

import pytest

import farm
from farm.engine.driver.placement import Placement
from tests.pages import BLOCK, assert_shows, blocks_of
from tests.support import ROOT, cli, write

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def name_of(path):
    return str(path.relative_to(ROOT))


@pytest.fixture(autouse=True)
def inline(here, monkeypatch):
    shutil.copytree(ROOT / "examples", here / "examples")
    monkeypatch.setattr("farm.execution.running.Placement", lambda *_: Placement(True, None, None))


def output_of(language, code, names, exit_code):
    if language == "python":
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        return printed.getvalue()
    if language == "yaml" and "kernel:" in code:
        quickly = {} if "precision:" in code else {"replications": 2}
        assert not farm.run(write("block.yaml", code), progress=False, **quickly).failed
    lines = code.splitlines() if language == "sh" else []
    if language == "bash":  # these need more than a test has, except for the checkout's `farm`
        subprocess.run(["bash", "-n"], input=code, text=True, check=True)
        lines = re.findall("^bin/(farm .*)", code, re.MULTILINE)
    commands = [shlex.split(line, comments=True) for line in lines]
    assert all(program == "farm" for program, *_ in commands)
    return "".join(cli(*arguments, code=exit_code).output for _, *arguments in commands)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_pages_code_runs_and_prints_what_the_page_shows(page):
    """A `text` block shows what the block before it printed, or else the file in its title.

    Any other block is saved if it has a title, or begins with a comment that names a file.
    """
    names, output, blocks = {"__name__": "__main__"}, "", blocks_of(page)
    for (language, title, code), (*_, following) in pairwise([*blocks, ("", "", "")]):
        if language == "text" and page.name != "slurm.md":  # bin/check-slurm checks that one
            assert_shows(code, Path(title).read_text(encoding="utf-8") if title else output)
        elif file := title or "".join(re.findall(r"\A# (\S+\.(?:py|yaml|csv))\n", code)):
            write(file, code)
        else:
            output = output_of(language, code, names, 2 if following.startswith("error:") else 0)


@pytest.mark.parametrize("shown", ["a 1.2", "b 2 a 1.25", "a 1.25 2", "b ... a", "a ... c"])
def test_output_that_differs_is_noticed(shown):
    assert_shows("a\n1.25 ... 2", "title\n--- --\na  1.25\nb  2\n")
    with pytest.raises(AssertionError):
        assert_shows(shown, "title\n--- --\na  1.25\nb  2\n")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_pages_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("design", sorted((ROOT / "examples").glob("*/*.yaml")), ids=name_of)
def test_an_example_runs(design):
    result = farm.run(design, replications=2, progress=False)
    assert (result.failed, result.summary(main_only=True)["mean"].notna().all()) == (0, True)


def test_the_notebook_example_gets_the_harmonic_numbers():
    found = runpy.run_path("examples/own_kernel/from_python.py")["result"].summary()
    for row in found.itertuples():
        assert row.mean == pytest.approx(sum(1 / k for k in range(1, row.lots + 1)), rel=0.1)


def test_the_reference_names_all_that_is_public():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in farm.__all__ if f"`{name}" not in reference] == []
