import pytest

import farm
from farm.studies.naming import AmbiguousPointError, find_level, find_point, point_in_words
from farm.studies.study import Point
from tests.farm.studies.by_hand import study_of

TYPES = {"policy": "text", "load": "float", "capacity": "list of int", "fixed": "int"}
ROWS = [
    ("abcdef01", "low", "MPC(3,15)", 0.001, (8, 8), 1),
    ("abcdef02", "low", "H", 0.001, (2, 4), 1),
    ("10000000", "high", "H", 10000.0, (8, 8), 1),
    ("ffffffff", "high", "notebook:mine", None, (4, 4), 1),
]
STUDY = study_of(
    {},
    points=tuple(Point(*row[:2], dict(zip(TYPES, row[2:], strict=True)), 1) for row in ROWS),
    parameter_types=TYPES,
    factors=("load", "policy", "capacity"),
    labelled=("load",),
    metrics=(farm.Metric("cost"),),
)


def mine(view):
    return 0


@pytest.mark.parametrize(
    ("factor", "wanted", "level"),
    [
        ("policy", "mpc(3, 15)", "MPC(3,15)"),
        ("policy", mine, "notebook:mine"),
        ("load", "1e-3", 0.001),
        ("load", 10_000, 10_000),
        ("load", "NULL", None),
        ("capacity", "8", (8, 8)),
        ("capacity", 4, (4, 4)),
        ("capacity", "2,4", (2, 4)),
        ("capacity", [2, 4], (2, 4)),
        ("label", "High", "high"),
    ],
)
def test_a_level_is_found_however_it_is_spelled(factor, wanted, level):
    assert find_level(STUDY, factor, wanted) == level


def test_a_word_that_is_a_level_is_taken_as_it_is():
    words = ["none", None, "a", "A", "1e1", "10"]
    points = tuple(Point(str(word), None, {"word": word}, 1) for word in words)
    study = study_of({}, points=points, parameter_types={"word": "text"})
    assert [find_level(study, "word", word) for word in words] == words
    with pytest.raises(farm.InputError, match="unknown level of word"):
        find_level(study, "word", " a")  # two fit


def test_levels_that_differ_in_a_dash_or_an_underscore_stay_apart():
    words = ["a_b", "a-b", "ab", "cd"]
    study = study_of({}, points=tuple(Point(word, None, {"word": word}, 1) for word in words))
    assert [find_level(study, "word", word.upper()) for word in words] == words
    with pytest.raises(farm.InputError, match="unknown level of word"):
        find_level(study, "word", "c-d")


@pytest.mark.parametrize(
    ("wanted", "index"),
    [
        (" abcdef02 ", 1),
        ("ffffff", 3),
        ("10000", 2),
        ("MPC(3,15)", 0),
        ("policy=MPC(3,15), load = 0.001", 0),
        ("label=low;policy=H", 1),
        ({"policy": "H", "capacity": 8, "fixed": 1}, 2),
    ],
)
def test_a_point_is_found_by_its_identity_or_its_levels(wanted, index):
    assert find_point(STUDY, wanted) == index


def test_a_point_is_found_by_the_words_that_name_it():
    assert point_in_words(STUDY, 0) == "label=low, policy=MPC(3,15), capacity=8"
    assert [find_point(STUDY, point_in_words(STUDY, index)) for index in range(4)] == [0, 1, 2, 3]
    assert find_point(study_of({"only": 1}), None) == 0


@pytest.mark.parametrize(
    ("wanted", "error", "message"),
    [
        ("abcdef", AmbiguousPointError, "2 points fit"),
        ("high", AmbiguousPointError, r"2 points fit high.*\n  10000000.*\n  ffffffff.*$"),
        (None, AmbiguousPointError, "has 4 points"),
        ("fffff", farm.InputError, "no point fits"),
        ("1", farm.InputError, "no point fits"),
        ("policy=H,capacity=4", farm.InputError, "no point fits"),
        ("capacity=2", farm.InputError, "unknown level of capacity"),
        ("polcy=H", farm.InputError, "did you mean 'policy'"),
    ],
)
def test_a_name_that_fits_no_point_or_several_is_refused(wanted, error, message):
    with pytest.raises(farm.InputError, match=message) as raised:
        find_point(STUDY, wanted)
    assert raised.type is error
