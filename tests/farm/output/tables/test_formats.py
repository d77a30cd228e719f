"""Every value survives each format, and a file is written whole or not at all."""

import csv
import io
import json
import math
import os
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import farm
from farm.output.files import replacing
from farm.output.tables import formats
from farm.output.tables.formats import write_batches, write_frame
from farm.output.tables.records import write_xlsx
from tests.support import cli, records, write

LABELS = ["<b>", "50%_a", "=1+1", "a|b\nc", "[bold]x", "$x^2$\\"]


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


# A value, and what JSON, CSV and a sheet make of it.
VALUES = [
    (0.1 + 0.7, 0.1 + 0.7, "0.7999999999999999", 0.1 + 0.7),
    (-3, -3, "-3", -3),
    (np.int64(7), 7, "7", 7),
    (Decimal("1.5"), 1.5, "1.5", 1.5),
    (True, True, "True", True),
    (None, None, "", None),
    (math.nan, None, "", None),
    (-math.inf, None, "-inf", "-inf"),
    ("-1.5", "-1.5", "-1.5", "-1.5"),
    (" -1+1", " -1+1", "' -1+1", " -1+1"),
    ("é\x07", "é\x07", "é\x07", "é\ufffd"),
    (date(2024, 2, 29), "2024-02-29", "2024-02-29", "2024-02-29"),
    (np.array([1.5, math.inf]), [1.5, None], "[1.5, null]", "[1.5, null]"),
    ({1: ("é", 2)}, {"1": ["é", 2]}, '{"1": ["é", 2]}', '{"1": ["é", 2]}'),
    (Path("a"), "a", "a", "a"),
]


def test_each_kind_of_value_keeps_its_meaning_in_json_csv_and_a_sheet(here):
    values, in_json, in_csv, in_sheet = map(list, zip(*VALUES, strict=True))
    frame = pd.DataFrame({"row": range(len(values)), "=x": pd.Series(values, dtype=object)})
    for form in ("json", "csv", "xlsx"):
        write_frame(frame, form, Path(f"t.{form}"))
    assert [row["=x"] for row in json.loads(Path("t.json").read_text("utf-8"))] == in_json
    rows = csv.reader(io.StringIO(Path("t.csv").read_text("utf-8")))
    assert [cell for _, cell in rows] == ["'=x", *in_csv]
    assert [cell.value for cell in openpyxl.load_workbook("t.xlsx").active["B"]] == [
        "=x",
        *in_sheet,
    ]


def test_a_table_without_rows_is_an_empty_list_in_json_and_parquet_has_no_index(here):
    frame = pd.DataFrame({"x": [1, 2, 3, 4]}).iloc[[3, 0, 1]]
    write_frame(frame.iloc[:0], "json", Path("t.json"))
    write_frame(frame, "parquet", Path("t.parquet"))
    assert json.loads(Path("t.json").read_text()) == []
    assert pq.read_table("t.parquet").to_pydict() == {"x": [4, 1, 2]}


def test_a_sheet_has_real_dates_only_in_the_columns_that_ask_and_without_a_zone():
    noon, book = datetime(2024, 2, 29, 12), io.BytesIO()
    write_xlsx(["a", "b"], [[noon, noon], [1, noon.replace(tzinfo=UTC)], [2, None]], book, ["b"])
    assert list(openpyxl.load_workbook(book).active.values)[1:] == [
        ("2024-02-29T12:00:00", noon),
        (1, "2024-02-29T12:00:00+00:00"),
        (2, None),
    ]


def test_more_rows_than_a_sheet_holds_are_refused(monkeypatch):
    monkeypatch.setattr("farm.output.tables.records.XLSX_MAX_ROWS", 2)
    write_xlsx(["a"], [[1], [2]], io.BytesIO())
    with pytest.raises(farm.InputError, match="a sheet holds 2 rows"):
        write_xlsx(["a"], [[1], [2], [3]], io.BytesIO())


def batches(count):
    table = pa.table([range(count), [None] * count, range(1, count + 1)], names=["x"] * 3)
    return table.to_reader(max_chunksize=2)


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_querys_batches_are_all_written_under_distinct_names(here, form):
    write_batches(batches(5), form, Path("t"))
    found = getattr(pd, f"read_{form}")("t")
    assert list(found) == ["x", "x_", "x__"] and found["x__"].tolist() == [1, 2, 3, 4, 5]


def test_a_query_too_long_to_show_is_refused_and_not_cut(monkeypatch, capsys):
    monkeypatch.setattr(formats, "MAX_SHOWN_ROWS", 3)
    write_batches(batches(3), "markdown", None)
    assert capsys.readouterr().out.splitlines()[2:] == [f"| {x} | - | {x + 1} |" for x in range(3)]
    with pytest.raises(farm.InputError, match="more than 3 rows"):
        write_batches(batches(4), "markdown", None)


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(here):
    write("old.txt", "old")
    with pytest.raises(KeyboardInterrupt), replacing("old.txt") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    (here / "folder").mkdir()
    for target in ("folder", "nowhere/new.txt"):
        with (
            pytest.raises(farm.InputError, match=f"{target}: cannot be written"),
            replacing(target),
        ):
            pass
    assert sorted(path.name for path in here.iterdir()) == ["folder", "old.txt"]
    assert Path("old.txt").read_text() == "old"


def test_a_link_or_a_pipe_is_written_through_and_not_replaced(here):
    Path("link").symlink_to(write("real.txt", "old"))
    with replacing("link") as draft:
        draft.write_text("new")
    assert Path("link").is_symlink() and Path("real.txt").read_text() == "new"
    os.mkfifo("pipe")
    with replacing("pipe") as draft:
        assert draft == Path("pipe")
    assert Path("pipe").is_fifo()
