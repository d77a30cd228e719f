import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import farm
from farm.output.charts.chart import factor_axis
from tests.support import cli, write

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RULES = ["=1+1", "a_b & $\\c", "good"]


@pytest.fixture
def study(here):
    write(
        "model.py",
        """
        def model(a_rather_long_name: float, rule: str, rng):
            load, noise = a_rather_long_name, rng.normal() * len(rule) / 100
            return {"x": {"=1+1": 1000 * load, "good": 2500}.get(rule, 90000) + noise}
    """,
    )
    factors = {"a_rather_long_name": list(range(1, 31)), "rule": RULES}
    return farm.run({"kernel": "model.py:model", "factors": factors}, replications=5, inline=True)


def test_a_plot_draws_each_mean_with_its_whole_interval(study):
    summary, (axes,) = study.summary(), study.plot().axes
    for rule, (line, _, (bars,)) in zip(RULES, axes.containers, strict=True):
        rows = summary[summary["rule"] == rule]
        assert np.allclose(line.get_xydata(), rows[["a_rather_long_name", "mean"]], rtol=1e-12)
        assert np.allclose(
            np.array(bars.get_segments())[:, :, 1], rows[["low", "high"]], rtol=1e-12
        )
    low, high = axes.get_ylim()
    assert low < summary["low"].min() and summary["high"].max() < high
    (axes,) = study.plot(kind="differences", baseline="good").axes
    assert axes.containers[0][0].get_ydata()[:2] == pytest.approx([-1500, -500], abs=0.1)
    (axes,) = study.plot(kind="winners").axes
    colours = [tile.get_facecolor() for tile in axes.patches]
    assert [colours.count(colour) for colour in dict.fromkeys(colours)] == [2, 28]


def test_a_figure_is_written_in_the_format_that_its_name_says(study):
    for name, start in (("a.pdf", b"%PDF"), ("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG")):
        cli("plot", "model", "-o", name)
        assert Path(name).read_bytes().startswith(start)
    assert "a_b &amp; $\\c" in Path("a.svg").read_text()
    assert ".pdf, .svg or .png" in cli("plot", "model", "-o", "a.jpg", code=2).stderr
    assert "`select`" in cli("plot", "model", "--kind", "selection", code=2).stderr


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(1e-6, 10), st.floats(1e-3, 1e6), st.integers(2, 200))
def test_a_linear_range_never_gets_a_log_axis(low, length, count):
    assert not factor_axis("x", np.linspace(low, low + length, count).tolist() * 2)[0].is_log
    assert factor_axis("x", np.geomspace(low, 100 * low, count + 1).tolist())[0].is_log


def test_the_table_of_a_paper_marks_the_best_in_every_format(study):
    means = study.summary().pivot(index="a_rather_long_name", columns="rule", values="mean")[RULES]
    assert np.array_equal(farm.table("model")[[f"mean: {rule}" for rule in RULES]], means)
    best = [0, 0] + [2] * 28
    for form, mark, between in (("markdown", "**", " | "), ("latex", r"\textbf", " & ")):
        lines = cli("table", "model", "--format", form).stdout.splitlines()
        rows = [line.split(between)[1:] for line in lines if mark in line]
        assert [[mark in cell for cell in row].index(True) for row in rows] == best
    cli("table", "model", "-o", "t.xlsx")
    header, *rows = list(openpyxl.load_workbook("t.xlsx").active.rows)[:31]
    assert (header[1].value, header[1].data_type) == ("=1+1", "s")
    assert np.allclose([[cell.value for cell in row[1:7:2]] for row in rows], means, rtol=1e-12)
    assert [[bool(cell.font.b) for cell in row[1:7:2]].index(True) for row in rows] == best


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_wide_and_long_tables_fit_a_page_of_latex(study):
    cli("table", "model", "-o", "pivot.tex")
    cli("compare", "model", "--factor", "rule", "--baseline", "good", "-o", "wide.tex")
    cli("summary", "model", "-o", "long.tex")
    for preamble, names in ((r"\usepackage{booktabs}", ["pivot"]), ("", ["wide", "long"])):
        body = "\n\n".join(rf"\input{{{name}}}" for name in names)
        write(
            "page.tex",
            rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}",
        )
        log = subprocess.check_output(["pdflatex", "-halt-on-error", "page.tex"], text=True)
        assert "Overfull" not in log
    assert len(re.findall(r"^\d+ & ", Path("long.tex").read_text(), re.MULTILINE)) == 90


def test_a_number_for_all_families_is_shown_plotted_and_filtered_as_that_number(here):
    factors = {"capacity": [10, 4, 7], "holding_cost": [[1, 2], [3, 3]]}
    parameters = {"processing_time": [4, 6], "traffic_intensity": 0.5, "policy": "H", "jobs": 500}
    design = {"kernel": "furnace", "name": "s", "parameters": parameters, "factors": factors}
    result = farm.run(design, replications=2, inline=True)
    shown = cli("summary", "s", "--metric", "cost").stdout
    assert "[10, 10]" not in shown and "[1, 2]" in shown
    assert result.plot(factor="holding_cost").axes[0].lines[0].get_xdata().tolist() == [4, 7, 10]
    assert result.summary()["capacity"][0] == (10, 10)
    for table in (result.rows(), farm.query("FROM furnace")):
        typed = farm.as_typed(table)
        assert len(typed.query("capacity >= 7")) == 8
        assert len(typed["holding_cost"][0]) == 2
    sql = (
        "SELECT count(*), count(as_typed(holding_cost)) FROM furnace WHERE as_typed(capacity) >= 7"
    )
    assert farm.query(sql).iloc[0].tolist() == [8, 4]
    uneven = pd.DataFrame({"sizes": [(2, 2), (2, 2, 2)]})
    assert farm.as_typed(uneven).equals(uneven)
