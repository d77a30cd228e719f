import json
import tracemalloc

import pytest
from numpy.random import SeedSequence

from kernels.burn_in import KERNEL, own_rule
from kernels.burn_in.compiled_rule import loop_for
from kernels.core.errors import InputError
from tests.kernels.burn_in import reference
from tests.kernels.uncompiled import python_loop
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "own_oven_rule" / "rules.py"
SEED = SeedSequence(1)


def run(policy, **parameters):
    return KERNEL.run(KERNEL.parameters(policy=policy, **{"jobs": 2000} | parameters), SEED)


@pytest.fixture
def rule(tmp_path):
    def write(*lines, compiles=True):
        # numba gives up on an import at once, which keeps these tests quick.
        body = "\n    ".join(["pass" if compiles else "import json", *lines])
        (tmp_path / "rules.py").write_text(f"def rule(view):\n    {body}\nimport numpy as np\n")
        return f"{tmp_path / 'rules.py'}:rule"

    return write


@pytest.mark.filterwarnings("error")
def test_the_examples_compile():
    assert run(f"{EXAMPLE}:largest_first") == run("FCFS-D")
    assert run(f"{EXAMPLE}:hold_the_door")["flow_time"] < run("FCFS-D")["flow_time"]


def test_a_python_rule_gives_the_same_result_and_one_warning(rule, recwarn):
    policy = rule("return [min(view.queue[0], 10)]", compiles=False)
    assert run(policy, sizes=10) == run(policy, sizes=10) == run("FCFS", sizes=10)
    assert ["runs as Python" in str(warning.message) for warning in recwarn] == [True]


@pytest.mark.filterwarnings("ignore:.*runs as Python")
@pytest.mark.parametrize("errors", [{}, {"unreported_share": 0.4, "forecast_error": 10}])
def test_a_rule_sees_its_forecast_and_no_more_of_the_future(rule, tmp_path, errors, monkeypatch):
    if errors:  # they would compile one more loop
        monkeypatch.setattr(own_rule, "loop_for", lambda *parts: python_loop(loop_for(*parts)))
    log = tmp_path / "log"
    policy = rule(
        "told = view.now, list(view.forecast_time), view.forecast_family.tolist()",
        f"with open({str(log)!r}, 'a') as log:",
        "    print(json.dumps([*told, view.arrivals.tolist()]), file=log)",
        "return [min(count, 1) for count in view.queue]",
        compiles=False,
    )
    run(policy, jobs=300, **errors)
    products = reference.products_of(KERNEL.parameters(**errors), SEED, 500)
    decisions = [json.loads(line) for line in log.read_text().splitlines()]
    assert len(decisions) > 100
    for now, times, families, rings in decisions:
        coming = reference.forecast([p for p in products if p.arrival > now], now, 25)
        assert times == [product.arrival for product in coming]
        assert families == [product.family for product in coming]
        known = {(time, family) for family, ring in enumerate(rings) for time in ring if time}
        assert known <= {(p.arrival, p.family) for p in products if p.arrival <= now}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("3", "a count for each of the 4 families"),
        ("[1]", "a count for each of the 4 families"),
        ("view.queue / 2", "whole number"),
        ("-view.queue", "0 or more"),
        ("view.queue + 1", "family 0 has only"),
        ("view.queue if view.volume > 100 else None", "the capacity is 100"),
        ("None", "waits for ever"),
        ("view.batch if view.now > 500 else view.queue.clip(0, 1)", "waits for ever"),
        ("1 // 0", r"rules.py, line 3: ZeroDivisionError"),
        ("view.queue.fill(0)", "read-only"),
    ],
)
def test_a_faulty_rule_is_explained(rule, answer, message):
    with pytest.raises(InputError, match=message):
        run(rule(f"return {answer}", compiles=False))


@pytest.fixture
def rule_with_arrays(rule):
    """One compiled rule, whose answer depends on the capacity."""
    return rule(
        "if view.capacity == 100:",
        "    return np.array([view.queue[0] + 1.0])",
        "if view.capacity == 101:",
        "    return np.array([-1.0])",
        "if view.capacity == 102 and view.waiting > 10:",
        "    return np.array([view.waiting * 1.0])",
        "if view.capacity == 104:",
        "    return np.array([0.5])",
        "if view.capacity == 105:",
        "    return np.array([1.0, 0.0])",
        "if view.capacity == 106:",
        "    return np.array([1.0 * (view.queue[0] > 1)])",
    )


@pytest.mark.xdist_group("rule_with_arrays")
@pytest.mark.filterwarnings("error")
def test_a_new_array_for_an_answer_compiles_and_is_freed_and_zeros_mean_to_wait(rule_with_arrays):
    given = {"policy": rule_with_arrays, "sizes": 60, "capacity": 106, "workload": 0.1}
    result = run(**given)
    assert (result["batch_size"], result["utilisation"]) == pytest.approx((1, 0.177), rel=0.05)
    tracemalloc.start()
    try:
        run(**given, jobs=100_000)
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 500_000


@pytest.mark.xdist_group("rule_with_arrays")
def test_a_compiled_rule_is_checked_too(rule_with_arrays):
    messages = ["has only", "0 or more", "capacity is", "for ever", "whole", "a count for each"]
    for capacity, message in enumerate(messages, 100):
        with pytest.raises(InputError, match=message):
            run(rule_with_arrays, sizes=10, capacity=capacity, jobs=100)


@pytest.mark.filterwarnings("ignore:.*runs as Python")
def test_the_view_shows_whole_sizes_and_the_true_totals(rule):
    policy = rule(
        "assert (view.capacity, view.size.tolist()) == (100, [25, 50, 5])",
        "assert (view.processing_time, view.ranking.tolist()) == (25, [1, 0, 2])",
        "assert (view.waiting, view.volume) == (view.queue.sum(), view.queue @ view.size)",
        "assert view.memory[0] == view.served.sum() and not view.batch.any()",
        "view.batch[:] = view.queue > 0",
        "view.memory[0] += view.batch.sum()",
        "return view.batch",
        compiles=False,
    )
    assert 1 < run(policy, sizes=[2.5, 5, 0.5], capacity=10, jobs=100)["batch_size"] < 3


@pytest.mark.filterwarnings("ignore:.*runs as Python")
def test_a_rule_that_never_starts_is_at_fault_once_three_loads_wait(rule):
    given = {"policy": rule("return None", compiles=False), "sizes": 50, "warmup_jobs": 0}
    assert run(**given, jobs=5)["batch_size"] is None
    with pytest.raises(InputError, match="3 oven loads had arrived"):
        run(**given, jobs=6)


@pytest.mark.filterwarnings("ignore:.*runs as Python")
def test_a_rule_that_stops_starting_is_at_fault_once_100_more_loads_have_come(rule):
    policy = rule("return [2] if view.waiting == 9 and not view.served[0] else [0]", compiles=False)
    assert run(policy, sizes=50, jobs=9 + 199, warmup_jobs=0)["batch_size"] == 2
    with pytest.raises(InputError, match="100 oven loads had arrived"):
        run(policy, sizes=50, jobs=9 + 200, warmup_jobs=0)


def test_a_rule_of_two_arguments_is_refused_at_once(tmp_path):
    (tmp_path / "rules.py").write_text("def rule(queue, forecast): ...")
    with pytest.raises(ValueError, match="one argument"):
        KERNEL.parameters(policy=f"{tmp_path / 'rules.py'}:rule")


def test_a_rule_that_returns_a_list_runs_as_python_and_so_keeps_its_released_draws(rule):
    policy = rule("return [min(view.queue[0], 1)]")
    with pytest.warns(UserWarning, match="runs as Python"):
        assert run(policy, sizes=10, capacity=100, workload=0.05, jobs=100)["batch_size"] == 1
