import hashlib

import numpy as np
from numpy.random import SeedSequence

from kernels.core.user_files.attachments import DesignFiles, FileContent
from kernels.core.user_files.tables import ReadOptions
from kernels.furnace import FurnaceParameters, simulate
from kernels.furnace.parameters.arrival_log import ArrivalLog, keep_log
from kernels.furnace.simulation.compiled_rule import built_in
from kernels.furnace.simulation.replication import Replication

#: Every rule that is simple to apply, with three families that no rule finds tied.
RULES = ["H", "HA", "NACHM", "MNACHM", "greedy", "MBS(3)", "MCR", "RHCR", "MPC(2,6)"]
THREE = {
    "holding_cost": [3, 1, 2],
    "capacity": [4, 6, 5],
    "arrival_rate": [0.5, 0.9, 0.4],
    "processing_time": [1, 2, 1.5],
}


def run(seed=0, **values):
    return simulate(FurnaceParameters(**values), SeedSequence(seed))


def assert_covers(exact, metric, replications=12, **values):
    """The exact value is within four standard errors, and those are small."""
    sample = np.array([run(seed, **values)[metric] for seed in range(replications)])
    error = sample.std(axis=0, ddof=1) / replications**0.5
    assert np.all(np.abs(sample.mean(axis=0) - exact) <= 4 * error), (sample.mean(axis=0), exact)
    assert np.all(error < 0.015 * np.array(exact))


def with_log(jobs, **values):
    """A system that replays `jobs`: a file's text, or pairs of a time and a family from 1."""
    log = FileContent("log.csv")
    if not isinstance(jobs, str):
        keep_log(log, ReadOptions(), _parsed(jobs))  # reading takes longer than a short run
        jobs = "time,family\n" + "".join(f"{float(time)!r},{family}\n" for time, family in jobs)
    log.content = jobs.encode()
    log.digest = hashlib.sha256(log.content).hexdigest()
    values = {"arrival_log": "log.csv", "service": "deterministic", **values}
    files = DesignFiles(attachments={(FileContent, "log.csv"): log})
    return FurnaceParameters.model_validate(values, context=files)


def _parsed(jobs):
    times, families = zip(*sorted((float(time), str(family)) for time, family in jobs), strict=True)
    names, codes = np.unique(families, return_inverse=True)
    names = tuple(names.tolist())
    return ArrivalLog(np.subtract(times, times[0]), codes, names, names, has_dates=False)


def replay(jobs, seed=0, **values):
    return simulate(with_log(jobs, **values), SeedSequence(seed))


def schedule(system):
    """Each batch's start, family (from 1) and size."""
    replication = Replication(system, SeedSequence(0), built_in(system, system.policy))
    return [
        (float(batch["start"]), int(batch["family"]) + 1, int(batch["size"]))
        for batches in replication.batches()
        for batch in batches
    ]
