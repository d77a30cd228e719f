import itertools

import highspy
import numpy as np
import pytest

from kernels.core.solving import Budget
from kernels.core.solving.highs import new_model, run_within

WEIGHTS = np.random.default_rng(0).integers(10**5, 10**6, 10).tolist()
ROOM = sum(WEIGHTS) // 2


def knapsack():
    """With so large a constant, any packing is within the usual gap of the best."""
    highs = new_model()
    load = sum(weight * highs.addBinary() for weight in WEIGHTS)
    highs.addConstr(load <= ROOM)
    highs.setObjective(-load - 1e10)
    return highs


def test_a_model_is_solved_to_the_end_in_silence_on_one_core(capfd):
    run_within(highs := knapsack(), Budget(100), share=0.25)
    loads = np.array(list(itertools.product((0, 1), repeat=10))) @ WEIGHTS
    assert -highs.getObjectiveValue() - 1e10 == pytest.approx(loads[loads <= ROOM].max(), abs=0.5)
    assert 20 < highs.getOptions().time_limit <= 25
    assert (highs.getOptions().threads, capfd.readouterr().out) == (1, "")


def test_a_search_that_outgrows_its_memory_is_stopped():
    budget = Budget()
    budget.memory_bytes = -(2**40)
    run_within(highs := knapsack(), budget)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt


def test_a_model_runs_after_the_users_own_with_more_threads():
    other = highspy.Highs()
    other.silent()
    other.resetGlobalScheduler(True)
    other.setOptionValue("threads", 2)
    other.maximize(other.addBinary())
    run_within(highs := knapsack(), Budget())
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
