"""With NUMBA_DISABLE_JIT set, every kernel runs as plain Python."""

import json
import os
import subprocess
import sys
from importlib.metadata import entry_points
from unittest.mock import patch

import pytest
from numpy.random import SeedSequence

from kernels.fab import KERNEL
from tests.support import ROOT, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]

#: Other tests compile these too.
COMPARED = [
    {},
    {"dispatch": "CR", "batching": "full"},
    {"dispatch": "EDD", "batching": "HA", "keep_minimum": True},
    {"dispatch": "FIFO", "batching": "greedy"},
]
OWN_RULES = {"dispatch": "own.py:by_due_date", "batching": "own.py:oldest"}
FURNACE_RULES = ["FIFO", "H", "MBS(2)", "MCR", "RHCR", "NACHM", "MPC(2,3)", "PRICE"]

_FURNACE = {"capacity": 2, "processing_time": [2, 2], "traffic_intensity": 0.3}
OTHER_KERNELS = {
    "furnace": _FURNACE | {"jobs": 50, "policy": "HA", "mttf": 20, "mttr": 1},
    "furnace_mdp": _FURNACE | {"caps": [4, 4], "tolerance": 0.01},
    "burn_in": {"sizes": [30, 40], "capacity": 100, "processing_time": 25, "workload": 0.5}
    | {"jobs": 50, "policy": "DJAH(DP)"},
    "tardiness": {"families": 2, "jobs_per_family": 3, "capacity": 2, "method": "paper"},
    "tardiness on two machines": {"jobs_per_family": 3, "machines": 2, "time_limit": 0.3},
    "flowshop": {"orders": 5, "jobs": 3},
}


def row_of(kernel, **parameters):
    return kernel.run(kernel.parameters(**parameters), SeedSequence(1))


def print_rows():
    kernels = {entry.name: entry.load() for entry in entry_points(group="batchfarm.kernels")}
    rows = {"compared": [row_of(KERNEL, days=1, **point) for point in COMPARED]}
    rows["own"] = row_of(KERNEL, days=0.3, **OWN_RULES)
    # At its full effort PRICE would tune itself for many minutes.
    with patch("kernels.furnace.rules.price.tuning._NANOSECONDS", 1e5):
        for rule in FURNACE_RULES:
            rows[rule] = row_of(KERNEL, days=0.3, dispatch="EDD", batching=rule)
    for name, parameters in OTHER_KERNELS.items():
        kernel = kernels[name.split()[0]]
        rows[name] = row_of(kernel, **parameters)[kernel.metrics[0].name]
    print(json.dumps(rows))


def test_the_fab_gives_the_same_rows_without_numba_and_the_other_kernels_run():
    write(
        "own.py",
        """
        def by_due_date(lot):
            return lot.due - 1e6 * lot.priority

        def oldest(view):
            return (view.oldest_wait + (view.queue > 0)).argmax()
        """,
    )
    # With a cache of its own, PRICE's hasty numbers reach no other test.
    changes = {"NUMBA_DISABLE_JIT": "1", "FARM_CACHE": "cache", "PYTHONPATH": str(ROOT)}
    program = "from tests.kernels.core.compiling.test_uncompiled import print_rows; print_rows()"
    process = subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | changes,
        capture_output=True,
        text=True,
        timeout=180,
    )
    assert process.returncode == 0, process.stderr
    rows = json.loads(process.stdout)
    assert rows["compared"] == [row_of(KERNEL, days=1, **point) for point in COMPARED]
    assert all(rows[rule]["batch_fill"] > 0 for rule in ["own", *FURNACE_RULES])
    assert all(rows[name] >= 0 for name in OTHER_KERNELS)
