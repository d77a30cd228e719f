"""Looking into a lake: its studies, their rows and failures, and SQL."""

import pandas as pd
import pyarrow as pa
from numpy import count_nonzero, lexsort

from farm.studies.columns import is_list
from farm.studies.results import Results, analyse
from farm.studies.slots import FAILED, MISSING, OK
from farm.studies.study import LakeLocation, Study, latest_run, open_lake
from storage.lake import Lake
from storage.locks import is_alive
from storage.parts import retrying_after_merges

_STATUS_COLUMNS = [
    *("study", "kernel", "state", "points", "replications"),
    *("ok", "failed", "missing", "last_run"),
]


def status(study: str | None = None, *, lake: LakeLocation = None) -> pd.DataFrame:
    """Show how far studies are, each against its latest design.

    Args:
        study: One study's name. By default all in the lake.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A row for each study, with its `state` and the replications that are `ok`, `failed` and
        `missing`.

    Raises:
        InputError: There is no such study.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.status("two-recipes")["state"].item()
        'complete'
    """
    opened = open_lake(lake)
    names = opened.studies() if study is None else [study]
    return pd.DataFrame([_status(opened, name) for name in names], columns=_STATUS_COLUMNS)


def rows(study: str | Study, *, lake: LakeLocation = None) -> pd.DataFrame:
    """Read the replications that a study's latest design asks for.

    Args:
        study: The study's name.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A row for each, by point and number, with the lake's columns and the point's `label`.

    Raises:
        InputError: There is no such study.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.rows("two-recipes")["replication"].head(6).tolist()
        [0, 1, 2, 3, 4, 0]
    """
    return analyse(study, lake, rows_of)


def failures(study: str, *, lake: LakeLocation = None) -> pd.DataFrame:
    """Read the failed replications of a study.

    Args:
        study: The study's name.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        Those of `rows` that failed, each with its traceback in `error`.

    Raises:
        InputError: There is no such study.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.failures("two-recipes").empty
        True
    """
    return analyse(study, lake, lambda results: rows_of(results, FAILED))


def query(sql: str, *, lake: LakeLocation = None) -> pd.DataFrame:
    """Run SQL on the lake. Each kernel is a table, with every row that the lake holds.

    Args:
        sql: One DuckDB `SELECT`.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        The whole result, in memory.

    Raises:
        LakeError: The query is wrong, or the lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.query("SELECT count(DISTINCT policy) AS rules FROM furnace")["rules"].item()
        4
    """
    from storage.sql import run_query

    return run_query(open_lake(lake), sql, lambda reader: reader.read_pandas())


def rows_of(results: Results, state: int | None = None) -> pd.DataFrame:
    study = results.study
    found = [table for slots in results.all_slots for table in slots.tables(state)]
    if not found:
        return pd.DataFrame(columns=["label", "point", "replication", "status", "error"])
    frame: pd.DataFrame = pa.concat_tables(found, promote_options="permissive").to_pandas()
    order = {point.id: index for index, point in enumerate(study.points)}
    frame = frame.iloc[lexsort((frame["replication"], frame["point"].map(order)))]
    frame = frame.reset_index(drop=True)
    at = [study.points[order[point]] for point in frame["point"]]
    # As tuples, lists can be grouped by.
    for name, kind in study.parameter_types.items():
        if is_list(kind):
            frame[name] = pd.Series([point.values[name] for point in at], dtype=object)
    frame.insert(0, "label", [point.label for point in at])
    return frame


def _status(lake: Lake, name: str) -> list[object]:
    study, run = latest_run(lake, name)
    states = retrying_after_merges(lambda: Results(lake, study).states)
    ok, failed, missing = (int(count_nonzero(states == state)) for state in (OK, FAILED, MISSING))
    if run["ended"] is None and is_alive(run["process"]):
        state = "running"
    else:
        state = "incomplete" if missing else "failed" if failed else "complete"
    counts = [len(study.points), len(states), ok, failed, missing]
    return [name, study.kernel, state, *counts, run["ended"] or run["started"]]
