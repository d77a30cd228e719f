"""`farm trace`. A row's metrics are worked out again from the events, in another way."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import farm
from farm.design.loading import load_design
from farm.design.restoring import restored
from farm.domain.trace import listeners
from farm.studies.study import SEARCH_FIRST, Study
from tests.support import ROOT, cli, noisy_design, records, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::UserWarning")]

PLAIN = {"capacity": [4, 3], "processing_time": [2, 3], "traffic_intensity": 0.8, "policy": "H"}
GROUP = PLAIN | {"machines": 3, "setup_time": 0.4, "mttf": 40, "mttr": 3, "policy": "FIFO"}
TIMED = {"horizon": 30_000, "warmup": 0}
SYSTEMS = {
    "one furnace": ("furnace", PLAIN | TIMED | {"traffic_intensity": 0.9, "horizon": 100_000}),
    "a group": ("furnace", GROUP | TIMED | {"traffic_intensity": 0.7}),
    "an oven": ("burn_in", {"processing_time": 1, "workload": 0.8} | TIMED),
    "a fab": ("fab", {"days": 40, "warmup_days": 0, "tools": {"Litho": 6}}),
}


def run(kernel="furnace", parameters=PLAIN | {"jobs": 500}, replications=2, **keys):
    design = {"name": "s", "kernel": kernel, "parameters": parameters, **keys}
    return farm.run(design, replications=replications, inline=True, progress=False).rows()


def times_of(events, kind, key):
    return events[events["event"] == kind].set_index(key)["time"]


def mean_level(events, up, down, end):
    signs = (events["event"] == up).astype(int) - (events["event"] == down)
    return (signs * (end - events["time"])).sum() / end


@pytest.mark.parametrize("system", ["one furnace", "a group"])
def test_a_furnaces_events_give_its_row(system):
    parameters = SYSTEMS[system][1]
    row, end = run("furnace", parameters).iloc[1], parameters["horizon"]
    events, batches = (farm.trace("s", replication=1, show=s) for s in ("events", "batches"))
    arrived, started = (times_of(events, kind, ["family", "job"]) for kind in ("arrive", "start"))
    waits = (started - arrived).dropna()
    assert (len(waits), len(arrived) - len(waits)) == (row["jobs_served"], row["jobs_unserved"])
    assert waits.groupby("family").mean().tolist() == pytest.approx(row["waiting_time_by_family"])
    assert mean_level(events, "arrive", "start", end) == pytest.approx(row["queue_length"])
    assert batches["fill"].mean() == pytest.approx(row["batch_fill"])
    in_process = (batches["end"] - batches["start"]) @ batches["jobs"] / len(waits)
    assert waits.mean() + in_process == pytest.approx(row["cycle_time"])
    assert events["time"].is_monotonic_increasing and events["waiting"].min() == 0


def test_a_groups_set_ups_and_breakdowns_fit_its_batches():
    run(*SYSTEMS["a group"])
    events, batches = farm.trace("s"), farm.trace("s", show="batches")
    for machine, own in batches.groupby("machine"):
        at = events[events["machine"] == machine]
        changes = own["start"][own["family"] != own["family"].shift()].iloc[1:]
        assert at["time"][at["event"] == "set up"].tolist() == changes.tolist()
        outages = at["time"][at["event"].isin(["break down", "up"])]
        assert not (np.searchsorted(outages, own["start"], "right") % 2).any()
        assert mean_level(at, "break down", "up", 30_000) == pytest.approx(3 / 43, rel=0.2)


def test_empty_batches_are_shown_and_leave_the_queue_alone():
    parameters = PLAIN | {"policy": "MNACHM", "service": "deterministic", "traffic_intensity": 0.2}
    row = run(parameters=parameters | TIMED, replications=1).iloc[0]
    batches = farm.trace("s", show="batches")
    assert (batches["jobs"] == 0).any() and batches["jobs"].sum() == row["jobs_served"]
    assert batches["fill"].mean() == pytest.approx(row["batch_fill"])
    assert farm.trace("s")["waiting"].min() == 0


def test_an_ovens_events_give_its_row():
    row = run(*SYSTEMS["an oven"]).iloc[0]
    events, loads = farm.trace("s"), farm.trace("s", show="batches")
    arrived, started = (times_of(events, kind, ["family", "job"]) for kind in ("arrive", "start"))
    waits = started.reindex(arrived.index, fill_value=30_000) - arrived
    assert waits.mean() == pytest.approx(row["waiting_time"]) and waits.min() >= 0
    batches = loads.groupby("batch")[["jobs", "fill"]].sum()
    assert batches.mean().tolist() == pytest.approx([row["batch_size"], row["batch_fill"]])
    assert batches["fill"].max() == pytest.approx(1)


def test_a_fabs_events_give_its_row():
    row = run(*SYSTEMS["a fab"]).iloc[0]
    events, batches = farm.trace("s"), farm.trace("s", show="batches")
    assert mean_level(events, "release", "leave", 40) == pytest.approx(row["wip"])
    assert (events["event"] == "finish").sum() == row["lot_steps"]
    assert batches["fill"].mean() == pytest.approx(row["batch_fill"])
    assert events[events["group"] == "Litho"]["tool"].max() == 6
    for group, queue in zip(row["groups"], row["queue_length_by_group"], strict=True):
        at = events[events["group"] == group]
        assert mean_level(at, "arrive", "start", 40) == pytest.approx(queue)
    litho = events[events["group"] == "Litho"].reset_index(drop=True)
    assert farm.trace("s", groups="litho").astype(str).equals(litho.astype(str))
    assert farm.trace("s", show="welch", replications=1)["mean"].mean() == pytest.approx(row["wip"])


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_part_is_cut_from_the_whole_and_can_be_drawn(system):
    run(*SYSTEMS[system], replications=1)
    events, batches = farm.trace("s"), farm.trace("s", show="batches")
    start, until = events["time"].quantile([0.9, 0.91], interpolation="lower")

    def same(found, expected):
        return found.astype(str).to_numpy().tolist() == expected.astype(str).to_numpy().tolist()

    part = events[events["time"].between(start, until)]
    assert same(farm.trace("s", start=start, until=until), part)
    assert same(farm.trace("s", start=start, limit=30), part.head(30))
    under_way = batches[(batches["start"] <= until) & ~(batches["end"] <= start)]
    found = farm.trace("s", show="batches", start=start, until=until)
    assert same(found.drop(columns="batch"), under_way.drop(columns="batch"))

    top, queues, _ = farm.plot_trace("s", start=start, until=until).axes
    assert len(top.collections[0].get_paths()) == len(under_way)
    column = "group" if system == "a fab" else "family"
    so_far = events[(events["time"] <= until) & events[column].isin(batches[column])]
    last = so_far.groupby(column, observed=True)["waiting"].last()
    assert [line.get_ydata()[-1] for line in queues.lines] == last.tolist()


def test_welchs_mean_follows_the_queues_markov_chain():
    """M/M/1 from empty, at a load of 0.9."""
    system = {"capacity": 1, "arrival_rate": 0.9, "service_rate": 1, "policy": "greedy"}
    rows = run(parameters=system | {"horizon": 100, "warmup": 0}, replications=200)
    curve = farm.trace("s", show="welch", replications=200).set_index("time")
    assert curve["mean"].mean() == pytest.approx(rows["queue_length"].mean())
    rates = np.diag([0.9] * 99, 1) + np.diag([1.0] * 99, -1)
    waiting = np.maximum(np.arange(100) - 1, 0)
    for time in curve.index[[25, 150, 450]]:
        chances = expm((rates - np.diag(rates.sum(axis=1))) * time)[0]
        mean = chances @ waiting
        error = np.sqrt(chances @ (waiting - mean) ** 2 / 200)
        assert curve.loc[time].tolist() == pytest.approx([mean, mean], abs=3 * error)
    title = farm.plot_trace("s", show="welch").axes[0].get_title("left")
    assert f"warmup_too_short in {rows['warmup_too_short'].head(20).sum()} of 20" in title


def test_a_log_that_takes_long_to_clear_is_followed_to_its_end():
    write("log.csv", "time,family\n" + "0,a\n" * 10)
    system = {"arrival_log": "log.csv", "capacity": 1, "processing_time": 2}
    run(parameters=system | {"service": "deterministic", "policy": "greedy"})
    assert farm.trace("s", show="batches")["start"].tolist() == list(range(0, 20, 2))
    curve = farm.trace("s", show="welch")
    assert curve["mean"].sum() * 2 * curve["time"][0] == pytest.approx(sum(range(0, 20, 2)))


@pytest.mark.parametrize("design", sorted(ROOT.glob("tests/release_1/designs/[bf]*.yaml")))
def test_stored_values_give_the_same_parameters_again(design):
    loaded = load_design(design)
    study = Study.from_record(json.loads(json.dumps(loaded.study.to_record())))
    again = [restored(loaded.kernel.parameters, study, p, design.parent) for p in study.points]
    assert again == loaded.parameters


def test_a_point_has_many_names():
    points = [
        {"label": "calm", "traffic_intensity": 0.3},
        {"label": "x=y", "traffic_intensity": 0.6},
    ]
    system = {"capacity": 4, "processing_time": 2, "jobs": 200}
    rows = run(parameters=system, points=points, factors={"policy": ["greedy", "MBS(3)"]})
    identity = rows["point"].iloc[-1]
    expected = records("trace", "s", "--point", identity)
    for name in (identity[:6], "policy=mbs( 3 ), traffic_intensity=.6", "label=x=y;policy=MBS(3)"):
        assert records("trace", "s", "--point", name) == expected
    assert records("trace", "s", "--point", "label=x=y", "--point", "policy=MBS(3)") == expected
    assert records("trace", "s", "--point", rows["point"][0]) != expected
    for name, cause in {
        "calm": "2 points fit calm",
        "policy=H": "unknown level of policy 'H'",
        "polcy=H": "did you mean 'policy'",
        "7": "no point fits 7",
    }.items():
        assert cause in cli("trace", "s", "--point", name, code=2).stderr
    assert f"{identity}  label=x=y, policy=MBS(3)" in cli("trace", "s", code=2).stderr


def test_rows_of_earlier_designs_of_a_search_and_of_own_streams_are_found():
    factors = {"traffic_intensity": [0.5, 0.52]}
    system = {"capacity": 4, "processing_time": 2, "jobs": 200, "warmup_jobs": 0}
    keys = {"parameters": system, "common_random_numbers": False, "seed": 7}
    rows = run(factors=factors, replications=None, select={"within": 0.5}, **keys)
    row = rows[rows["replication"] >= SEARCH_FIRST].iloc[-1]
    run(factors={"traffic_intensity": [0.9]}, **keys)
    batches = farm.trace("s", row["point"], replication=row["replication"], show="batches")
    assert batches["jobs"].sum() == row["jobs_served"]


RULES = """
import random

CALLS = [0]

def lucky(view):
    print("thinking", sep="")  # so that it runs as Python
    return 0 if random.random() < 0.5 else None

def moody(view):
    CALLS[0] += 1
    return 0 if CALLS[0] % 7 == 0 else None

def broken(view):
    return {}["x"]
"""


def own_rule(name, **keys):
    write("mine/rules.py", RULES)
    parameters = {"capacity": 20, "arrival_rate": 1, "processing_time": 2, "jobs": 200}
    design = {"kernel": "furnace", "parameters": parameters | {"policy": f"rules.py:{name}"}}
    write("mine/s.yaml", json.dumps(design | keys))
    return farm.run("mine/s.yaml", replications=3, inline=True, progress=False)


def test_an_own_rule_draws_the_same_and_must_be_found_unchanged():
    own_rule("lucky")
    expected = records("trace", "s", "--replication", 1)
    shutil.move("mine", "moved")
    message = cli("trace", "s", code=2).stderr
    assert "mine/rules.py" in message and "--folder" in message
    assert records("trace", "s", "--replication", 1, "--folder", "moved") == expected
    write("moved/rules.py", RULES.replace("0.5", "0.6"))
    assert "has changed" in cli("trace", "s", "--folder", "moved", code=2).stderr


def test_a_replication_that_does_not_repeat_writes_nothing():
    own_rule("moody", repeatable=False)
    message = cli("trace", "s", "-o", "events.csv", code=1).stderr
    assert "but its row has" in message and not Path("events.csv").exists()
    own_rule("moody", fresh_state=True)
    assert "Each replication gave its stored row" in cli("trace", "s", "--show", "welch").stderr


def test_a_notebooks_rule_is_passed_again():
    def first(view):
        return {"family": 0, "note": None}["family"]

    rows = run(
        parameters={
            "capacity": 4,
            "arrival_rate": 1,
            "service_rate": 1,
            "jobs": 99,
            "warmup_jobs": 0,
        },
        factors={"policy": [first, "H"]},
    )
    with pytest.raises(farm.InputError, match="rules="):
        farm.trace("s", {"policy": first})
    batches = farm.trace("s", {"policy": first}, rules=[first], show="batches")
    assert batches["jobs"].sum() == rows["jobs_served"][0]


def test_files_and_figures_keep_names_as_text():
    run(parameters=PLAIN | {"families": ["=1+1", "$a_{<b>$"], "jobs": 500})
    shown = cli("trace", "s")
    assert len(shown.stdout.splitlines()) == 52 and "first 50 rows" in shown.stderr
    for name in ("e.csv", "e.xlsx", "e.parquet", "b.svg", "b.pdf"):
        assert "gave its stored row" in cli("trace", "s", "-o", name).stderr
    assert set(pd.read_csv("e.csv")["family"]) == {"'=1+1", "$a_{<b>$"}
    assert len(pd.read_excel("e.xlsx")) == len(pd.read_parquet("e.parquet")) > 1400
    assert "$a_{&lt;b&gt;$" in Path("b.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--replication 2", "no replication 2; they go from 0 to 1"),
        ("--from 5 --until 5", "no part of a run from 5 until 5"),
        ("--from nan", "no part of a run"),
        ("--from 1e9 -o a.png", "the run ends at"),
        ("--from 1e9 --show welch", "none of the run's bins"),
        ("--replications 1", "`replication` chooses the one"),
        ("--show welch --replication 1", "how many Welch's plot runs"),
        ("--group Litho", "only a fab has tool groups"),
        ("--show events -o a.png", "would be a figure"),
        ("-o e.csv", "more than the limit of 1,000 events"),
    ],
)
def test_what_cannot_be_shown_is_refused(arguments, cause, monkeypatch):
    monkeypatch.setattr(listeners, "MAX_EVENTS", 1000)
    run()
    assert cause in cli("trace", "s", *arguments.split(), code=2).stderr


def test_rows_that_cannot_be_run_again_are_refused():
    farm.run(noisy_design(), inline=True, progress=False)
    assert "noisy cannot be traced" in cli("trace", "study", code=2).stderr
    assert own_rule("broken").failed == 3
    assert "replication 0 failed: " in cli("trace", "s", code=2).stderr
    run("burn_in", {"jobs": 100}, name="old")
    for record in Path("lake/runs/study=old").glob("*.json"):
        text = json.loads(record.read_text())
        text["study"]["lineage"]["kernel_version"] = "1"
        record.write_text(json.dumps(text))
    assert "from version 1 of burn_in" in cli("trace", "old", code=2).stderr


def test_replications_that_only_an_earlier_run_asked_for_are_found():
    short = PLAIN | {"jobs": 50, "warmup_jobs": 0}
    rows = run(parameters=short, replications=3)
    run(parameters=short, replications=1)
    batches = farm.trace("s", replication=np.int8(2), show="batches")
    assert batches["jobs"].sum() == rows["jobs_served"][2]
    assert "they go from 0 to 2" in cli("trace", "s", "--replication", 3, code=2).stderr


def test_a_name_that_fits_several_points_is_not_looked_up_in_earlier_runs():
    short = {"capacity": 4, "processing_time": 2, "jobs": 50, "policy": "H"}
    for levels in ([0.3], [0.3, 0.6]):
        run(parameters=short, factors={"traffic_intensity": levels}, replications=1)
    assert "traffic_intensity=0.6" in cli("trace", "s", code=2).stderr
    figure = farm.plot_trace("s", "0.6")
    assert figure.get_suptitle() == "s, traffic_intensity=0.6: replication 0"


def test_moved_files_are_looked_for_in_the_current_folder():
    write("mine/log.csv", "time,family\n0,a\n5,a")
    system = {"arrival_log": "log.csv", "capacity": 1, "processing_time": 2, "policy": "greedy"}
    write("mine/s.yaml", json.dumps({"kernel": "furnace", "parameters": system}))
    farm.run("mine/s.yaml", replications=1, inline=True, progress=False)
    shutil.move("mine/log.csv", "log.csv")
    assert len(farm.trace("s", show="batches")) == 2
    with pytest.raises(farm.InputError, match="--folder"):
        farm.trace("s", folder="mine")


def test_the_screen_tells_late_times_apart():
    run()
    events = farm.trace("s", start=150, limit=20)
    printed = cli("trace", "s", "--from", 150, "--limit", 20).stdout.splitlines()[2:]
    times, kinds, _, jobs, machines, _ = zip(*map(str.split, printed), strict=True)
    assert list(map(float, times)) == pytest.approx(events["time"].tolist(), abs=1e-3)
    assert (list(kinds), list(map(int, jobs))) == (list(events["event"]), list(events["job"]))
    assert list(machines) == ["-" if kind == "arrive" else "1" for kind in kinds]


def test_too_many_batches_are_refused_too(monkeypatch):
    """Each job on a machine is two events."""
    run()
    count = 2 * farm.trace("s", show="batches").dropna()["jobs"].sum()
    monkeypatch.setattr(listeners, "MAX_EVENTS", count)
    farm.trace("s", show="batches")
    monkeypatch.setattr(listeners, "MAX_EVENTS", count - 1)
    with pytest.raises(farm.InputError, match="more than the limit"):
        farm.trace("s", show="batches")
