"""Which replications are run again, and what is made of their rows."""

from math import nan

import pytest

from farm.engine.work import Job, Outcome
from farm.execution.checks.repeatability import NOT_REPEATED, Repeater, is_same
from tests.farm.execution.checks.designs import design_with
from tests.farm.studies.by_hand import results_of, store, study_of

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def test_results_are_the_same_up_to_the_order_of_a_sum():
    same = [(1e9, 1e9 + 0.5), (nan, None), ("a", "a"), ([1.0, nan], [1.0, nan])]
    other = [(1e9, 1e9 + 2), (0.0, nan), ([1.0], [1.0, 2.0]), ([1.0, 2.0], [1.0, 3.0]), ([], None)]
    assert [is_same(*pair) for pair in same + other] == [True] * 4 + [False] * 5


class Repeating:
    """In place of the workers: it notes what it is asked for, and always gives the same."""

    def __init__(self, x=1.0, errors=None):
        self.job, self.asked = Job(b"", 1, True), []
        self._outcome = {"metrics": {"x": [x]}, "errors": errors or {}}

    def outcomes(self, engine, spans, has_succeeded):
        assert self.job.fresh_state and self.job.is_check
        self.asked += spans
        return [Outcome(), Outcome(spans, [0.0], **self._outcome)]


def repeated(workers, seconds=0.0, run_seconds=0.0):
    study = study_of(dict.fromkeys("abcdz", 11))
    keys = [(point, n) for point in "abcd" for n in range(11)]
    store(*keys, ("z", 0, "failed"), x=[1.0] * 45, seconds=[seconds] * 45)
    repeater = Repeater(design_with(points=5), results_of(study), workers, None)
    failed = repeater.failed_checks(run_seconds)
    assert not workers.job.is_check
    return failed, repeater.skipped


@pytest.mark.parametrize(
    ("seconds", "run_seconds", "repeats"),
    [(0, 0, 4), (60, 0, 1), (61, 0, 0), (99, 1000, 1), (101, 1000, 0), (20, 2000, 4)],
)
def test_the_last_replication_is_repeated_first_and_others_while_there_is_time(
    seconds, run_seconds, repeats
):
    workers = Repeating()
    assert repeated(workers, seconds, run_seconds) == ([], repeats == 0)
    assert workers.asked == [(3, 10, 1), (2, 6, 1), (1, 3, 1), (0, 0, 1)][:repeats]


def test_a_repeat_that_fails_fails_no_check():
    assert repeated(Repeating(None, {0: "no memory"})) == ([], False)


def test_a_kernel_that_gives_another_value_fails_the_check_at_all_points():
    (check,), _ = repeated(Repeating(2.0))
    assert (check.note, check.points, check.voids_verdicts) == (NOT_REPEATED, (), False)
    assert "replication 10 of point d gave x = 1.0, and 2.0" in check.explanation
