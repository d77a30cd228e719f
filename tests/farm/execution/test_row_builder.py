from math import nan

import farm
from farm.engine.work import Outcome, Span
from farm.execution.row_builder import RowBuilder
from tests.farm.studies.by_hand import study_of

STUDY = study_of(
    {"a": 9, "b": 9},
    metrics=(farm.Metric("jobs", kind="count"), farm.Metric("busy", kind="list")),
    flags=(farm.Flag("full", ""),),
)


def test_each_replication_gets_its_point_its_number_and_typed_values():
    metrics = {"jobs": [3, None, 5], "busy": [[1.0], None, []], "word": ["w", None, nan]}
    metrics |= {"x": [0.5, None, 1.5], "unknown": [None] * 3}
    types = {"word": "text", "x": "float", "unknown": None}
    spans = [Span(1, 4, 2), Span(0, 7, 1)]
    rows = RowBuilder(STUDY, {}).rows(Outcome(spans, [1, 2, 3], metrics, {1: "why"}, types=types))
    assert rows.to_pydict() == metrics | {
        "point": ["b", "b", "a"],
        "replication": [4, 5, 7],
        "status": ["ok", "failed", "ok"],
        "error": [None, "why", None],
        "seconds": [1, 2, 3],
        "seed": [1] * 3,
        "common_random_numbers": [True] * 3,
        "kernel_version": ["1"] * 3,
        "size": [1, 1, 0],
        "full": [None] * 3,
        "word": ["w", None, None],
    }
    kinds = [str(rows[name].type) for name in ("size", "jobs", "full", "x", "word", "unknown")]
    assert kinds == ["int64", "int64", "bool", "double", "string", "null"]


def test_a_value_that_fits_no_earlier_column_fails_just_its_replication():
    def built(name, kind, cell):
        metrics = {name: [cell, None], "jobs": [1, 2]}
        rows = builder.rows(Outcome([Span(0, 0, 2)], [1, 1], metrics, types={name: kind}))
        assert rows["status"][1].as_py() == "ok" and rows["jobs"][1].as_py() == 2
        first = rows.to_pylist()[0]
        assert first["jobs"] == (None if first["error"] else 1)
        return first["error"] or ""

    builder = RowBuilder(STUDY, {"x": "float"})
    assert "is text here, but a number" in built("x", "text", "w")
    assert "in another case" in built("X", "float", 1.0)
    assert built("x", None, nan) == built("y", None, None) == built("y", "text", "w") == ""
    assert "is a number here, but text" in built("y", "float", 1.0)
