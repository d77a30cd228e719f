"""A trace's figure shows what its tables say."""

import numpy as np
import pytest
from matplotlib.colors import to_hex

import farm
from tests.farm.domain.figures import bars, colours, layers, legend_of, row_at

pytestmark = [pytest.mark.xdist_group("fab"), pytest.mark.filterwarnings("ignore::UserWarning")]

GROUP = {"capacity": [4, 3], "processing_time": [2, 3], "traffic_intensity": 0.7, "policy": "FIFO"}
GROUP |= {"machines": 3, "setup_time": 0.4, "mttf": 20, "mttr": 3, "horizon": 200, "warmup": 20}
STUDIES = {
    "group": ("furnace", GROUP),
    "eight": ("furnace", GROUP | {"capacity": [2] * 8, "processing_time": 2}),
    "oven": ("burn_in", {"processing_time": 1, "workload": 0.8, "horizon": 20, "warmup": 0}),
    "fab": ("fab", {"days": 4, "warmup_days": 1}),
}


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    lake = tmp_path_factory.mktemp("lake")
    for name, (kernel, parameters) in STUDIES.items():
        design = {"name": name, "kernel": kernel, "parameters": parameters, "replications": 2}
        farm.run(design, lake=lake, inline=True, progress=False)
    return lake


def spans(rows, starts, ends):
    return [(str(r), round(a, 7), round(b, 7)) for r, a, b in zip(rows, starts, ends, strict=True)]


def heights(collection):
    return [np.ptp(path.vertices[:, 1]) for path in collection.get_paths()]


def test_batches_set_ups_and_breakdowns_stand_on_their_machines(lake):
    figure = farm.plot_trace("group", replication=1, start=0, until=999, lake=lake)
    events, batches = (
        farm.trace("group", replication=1, show=s, lake=lake) for s in ("events", "batches")
    )
    (top, queues, _), legend = figure.axes, legend_of(figure)
    loads, frames, down = layers(top, "bars", "frames", "down")
    expected = spans(batches["machine"], batches["start"], batches["end"].fillna(200))
    assert bars(top, loads) == bars(top, frames) == expected
    assert np.divide(heights(loads), heights(frames)) == pytest.approx(batches["fill"].to_numpy())
    assert colours(loads) == [to_hex(legend[name].get_facecolor()) for name in batches["family"]]
    assert list(legend) == [*batches["family"].cat.categories, "down", "set-up"]
    assert top.get_xlim() == queues.get_xlim() == (0, 200)

    set_ups = events[events["event"] == "set up"]
    assert top.lines[0].get_xdata().tolist() == set_ups["time"].tolist()
    assert [int(row_at(top, y)) for y in top.lines[0].get_ydata()] == set_ups["machine"].tolist()
    outages = events[events["event"].isin(["break down", "up"])]
    ends = outages.groupby("machine")["time"].shift(-1).fillna(200)
    began = outages[outages["event"] == "break down"]
    assert sorted(bars(top, down)) == sorted(
        spans(began["machine"], began["time"], ends[began.index])
    )
    assert batches["batch"].tolist() == list(range(1, len(batches) + 1))
    first = events[events["event"] == "arrive"].groupby("family")["job"].first()
    assert first.tolist() == [1, 1] and set(events["machine"].dropna()) == {1, 2, 3}
    assert set_ups["job"].isna().all() and began["waiting"].isna().all()


def test_by_default_the_queues_are_drawn_from_the_warmup_on_and_the_whole_run_below(lake):
    _, queues, whole = farm.plot_trace("group", lake=lake).axes
    events, (start, until) = farm.trace("group", lake=lake), queues.get_xlim()
    assert start == 20 and 20 + 30 * 2 < until < 20 + 30 * 3
    for line, (_, own) in zip(queues.lines, events.groupby("family"), strict=True):
        before, shown = own[own["time"] < start], own[own["time"].between(start, until)]
        assert line.get_xdata().tolist() == [start, *shown["time"], until]
        assert line.get_ydata()[:-1].tolist() == [before["waiting"].iloc[-1], *shown["waiting"]]
    times, means = whole.lines[0].get_data()
    row = farm.rows("group", lake=lake).iloc[0]
    assert means[times > 20].mean() == pytest.approx(row["queue_length"])
    shaded = [edge for patch in whole.patches for edge in patch.get_bbox().intervalx]
    assert shaded == pytest.approx([0, 20, start, until]) and whole.get_xlim() == (0, 200)
    assert farm.plot_trace("group", until=50, lake=lake).axes[1].get_xlim() == (0, 50)


def test_of_many_queues_the_six_longest_are_named(lake):
    figure, events = farm.plot_trace("eight", until=200, lake=lake), farm.trace("eight", lake=lake)
    signs = (events["event"] == "arrive").astype(int) - (events["event"] == "start")
    waited = (signs * (200 - events["time"])).groupby(events["family"]).sum()
    assert list(legend_of(figure))[:7] == [*sorted(waited.nlargest(6).index), "other families"]
    assert figure.axes[1].get_title("left") == "The 6 longest of 8 queues"


def test_the_families_in_an_ovens_batch_are_stacked(lake):
    top = farm.plot_trace("oven", lake=lake).axes[0]
    loads = farm.trace("oven", show="batches", lake=lake)
    boxes, frames = layers(top, "bars", "frames")
    floor, full = frames.get_paths()[0].vertices[:, 1].max(), heights(frames)[0]
    filled = [(floor - path.vertices[:, 1].min()) / full for path in boxes.get_paths()]
    assert filled == pytest.approx(loads.groupby("batch")["fill"].cumsum().tolist())
    assert loads["batch"].duplicated().any()


@pytest.mark.parametrize("groups", [(), ["Litho"]])
def test_a_fabs_batches_stand_on_their_groups_tools(lake, groups):
    part = {"start": 1, "until": 3, "groups": groups, "lake": lake}
    top, _, whole = farm.plot_trace("fab", **part).axes
    batches = farm.trace("fab", show="batches", **part)
    tools = batches["group"].astype(str) + " " + batches["tool"].astype(str)
    assert bars(top, top.collections[0]) == spans(tools, batches["start"], batches["end"].fillna(4))
    assert batches["lots"].min() >= 1
    assert batches["tool"].min() == 1 and (set(batches["group"]) == {"Litho"}) == bool(groups)
    row, (times, means) = farm.rows("fab", lake=lake).iloc[0], whole.lines[0].get_data()
    at_litho = row["queue_length_by_group"][list(row["groups"]).index("Litho")]
    assert means[times > 1].mean() == pytest.approx(at_litho if groups else row["wip"])
    assert whole.get_ylabel() == ("waiting lots" if groups else "lots in the fab")


def test_a_fabs_lot_goes_through_the_steps_of_one_route(lake):
    events = farm.trace("fab", lake=lake)
    starts = events[events["event"] == "start"].groupby("lot")
    assert starts["route"].nunique().max() == 1 and events["route"].nunique() > 1
    released = events["lot"][events["event"] == "release"]
    assert released.is_unique and starts["step"].first().min() == 1
    assert (starts["step"].diff().dropna() == 1).mean() > 0.5
    outages = events[events["event"] == "up"]
    assert len(outages) and outages[["lot", "route", "step"]].isna().all(axis=None)


def test_welchs_plot_has_the_curves_and_their_levels(lake):
    (axes,) = farm.plot_trace("group", show="welch", lake=lake).axes
    table, rows = farm.trace("group", show="welch", lake=lake), farm.rows("group", lake=lake)
    mean, smoothed, after, late = (line.get_xydata() for line in axes.lines)
    assert np.array_equal(np.c_[mean, smoothed[:, 1]], table)
    assert table["smoothed"][500] == pytest.approx(table["mean"][480:521].mean())
    level, half = rows["queue_length"].mean(), table["mean"][500:].mean()
    assert after.ravel() == pytest.approx([20.1, level, 199.9, level])
    assert late.ravel() == pytest.approx([100.1, half, 199.9, half])
    assert axes.get_xlim() == pytest.approx((0, 200))
    assert axes.lines[0].get_label() == "mean of 2 replications"
    part = farm.trace("group", show="welch", start=50, until=60, lake=lake)
    assert part["mean"].tolist() == table["mean"][250:300].tolist()
    first = farm.trace("group", show="welch", replications=1, lake=lake)
    assert first["mean"][100:].mean() == pytest.approx(rows["queue_length"][0])
    assert farm.trace("group", show="welch", limit=1, lake=lake).equals(table.head(1))


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        ("group", {"limit": 0}, "limit must be 1 or more"),
        ("group", {"show": "welch", "replications": 0}, "replications must be 1 or more"),
        ("group", {"show": "batch"}, "did you mean 'batches'"),
        ("group", {"start": -1}, "no part of a run"),
        ("group", {"start": 200}, "the run ends at 200"),
        ("group", {"start": 200, "show": "batches"}, "the run ends at 200"),
        ("group", {"replication": -1}, "no replication -1"),
        ("fab", {"groups": "Lithe"}, "unknown tool group 'Lithe'"),
    ],
)
def test_a_part_that_does_not_exist_is_refused(lake, study, options, message):
    with pytest.raises(farm.InputError, match=message):
        farm.trace(study, lake=lake, **options)


def test_a_figure_has_a_figures_name_and_one_kind_of_replications(lake):
    with pytest.raises(farm.InputError, match="should end in"):
        farm.plot_trace("group", output="a.doc", lake=lake)
    with pytest.raises(farm.InputError, match="how many Welch's plot runs"):
        farm.plot_trace("group", replications=2, lake=lake)
