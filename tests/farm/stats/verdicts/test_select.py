"""The rounds and bounds of `select`, on losses that repeat a pattern."""

import numpy as np
import pytest
from scipy import stats

from farm.stats.verdicts.select import Goal, first_counts, select_among

INF, NAN = np.inf, np.nan
# Each has mean 0, and no skewness.
X, Y = np.array([-1.0, 1, -1, 1]), np.array([-2.0, -2, 2, 2])
TINY = 1e-6


def repeating(rows):
    return lambda points, count: np.array([np.resize(rows[p], count) for p in points], float)


def selected(check, search=None, within=0.5, least=8, most=8, is_relative=False, **more):
    """By default the search finds point 0."""
    search = search or [5 * point + X for point in range(len(check))]
    goal = Goal(within, is_relative, 0.9, least, most, **more)
    return select_among(np.arange(len(check)), repeating(search), repeating(check), goal)


def outcome(*arguments, **options):
    found = selected(*arguments, **options)
    assert found.is_finished
    return found.leader, found.undecided


def lead_at_most(own, leader, count, error, skewness=0.0):
    gaps, t = np.resize(leader, count) - np.resize(own, count), stats.t.isf(error, count - 1)
    return gaps.mean() + (t + skewness * (2 * t * t + 1) / (6 * count**0.5)) * stats.sem(gaps)


@pytest.mark.parametrize(
    ("points", "counts"),
    [(2, (60, 30)), (40, (3, 30)), (666, (2, 30)), (667, (2, 29)), (4000, (2, 5)), (9000, (2, 5))],
)
def test_few_points_start_with_more_replications(points, counts):
    assert first_counts(points, Goal(1, False, 0.95, None, 1000)) == counts
    assert first_counts(points, Goal(1, False, 0.95, 77, 1000)) == (counts[0], 77)
    assert first_counts(points, Goal(1, False, 0.95, None, 2)) == (2, 2)


@pytest.mark.parametrize(
    ("most", "rounds"),
    [(99, [(3, 40), (6, 14), (12, 5), (24, 2)]), (10, [(3, 40), (6, 14), (10, 5)])],
)
def test_the_search_keeps_the_best_third_and_doubles_their_replications(most, rounds):
    rows = [9 * (39 - point) + X for point in range(40)]
    found = selected(rows, rows, most=most)
    assert found.rounds == [*(("search", *round) for round in rounds), ("check", 8, 40)]
    assert found.searched.tolist() == [
        max(count for count, left in rounds if 39 - point < left) for point in range(40)
    ]
    assert (found.leader, set(found.checked)) == (39, {8})


def test_the_search_spends_no_more_on_a_point_with_an_infinite_or_unknown_loss():
    rows = [[-INF, 0], [INF, 0], [NAN, 0], X, 5 + X, 9 + X]
    found = selected([X] * 6, rows, within=9, most=99)
    assert (found.leader, found.searched.tolist()) == (3, [20, 20, 20, 40, 40, 20])


def test_of_equally_good_points_the_leader_of_the_search_is_chosen():
    assert outcome([X] * 3, [3 + X, X, 1 + X], within=9) == (1, [])


def test_it_stops_where_the_values_end_and_says_what_it_needs():
    def up_to(most):
        return lambda points, count: None if count > most else repeating([X, Y])(points, count)

    goal = Goal(0.01, False, 0.9, 8, 1000)
    assert select_among(np.arange(2), up_to(59), up_to(999), goal).rounds == [("search", 60, 2)]
    found = select_among(np.arange(2), up_to(60), up_to(20), goal)
    assert (found.is_finished, found.leader, found.checked.tolist()) == (False, None, [32, 32])


@pytest.mark.parametrize(("look", "count"), [(1, 8), (2, 16), (3, 32)])
def test_a_rival_is_dropped_by_a_paired_bound_with_that_looks_share_of_the_error(look, count):
    rows = [X, 0.1 + Y]
    bound = lead_at_most(rows[1], rows[0], count, 0.8 * 0.1 / (look * (look + 1)))
    assert outcome(rows, within=bound + TINY, most=count) == (0, [])
    assert outcome(rows, within=bound - TINY, most=count) == (0, [1])
    found = selected([*rows, 50 + Y], within=bound - TINY, most=2 * count - 1)
    assert (found.checked.tolist(), found.undecided) == ([2 * count - 1] * 2 + [8], [])


@pytest.mark.parametrize("mean", [40, -40])
def test_a_relative_tolerance_is_a_share_of_a_mean_on_the_safe_side(mean):
    rows = [mean + X, mean + Y]
    share = lead_at_most(Y, X, 8, 0.04) / (40 - 2 * stats.sem(np.resize(Y, 8)))
    assert outcome(rows, within=share + TINY, is_relative=True) == (0, [])
    assert outcome(rows, within=share - TINY, is_relative=True) == (0, [1])


def test_a_mean_that_could_be_zero_gives_a_relative_tolerance_of_nothing():
    bound = lead_at_most(Y, X, 8, 0.04)
    for gap, undecided in [(bound + 0.01, []), (bound - 0.01, [1])]:
        assert outcome([X - gap, Y], within=0.5, is_relative=True) == (0, undecided)


def test_points_that_have_agreed_may_still_part_in_one_replication():
    bound = stats.t.isf(0.04, 7) * 2**0.5 * np.resize(X, 8).std(ddof=1) / 8
    assert outcome([X, X], within=bound + TINY) == (0, [])
    assert outcome([X, X], within=bound - TINY) == (0, [1])


@pytest.mark.parametrize(("most", "count"), [(1000, 200), (100, 100)])
def test_points_that_never_vary_are_believed_after_two_hundred_replications(most, count):
    found = selected([[3], [7]], least=25, most=most)
    assert (found.leader, found.undecided, found.checked.tolist()) == (0, [], [count, count])


SKEWED = np.array([9.0, *[-1] * 9])  # its skewness is 8/3


@pytest.mark.parametrize("side", [1, -1])
def test_skewness_widens_the_bound(side):
    skewed = side * SKEWED
    for count, search in [(20, None), (10, [skewed, 9 + X])]:
        bound = lead_at_most([0], skewed, count, 0.04, skewness=8 / 3)
        options = {"search": search, "least": count, "most": count}
        assert outcome([skewed, [0]], within=bound + TINY, **options) == (0, [])
        assert outcome([skewed, [0]], within=bound - TINY, **options) == (0, [1])


@pytest.mark.parametrize(
    ("pattern", "least", "most", "count"),
    [
        (X, None, 999, 30),
        (SKEWED, None, 999, 57),
        (SKEWED, None, 40, 40),
        (SKEWED, 12, 999, 12),
        (np.array([59.0, *[-1] * 59]), None, 999, 200),
        (np.array([1.0, *[0] * 9]), None, 999, 30),  # yes or no has exact bounds
    ],
)
def test_skewed_values_get_a_longer_first_look(pattern, least, most, count):
    assert selected([pattern] * 2, [pattern] * 2, 99, least, most).rounds[1] == ("check", count, 2)


@pytest.mark.parametrize("sign", [1, -1])
def test_yes_or_no_gets_an_exact_bound(sign):
    rows = [np.array([0.0, 0, 0, 1]) - (sign < 0)] * 2
    bound = 1 - 0.04 ** (1 / 8)  # of the share of replications where they disagree
    assert outcome(rows, rows, bound + TINY, sign=sign) == (0, [])
    assert outcome(rows, rows, bound - TINY, sign=sign) == (0, [1])
    assert outcome(rows, rows, bound - TINY, sign=sign, may_be_yes_or_no=False) == (0, [])


def test_values_that_were_zero_or_one_only_in_the_search_get_the_usual_bound():
    search, bound = [[0, 1], [1, 1]], lead_at_most(Y, X, 8, 0.04)
    assert outcome([X, Y], search, bound + TINY) == (0, [])
    assert outcome([X, Y], search, bound - TINY) == (0, [1])


def test_another_point_takes_the_lead_once_it_is_shown_to_be_as_good():
    gap = lead_at_most(X, Y, 8, 0.2 * 0.05 / (2 * 2))
    assert outcome([X, Y - gap - TINY, 50 + X]) == (1, [])
    assert outcome([X, Y - gap + TINY, 50 + X]) == (0, [1])


def test_the_rivals_of_a_later_leader_divide_their_error():
    rows = [50 + X, X, 0.1 + Y, 25 + X]
    bound = lead_at_most(rows[2], rows[1], 8, 0.2 * 0.05 / (2 * 3))
    assert outcome(rows, within=bound + TINY) == (1, [])
    assert outcome(rows, within=bound - TINY) == (1, [2])
    found = selected(rows, within=bound - TINY, most=99)
    assert (found.leader, found.checked.tolist()) == (1, [16, 16, 16, 8])


def test_a_rival_that_was_dropped_against_the_first_leader_stays_dropped():
    assert outcome([3 + Y, X / 9 - 2, 3 + Y], within=1) == (1, [])
    assert outcome([9 + Y, 4.9 + Y / 9, 9.2 + 1.1 * Y], within=0.3) == (1, [])


@pytest.mark.parametrize("where", ["both", "check"])
def test_a_point_that_cannot_win_loses_however_low_its_other_losses(where):
    rows = [[-90, -91, -92, INF], 1 + X, 9 + X]
    assert outcome(rows, rows if where == "both" else None) == (1, [])


@pytest.mark.parametrize("first_leader", [0, 1])
@pytest.mark.parametrize(("trouble", "undecided"), [(INF, []), (NAN, [0])])
def test_when_a_leader_turns_out_unusable_those_dropped_against_it_are_back(
    first_leader, trouble, undecided
):
    """Point 0 leads after one look, and beats 2 clearly and 3 not yet. Of the rest, 2 is best."""
    rows = [[*X, *X, *X, trouble], 30 + X, 4 + X, 9 + 9 * Y]
    search = [X + 5 * (point != first_leader) for point in range(4)]
    assert outcome(rows, search, most=9999) == (2, undecided)


def test_a_point_with_an_unknown_loss_is_undecided_unless_it_cannot_win():
    rows = [[-9, NAN], X, [NAN, INF], [99, NAN], 9 + X]
    assert outcome(rows, rows) == (1, [0, 3])


def test_without_a_usable_point_there_is_no_leader():
    rows = [[1, INF], [NAN, 2]]
    assert outcome(rows, rows) == (None, [1])


def test_a_single_point_is_chosen_at_the_first_look():
    assert (outcome([X], most=99), selected([X], most=99).checked.tolist()) == ((0, []), [8])
