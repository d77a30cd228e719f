"""PRICE against the other rules: on SMT2020's 20 furnace groups, and on Duenyas and Neale's cases.

Every rule meets the same jobs, on streams that PRICE's tuning does not use.
"""

import csv
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import SeedSequence

from benchmarks.measure import Result, show
from experiments import duenyas_neale
from experiments.smt2020.testbed import models_in
from kernels.furnace import FurnaceParameters, applicable_policies, simulate
from kernels.furnace.rules.price.tuning import model_of, tune
from kernels.furnace_mdp import MdpParameters, solve

Values = dict[str, Any]

GROUP_JOBS, EXAMPLE_JOBS = 300_000, 2_000_000
PRICED = ["PRICE(0)", "PRICE(1)", "PRICE(3)"]
WAFERS_IN_A_LOT = 25
#: A tube's breakdowns and its monthly and quarterly maintenance: hours between them, and long.
OUTAGES = ((168, 2.52), (30 * 24, 26.21), (91 * 24, 52.42))
#: As one kind of random outage, which is as frequent and takes as much of the time: 7.5%.
_CYCLE = 1 / sum(1 / between for between, _ in OUTAGES)
_MTTR = _CYCLE * sum(long / between for between, long in OUTAGES)
DOWNTIME = {"mttf": _CYCLE - _MTTR, "mttr": _MTTR}


def run(smt2020: Path | None = None) -> Iterator[Result]:
    if smt2020 is None:
        print("The furnace groups need --smt2020 FOLDER.")
    else:
        groups = [group for fab in models_in(smt2020).values() for group in read_groups(fab)]
        free = [group | {"min_batch": None} for group in groups]
        yield from on_groups("20 groups", free, with_targets=True)
        yield from on_groups("min_batch, downtime", [group | DOWNTIME for group in groups])
        yield from on_groups("forecast error 2 h", [g | {"forecast_error": 2} for g in free])
        yield tuning_time([*free, *(group | DOWNTIME for group in groups)])
    yield from on_examples()


def read_groups(fab: Path) -> list[Values]:
    """The groups that run batches, in lots and hours. Each step of each route is a family."""

    def rows(name: str) -> list[dict[str, str]]:
        (path,) = fab.glob(f"{name}*")
        return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))

    rates: dict[str, float] = defaultdict(float)
    for order in rows("order.txt"):
        rates[order["PART"]] += 60 * float(order["LOTSPERRPT"]) / float(order["REPEAT"])
    tools = [tool for tool in rows("tool.txt") if tool["STNGRP"] == "Diffusion"]
    machines = {tool["STNFAM"]: int(float(tool["STNQTY"])) for tool in tools}
    handling = {tool["STNFAM"]: float(tool["LTIME"]) + float(tool["ULTIME"]) for tool in tools}
    steps = pd.DataFrame(
        {
            "group": step["STNFAM"],
            "arrival_rate": rates[part["PART"]],
            "processing_time": (float(step["PTIME"]) + handling[step["STNFAM"]]) / 60,
            "capacity": int(float(step["BATCHMX"])) // WAFERS_IN_A_LOT,
            "min_batch": int(float(step["BATCHMN"])) // WAFERS_IN_A_LOT,
        }
        for part in rows("part.txt")
        for step in rows(part["ROUTEFILE"])
        if step["PTPER"] == "per_batch"
    )
    return [
        {str(name): column.tolist() for name, column in families.items()}
        | {"machines": machines[str(group)], "service": "deterministic", "jobs": GROUP_JOBS}
        for group, families in steps.set_index("group").groupby("group")
    ]


def cost_of(values: Values, policy: str) -> float:
    return simulate(FurnaceParameters(**values, policy=policy), SeedSequence(1))["cost"]


def on_groups(setting: str, groups: list[Values], with_targets: bool = False) -> Iterator[Result]:
    """Each figure is the mean, over the groups, of a change in cost in percent."""
    costs = pd.DataFrame(
        {policy: cost_of(group, policy) for policy in _policies(group)} for group in groups
    )
    blind = costs.filter(regex=r"^(greedy|FIFO|H|MBS.*)$").min(axis=1)
    next_job = pd.concat([blind, costs[["HA", "NACHM", "MNACHM"]]], axis=1).min(axis=1)
    other = costs.drop(columns=PRICED).min(axis=1)

    def change(policy: str, rival: str, theirs: Any, target: float | None = None) -> Result:
        percent = 100 * (costs[policy] / theirs - 1)
        return Result(
            f"{setting}: {policy} against {rival}, %",
            percent.mean(),
            at_most=target if with_targets else None,
            detail=f"from {percent.min():+.1f} to {percent.max():+.1f}",
        )

    yield change("PRICE(0)", "the best blind rule", blind, 0)
    yield change("PRICE(1)", "the best that sees no more", next_job, -20)
    yield change("PRICE(1)", "MPC(4,10)", costs["MPC(4,10)"], -11)
    worst = 100 * (costs["PRICE(1)"] / other - 1).max()
    name = f"{setting}: PRICE(1) against the best other, worst %"
    yield Result(name, worst, at_most=2 if with_targets else None)
    yield change("PRICE(3)", "PRICE(1)", costs["PRICE(1)"])


def _policies(group: Values) -> list[str]:
    """With fewer than four families, MPC(4,10) is listed under their number."""
    listed = applicable_policies(FurnaceParameters(**group))
    return ["MPC(4,10)" if policy.startswith("MPC") else policy for policy in listed]


def tuning_time(groups: list[Values]) -> Result:
    """Past the caches, and with the loops compiled."""
    seconds = []
    for number, group in enumerate(groups):
        known = (0, 1, 3)[number % 3]
        started = time.process_time()
        tune(model_of(FurnaceParameters(**group), known), known)
        seconds.append(time.process_time() - started)
    detail = f"median {np.median(seconds):.2f}"
    return Result("PRICE: longest tuning, seconds", max(seconds), at_most=2, detail=detail)


def on_examples() -> Iterator[Result]:
    folder = Path(duenyas_neale.__file__).parent
    tables = pd.concat(pd.read_csv(folder / f"{n}-families.csv") for n in ("two", "three"))
    records = []
    for example in tables.drop(columns="label").to_dict("records"):
        values = {str(name): list(map(float, text.split())) for name, text in example.items()}
        model = MdpParameters.model_validate(
            values | {"tolerance": 1e-4, "truncation_tolerance": 5e-4}
        )
        run = values | {"jobs": EXAMPLE_JOBS}
        costs = {policy: cost_of(run, policy) for policy in ("H", "HA", "PRICE(0)", "PRICE(1)")}
        records.append(costs | {"optimum": solve(model).cost})
    costs_of = pd.DataFrame(records)
    gaps = 100 * (costs_of.div(costs_of["optimum"], axis=0) - 1).mean()
    yield Result(
        f"{len(records)} examples: PRICE(0)'s gap to the optimum over H's",
        gaps["PRICE(0)"] / gaps["H"],
        at_most=1,
        detail=f"{gaps['PRICE(0)']:.2f}% against {gaps['H']:.2f}%",
    )
    percent = 100 * (costs_of["PRICE(1)"] / costs_of["HA"] - 1)
    yield Result(
        f"{len(records)} examples: PRICE(1) against HA, %",
        percent.mean(),
        at_most=0,
        detail=f"from {percent.min():+.1f} to {percent.max():+.1f}",
    )


if __name__ == "__main__":
    show(run())
