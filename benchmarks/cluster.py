"""How busy one driver keeps 64 workers on four nodes, and what that costs it."""

import itertools
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from benchmarks.loopback_cluster import loopback_cluster
from benchmarks.measure import Result, show
from benchmarks.processes import driver_seconds
from farm.design.loading import load_design
from farm.engine.driver.placement import Placement
from farm.execution.running import RunResult, run_design

KERNEL = f"{Path(__file__).with_name('spin.py')}:nap"
NODES, CORES_A_NODE = 4, 16
NAP, LENGTH_SECONDS, POINTS = 0.05, 120, 8


def run() -> Iterator[Result]:
    workers = NODES * CORES_A_NODE
    names = (f"study-{number}" for number in itertools.count())
    with (
        tempfile.TemporaryDirectory() as lake,
        loopback_cluster(NODES, CORES_A_NODE) as cluster,
        patch.dict(os.environ, cluster.variables),
        Placement(False, cluster.address, None) as placement,
    ):

        def sweep(seconds: float) -> RunResult:
            design = {
                "kernel": KERNEL,
                "name": next(names),
                "parameters": {"pause": NAP},
                "factors": {"case": range(POINTS)},
                "replications": round(seconds * workers / NAP / POINTS),
            }
            return run_design(load_design(design), lake, placement, False)

        # Starting 64 processes takes a small machine a minute or two, and is left aside.
        for _ in range(2):
            sweep(LENGTH_SECONDS / 8)
        before = driver_seconds()
        timed = sweep(LENGTH_SECONDS)
        share = (driver_seconds() - before) / timed.seconds
    detail = f"{timed.computed:,} replications in {timed.seconds:.1f} s"
    efficiency = timed.computed * NAP / workers / timed.seconds
    yield Result(f"parallel efficiency, {workers} workers", efficiency, 0.9, detail=detail)
    yield Result("driver and relay: share of one core", share)


if __name__ == "__main__":
    show(run())
