"""How a user's rule is loaded and falls back on Python. The kernels' tests compile such rules."""

import warnings
from typing import NamedTuple

import numba
import numpy as np
import pytest

from kernels.core.errors import InputError
from kernels.core.simulation.own_rule import OwnRule, callback, locked
from kernels.core.simulation.rule_file import rule_function
from kernels.core.user_files.code import UserFunction
from kernels.core.user_files.importing import fresh_modules
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")
needs_numba = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="numba is off")

RULES = """\
import os
from statistics import mean

from rule_helpers import doubled

LIMIT = int(os.environ.get("RULE_LIMIT", 1))
CALLS = []

def near(x):
    return doubled(x) + sum([LIMIT for _ in range(1)])

def rule(view):
    return near(view) if view else mean([])

def counting(view):
    CALLS.append(view)
    return len(CALLS)

def greedy(view, more):
    pass
"""


def source(name="rule"):
    write("rule_helpers.py", "def doubled(x):\n    return 2 * x")
    write("rules.py", RULES)
    return UserFunction.read(f"rules.py:{name}")


def fail(error):
    def run():
        raise error

    return run


def test_a_rule_takes_just_the_view():
    with pytest.raises(InputError, match="greedy must be a function of one argument"):
        rule_function(source("greedy"))


def test_a_rule_is_loaded_once_for_each_text():
    first = OwnRule.of(source())
    assert OwnRule.of(source()) is first
    write("rule_helpers.py", "def doubled(x):\n    return 3 * x")
    assert (first.in_python(5), OwnRule.of(UserFunction.read("rules.py:rule")).in_python(5)) == (
        11,
        16,
    )


def test_an_error_in_a_library_is_blamed_on_the_users_line():
    with pytest.raises(InputError, match=r"rules\.py, line 13: StatisticsError"):
        OwnRule(source()).in_python(0)


@needs_numba
def test_the_users_helpers_are_compiled_with_the_rule_and_indexes_are_checked():
    rule, _ = OwnRule(source()).jitted()
    near = rule.py_func.__globals__["near"]
    doubled = near.py_func.__globals__["doubled"]
    assert all(each.targetoptions["boundscheck"] for each in (rule, near, doubled))
    assert not hasattr(rule.py_func.__globals__["mean"], "py_func")


def test_the_key_of_the_cache_covers_the_values_of_globals(monkeypatch):
    keys = []
    for limit in ("1", "2", "1"):
        monkeypatch.setenv("RULE_LIMIT", limit)
        with fresh_modules():
            keys.append(OwnRule(source()).jitted()[1])
    assert keys[0] == keys[2] != keys[1]


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (TypeError("Failed in nopython mode pipeline\n\n\x1b[1mNo dict\x1b[0m\nmore"), "No dict"),
        (KeyError(), "KeyError"),
    ],
)
def test_a_rule_that_does_not_compile_runs_as_python_and_says_so_once(error, reason):
    rule = OwnRule(source())
    with warnings.catch_warnings(record=True, action="always") as notices:
        assert rule.run(lambda: "compiled", lambda: "Python") == "compiled"
        assert rule.run(fail(error), lambda: "Python") == "Python"
        assert rule.run(lambda: "compiled", lambda: "Python") == "Python"
    assert [str(notice.message).rpartition("compile it: ")[2] for notice in notices] == [reason]


def test_a_wrong_answer_is_no_reason_to_run_as_python():
    with pytest.raises(InputError, match="no such family"):
        OwnRule(source()).run(fail(InputError("no such family")), lambda: "Python")


@pytest.mark.filterwarnings("ignore:.*runs as Python")
def test_as_python_a_rule_loses_its_state_with_its_module():
    rule = OwnRule(source("counting"))

    def run():
        return rule.run(fail(TypeError()), lambda: rule.in_python(0))

    assert (run(), run()) == (1, 2)
    with fresh_modules():
        assert run() == 1


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_what_a_callback_raises_is_raised_after_the_compiled_code_has_returned(error):
    steps, answers = iter([lambda: 3, lambda: 2**40, fail(error), lambda: 5]), []
    with pytest.raises(error), callback(lambda: next(steps)(), on_error=-9) as decide:
        answers += [decide() for _ in range(4)]
    assert answers == [3, 2**40, -9, -9]


def test_a_rule_sees_the_arrays_change_but_may_write_only_its_memory():
    class View(NamedTuple):
        queue: np.ndarray
        memory: np.ndarray
        machines: int

    original = View(np.zeros(1), np.zeros(1), 3)
    view = locked(original)
    original.queue[0], view.memory[0] = 4, 5
    assert (view.queue[0], original.memory[0], view.machines) == (4, 5, 3)
    with pytest.raises(ValueError, match="read-only"):
        view.queue[0] = 1
