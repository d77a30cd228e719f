"""A million rows and ten million: the time and memory to run them, and to read them back."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb
import numpy as np

import farm
from benchmarks.engine import KERNEL
from benchmarks.measure import Result, best_seconds, show
from benchmarks.processes import FARM, usage_of

POINTS = 1000
BY_HAND = """
    SELECT "case", count(x) AS n, avg(x) AS mean, stddev_samp(x) AS deviation
    FROM read_parquet(?) WHERE status = 'ok' GROUP BY "case" ORDER BY "case"
"""


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        design, lake = Path(folder, "sweep.json"), Path(folder, "lake")
        keys = {
            "kernel": KERNEL,
            "parameters": {"work": 0},
            "factors": {"case": list(range(POINTS))},
        }
        design.write_text(json.dumps(keys))
        command = (FARM, "run", design, "--replications")
        small = usage_of(*command, "1000", "--lake", Path(folder, "small"))
        large = usage_of(*command, "10000", "--lake", lake)
        detail = f"{small.seconds:.0f} s and {large.seconds:.0f} s, start-up included"
        yield Result(
            "time for 10 million rows over 1 million",
            large.seconds / small.seconds,
            at_most=11,
            detail=detail,
        )
        yield Result(
            "driver's peak memory at 10 million rows, MB", large.own_memory / 1e6, at_most=1000
        )
        rerun = usage_of(*command, "10000", "--lake", lake)
        detail = f"{rerun.seconds:.1f} s"
        yield Result(
            "processes started by a rerun with nothing to do",
            rerun.most_descendants,
            at_most=0,
            detail=detail,
        )
        yield from reading(lake)


def reading(lake: Path) -> Iterator[Result]:
    files = [str(path) for path in lake.rglob("*.parquet")]

    def by_hand() -> np.ndarray:
        return duckdb.connect().execute(BY_HAND, [files]).df()["mean"].to_numpy()

    def summary() -> np.ndarray:
        return farm.summary("sweep", lake=lake)["mean"].to_numpy()

    assert np.allclose(summary(), by_hand(), rtol=1e-12), "the peer must give the same answer"
    ours, theirs = best_seconds(summary, 5), best_seconds(by_hand, 5)
    detail = f"{ours:.2f} s against {theirs:.2f} s, in {len(files)} files"
    yield Result(
        "summary of 10 million rows over DuckDB by hand", ours / theirs, at_most=2, detail=detail
    )

    whole = farm.query("FROM spin LIMIT 100000", lake=lake).memory_usage(deep=True).sum() * 100
    export = ("query", "FROM spin", "-o", lake.with_name("all.parquet"))
    for name, arguments in (
        ("summary", ("summary", "sweep")),
        ("query that exports every row", export),
    ):
        used = usage_of(FARM, *arguments, "--lake", lake).own_memory
        detail = f"{used / 1e6:.0f} MB with Python and its libraries, against {whole / 1e6:.0f} MB"
        yield Result(
            f"{name}: memory over that of all rows", used / whole, at_most=1, detail=detail
        )


if __name__ == "__main__":
    show(run())
