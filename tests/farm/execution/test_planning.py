"""How `precision` grows a study, from rows that are known."""

from types import SimpleNamespace

import pytest

import farm
from farm.design.keys import Precision
from farm.execution import planning
from storage.lake import Lake
from tests.farm.studies.by_hand import store, study_of

pytestmark = pytest.mark.usefixtures("here")

STEADY, WILD = [10.0, 10.001, 9.999, 10.0], [0.0, 100.0, 50.0, -70.0]


def grown(study, **precision):
    precision = Precision(min_replications=4, **precision)
    design = SimpleNamespace(select=None, precision=precision)
    study = planning.current_results(Lake("lake"), design, study).study
    return {point.id: point.replications for point in study.points}, study.imprecise


def test_only_a_point_that_is_whole_sound_and_imprecise_gets_more(monkeypatch):
    rows = {
        "steady": (STEADY, "ok", False, True),
        "wild": (WILD, "ok", False, True),
        "failing": (WILD, "failed", False, False),
        "unstable": (WILD, "ok", True, False),
        "unstable but steady": (STEADY, "ok", True, False),
    }
    for name, (x, status, unstable, slow) in rows.items():
        keys = [(name, 0, status), (name, 1), (name, 2), (name, 3)]
        store(*keys, first=STEADY, x=x, unstable=[unstable, *[False] * 3], slow=[slow] * 4)
    flags = (farm.Flag("unstable", "", disqualifies=True), farm.Flag("slow", ""))
    study = study_of(dict.fromkeys(rows, 4), flags=flags)
    unchanged, target = dict.fromkeys(rows, 4), {"metric": "x", "absolute": 1}
    assert grown(study, absolute=1) == (unchanged, ())
    assert grown(study, **target, max_replications=30) == (unchanged | {"wild": 30}, ("unstable",))
    assert grown(study, **target, max_replications=4) == (unchanged, ("wild", "unstable"))
    monkeypatch.setattr(planning, "MAX_REPLICATIONS", 46)
    grown(study, **target, max_replications=30)
    with pytest.raises(farm.InputError, match="precision: needs more than the limit of 46"):
        grown(study, **target, max_replications=31)


def test_rows_that_are_there_already_are_judged_in_the_same_steps():
    store(*[("a", n) for n in range(60)], x=WILD * 15)
    # Wild values grow a point tenfold at each look.
    assert grown(study_of({"a": 4}), absolute=1) == ({"a": 400}, ())
