"""What SQL sees of rows with awkward names and values."""

from math import inf, nan

import pyarrow as pa
import pytest

import farm
from storage.compaction import compact
from storage.lake import Lake
from storage.parts import StudyFiles
from storage.views import create_view
from tests.support import cli, records, write

pytestmark = pytest.mark.usefixtures("here")


def store(kernel, study="study", **columns):
    files, rows = StudyFiles(Lake("lake"), kernel, study), pa.table(columns)
    files.write([rows], rows.schema, "only")
    return files


def test_kernels_that_differ_only_in_case_are_told_apart():
    store("oven", x=[1])
    store("Oven", x=[2])
    assert records("query", 'SELECT oven.x a, Oven.x b FROM oven, "Oven"') == [{"a": 1, "b": 2}]
    assert "Tables: Oven, oven" in cli("query", "FROM OVEN", code=2).stderr


@pytest.mark.parametrize("clash", [False, True], ids=["one schema", "clashing types"])
@pytest.mark.parametrize("name", ["cost", "count", "größe"])
def test_columns_that_differ_only_in_case_are_told_apart(name, clash):
    title = name.title()
    store("oven", "a", **{name: [1.0], "other": [1]})
    store("oven", "b", **{title: [2.0], "other": ["one" if clash else 1]})
    store("oven", "c", **{name: [3.0], title: [4.0]})
    assert records("query", "SELECT * EXCLUDE other FROM oven ORDER BY study") == [
        {"study": "a", name: 1, title: None},
        {"study": "b", name: None, title: 2},
        {"study": "c", name: 3, title: 4},
    ]
    sql = f"""SELECT 'ü {name}' AS text, sum({name}), sum("{title}") AS {title}, count(*) AS n,
        (SELECT count(*) FROM oven) AS total FROM oven WHERE oven.{title} > 1"""
    assert records("query", sql) == [
        {"text": f"ü {name}", f"sum({name})": 3, title: 6, "n": 2, "total": 3}
    ]
    message = cli("query", f"SELECT {name[:-1]}{name[-1].upper()} FROM oven", code=2).stderr
    assert f"Columns of oven: study, {name}, other, {title}" in message


def test_a_column_that_is_called_like_a_word_of_sql_needs_quotes():
    store("oven", order=[1], Order=[2])
    assert records("query", 'select "Order" from oven order by "order"') == [{"Order": 2}]


def test_nan_is_no_value_as_in_the_summary():
    write(
        "model.py",
        """
        def patchy(rng):
            return {"x": float("nan") if (draw := rng.random()) < 0.5 else draw}
        """,
    )
    farm.run({"kernel": "model.py:patchy", "name": "study", "replications": 20}, inline=True)
    (summary,) = records("summary", "study")
    (found,) = records("query", "SELECT avg(x) AS mean, count(x) AS n FROM patchy")
    assert 0 < found["n"] == summary["n"] < 20
    assert found["mean"] == pytest.approx(summary["mean"])
    assert records("query", "FROM patchy WHERE x >= 100") == []


def test_text_lists_and_maps_are_written_merged_and_queried_without_nan():
    by_name = pa.map_(pa.string(), pa.float64())
    store("oven", x=[inf], text=["nan"], items=[[1.0, nan]], named=pa.array([{"a": nan}], by_name))
    store("oven", x=[nan], items=[[3.0]], named=pa.array([{"a": 5.0, "b": nan}], by_name))
    files = store("oven", x=[1.0])
    sql = """SELECT count(x), count(text), avg(list_sum(items)), avg(named['a']), count(named),
        count(named['b']) FROM oven"""
    for _ in range(2):
        assert farm.query(sql).to_numpy().tolist() == [[2, 1, 2, 5, 2, 0]]
        compact(files)
    (merged,) = files.parts()
    compact(files)
    assert [part.name for part in files.parts()] == [merged.name]


@pytest.mark.parametrize(
    "sql",
    [
        "PIVOT oven ON rule USING avg(x) GROUP BY study;",
        "/* ü */ SELECT * FROM (PIVOT oven ON rule USING avg(x))",
        "WITH wide AS (PIVOT oven ON rule USING avg(x)) FROM wide",
    ],
)
def test_pivot_is_a_query(sql):
    store("oven", rule=["early", "early", "late", "late"], x=[1.0, 2.0, 7.0, nan])
    assert records("query", sql) == [{"study": "study", "early": 1.5, "late": 7}]


def test_the_kernels_are_the_only_tables():
    store("oven", x=[1])
    store("oven", "later", x=[[1]])
    assert records("query", "SHOW TABLES") == [{"name": "oven"}]
    assert records("query", "SELECT x FROM oven ORDER BY x") == [{"x": "1"}, {"x": "[1]"}]


def test_as_typed_gives_the_number_of_a_list_that_repeats_one():
    store("oven", capacity=[[8, 8], [2, 4], [3]])
    found = records("query", "SELECT as_typed(capacity) AS c FROM oven")
    assert [row["c"] for row in found] == [8, None, 3]


def test_a_query_can_reach_nothing_outside_the_lake():
    off = ["autoinstall_known_extensions", "autoload_known_extensions", "enable_external_access"]
    settings = dict(farm.query("SELECT name, value FROM duckdb_settings()").to_numpy().tolist())
    assert [settings[name] for name in (*off, "lock_configuration")] == [*["false"] * 3, "true"]


def test_a_query_starts_again_if_its_files_are_merged_meanwhile(monkeypatch):
    def after_a_merge(*arguments):
        compact(files)
        return create_view(*arguments)

    store("oven", x=[1])
    files = store("oven", x=[2])
    monkeypatch.setattr("storage.sql.create_view", after_a_merge)
    assert records("query", "SELECT sum(x) AS total FROM oven") == [{"total": 3}]
