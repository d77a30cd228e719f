import csv
import io
import math

import openpyxl
import pytest

import farm
from farm.output.cells import interval, rounded
from tests.support import cli, records, write

LABELS = ["<b>", "50%_a", "=1+1", "a|b\nc", "[bold]x", "$x^2$\\"]


@pytest.mark.parametrize(
    ("value", "half_width", "text"),
    [
        (5.73219, 0.0812, "5.732"),
        (5.73219, 0.0996, "5.73"),
        (123456.7, 2345, "123500"),
        (-0.0001, 0.5, "0.00"),
        (1.23456e-12, 4e-15, "1.2346e-12"),
        (-1.0, 2e-16, "-1"),
        (2 / 3, math.nan, "0.666667"),
        (12345678, 0, "12345678"),
        (math.inf, math.nan, "inf"),
    ],
)
def test_a_value_is_rounded_to_suit_its_interval(value, half_width, text):
    assert rounded(value, half_width) == text


def test_an_interval():
    assert interval(-0.123, 0.456, signed=True, unit="%") == "[-0.12%, +0.46%]"
    assert interval(math.nan, math.nan) == "-"


@pytest.fixture
def labelled(here):
    write("model.py", "def model(tag: str, rng, n: int = 1): return {'x': rng.random()}")
    design = {"kernel": "model.py:model", "factors": {"tag": LABELS, "n": [1, 2]}}
    farm.run(design, inline=True, progress=False)
    return lambda *options: cli("summary", "model", *options).stdout


def test_labels_stay_text_in_every_format(labelled):
    found = records("summary", "model")
    assert [row["tag"] for row in found[::2]] == LABELS
    assert (found[1]["parameter_n"], found[1]["n"]) == (2, 10)

    table = labelled()
    assert "[bold]x" in table
    assert len(table.splitlines()) == 2 + 12

    markdown = labelled("--format", "markdown")
    assert all(
        text in markdown for text in ("&lt;b&gt;", r"50%\_a", r"a\|b\\nc", r"\[bold]x", r"\$x^2\$")
    )

    latex = labelled("--format", "latex")
    assert all(
        text in latex
        for text in (r"\textless{}b", r"50\%\_a", "{[}bold{]}", r"\$x\textasciicircum{}2")
    )

    rows = list(csv.DictReader(io.StringIO(labelled("--format", "csv"))))
    assert [row["tag"] for row in rows[::2]] == [label.replace("=1", "'=1") for label in LABELS]
    assert float(rows[0]["mean"]) == found[0]["mean"]

    labelled("-o", "out.xlsx")
    cells = openpyxl.load_workbook("out.xlsx").active["A"][1::2]
    assert [(cell.value, cell.data_type) for cell in cells] == [(label, "s") for label in LABELS]
