"""In the charts of schedules, bars and names stand at the right times on the right rows."""

from datetime import datetime, timedelta

import pytest
from matplotlib.colors import to_hex
from matplotlib.dates import date2num

import farm
from farm.domain.solve.solved import Solved
from tests.farm.domain.figures import bars, colours, layers, legend_of, row_at, saved_figure

pytestmark = pytest.mark.usefixtures("here")


def chart(schedule, jobs=(), downtimes=()):
    solved = Solved(0, 0, True, False, schedule, list(jobs), list(downtimes))
    return saved_figure(lambda: solved.gantt("chart.png"))


def names_on(axes):
    """Each text, with the bar that it stands on."""
    boxes = bars(axes, *layers(axes, "bars"))
    return {
        text.get_text(): next(
            bar for bar in boxes if bar[0] == row_at(axes, y) and bar[1] < x < bar[2]
        )
        for text in axes.texts
        for x, y in [text.get_position()]
    }


def test_one_machine_has_a_row_for_each_family():
    batches = [("poly", 2, 6, "ab"), ("ox", 6, 7, ["a long name"] * 3), ("poly", 12, 16, "c")]
    (axes,) = chart(
        [dict(zip(("family", "start", "end", "jobs"), b, strict=True)) for b in batches]
    ).axes
    assert sorted(bars(axes, *layers(axes, "bars"))) == sorted(batch[:3] for batch in batches)
    assert names_on(axes) == {"a, b": ("poly", 2, 6), "(3)": ("ox", 6, 7), "c": ("poly", 12, 16)}
    assert axes.get_xlim() == pytest.approx((0, 16), abs=0.5) and axes.get_ylabel() == "family"


def test_a_flowshop_has_a_row_for_each_machine_and_a_colour_for_each_job():
    first = {"orders": ("a",), "starts": (0, 1), "ends": (1, 3), "end": 3}
    second = {"orders": ("b",), "starts": (1, 3), "ends": (3, 7), "end": 7}
    (axes,) = chart([first, second]).axes
    assert bars(axes, *layers(axes, "bars")) == [("1", 0, 1), ("1", 1, 3), ("2", 1, 3), ("2", 3, 7)]
    a, b, *on_the_second = colours(*layers(axes, "bars"))
    assert [a, b] == on_the_second and a != b and axes.get_ylabel() == "machine"


def area(batches, downtimes=(), times=lambda start, end: {}):
    """Each batch is a machine, a start, an end, a family, and the tardiness of its jobs."""

    def span(machine, start, end):
        return {"machine": machine, "start": start, "end": end, **times(start, end)}

    schedule = [span(*batch[:3]) | {"family": batch[3]} for batch in batches]
    jobs = [
        schedule[number] | {"job": job, "batch": number + 1, "tardiness": tardiness}
        for number, batch in enumerate(batches)
        for job, tardiness in batch[4].items()
    ]
    return chart(schedule, jobs, [span(*each) for each in downtimes])


BATCHES = [
    ("tube 10", 2, 6, "ox", {"a": 0, "b": 0.5, "c": 0}),
    ("tube 2", 3, 8, "poly", {"d": 0}),
    ("tube 10", 9, 13, "ox", {"e": 2, "f": 1}),
]
DOWNTIMES = [("tube 10", 6, 9), ("tube 3", 4, 5)]


def test_an_area_shows_its_batches_late_jobs_and_downtimes_by_machine():
    figure = area(BATCHES, DOWNTIMES)
    (axes,), legend = figure.axes, legend_of(figure)
    batches, late, down = layers(axes, "bars", "late", "down")
    assert [row_at(axes, row) for row in range(3)] == ["tube 2", "tube 3", "tube 10"]
    assert (bars(axes, batches), bars(axes, down)) == ([b[:3] for b in BATCHES], DOWNTIMES)
    assert axes.get_xlim() == (2, 13)
    assert names_on(axes) == {job: batch[:3] for batch in BATCHES for job in batch[4]}
    assert list(legend) == ["late: 3 of 6 jobs", "down", "ox", "poly"]
    assert colours(batches) == [to_hex(legend[batch[3]].get_facecolor()) for batch in BATCHES]
    assert colours(batches)[0] != colours(batches)[1]
    assert bars(axes, late) == [("tube 10", 2.5, 6), ("tube 10", 9.5, 13), ("tube 10", 9.5, 13)]
    on_red = [
        [text.get_text() for text in axes.texts if stripe.contains_point(text.get_position())]
        for stripe in late.get_paths()
    ]
    assert on_red == [["b"], ["e"], ["f"]]


def test_an_area_with_dates_is_drawn_by_them():
    def date(hours):
        return datetime(2026, 3, 4) + timedelta(hours=hours)

    (axes,) = area(
        BATCHES, DOWNTIMES, lambda a, b: {"start_date": date(a), "end_date": date(b)}
    ).axes
    assert bars(axes, *layers(axes, "bars", "down")) == [
        (machine, *(round(date2num(date(time)), 7) for time in (start, end)))
        for machine, start, end, *_ in BATCHES + DOWNTIMES
    ]
    assert "09:00" in [label.get_text() for label in axes.get_xticklabels()]


def test_a_long_schedule_goes_on_in_further_panels():
    batches = [("m", 10 + 2 * n, 12 + 2 * n, "ox", {f"a very long name {n}": 0}) for n in range(27)]
    figure = area(batches)
    first, second = figure.axes
    assert (first.get_xlim(), second.get_xlim()) == ((10, 37), (37, 64))
    assert bars(first, first.collections[0]) == [batch[:3] for batch in batches[:14]]
    assert bars(second, second.collections[0]) == [batch[:3] for batch in batches[13:]]
    for axes in figure.axes:
        assert len(names_on(axes)) >= 13
        for name, (_, start, _) in names_on(axes).items():
            assert name.startswith("…") and name.endswith(f" {(start - 10) / 2:g}")
    assert list(legend_of(figure)) == ["late: 0 of 27 jobs", "ox"]


def test_a_batch_of_too_many_jobs_to_name_gives_their_number():
    (axes,) = area([("m", 1, 5, "ox", dict.fromkeys(map(str, range(30)), 0))]).axes
    assert names_on(axes) == {"(30)": ("m", 1, 5)}


def test_an_areas_chart_must_have_a_figures_name():
    with pytest.raises(farm.InputError, match="should end in"):
        Solved(0, 0, True, False, [{"machine": "m"}]).gantt("chart.doc")
