"""The points, intervals and texts of each kind of chart."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import farm
from farm import Metric
from farm.output.charts import intervals
from farm.studies.study import SelectState
from tests.farm.output.shown import charts, plotted
from tests.farm.stats.given import COST, FAILS, around, given, unstable

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

WIDTH = 2.48414  # of `around`, at 95%


def test_a_grid_has_a_panel_a_setting_a_line_a_level_and_no_unusable_point():
    outcomes = {
        (load, size, rule): around(100 * size + 10 * load + offset, offset)
        for load, size, (rule, offset) in product([3, 1, 2], [1, 2], {"a": 1, "b": 2}.items())
    }
    outcomes[2, 1, "a"], outcomes[3, 2, "b"] = [unstable(0)] * 3, [FAILS] * 3
    given(outcomes, "load size rule")
    (chart,) = charts("means")
    assert (chart.x.title, chart.y.title, chart.marks_zero) == ("load", "cost", False)
    assert plotted(chart) == {
        ("size = 1", "a"): [(1, 111), (3, 131)],
        ("size = 1", "b"): [(1, 112), (2, 122), (3, 132)],
        ("size = 2", "a"): [(1, 211), (2, 221), (3, 231)],
        ("size = 2", "b"): [(1, 212), (2, 222)],
    }
    trace = chart.panels[0].traces[0]
    assert_allclose([trace.low, trace.high], np.add.outer([-WIDTH, WIDTH], [111, 131]))
    assert (
        trace.texts[1] == "131.0 [128.5, 133.5]\nload = 3\nsize = 1\nrule = a" and trace.is_joined
    )
    assert chart.y.low > 90

    (chart,) = charts("differences", baseline="b")
    assert (chart.y.title, chart.marks_zero) == ("cost, minus that of b", True)
    assert plotted(chart) == {
        ("size = 1", "a"): [(1, -1), (3, -1)],
        ("size = 2", "a"): [(1, -1), (2, -1)],
    }
    assert (
        chart.panels[0].traces[0].texts[0]
        == "-1.0 [-3.5, 1.5]\nload = 1\nsize = 1\nrule = a\nunclear"
    )


def test_names_lie_along_the_vertical_axis_and_differences_keep_zero_in_view():
    given({("old", 1): around(50), ("new", 2): around(20, 2), ("odd", 3): around(9)}, "label size")
    (chart,) = charts("means")
    assert (
        plotted(chart) == {("", ""): [(50, "old"), (20, "new"), (9, "odd")]} and chart.is_sideways
    )
    assert chart.panels[0].traces[0].texts[0] == "50.0 [47.5, 52.5]\nold"
    (chart,) = charts("differences")
    assert plotted(chart) == {("", ""): [(-30, "new"), (-41, "odd")]} and chart.x.high > 0
    (axes,) = farm.plot("s").axes
    ((line, _, (bars,)),) = axes.containers
    assert [label.get_text() for label in axes.get_yticklabels()] == ["old", "new", "odd"]
    assert line.get_xydata().tolist() == [[50, 0], [20, 1], [9, 2]]
    assert_allclose(bars.get_segments()[1], [[20 - 2 * WIDTH, 1], [20 + 2 * WIDTH, 1]], rtol=1e-5)
    assert [charts(kind) for kind in ("winners", "effects", "sensitivity", "selection")] == [[]] * 4


def test_levels_side_by_side_stay_in_their_names_row_and_the_legend_names_their_colours():
    levels = product([(2, 2), (3, 3), (4, 4)], "ab")
    given({(sizes, rule): sizes[0] + 10 * (rule == "b") for sizes, rule in levels}, "sizes rule")
    (chart,) = charts("means", factor="sizes")
    assert plotted(chart) == {("", str(x)): [(x, "a"), (x + 10, "b")] for x in (2, 3, 4)}
    assert len({trace.y[0] for trace in chart.panels[0].traces}) == 3
    assert chart.panels[0].traces[0].texts[0] == "2\nsizes = 2\nrule = a"
    figure = farm.plot("s", kind="differences", factor="sizes", baseline=3)
    (legend,), (axes,) = figure.legends, figure.axes
    assert axes.get_xlabel() == "cost, minus that of 3"
    drawn = {line.get_color(): line.get_xdata()[0] for line, *_ in axes.containers}
    named = zip(legend.get_texts(), legend.legend_handles, strict=True)
    assert {text.get_text(): drawn[mark.get_color()] for text, mark in named} == {"2": -1, "4": 1}


def test_scattered_points_get_a_chart_a_factor_and_too_many_are_said_to_be_sampled(monkeypatch):
    given({(1, 9): 1e200, (2, 7): 1e202, (3, 8): 1e201}, "load size")
    by_load, by_size = charts("means")
    assert plotted(by_load) == {("", ""): [(1, 0.01), (2, 1), (3, 0.1)]}
    assert plotted(by_size) == {("", ""): [(7, 1), (8, 0.1), (9, 0.01)]}
    assert (by_load.y.title, by_load.y.is_log) == ("cost, in units of 1e+202", True)
    assert not by_load.panels[0].traces[0].is_joined and charts("differences") == []
    monkeypatch.setattr(intervals, "MOST_POINTS", 2)
    chart, _ = charts("means")
    assert "at 2 of 3 points" in chart.y.title and len(plotted(chart)["", ""]) == 2


def test_a_panel_with_a_lone_point_does_not_turn_a_grid_into_scatter_plots():
    outcomes = {(1, 1, "a"): 1, (1, 1, "b"): 2, (2, 1, "a"): 3, (1, 2, "a"): 4, (3, 1, "a"): 5}
    given(outcomes, "load size rule")
    (chart,) = charts("means")
    assert plotted(chart)["size = 2", "a"] == [(1, 4)]


def test_a_map_gives_each_setting_its_winner_or_says_who_could_be():
    def cost(load, size, rate, rule):
        if (load, size, rate) == (3, 2, 2):
            return unstable(0)
        return {"a": load + size * rate, "b": 4, "c": 9}[rule]

    keys = product([1, 2, 3], [1, 2], [1, 2], "cab")
    given({key: cost(*key) for key in keys if key[1:3] != (1, 2)}, "load size rate rule")
    (chart,) = charts("winners")
    assert chart.is_map and chart.legend == ["c", "a", "b", "no clear winner"]
    tiles = {
        text.partition("\n")[2].replace("\n", ", "): (name, text.partition("\n")[0], title, place)
        for ((title, name), places), trace in zip(
            plotted(chart).items(), (t for panel in chart.panels for t in panel.traces), strict=True
        )
        for place, text in zip(places, trace.texts, strict=True)
    }
    assert len(tiles) == 9
    for setting, (_, _, title, (x, y)) in tiles.items():
        assert {title, f"{chart.x.title} = {x}", f"{chart.y.title} = {y}"} == set(
            setting.split(", ")
        )
    assert [tiles[f"load = {load}, size = 2, rate = 1"][:2] for load in (1, 2, 3)] == [
        ("a", "a"),
        ("no clear winner", "a or b"),
        ("b", "b"),
    ]
    assert tiles["load = 3, size = 2, rate = 2"][:2] == ("no clear winner", "none can be ranked")
    (chart,) = charts("winners", better="higher")
    assert {name for _, name in plotted(chart)} == {"c", "no clear winner"}


def test_effects_share_one_scale_and_shares_are_percentages():
    means = {(1, "a"): 0, (1, "b"): 0, (2, "a"): 4, (2, "b"): 8}  # the parts are 9, 1 and 1
    given({key: around(mean) for key, mean in means.items()}, "load rule")
    by_load, by_rule = charts("effects")
    assert plotted(by_load) == {("", ""): [(1, 0), (2, 6)]}
    assert plotted(by_rule) == {("", ""): [(2, "a"), (4, "b")]}
    trace = by_rule.panels[0].traces[0]
    assert_allclose([trace.low, trace.high], np.add.outer([-WIDTH, WIDTH], [2, 4]), atol=1e-5)
    assert by_load.y == by_rule.x and by_load.y.title == "cost"
    (chart,) = charts("sensitivity")
    assert plotted(chart) == {
        ("", name): [(round(100 * load / 11, 9), "load"), (round(100 * rule / 11, 9), "rule")]
        for name, load, rule in [("on its own", 9, 1), ("with its interactions", 10, 2)]
    }
    trace = chart.panels[0].traces[1]
    assert_allclose([trace.low, trace.high], [trace.x] * 2)


def test_the_rounds_of_select_are_drawn_for_its_metric_which_comes_first():
    study = given({x: {"cost": x, "gain": x} for x in (1, 2)}, "load", [COST, Metric("gain")])
    rounds = (("search", 2, 1200), ("search", 4, 400), ("check", 30, 1200), ("check", 60, 3))
    study = replace(study, selection=SelectState("gain", "higher", None, "", (0, 0), rounds=rounds))
    (chart,) = charts("selection", study)
    assert plotted(chart) == {
        ("", "search"): [(2, 1200), (4, 400)],
        ("", "check"): [(30, 1200), (60, 3)],
    }
    assert chart.panels[0].traces[0].texts[0] == "search: 1,200 points at 2 replications"
    assert charts("selection", study, metric="cost") == []


def test_a_single_point_is_drawn_and_a_plot_that_cannot_be_is_refused():
    given({"a": [{"cost": 4, "wait": None}] * 2}, metrics=[COST, Metric("wait")])
    assert [plotted(chart) for chart in charts("means")] == [{("", ""): [(4, "")]}]
    for options, message in [
        ({"metric": "wait"}, "needs a point with a usable mean"),
        ({"kind": "mean"}, "did you mean 'means'"),
        ({"width": 1.9}, "from 2 to 30"),
        ({"width": 31}, "from 2 to 30"),
    ]:
        with pytest.raises(farm.InputError, match=message):
            farm.plot("s", **options)
