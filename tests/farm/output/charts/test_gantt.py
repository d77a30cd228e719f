"""What every Gantt chart has, whichever command describes it."""

import pytest
from matplotlib.colors import to_hex

from farm.output.charts.gantt import Bar, Gantt, save_gantt
from tests.farm.domain.figures import bars, layers, legend_of, row_at, saved_figure

pytestmark = pytest.mark.usefixtures("here")

BARS = [Bar(0, 1, 4, "#003366", ["a"]), Bar(1, 2, 6, "#ffffcc", ["b"])]
CHART = Gantt("tool", ["first", "second"], BARS, (0, 8))


def figure_of(chart):
    return saved_figure(lambda: save_gantt(chart, "chart.png"))


def test_set_ups_and_downtimes_stand_on_their_rows_and_in_the_legend():
    figure = figure_of(CHART._replace(set_ups=[(1, 2.0)], downtimes=[(0, 5, 7)]))
    (axes,) = figure.axes
    ((time, height),) = axes.lines[0].get_xydata()
    assert (row_at(axes, height), time) == ("second", 2)
    assert bars(axes, *layers(axes, "down")) == [("first", 5, 7)]
    assert list(legend_of(figure)) == ["down", "set-up"] and not figure_of(CHART).legends


def test_a_name_is_white_on_a_dark_bar_and_black_on_a_pale_one():
    (axes,) = figure_of(CHART).axes
    assert [to_hex(text.get_color()) for text in axes.texts] == ["#ffffff", "#000000"]


def test_of_very_many_rows_only_some_are_named():
    (axes,) = figure_of(CHART._replace(rows=[f"row {row}" for row in range(250)])).axes
    assert [row_at(axes, row) for row in axes.get_yticks()[:2]] == ["row 0", "row 3"]
    assert not axes.texts
