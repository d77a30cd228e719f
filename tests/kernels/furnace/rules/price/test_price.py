import ast
import re

import pytest
from numpy.random import SeedSequence

from kernels.core.errors import InputError
from kernels.furnace import FurnaceParameters, price_numbers, simulate
from kernels.furnace.rules.price import tuning
from kernels.furnace.simulation.compiled_rule import built_in
from kernels.furnace.simulation.tuning_run import TuningRun
from tests.kernels.furnace.helper import run, with_log
from tests.support import ROOT

GROUP = {
    "capacity": [6, 4, 6, 4],
    "processing_time": [8.4, 6.7, 8.4, 6.7],
    "arrival_rate": 1.2,
    "machines": 11,
    "service": "deterministic",
}


def test_it_beats_the_rules_that_see_no_more():
    policies = ("PRICE(0)", "PRICE(1)", "PRICE(3)", "MBS(3)", "HA")
    cost = {policy: run(**GROUP, policy=policy)["cost"] for policy in policies}
    assert cost["PRICE(3)"] < cost["PRICE(1)"] < 0.75 * cost["HA"]
    assert cost["PRICE(0)"] < cost["MBS(3)"]


def test_with_no_job_reported_it_does_as_well_as_without_a_forecast():
    blind = run(**GROUP, policy="PRICE", unreported_share=1)["cost"]
    assert blind == pytest.approx(run(**GROUP, policy="PRICE(0)")["cost"], rel=0.02)


def test_it_keeps_up_with_long_setups_and_a_family_that_costs_nothing():
    result = run(**GROUP, policy="PRICE", setup_time=6, holding_cost=[1, 0, 1, 5])
    assert not (result["unstable"] or result["starved"])
    assert (
        result["cost"]
        < run(**GROUP, policy="FIFO", setup_time=6, holding_cost=[1, 0, 1, 5])["cost"]
    )


def test_a_bare_name_means_one_job():
    assert FurnaceParameters(**GROUP, policy="price").policy == "PRICE(1)"
    with pytest.raises(InputError, match="only PRICE"):
        price_numbers(FurnaceParameters(**GROUP))


def test_tuning_repeats_and_is_done_once_whatever_the_run(monkeypatch):
    system = FurnaceParameters(**GROUP, policy="PRICE")
    numbers = price_numbers(system)
    assert tuning.tune(tuning.model_of(system, 1), 1)._asdict() == numbers
    # As another worker would find things.
    tuning._tuned_once.cache_clear()
    monkeypatch.setattr(tuning, "tune", None)
    longer = FurnaceParameters(**GROUP, policy="PRICE", horizon=500, queue_time_limit=3)
    assert price_numbers(longer) == numbers


def test_the_numbers_that_the_docs_print_still_hold():
    """Other numbers would change the rows of every stored study that uses the rule."""
    page = (ROOT / "docs" / "furnace-rules.md").read_text(encoding="utf-8")
    printed = ast.literal_eval(re.search(r"{'price'.*?}", page, re.DOTALL)[0])
    assert price_numbers(FurnaceParameters(**GROUP, policy="PRICE(1)")) == printed


def test_tuning_learns_only_the_rates_of_a_log():
    system = {"capacity": 3, "processing_time": 2, "policy": "PRICE"}
    logs = ([(0, 1), (1, 2), (2, 1), (9, 1)], [(0, 2), (7, 1), (8, 1), (9, 1)])
    first, second = (tuning.model_of(with_log(log, **system), 1) for log in logs)
    assert (first, first.log) == (second, None)


def test_a_tuning_run_costs_what_a_replication_does():
    extra = {"setup_time": 1, "mttf": 100, "mttr": 5, "min_batch": 2, "forecast_error": 1}
    system = FurnaceParameters(**GROUP, **extra, policy="PRICE", jobs=60_000, warmup_jobs=0)
    rule = built_in(system, system.policy)
    tuning_run = TuningRun(system, SeedSequence(3), rule)
    assert tuning_run.cost(rule.table._replace(price=1e-3)) > tuning_run.cost(rule.table)
    assert tuning_run.cost(rule.table) == pytest.approx(simulate(system, SeedSequence(3))["cost"])
