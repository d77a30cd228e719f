"""Small studies and samples whose every value a test dictates."""

from dataclasses import replace

import numpy as np

import farm
from farm import Flag, Kernel, Metric, Parameters
from farm.stats.samples import Samples
from farm.studies.study import latest_run, open_lake

FAILS = "fails"
COST = Metric("cost", better="lower")
FLAGS = (Flag("unstable", "The queue grows.", disqualifies=True),)


class Setting(Parameters):
    rule: str = "a"
    load: int = 1
    size: int = 1
    rate: float = 1
    sizes: tuple[int, ...] = (1,)
    mean: int = 0


def unstable(cost):
    return {"cost": cost, "unstable": True}


def given(outcomes, factors="rule", metrics=(COST,), flags=FLAGS, name="s", **keys):
    """Runs a study. `outcomes` maps each point's levels of `factors` to what it gives.

    That is a list by replication, a function of the replication's number, or one exact outcome.
    An outcome is the first metric's value, a dict of metrics and flags, or `FAILS`.
    """
    names = factors.split()
    points = [dict(zip(names, k if len(names) > 1 else [k], strict=True)) for k in outcomes]
    parameters = [name for name in names if name != "label"]
    by_levels = {
        tuple(point[name] for name in parameters): outcome
        for point, outcome in zip(points, outcomes.values(), strict=True)
    }
    first = next(iter(outcomes.values()))
    if isinstance(first, list):
        keys.setdefault("replications", len(first))

    def outcome_at(setting):
        return by_levels[tuple(getattr(setting, name) for name in parameters)]

    is_exact = not (isinstance(first, list) or callable(first))
    kernel = _kernel(outcome_at, tuple(metrics), tuple(flags), is_exact)
    options = {"inline": True, "progress": False, "repeatable": False}
    farm.run(kernel, name=name, points=points, **options, **keys)
    return latest_run(open_lake(keys.get("lake")), name)[0]


def _kernel(outcome_at, metrics, flags, is_exact):
    def run(setting, seed):
        outcome = outcome_at(setting)
        if not is_exact:
            number = seed.spawn_key[0]
            outcome = outcome(number) if callable(outcome) else outcome[number]
        if isinstance(outcome, str):
            raise RuntimeError(outcome)
        usual = {metric.name: None for metric in metrics} | {flag.name: False for flag in flags}
        return usual | (outcome if isinstance(outcome, dict) else {metrics[0].name: outcome})

    return Kernel("given", "", "1", Setting, run, metrics, flags, deterministic=is_exact)


def asking_for(study, *counts):
    """As if its design wanted so many replications of each point. Further ones are missing."""
    points = (p._replace(replications=n) for p, n in zip(study.points, counts, strict=True))
    return replace(study, points=tuple(points))


def around(mean, spread=1.0):
    """Three replications with that mean and standard deviation."""
    return [mean - spread, mean, mean + spread]


def samples_of(rows, **kinds):
    """The rows may differ in length."""
    starts = np.cumsum([0, *map(len, rows)])
    return Samples(np.concatenate([np.array(row, float) for row in rows]), starts, **kinds)


def column(frame, name, key="rule"):
    return dict(zip(frame[key], frame[name], strict=True))
