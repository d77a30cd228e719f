from pathlib import Path

import pandas as pd
import pytest

import farm
from tests.support import cli, noisy_design, records


@pytest.fixture(autouse=True)
def study(here):
    farm.run(noisy_design(), inline=True, progress=False)


def test_sql_agrees_with_the_summary():
    found = records("query", "SELECT level, avg(x) AS mean FROM noisy GROUP BY ALL ORDER BY ALL;")
    assert [row["mean"] for row in found] == pytest.approx(
        list(farm.summary("study", metric="x")["mean"])
    )


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("FROM nosy", "Tables: noisy"),
        ("SELECT levl FROM noisy", "Columns of noisy: study, point, replication"),
        ("SELEC 1", "syntax error"),
        ("DROP VIEW noisy", "read-only"),
        ("COPY noisy TO 'out.csv'", "read-only"),
        ("SELECT 1; SELECT 2", "one SELECT"),
        ("CREATE TABLE wide AS PIVOT noisy ON level", "read-only"),
        ("COPY (PIVOT noisy ON level) TO 'out.csv'", "read-only"),
        ("SELECT 1; CREATE TABLE wide AS PIVOT noisy ON level", "one SELECT"),
        ("CREATE TABLE one AS SELECT 1; SELECT 2", "one SELECT"),
        ("PIVOT noisy ON level; SELECT 2", "one SELECT"),
        ("INSTALL httpfs", "read-only"),
        ("FROM read_text('study.yaml')", "disabled"),
        ("SELECT status::INT FROM noisy", "Conversion Error"),
        ("FROM range(20000)", "add LIMIT"),
    ],
)
def test_a_bad_query_says_why(sql, message):
    assert message in cli("query", sql, code=2).stderr
    assert not Path("out.csv").exists()


@pytest.mark.parametrize("suffix", ["parquet", "xlsx", "csv", "json"])
def test_a_query_exports(suffix):
    sql = "SELECT level, replication, x FROM noisy ORDER BY ALL"
    cli("query", sql, "-o", f"out.{suffix}")
    read = getattr(pd, f"read_{suffix.replace('xlsx', 'excel')}")
    pd.testing.assert_frame_equal(read(f"out.{suffix}"), farm.query(sql), check_dtype=False)


def test_a_failed_export_leaves_the_old_file():
    Path("out.csv").write_text("old")
    cli("query", "SELECT error('no') FROM noisy", "-o", "out.csv", code=2)
    assert Path("out.csv").read_text() == "old"
    assert "needs a file" in cli("query", "FROM noisy", "--format", "xlsx", code=2).stderr
    assert "cannot be written" in cli("query", "FROM noisy", "-o", "no/where.csv", code=2).stderr


def test_any_type_comes_out_as_strict_json():
    sql = """SELECT 'inf'::DOUBLE a, 1.5 a, DATE '2026-03-04' d, [1, NULL] l, {k: 'nan'::DOUBLE} s,
        sum(replication) n FROM noisy"""
    assert records("query", sql) == [
        {"a": None, "a_": 1.5, "d": "2026-03-04", "l": [1, None], "s": {"k": None}, "n": 90}
    ]
    assert records("query", "FROM noisy WHERE false") == []
    assert "replication" in cli("query", "FROM noisy WHERE false").stdout
