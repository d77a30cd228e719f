"""However rows lie in files, each is found at its point and replication."""

import random
from math import nan

import numpy as np
import pyarrow as pa
import pytest

import farm
from farm.execution.planning import missing_spans
from farm.studies.slots import FAILED, MISSING, OK
from farm.studies.study import SEARCH_FIRST, Lineage, SelectState
from storage import parts
from tests.farm.studies.by_hand import record, results_of, store, study_of

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore:.*not used")]

STATES = {"ok": OK, "failed": FAILED, None: MISSING}


@pytest.mark.parametrize("seed", range(6))
def test_scattered_rows_agree_with_a_dictionary(monkeypatch, seed):
    monkeypatch.setattr(parts, "ROWS_A_GROUP", 9)
    chance = random.Random(seed)
    wanted = {point: chance.randint(1, 6) for point in "cab"}
    searched = {point: chance.randint(1, 3) * (seed % 2) for point in wanted}
    selection = SelectState("x", "lower", None, "", tuple(searched.values())) if seed % 2 else None
    study = study_of(wanted, selection=selection)
    numbers = [*range(7), *range(SEARCH_FIRST, SEARCH_FIRST + 3)]
    keys = [(point, number) for point in "abcz" for number in numbers if chance.random() < 0.8]
    if seed >= 4:
        chance.shuffle(keys)
    status = {key: chance.choice(["ok", "ok", "failed"]) for key in keys}
    x = {key: chance.random() for key in keys if status[key] == "ok"}
    for some in (keys[20:], keys[:7], keys[7:20]):
        store(*[(*key, status[key]) for key in some], x=[x.get(key) for key in some])
    store(*[(point, 0) for point in wanted], x=[-1.0] * 3, lineage=Lineage("1", 2, True))
    record(study_of(dict.fromkeys("abcz", 7)))  # an earlier design asked for more
    record(study)

    usual = [(point, number) for point in wanted for number in range(wanted[point])]
    asked = usual + [(p, SEARCH_FIRST + n) for p in wanted for n in range(searched[p])]
    results = results_of(study)
    assert list(results.states) == [STATES[status.get(key)] for key in asked]
    values = results.metrics.values(results.metrics.find("x"))
    np.testing.assert_array_equal(values, [x.get(key, nan) for key in usual])
    for name, state in STATES.items():
        counts = [sum(status.get((p, n)) == name for n in range(wanted[p])) for p in wanted]
        assert list(results.slots.count(state)) == counts
    for slot, key in enumerate(usual):
        if key in status:
            assert tuple(results.slots.row(slot).values()) == (*key, status[key], x.get(key))
    by_row = results.states_of(pa.table(list(zip(*keys, strict=True)), ["point", "replication"]))
    assert list(by_row) == [STATES[status[key]] if key in asked else MISSING for key in keys]

    for retry, lacking in ((True, (None, "failed")), (False, (None,))):
        spans = missing_spans(results, retry_failed=retry)
        listed = [("cab"[s.point], s.first + n) for s in spans for n in range(s.size)]
        assert listed == [key for key in asked if status.get(key) in lacking]
        assert len(spans) == sum((point, number - 1) not in listed for point, number in listed)

    in_order = sorted(status.keys() & asked, key=lambda key: ("cab".index(key[0]), key[1]))
    for frame, kept in ((farm.rows("s"), ("ok", "failed")), (farm.failures("s"), ("failed",))):
        found = list(zip(frame["point"], frame["replication"], strict=True))
        assert found == [key for key in in_order if status[key] in kept]
    (row,) = farm.status().itertuples()
    counts = [sum(status.get(key) == name for key in asked) for name in STATES]
    assert [row.points, row.replications, row.ok, row.failed, row.missing] == [
        *(3, len(asked)),
        *counts,
    ]


def test_points_with_many_replications_are_counted_alike():
    store(*[("a", n) for n in range(1, 150)], *[("b", n) for n in range(200)])
    slots = results_of(study_of({"a": 150, "b": 160})).slots
    assert (list(slots.count(OK)), list(slots.count(MISSING))) == ([149, 160], [1, 0])
    assert list(slots.of_point(np.arange(310), 1)) == list(range(150, 310))


def test_a_stretch_of_numbers_ends_where_the_point_changes():
    store(("a", 0), ("a", 1), ("b", 2), ("b", 3))
    states = results_of(study_of({"a": 4, "b": 4})).states
    assert list(states) == [OK, OK, MISSING, MISSING, MISSING, MISSING, OK, OK]


def test_a_stretch_of_numbers_ends_at_a_gap():
    store(("a", 0), ("a", 2), ("a", 3))
    assert list(results_of(study_of({"a": 4})).states) == [OK, MISSING, OK, OK]
