"""What the Python API returns is a plain frame, and its notices name the caller's line."""

import pickle
from dataclasses import replace

import pandas as pd
import pytest

import farm
from farm.studies.frames import PointTable, point_frame
from farm.studies.study import FailedCheck, Point
from tests.farm.stats.given import around, given
from tests.farm.studies.by_hand import study_of
from tests.support import noisy_design

pytestmark = pytest.mark.usefixtures("here")


def test_public_frames_are_plain_and_can_be_stored_and_joined():
    outcomes = {(load, rule): around(load + ord(rule)) for load in (1, 2) for rule in "ab"}
    given(outcomes, "load rule")
    frames = [f("s") for f in (farm.summary, farm.best, farm.sensitivity, farm.table)]
    frames += [farm.compare("s", factor="rule", baseline="a"), farm.plan(noisy_design())]
    for frame in frames:
        assert type(frame) is pd.DataFrame and not frame.attrs
        assert pickle.loads(pickle.dumps(frame)).equals(frame)
        frame.to_parquet("t.parquet")
        assert pd.concat([frame, pd.read_parquet("t.parquet")]).shape[1] == frame.shape[1]


def test_a_notice_names_the_callers_line():
    study = replace(given({"a": around(1)}), failed_checks=(FailedCheck("odd", "it is odd"),))
    with pytest.warns(UserWarning, match="it is odd") as warned:
        farm.summary(study), farm.best(study), farm.rows(study)
    assert [warning.filename for warning in warned] == [__file__] * 3


def test_a_table_of_points_keeps_their_values_and_knows_how_to_show_them():
    values = [{"n": 1, "all": (8, 8), "alike": (2, 2)}, {"n": None, "all": (1, 2), "alike": (2,)}]
    points = (Point("a", "A", values[0], 1), Point("b", "B", values[1], 1))
    study = study_of({}, points=points, labelled=("n",), metrics=(farm.Metric("cost"),))
    frame, keys = point_frame(study, ["label", "n", "all", "alike"], [1, 0], {"n": [10, 20]})
    assert frame.to_dict("list") == {
        "label": ["B", "A"],
        "parameter_n": [None, 1],
        "all": [(1, 2), (8, 8)],
        "alike": [(2,), (2, 2)],
        "n": [10, 20],
    }
    assert keys.shown == ["label", "all", "alike"]
    assert point_frame(study, ["n"], [0], {})[1].shown == ["n"]
    assert PointTable(frame, keys).typed_levels("all") == [(1, 2), 8]
    of_function = point_frame(study_of({}, points=points), ["all"], [0], {})
    assert PointTable(*of_function).typed_levels("all") == [(8, 8)]
