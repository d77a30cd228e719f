import math

import pandas as pd
import pytest
from numpy.random import SeedSequence

from experiments.van_der_zee.comparison import PAPER
from kernels.burn_in import KERNEL

POLICIES = ["FCFS", "FCFS-D", "FCFS-I", "DJAH(None)", "DJAH(GR)", "DJAH(MTGS)", "DJAH(DP)"]


def rows(label, replications=10, **parameters):
    point = KERNEL.parameters(**{"jobs": 310_000, "warmup_jobs": 10_000} | parameters)
    return pd.DataFrame(
        {"label": label, **point.model_dump(), **KERNEL.run(point, SeedSequence(replication))}
        for replication in range(replications)
    )


def figure(of):
    (only,) = PAPER.compare({"van-der-zee-tables": of})
    return only


@pytest.mark.parametrize("policy", POLICIES)
def test_a_row_of_table_3(policy):
    ours = figure(rows("Table 3", policy=policy, workload=0.6, unreported_share=0.2))
    assert (ours.verdict, ours.rule) == ("agrees", "within 1%")


def test_another_rules_results_disagree():
    wrong = rows("Table 3", policy="FCFS", workload=0.6).assign(policy="FCFS-I")
    assert figure(wrong).verdict == "disagrees"


def test_cells_printed_as_infinite():
    diverging = figure(rows("Table 2d", 2, sizes=[10, 40], policy="FCFS-I", workload=0.9))
    assert (diverging.ours, diverging.verdict) == (math.inf, "agrees")
    slow = rows("Table 2b", 2, mix=[1, 4, 4, 1], policy="FCFS-D", workload=0.9)
    assert figure(slow).verdict == "not comparable"
    assert figure(slow.assign(jobs=15_000_000)).verdict == "disagrees"
