"""The usual ways to run replications in parallel. Prints one's replications a second, and a mean.

Each is warmed up before it is timed. Only Tune stores its results, as it does by default.
"""

import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import fmean

from numpy.random import SeedSequence, default_rng

from benchmarks.spin import spin

Sweep = Callable[[int], list[float]]


def replicate(seconds: float, replication: int) -> dict[str, float]:
    return spin(seconds, default_rng(SeedSequence(1, spawn_key=(replication,))))


def with_pool(seconds: float) -> Sweep:
    """As much as this machine can do: the chunks are of 50 ms, and nothing is stored."""
    pool = multiprocessing.Pool(len(os.sched_getaffinity(0)))
    size = max(1, round(0.05 / seconds))
    return lambda count: [
        row["x"] for row in pool.map(partial(replicate, seconds), range(count), size)
    ]


def with_joblib(seconds: float) -> Sweep:
    from joblib import Parallel, delayed

    pool = Parallel(n_jobs=-1)
    return lambda count: [
        row["x"] for row in pool(delayed(replicate)(seconds, r) for r in range(count))
    ]


def with_ray_tasks(seconds: float) -> Sweep:
    import ray

    ray.init(address="local", include_dashboard=False, log_to_driver=False)
    task = ray.remote(replicate)
    return lambda count: [
        row["x"] for row in ray.get([task.remote(seconds, r) for r in range(count)])
    ]


def with_ray_tune(seconds: float, keeps_results: bool = True) -> Sweep:
    import ray
    from ray import tune

    ray.init(address="local", include_dashboard=False, log_to_driver=False)

    os.environ["TUNE_DISABLE_AUTO_CALLBACK_LOGGERS"] = str(int(not keeps_results))

    def sweep(count: int) -> list[float]:
        tuner = tune.Tuner(
            lambda config: replicate(seconds, config["replication"]),
            param_space={"replication": tune.grid_search(list(range(count)))},
            tune_config=tune.TuneConfig(reuse_actors=True),
            run_config=tune.RunConfig(verbose=0),
        )
        return [result.metrics["x"] for result in tuner.fit()]

    return sweep


PEERS: dict[str, Callable[[float], Sweep]] = {
    "pool": with_pool,
    "joblib": with_joblib,
    "tasks": with_ray_tasks,
    "tune": with_ray_tune,
    "bare-tune": partial(with_ray_tune, keeps_results=False),
}

if __name__ == "__main__":
    sweep, count = PEERS[sys.argv[1]](float(sys.argv[2])), int(sys.argv[3])

    def timed(count: int) -> tuple[float, float]:
        started = time.perf_counter()
        mean = fmean(sweep(count))
        return time.perf_counter() - started, mean

    timed(count // 20)
    # The difference between a long and a short sweep leaves out what a sweep costs to start.
    (short, _), (long, mean) = timed(count // 10), timed(count)
    print((count - count // 10) / (long - short), mean)
