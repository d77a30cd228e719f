"""Studies whose records and rows a test writes itself, without a kernel."""

from dataclasses import replace

import pyarrow as pa

from farm.studies.results import Results
from farm.studies.study import Lineage, Point, Study
from storage.lake import Lake
from storage.parts import StudyFiles

LINEAGE = Lineage("1", 1, True)


def study_of(replications, **fields):
    """`replications` is by point. A point's parameter `size` is its place, counted from 0."""
    points = tuple(
        Point(name, None, {"size": size}, count)
        for size, (name, count) in enumerate(replications.items())
    )
    types = {"size": "int"}
    plain = Study("s", "oven", LINEAGE, False, types, (), (), ("size",), (), points, {}, "")
    return replace(plain, **fields)


def store(*keys, lineage=LINEAGE, kernel="oven", study="s", **columns):
    """One file. A key is a point and a replication, and then a status unless that is `ok`."""
    rows = pa.table(
        {
            "point": [key[0] for key in keys],
            "replication": [key[1] for key in keys],
            "status": [(*key, "ok")[2] for key in keys],
            **columns,
        }
    )
    return StudyFiles(Lake("lake"), kernel, study).write([rows], rows.schema, lineage.key)


def record(study, **facts):
    lake = Lake("lake")
    facts = {"started": "start", "ended": "end", "study": study.to_record()} | facts
    lake.write_run(study.name, lake.run_count(study.name) + 1, facts)


def results_of(study):
    return Results(Lake("lake"), study)


def keys_in(kernel="oven", study="s"):
    """The point and replication of every stored row, in order."""
    files = StudyFiles(Lake("lake"), kernel, study)
    rows = [row for part in files.parts() for t in files.batches(part) for row in t.to_pylist()]
    return sorted((row["point"], row["replication"]) for row in rows)
