"""The farm's throughput beside other ways to sweep, and how well it keeps cores busy."""

import itertools
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.measure import Result, show
from benchmarks.processes import driver_seconds, peer_ray_environment
from farm.design.loading import load_design
from farm.engine.driver.placement import Placement
from farm.execution.running import RunResult, run_design

KERNEL = f"{Path(__file__).with_name('spin.py')}:spin"
QUICK = 1e-4
#: For a replication's seconds: the least share of a bare pool's throughput that we must reach.
SHARES = {0.05: 0.95, 1e-3: 0.9, QUICK: None}
SWEEP_SECONDS = 20
#: Each peer's name, its replications, and the least ratio of our throughput to its.
PEERS: dict[str, tuple[str, int, float | None]] = {
    "tasks": ("one Ray task a replication", 10_000, None),
    "tune": ("Ray Tune", 400, None),
    "bare-tune": ("Ray Tune, its result files off", 400, None),
    "joblib": ("joblib, which stores nothing", 200_000, 0.8),
}


def run() -> Iterator[Result]:
    cores = len(os.sched_getaffinity(0))
    counts = {work: round(SWEEP_SECONDS * cores / work) for work in SHARES}
    names = (f"study-{number}" for number in itertools.count())
    with tempfile.TemporaryDirectory() as lake, Placement(False, None, cores) as placement:

        def sweep(replications: int, **factors: Any) -> RunResult:
            keys = {"name": next(names), "replications": replications, "factors": factors}
            return run_design(load_design({"kernel": KERNEL, **keys}), lake, placement, False)

        sweep(20_000, work=[QUICK])  # starts Ray and its workers
        ours = {work: sweep(counts[work], work=[work]) for work in SHARES}
        costs = [0.002, 0.02, 0.2]
        mixed = sweep(round(SWEEP_SECONDS * cores / 4 / sum(costs)), work=costs, case=range(4))
        work = float(mixed.rows()["work"].sum())
        detail = f"{work:.0f} s of work in {mixed.seconds:.1f} s on {cores} cores"
        yield Result(
            "parallel efficiency, 2 to 200 ms", work / cores / mixed.seconds, 0.9, detail=detail
        )

        before = driver_seconds()
        with patch("farm.engine.driver.scheduler.MAX_CHUNK_SIZE", 1):
            tasks = sweep(3000, work=[0]).computed
        a_task = (driver_seconds() - before) / tasks
        yield Result("driver and relay: processor ms a task", 1000 * a_task)
        before = driver_seconds()
        rows = sweep(500_000, work=[0]).computed
        yield Result(
            "driver and relay: processor µs a row", 1e6 * (driver_seconds() - before) / rows
        )
        values = {work: result.rows()["x"] for work, result in ours.items()}

    # Our Ray has stopped, so it takes nothing from a peer.
    def beside(peer: str, name: str, work: float, count: int, target: float | None) -> Result:
        rate = ours[work].computed / ours[work].seconds
        theirs, mean = _peer(peer, work, count)
        assert math.isclose(mean, values[work][:count].mean()), "a peer must give the same answer"
        detail = f"{rate:,.5g} against {theirs:,.5g} replications a second"
        title = f"{1000 * work:g} ms kernel: throughput over {name}"
        return Result(title, rate / theirs, target, detail=detail)

    for work, share in SHARES.items():
        yield beside("pool", "a bare multiprocessing.Pool", work, counts[work], share)
    for peer, (name, count, target) in PEERS.items():
        yield beside(peer, name, QUICK, count, target)


def _peer(name: str, work: float, count: int) -> tuple[float, float]:
    command = [sys.executable, "-m", "benchmarks.peers.sweeps", name, str(work), str(count)]
    with peer_ray_environment() as environment:
        done = subprocess.run(
            command, env=os.environ | environment, capture_output=True, check=True
        )
    rate, mean = map(float, done.stdout.split()[-2:])
    return rate, mean


if __name__ == "__main__":
    show(run())
