import warnings
from textwrap import dedent

import pytest
from pydantic import ValidationError

from kernels.core.errors import InputError
from tests.kernels.furnace.helper import replay, run
from tests.support import ROOT

EXAMPLES = ROOT / "examples" / "own_rule" / "furnace_rules.py"
SYSTEM = {"holding_cost": [2.3, 1], "capacity": 4, "arrival_rate": 1, "processing_time": 1}
#: numba knows nothing of this, and gives up on the rule at once.
PYTHON_ONLY = "import json; "


@pytest.fixture
def rule(tmp_path):
    def write(body, before=""):
        path = tmp_path / "rules.py"
        path.write_text(f"{dedent(before)}\ndef rule(view):\n    {body}\n")
        return f"{path}:rule"

    return write


def test_a_compiled_rule_equals_the_same_rule_built_in_and_in_python(rule):
    helpers = """
        LEAST = 3
        def index(view, family):
            jobs = view.queue[family]
            return view.holding_cost[family] * min(jobs, view.capacity[family]) * (jobs >= LEAST)
    """
    # A compiled rule that goes wrong on other systems saves compiling two more.
    body = """if view.capacity[0] != 4:
        return 2 if view.capacity[0] == 5 else view.queue[5]
    a, b = index(view, 0), index(view, 1); return int(b > a) if a or b else None"""
    built_in = run(**SYSTEM, jobs=5000, policy="MBS(3)")
    with warnings.catch_warnings(action="error"):
        assert run(**SYSTEM, jobs=5000, policy=rule(body, helpers)) == built_in
    for capacity, message in ((5, "family 2, which is not one of 0 to 1"), (6, "line 9: IndexE")):
        with pytest.raises(InputError, match=message):
            run(**SYSTEM | {"capacity": capacity}, policy=rule(body, helpers))
    with pytest.warns(UserWarning, match="rules.py:rule runs as Python"):
        assert (
            run(**SYSTEM, jobs=5000, policy=rule(f"import json\n    {body}", helpers)) == built_in
        )


def test_the_example_compiles():
    with warnings.catch_warnings(action="error"):
        assert not run(**SYSTEM, policy=f"{EXAMPLES}:oldest_first")["unstable"]


@pytest.mark.filterwarnings("ignore:.*runs as Python")
def test_what_the_view_shows(rule):
    check = """
        def check(view):
            view.memory[0] += 1
            if view.now == 2:
                assert (view.arrived, view.idle_machines, view.memory[0]) == (1, 1, 2)
                assert (view.queue.tolist(), view.oldest_wait.tolist()) == ([1, 1], [2, 0])
                assert view.next_arrival.tolist() == [[3, 5], [4, float("inf")]]
                assert (view.coming_time.tolist(), view.coming_family.tolist()) == ([3, 4], [0, 1])
                return 0
    """
    jobs = [(0, 1), (2, 2), (5, 1), (6, 2), (7, 1), (8, 1)]
    policy = rule(PYTHON_ONLY + "return check(view)", check)
    result = replay(jobs, capacity=9, processing_time=[1, 1], policy=policy, look_ahead=2)
    assert result["waiting_time_by_family"] == [(2 + 3 + 1) / 4, (7 + 3) / 2]


@pytest.mark.filterwarnings("ignore:.*runs as Python")
def test_the_view_shows_the_machines_and_the_jobs_that_are_held_back(rule):
    check = """
        def check(view):
            if view.now == 3:
                assert sorted(zip(view.set_up_for, view.free_in)) == [(-1, 0), (0, 7), (0, 8)]
                assert (view.queue.tolist(), view.held.tolist()) == ([1, 0], [0, 1])
                return None
            return view.queue.argmax()
    """
    system = {"capacity": 2, "processing_time": 10, "min_batch": [1, 2], "machines": 3}
    policy = rule(PYTHON_ONLY + "return check(view)", check)
    result = replay([(0, 1), (1, 1), (2, 2), (3, 1), (4, 1)], **system, policy=policy)
    assert result["waiting_time_by_family"] == [1 / 4, 8]


@pytest.mark.filterwarnings("ignore:.*runs as Python")
def test_the_view_does_not_give_away_random_processing_times(rule):
    check = """
        def check(view):
            if view.idle_machines == 1:
                assert max(view.free_in) > 0 and min(view.free_in) == 0
                assert abs(max(view.free_in) - max(view.memory[0] + 1 - view.now, 0)) < 1e-9
            view.memory[0] = view.now if view.idle_machines == 2 else view.memory[0]
            return 0 if view.idle_machines == 2 else None
    """
    system = {"capacity": 9, "arrival_rate": 2, "processing_time": 1, "machines": 2, "jobs": 500}
    assert run(**system, policy=rule(PYTHON_ONLY + "return check(view)", check))["cost"] > 0


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (PYTHON_ONLY + "return 2", "chose family 2, which is not one of 0 to 1"),
        (PYTHON_ONLY + "return 2**63", "returned 9223372036854775808"),
        (PYTHON_ONLY + "return 1.0", "returned 1.0"),
        (PYTHON_ONLY + "return -2", "chose family -2"),
        (PYTHON_ONLY + "return 0", "chose family 0, which has no waiting job"),
        (PYTHON_ONLY + "return 'oxide'", "returned 'oxide'; it must return a family's number"),
        ("return True", "returned True"),
        (PYTHON_ONLY + "return None", "waits for ever"),
        (PYTHON_ONLY + "return view.queue[5]", "rules.py, line 3: IndexError"),
        ("view.queue[0] = 0", "rules.py, line 3: ValueError: .* read-only"),
    ],
)
def test_a_faulty_rule_gets_a_clear_error(rule, body, message):
    with pytest.raises(InputError, match=message):
        run(**SYSTEM, policy=rule(body))


@pytest.mark.filterwarnings("ignore:.*runs as Python")
def test_a_rule_may_wait_1000_times_in_a_row_and_100_more_for_each_place(rule):
    policy = rule(PYTHON_ONLY + "return 0 if view.now == 0 else None")
    system = {"capacity": [1, 2], "processing_time": 0.5, "policy": policy}
    assert replay([(time, 1) for time in range(1 + 1301)], **system)["jobs_served"] == 1302
    with pytest.raises(InputError, match="waits for ever"):
        replay([(time, 1) for time in range(1 + 1302)], **system)


@pytest.mark.filterwarnings("ignore:.*runs as Python")
def test_a_rule_that_never_starts_is_at_fault_only_if_some_load_is_full(rule):
    system = {"capacity": [2, 2], "processing_time": 1, "policy": rule(PYTHON_ONLY + "pass")}
    assert replay([(0, 1), (1, 2)], **system)["jobs_served"] == 2
    with pytest.raises(InputError, match="waits for ever"):
        replay([(0, 1), (1, 1)], **system)


def test_ctrl_c_in_a_python_rule_gets_through(rule):
    with pytest.raises(KeyboardInterrupt):
        run(**SYSTEM, policy=rule(PYTHON_ONLY + "raise KeyboardInterrupt"))


def test_a_wrong_signature_is_refused_before_anything_runs(rule):
    with pytest.raises(ValidationError, match="function of one argument"):
        run(**SYSTEM, policy=rule("pass", "def rule2(a, b): pass") + "2")
