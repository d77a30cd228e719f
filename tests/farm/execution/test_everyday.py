"""What a run looks like on a terminal and in a notebook."""

import os
import pty
import warnings
from contextlib import suppress

import pytest

import farm
from tests.support import cli, noisy_design, spawn, write

pytestmark = pytest.mark.usefixtures("here")


def test_on_a_terminal_rays_start_shows_and_a_long_run_ends_with_a_digest():
    design = noisy_design(levels=range(400), replications=2)
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    run = spawn("run", design, "--workers", 1, stdout=terminal, stderr=terminal, env=environment)
    os.close(terminal)
    shown = b""
    with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as stream:
        while more := stream.read(2**16):
            shown += more
    assert run.wait() == 0 and shown.count(b"Starting Ray") > 2
    digest = shown.decode().partition("highest of 400 points")[2].splitlines()
    levels = [line.split()[0] for line in digest[4:] if line]
    assert levels == [str(level) for level in (*range(5), *range(395, 400))]
    assert len(cli("run", design).stdout.splitlines()) == 402  # a pipe gets them all


def test_rounding_error_is_not_shown_as_a_spread():
    write("model.py", "def model(rng): x = rng.random() + 0.1; return {'x': x * (1 / x)}")
    result = farm.run({"kernel": "model.py:model"}, replications=50, inline=True)
    assert 0 < result.summary()["half_width"].item() < 1e-15
    assert cli("summary", "model").stdout.splitlines()[2].split()[:6] == [
        "x",
        "50",
        "1",
        "0",
        "[1,",
        "1]",
    ]


def test_a_result_displays_and_compares_its_own_points():
    result = farm.run(noisy_design(), name="<i>", inline=True)
    with warnings.catch_warnings(action="ignore"):
        farm.run(noisy_design(levels=[5, 6]), name="<i>", inline=True)
        assert result.compare(factor="level", baseline=1)["difference"].item() == pytest.approx(1)
        view = result._repr_html_()
        assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert "&lt;i&gt;" in view and "20 computed" in view and view.count("<tr") == 3


def test_old_versions_of_a_model_cause_one_notice():
    with warnings.catch_warnings(action="ignore"):
        for seed in (2, 3, 4):
            farm.run(noisy_design(seed=seed), inline=True)
    with warnings.catch_warnings(record=True, action="always") as notices:
        result = farm.run(noisy_design(), inline=True)
        result.summary(), result.rows(), farm.summary("study")
    assert [str(notice.message) for notice in notices] == [
        "study: 60 rows from 3 other versions or seeds are kept, but not used"
    ]


def test_a_fabs_many_items_stay_off_the_screen_and_are_grouped_in_the_report():
    points = [{"label": "as it is"}, {"label": "half load", "release_scale": 0.5}]
    design = {"kernel": "fab", "parameters": {"days": 20}, "points": points}
    farm.run(design, replications=3, inline=True, progress=False)
    shown = cli("summary", "fab")
    assert "throughput" in shown.stdout and "_by_group" not in shown.stdout
    assert "utilisation_by_group, " in shown.stderr
    for asked in (("--metric", "utilisation_by_group"), ("--format", "csv")):
        assert "utilisation_by_group[Litho]" in cli("summary", "fab", *asked).stdout
    page = farm.report("fab").read_text(encoding="utf-8")
    assert "“as it is” has the highest throughput" in page
    assert page.count('<optgroup label="') == page.count("</optgroup>") == 12
