import pytest

from kernels.core.errors import InputError
from tests.kernels.fab.helper import Fab, every, furnace, lot, step, tool
from tests.support import write

pytestmark = pytest.mark.xdist_group("fab")

RULES = """
from fractions import Fraction

def critical_ratio(lot):
    return (lot.due - lot.now) / lot.remaining_time

def signed(lot):
    return critical_ratio(lot) if -lot.group <= 0 else 0.0

def in_python(lot):
    return Fraction(critical_ratio(lot))

def by_wafers(lot):
    if lot.wafers == 3:
        return float("nan")
    return 1 / (lot.wafers - 4)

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
    assert fab.results(dispatch="rules.py:signed") == expected
    assert not recwarn
    with pytest.warns(UserWarning, match="rules.py:in_python runs as Python"):
        assert fab.results(dispatch="rules.py:in_python") == expected


def test_a_dispatch_rule_sees_the_lot():
    route = [step("B", 5), step("A", 2, PTPER="per_piece", SETUP="s", STIME=3), step("B", 8)]
    orders = [lot("early", 0, "b"), lot("x", 1, due=99, PRIOR=7, PIECES=4, LOTSPERRPT=2)]
    fab = Fab([tool("B", 3), tool("A", LTIME=1)], {"a": route, "b": [step("B", 1)]}, orders)
    write("spy.py", "def spy(lot):\n    assert lot.group == 0, tuple(lot[:-1])\n    return [0][0]")
    seen = (6.0, 7, 4, 1, 1.0, 6.0, 99.0, 1, 1, 1, 3.0, 9.0, 16.0, 0)
    with pytest.raises(InputError) as caught:
        fab.results(dispatch="spy.py:spy")
    assert str(seen) in str(caught.value)


@pytest.mark.parametrize(
    ("wafers", "message"), [(3, "returned nan; it must return a number"), (4, "line 16.*Zero")]
)
def test_a_score_that_is_no_number_is_an_error(wafers, message):
    fab = Fab([tool("A")], [step("A", 1)], [lot("x", PIECES=wafers, LOTSPERRPT=2)])
    with pytest.raises(InputError, match=message):
        fab.results(dispatch="rules.py:by_wafers")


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
