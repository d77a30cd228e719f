"""The defaults and the limits of a design's keys."""

import pytest

import farm
from farm.design.document import Document
from farm.design.keys import Keys
from farm.design.validation import validated

RANGES = {"ranges": {"a": [0, 1], "b": [0, 1]}}
LEAST = {"precision": {"absolute": 1}, "select": {"within": 1}, "sample": {"points": 1, **RANGES}}


def keys(**given):
    return validated(Keys, {"kernel": "k", **given}, Document("d", given))


def test_the_defaults_are_the_documented_ones():
    top = keys(**LEAST)
    assert (top.seed, top.common_random_numbers, top.repeatable) == (1, True, True)
    assert not (top.deterministic or top.fresh_state or top.scratch_folder)
    assert (top.precision.min_replications, top.precision.max_replications) == (20, 1000)
    assert (top.precision.confidence, top.select.confidence) == (0.95, 0.95)
    assert (top.sample.method, top.sample.seed) == ("latin_hypercube", 0)
    assert top.select.promise == "within 1 of the best, with 95% confidence"
    assert keys(sample=LEAST["sample"] | {"method": "Latin-Hypercube"}).sample == top.sample


def test_a_percentage_is_a_share_of_the_best():
    select = keys(select={"within": " 2.5% ", "confidence": 0.9}).select
    assert (select.within, select.relative) == (0.025, True)
    assert select.promise == "within 2.5% of the best, with 90% confidence"
    assert keys(select={"within": "2.5"}).select.relative is False


@pytest.mark.parametrize(
    ("section", "others", "key", "taken", "refused"),
    [
        (None, {}, "seed", [0, 2**63 - 1], [-1, 2**63]),
        (None, {}, "replications", [1, 10**8], [0, 10**8 + 1]),
        ("precision", {"absolute": None}, "relative", [0.01, 0.99], [0, 1, None]),
        ("precision", {}, "relative", [None], [0.1]),
        ("precision", {}, "absolute", [0.01], [0, float("inf")]),
        ("precision", {}, "confidence", [0.01, 0.99], [0, 1]),
        ("precision", {}, "min_replications", [2, 1000], [1, 1001]),
        ("select", {}, "within", [0.01], [0, "0%", "a%"]),
        ("select", {}, "confidence", [0.5, 0.99], [0.49, 1]),
        ("select", {}, "min_replications", [2, 10_000], [1, 10_001]),
        ("select", {}, "max_replications", [2], [1]),
        ("sample", {}, "points", [100_000], [0, 100_001]),
        ("sample", {"method": "saltelli"}, "points", [25_000], [25_001]),
        ("sample", {}, "method", ["SOBOL"], ["grid", 1]),
        (
            "sample",
            {},
            "ranges",
            [{"a": [-2, -1]}],
            [{}, {"a": [1, 1]}, {"a": [1, 2, 3]}, {"a": 1}],
        ),
        (
            *("sample", {}, "ranges"),
            [{"a": {"low": 0.5, "high": 2, "log": True}}],
            [{"a": {"low": 0, "high": 2, "log": True}}],
        ),
        ("resources", {}, "cores", [1, 10_000], [0, 10_001]),
        ("resources", {}, "memory", ["1MB"], [999_999]),
        ("resources", {}, "time_limit", [0.5], [0, 1e9]),
    ],
)
def test_a_key_takes_values_up_to_its_limits(section, others, key, taken, refused):
    def given(value):
        entry = {key: value}
        return {section: LEAST.get(section, {}) | others | entry} if section else entry

    for value in taken:
        keys(**given(value))
    for value in refused:
        with pytest.raises(farm.InputError, match=f"^d, {section or key}"):
            keys(**given(value))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"select": {}}, "d, select: the key 'within' is missing"),
        ({"select": {"witin": 1}}, "d, select.witin: unknown key 'witin'; did you mean 'within'?"),
        ({"select": 3}, "d, select: should be a mapping of `name: value`, not 3"),
        ({"seed": 1.5}, "d, seed: should be a valid integer, not 1.5"),
        ({"seed": None}, "d, seed: should be a valid integer, not empty"),
        (
            {"select": {"within": 1, "better": "lowr"}},
            "d, select.better: unknown value 'lowr'; did you mean 'lower'?",
        ),
    ],
)
def test_a_mistake_is_one_sentence(given, message):
    with pytest.raises(farm.InputError) as raised:
        keys(**given)
    assert str(raised.value) == message
