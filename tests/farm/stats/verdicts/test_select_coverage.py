"""`select` keeps its confidence where that is hardest: all rivals just outside the tolerance."""

import numpy as np
import pytest

from farm.stats.verdicts.select import Goal, select_among

TRIALS = 150
NOISES = {
    "normal": lambda rng, size: rng.normal(size=size),
    "skewed": lambda rng, size: rng.exponential(size=size) - 1,
    "skewed the other way": lambda rng, size: 1 - rng.exponential(size=size),
}


def source(draw):
    """`draw(n)` gives n further losses of every point."""
    table = draw(8)

    def first(points, count):
        nonlocal table
        if count > table.shape[1]:
            table = np.hstack([table, draw(count - table.shape[1])])
        return table[points, :count]

    return first


def share_right(draw, points, goal, trials=TRIALS):
    """Point 0 is the only good one. A selection that is left undecided has made no claim."""
    selections = [
        select_among(np.arange(points), source(draw), source(draw), goal) for _ in range(trials)
    ]
    assert np.mean([not selected.undecided for selected in selections]) > 0.95
    return np.mean([selected.leader == 0 or bool(selected.undecided) for selected in selections])


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("common", [0, 0.8])
@pytest.mark.parametrize("spread_of_best", [0.4, 2.5])
def test_with_unequal_variances_and_skew(noise, common, spread_of_best):
    rng, points = np.random.default_rng(1), 20
    means = np.append(0, np.full(points - 1, 0.501))[:, None]
    spreads = np.append(spread_of_best, np.linspace(0.5, 1.5, points - 1))[:, None]

    def draw(count):
        shared, own = NOISES[noise](rng, count), NOISES[noise](rng, (points, count))
        return means + spreads * (common**0.5 * shared + (1 - common) ** 0.5 * own)

    assert share_right(draw, points, Goal(0.5, False, 0.95, None, 10**5)) >= 0.95


@pytest.mark.parametrize("noise", NOISES)
def test_when_the_search_is_of_no_help_and_the_first_look_is_the_least(noise):
    """The check alone must then find that the leader is wrong."""
    rng, means, chosen = np.random.default_rng(2), np.array([[0], [0.501], [0.501]]), []
    spreads = np.array([[2.0], [0.5], [0.5]])
    for _ in range(4 * TRIALS):
        search = source(lambda count: 9 * (means == 0) + NOISES[noise](rng, (3, count)))
        check = source(lambda count: means + spreads * NOISES[noise](rng, (3, count)))
        chosen.append(
            select_among(np.arange(3), search, check, Goal(0.5, False, 0.95, 5, 10**5)).leader
        )
    assert chosen.count(0) >= 0.95 * len(chosen)


@pytest.mark.parametrize(("best", "within"), [(0.01, 0.03), (0.5, 0.1), (0.9, 0.08)])
@pytest.mark.parametrize("common", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_with_yes_or_no(best, within, common, sign):
    rng, chances = np.random.default_rng(3), np.append(best, np.full(9, best + 1.01 * within))

    def draw(count):
        misses = rng.random((1 if common else 10, count)) < chances[:, None]
        return misses - 1.0 * (sign < 0)

    assert share_right(draw, 10, Goal(within, False, 0.95, None, 10**5, sign=sign), 80) >= 0.95


@pytest.mark.parametrize("sign", [1, -1])
def test_with_a_relative_tolerance(sign):
    rng, means = np.random.default_rng(4), np.append(100, np.full(9, 100 + sign * 1.01))[:, None]

    def draw(count):
        return sign * rng.normal(means, 3, (10, count))

    assert share_right(draw, 10, Goal(0.01, True, 0.95, None, 10**5, sign=sign)) >= 0.95


def test_replications_go_to_the_close_rivals():
    rng, means = np.random.default_rng(5), np.linspace(0, 100, 5000)[:, None]
    search, check = (source(lambda count: rng.normal(means, 1, (5000, count))) for _ in range(2))
    selected = select_among(np.arange(5000), search, check, Goal(0.2, False, 0.95, None, 10**5))
    assert means[selected.leader] <= 0.2 and not selected.undecided
    assert selected.checked[500:].max() == 5 < 100 < selected.checked[:10].max()
