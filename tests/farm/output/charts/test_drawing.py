"""A figure shows each point of a chart in its own panel, place and colour."""

import base64
import math

from matplotlib.colors import to_hex

from farm.output.charts.chart import Chart, Panel, Trace, factor_axis, number_axis
from farm.output.charts.drawing import figure_of
from farm.output.charts.style import UNDECIDED_COLOUR, plot_style
from farm.output.report.page import embedded


def point(look, x, y):
    return Trace(look, [x], [y], [""], [math.nan], [math.nan])


def colours_in_legend(figure):
    (legend,) = figure.legends
    marks = zip(legend.get_texts(), legend.legend_handles, strict=True)
    return {text.get_text(): to_hex(mark.get_color()) for text, mark in marks}


def test_each_tile_of_a_map_has_its_winners_colour_and_an_undecided_one_is_grey():
    x, y = factor_axis("across", ["p", "q"])[0], factor_axis("down", ["r", "s"])[0]
    panel = Panel("", [point(0, 1, 0), point(2, 0, 1), point(3, 1, 1)])
    figure = figure_of([Chart(x, y, [panel], ["a", "b", "c", "nobody"], is_map=True)], 6)
    colours, (axes,) = colours_in_legend(figure), figure.axes
    assert len(set(colours.values())) == 3 and colours["nobody"] == UNDECIDED_COLOUR
    tiles = {to_hex(t.get_facecolor()): t.get_center().round(6).tolist() for t in axes.patches}
    assert tiles == {colours["a"]: [1, 0], colours["c"]: [0, 1], colours["nobody"]: [1, 1]}
    assert [label.get_text() for label in axes.get_xticklabels()] == ["p", "q"]


def test_every_panel_is_drawn_under_its_title_on_the_same_scales():
    x, y = number_axis("load", [1, 100], is_log=True), number_axis("cost", [0, 9])
    panels = [Panel(f"size = {size}", [point(0, 10, size)]) for size in (1, 2, 3)]
    figure = figure_of([Chart(x, y, panels, marks_zero=True)], 4.5)
    assert [axes.get_title() for axes in figure.axes] == [panel.title for panel in panels]
    for size, axes in enumerate(figure.axes, 1):
        zero, line = axes.lines
        assert (list(zero.get_ydata()), line.get_xydata().tolist()) == ([0, 0], [[10, size]])
        assert (axes.get_xscale(), axes.get_yscale()) == ("log", "linear")
        assert (axes.get_xlim(), axes.get_ylim()) == ((x.low, x.high), (y.low, y.high))
    assert [axes.get_ylabel() for axes in figure.axes] == ["cost", "", "cost"]


def test_a_figure_in_a_page_is_the_whole_picture():
    axis = number_axis("load", [0, 1])
    with plot_style():
        source = embedded(figure_of([Chart(axis, axis, [Panel("", [point(0, 0, 1)])])], 3))
    picture = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")).decode()
    assert ">load<" in picture and picture.rstrip().endswith("</svg>")
