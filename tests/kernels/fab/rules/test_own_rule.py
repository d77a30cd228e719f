import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.core.errors import InputError
from kernels.fab import trace
from tests.kernels.fab.helper import Fab, every, furnace, lot, step, tool
from tests.support import write

pytestmark = pytest.mark.xdist_group("fab")

# Each rule that compiles takes seconds, so `critical_ratio` serves several tests.
RULES = """
from fractions import Fraction

def critical_ratio(lot):
    if lot.wafers == 3 or -lot.group > 0:  # the second holds only if the group is unsigned
        return float("nan")
    return (lot.due - lot.now) / lot.remaining_time

def in_python(lot):
    return Fraction(critical_ratio(lot))

def second_family(view):
    return 1

def words(view):
    return "first"
"""


@pytest.fixture(autouse=True)
def rules(here):
    write("rules.py", RULES)


def busy_line():
    route = [step("A", 4, PDIST="exponential"), step("B", 7), step("A", 4), step("B", 2)]
    orders = [lot("x", due=60, **every(20, "exponential")), lot("y", due=200, **every(20))]
    return Fab([tool("A"), tool("B")], route, orders)


def test_an_own_critical_ratio_equals_the_built_in_one_compiled_or_not(recwarn):
    fab = busy_line()
    expected = fab.results(dispatch="CR")
    assert fab.results(dispatch="rules.py:critical_ratio") == expected != fab.results()
    assert fab.ends(dispatch="rules.py:critical_ratio") == fab.ends(dispatch="CR")
    assert not recwarn
    with pytest.warns(UserWarning, match="rules.py:in_python runs as Python"):
        assert fab.results(dispatch="rules.py:in_python") == expected


def test_a_dispatch_rule_sees_the_lot():
    route = [step("B", 5), step("A", 2, PTPER="per_piece", SETUP="s", STIME=3), step("B", 8)]
    orders = [lot("early", 0, "b"), lot("x", 1, due=99, PRIOR=7, PIECES=4, LOTSPERRPT=2)]
    fab = Fab([tool("B", 3), tool("A", LTIME=1)], {"a": route, "b": [step("B", 1)]}, orders)
    views = [view[:-1] for view in fab.views("dispatch", lambda lot: 0) if view.group == 1]
    assert views == [(6, 7, 4, 1, 1, 6, 99, 1, 1, 1, 3, 9, 16, 0)] * 2


def test_a_dispatch_rule_sees_the_next_queue_initial_lots_and_the_choosing_tools_set_up():
    routes = {
        "a": [step("A", 10, SETUP="a", STIME=2), step("B", 7), step("A", 4)],
        "b": [step("A", 10, SETUP="b", STIME=3)],
        "c": [step("B", 100)],
    }
    orders = [lot("c", 0, "c", LOTSPERRPT=3), lot("first"), lot("a", 1), lot("b", 2, "b")]
    initial = [lot("old", 3, due=50, CURSTEP=3)]
    fab = Fab([tool("A"), tool("B")], routes, orders, WIP=initial)
    views = fab.views("dispatch", lambda lot: 0, minutes=13)
    assert [
        (v.lot_type, v.arrived, v.step, v.steps_left, v.setup_time, v.remaining_time, v.next_queue)
        for v in views
        if v.group == 0
    ] == [
        (2, 1, 0, 2, 0, 21, 3),
        (3, 2, 0, 0, 3, 10, 0),
        (-1, 3, 2, 0, 0, 4, 0),
    ]


def test_a_score_replaces_priority_and_set_ups_and_the_longest_wait_breaks_ties():
    routes = {part: [step("A", 10, SETUP=part, STIME=1)] for part in "ab"}
    orders = [lot("busy"), lot("hot", 1, PRIOR=9), lot("older", 2, "b"), lot("newer", 3, "b")]
    fab = Fab([tool("A", RULE="rule_LSSU")], routes, orders)
    views = fab.views("dispatch", lambda lot: np.bool_(lot.priority > 0))
    assert [(view.now, view.arrived) for view in views] == [
        *((11, 1), (11, 2), (11, 3)),
        *((22, 1), (22, 3)),
    ]


@pytest.mark.parametrize("role", ["dispatch", "batching"])
def test_a_rules_memory_lasts_for_one_run(role):
    def count(view):
        view.memory[63] += 1
        return 0

    fab = Fab([furnace("F")], [step("F", 5, BATCHMX=1)], [lot("x", LOTSPERRPT=3)])
    for _ in range(2):
        counts = [view.memory[63] for view in fab.views(role, count)]
        assert counts == list(range(5 if role == "dispatch" else 3))


@pytest.mark.parametrize(
    ("wafers", "message"), [(3, "returned nan; it must return a number"), (1, "line 7.*Zero")]
)
def test_a_score_that_is_no_number_is_an_error(wafers, message):
    fab = Fab([tool("A")], [step("A", 0)], [lot("x", PIECES=wafers, LOTSPERRPT=2)])
    with pytest.raises(InputError, match=message):
        fab.results(dispatch="rules.py:critical_ratio")


def test_a_score_that_is_text_is_an_error():
    fab = Fab([tool("A")], [step("A", 1)], [lot("x", LOTSPERRPT=2)])
    with pytest.raises(InputError, match="returned 'low'; it must return a number"):
        fab.views("dispatch", lambda lot: "low")


@pytest.mark.parametrize(
    ("family", "cause"),
    [(1, "has no waiting lot"), (2, "is not one of 0 to 1"), (-2, "is not one of 0 to 1")],
)
def test_a_rule_in_python_may_choose_only_a_family_that_waits(family, cause):
    fab = Fab([furnace("G"), furnace("F")], [step("F", 1, BATCHMX=2)] * 2, [lot("x")])
    with pytest.raises(InputError, match=f"chose family {family} at F, which {cause};"):
        fab.views("batching", lambda view: family)


def test_a_batching_rule_in_python_cannot_write_to_the_queues():
    fab = Fab([furnace("F")], [step("F", 1, BATCHMX=2)], [lot("x")])
    with pytest.raises(InputError, match="read-only"):
        fab.views("batching", lambda view: view.queue.fill(0))


def test_a_rule_that_fails_late_gives_no_events_at_all():
    fab = Fab([tool("A")], [step("A", 1)], [lot("x"), lot("y", 900, PIECES=3, LOTSPERRPT=2)])
    with pytest.raises(InputError, match="returned nan"):
        trace(fab.point(dispatch="rules.py:critical_ratio"), SeedSequence(1))


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("second_family", "chose family 1 at F, which has no waiting lot; the queues were .1, 0."),
        ("words", "returned 'first'; it must return a family's number"),
    ],
)
def test_an_illegal_batch_is_an_error(rule, message):
    fab = Fab([furnace("F")], [step("F", 1, BATCHMX=2)] * 2, [lot("x")])
    with pytest.raises(InputError, match=message):
        fab.results(batching=f"rules.py:{rule}")


def test_a_batching_rule_as_python_goes_with_a_compiled_dispatch_rule():
    write(
        "slow.py", "def full(view):\n    return next((f for f in (0,) if view.queue[f] > 2), None)"
    )
    route = [step("A", 3, PDIST="exponential"), step("F", 9, BATCHMX=3), step("A", 1)]
    fab = Fab([tool("A"), furnace("F")], route, [lot("x", due=50, **every(5))])
    with pytest.warns(UserWarning, match="runs as Python") as notices:
        results = fab.results(dispatch="rules.py:critical_ratio", batching="slow.py:full")
    assert [str(notice.message).split()[0] for notice in notices] == ["slow.py:full"]
    assert results == fab.results(dispatch="CR", batching="full")
