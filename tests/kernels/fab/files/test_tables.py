"""Tiny models: what each table's cells and defaults mean, and the limits."""

import re
from pathlib import Path

import pytest

from kernels.core.errors import InputError
from kernels.core.user_files.attachments import FolderContent
from kernels.core.user_files.tables import ReadOptions
from kernels.fab.files import model_in
from tests.kernels.fab.helper import (
    Fab,
    breakdown,
    every,
    furnace,
    lot,
    maintenance,
    minute,
    step,
    tool,
    write_table,
)

pytestmark = [
    pytest.mark.usefixtures("here"),
    pytest.mark.xdist_group("fab"),
    pytest.mark.filterwarnings("error::UserWarning"),
]

TOOLS = [tool("A"), tool("C", STNCAP=2), furnace("F")]
PLAIN = step("A", 1)


def read(tools=TOOLS, routes=(PLAIN,), orders=None, **tables):
    Fab(tools, routes, orders or [lot("x")], **tables)
    return read_again()


def read_again():
    return model_in(FolderContent.read("fab"), ReadOptions())


def changed(outage, calendar=(), attached=()):
    return {"outages": [(outage[0], outage[1] | dict(calendar), outage[2] | dict(attached))]}


def test_each_unit_scales_a_time_and_its_spread():
    units = {"sec": 1 / 60, "Seconds": 1 / 60, "mins": 1, "HR": 60, "hours": 60, "day": 1440}
    route = [step("A", 6, PTUNITS=unit, PDIST="Uniform", PTIME2=6) for unit in units]
    times = read(routes=route).steps["time"]
    assert times["mean"] == pytest.approx([6 * minutes for minutes in units.values()])
    assert times["spread"] == pytest.approx(times["mean"])


def test_what_is_left_out_has_its_default():
    order = {name: value for name, value in lot("x", due=0).items() if name != "PRIOR"}
    runs = [{"SETUPGRP": "G", "SETUP": "s", "MINRUN": ""}]
    route = [step("F", 1, BATCHMX=5), step("F", 1, BATCHMX=5, BATCHMN=0)]
    route += [step("A", 1, SETUP="s", STIME=1, REWORK=0)]
    model = read([tool("A", SETUPGRP="G"), furnace("F")], route, [order], setupgrp=runs)
    assert model.orders.records[["priority", "lots", "allowance"]].tolist() == [(0, 1, 0)]
    assert model.steps["least_wafers"].tolist() == [1, 0, 0]
    assert not model.steps["minimum_run"].any() and not model.steps["rework_share"].any()


def test_two_releases_are_a_gap_apart_and_one_needs_no_gap():
    orders = [lot("x", **every(7, count=2)), lot("y", 1, **every(0, count=1))]
    assert Fab(TOOLS, [PLAIN], orders).times("release") == [0, 1, 7]


def test_steps_may_be_numbered_from_zero_and_with_gaps():
    route = [step("A", 2, STEP=0, STEP_CQT=30, CQT=1), step("A", 3, STEP=10), step("A", 4, STEP=30)]
    fab = Fab(TOOLS, route, [lot("x")], WIP=[lot("old", 50, CURSTEP=0)])
    assert [event.step for event in fab.events("start")] == [0, 10, 30] * 2


def test_parts_may_share_a_route():
    fab = Fab(TOOLS, [step("F", 9, BATCHMN=2, BATCHMX=2)], [lot("x"), lot("y", 1, "b")])
    parts = [{"PART": part, "ROUTEFILE": "routes.txt", "ROUTE": "a"} for part in "ab"]
    write_table(Path("fab/part.txt"), parts)
    assert fab.ends() == {"x": 10, "y": 10}


def test_the_remaining_time_weighs_later_steps_by_their_shares_but_not_this_one():
    route = [step("A", 8, StepPercent=50), step("A", 3, PTPER="per_piece", StepPercent=25)]
    route += [step("C", 10, PTPER="per_piece", PartInterval=2)]
    steps = read(routes={"a": route, "b": [PLAIN]}).steps
    of_four_wafers = steps["remaining"] + 4 * steps["remaining_per_wafer"]
    assert of_four_wafers.tolist() == [8 + 3 + 16, 12 + 16, 16, 1]


def test_a_tool_with_no_set_up_needs_no_time_unless_the_table_gives_one():
    changes = [("r", "g", 5), ("g", "r", 7), ("g", "b", 2), ("r", "b", 3), ("b", "g", 1)]
    setup = [{"CURSETUP": old, "NEWSETUP": new, "STIME": t} for old, new, t in changes]
    setup += [{"CURSETUP": "b", "NEWSETUP": "r", "STIME": 9}]
    route = [step("A", 0, SETUP=name) for name in "rgbrbgr"] + [step("B", 0, SETUP="y", STIME=0)]
    fab = Fab([tool("A"), tool("B")], route, [lot("x")], setup=setup)
    assert fab.times("finish") == [0, 5, 7, 16, 19, 20, 27, 27]


def test_a_calendar_that_is_attached_to_an_area_reaches_each_of_its_groups():
    tools = [tool("A", STNGRP="Wet"), tool("B"), tool("C", STNGRP="Dry"), tool("D", STNGRP="Wet")]
    in_hours = {"RESTYPE": "stngrp", "FOAUNITS": "hr"}
    outages = changed(breakdown("Wet", 2, 9999, 1), attached=in_hours)
    events = Fab(tools, [PLAIN], [lot("x")], **outages).events("break down")
    assert [(minute(event), event.group) for event in events] == [(120, "A"), (120, "D")]


def test_the_run_starts_at_the_earliest_start_of_an_order():
    fab = Fab(TOOLS, [PLAIN], [lot("x", 90), lot("y", 60)], WIP=[lot("old", 70, CURSTEP=1)])
    assert fab.ends() == {"y": 1, "old": 11, "x": 31}


def _dedications(count):
    return [*(PLAIN | {"SVESTN": "yes", "FORSTEP": n + 2} for n in range(count)), PLAIN]


def _limits(count, length):
    limited = [PLAIN | {"STEP_CQT": n + 1 + length, "CQT": 1} for n in range(count)]
    return limited + [PLAIN] * length


def _locations(count):
    return [tool("A" * (n + 1), STNFAMLOC=f"bay {n}") for n in range(count)]


def test_a_model_may_reach_each_limit():
    tools = _locations(100)
    tools[0]["STNQTY"] = 10_000 - 99
    routes = {"a": _dedications(64), "b": _limits(20, 8)}
    assert read(tools, routes).groups["tools"].sum() == 10_000


def test_a_lot_may_fill_a_batch():
    assert read(routes=[step("F", 1, BATCHMX=5)], orders=[lot("x", PIECES=5)])


_WAY = {"FROMLOC": "x", "TOLOC": "x", "DTIME": 1}
_CHANGE = {"NEWSETUP": "s", "STIME": 1}
_RUN = {"SETUPGRP": "G", "SETUP": "s", "MINRUN": 1}
_PM = maintenance("A", 1, 5, 1)
_BY_WAFERS = maintenance("A", 1, 5, 1, "pieces")


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        (step("A", 1, PTIME2=0.5), "PTIME2", "applies only where PDIST is uniform"),
        (step("A", 1, PDIST="uniform"), "PTIME2", "needs a column 'PTIME2'"),
        (step("A", "5%"), "PTIME", "not a number"),
        (step("A", 1e13), "PTIME", "must be at most"),
        (step("F", 1), "PTPER", "F has a BATCHCRITF"),
        (step("F", 1, BATCHMX=10_001), "BATCHMX", "must be at most 10,000"),
        (step("F", 1, BATCHMX=2, BatchInterval=1), "BatchInterval", "not modelled"),
        (step("C", 1, PartInterval=1), "PartInterval", "only where PTPER is per_piece"),
        (
            step("C", 1, PTPER="per_piece", PartInterval=1, BatchInterval=1),
            "BatchInterval",
            "cannot go",
        ),
        (step("C", 1), "STNFAM", "needs a PartInterval or BatchInterval"),
        (step("A", 1, REWORK=5), "RWKSTEP", "needs a column"),
        (step("A", 1, RWKSTEP=1), "REWORK", "needs a column"),
        (step("A", 1, CQT=5), "STEP_CQT", "needs a column"),
        (step("A", 1, STEP_CQT=2), "CQT", "needs a column"),
        (step("A", 1, FORSTEP=2), "FORSTEP", "only where SVESTN is yes"),
    ],
)
def test_a_step_whose_cells_do_not_go_together_is_refused(row, column, cause):
    with pytest.raises(InputError, match=f"row 2.*{cause}") as caught:
        read(routes=[row, PLAIN])
    assert repr(column) in str(caught.value)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"tools": _locations(101)}, "row 102, column 'STNFAMLOC': is past the limit of 100"),
        ({"routes": _dedications(65)}, "row 66, column 'FORSTEP': is past the limit of 64"),
        ({"routes": _limits(9, 9)}, "row 10, column 'CQT': is past the limit of 8"),
        ({"tools": [furnace("A", SETUPGRP="G")]}, "minimum runs on a batch tool"),
        ({"tools": [tool("A", FWLRANK="rank_CR;rank_EDD")]}, "is not modelled"),
        ({"tools": [tool("A", FWLRANK="rank_HP;rank_SPT")]}, "is not modelled"),
        ({"tools": [tool("A", STNFAMLOC="x")], "fromto": [_WAY] * 2}, "the same two locations"),
        ({"setup": [_CHANGE] * 2}, "an earlier row has the same change"),
        ({"setupgrp": [_RUN] * 2}, "'s' is also in an earlier row"),
        ({"WIP": [lot("old", CURSTEP=1)] * 2}, "'old' is also in an earlier row"),
        ({"orders": [lot("x", LOTSPERRPT=10_001)]}, "must be at most 10,000"),
        ({"orders": [lot("x", START=6, DUE=7)]}, "must be a date"),
        ({"outages": [_PM], "pmcal": [_PM[1]]}, "'min' is also in an earlier row"),
        ({"outages": [_PM], "attach": [_PM[2]]}, "an earlier row attaches 'min' to 'A'"),
        (changed(_PM, {"MTBPM": 0}), "must be above 0"),
        (changed(_BY_WAFERS, {"MTBPM": 0.5}), "must be at least 1"),
        (changed(_BY_WAFERS, attached={"FOAUNITS": "min"}), "it must be pieces"),
    ],
)
def test_a_model_that_repeats_itself_or_passes_a_limit_is_refused(model, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(**model)


@pytest.mark.parametrize("table", ["tool", "part", "order", "routes"])
def test_a_required_table_may_be_neither_empty_nor_missing(table):
    read()
    path = Path("fab", f"{table}.txt")
    path.write_text(path.read_text().partition("\n")[0])
    with pytest.raises(InputError, match="has no rows"):
        read_again()
    path.unlink()
    with pytest.raises(InputError, match=f"(has no|unknown) file '?{table}.txt"):
        read_again()


def test_an_optional_table_that_is_wrong_is_not_passed_over():
    with pytest.raises(InputError, match="DTIME"):
        read(fromto=[{"FROMLOC": "x", "TOLOC": "x"}])


def test_a_time_of_day_is_no_date():
    with pytest.raises(InputError, match="must be a date"), pytest.warns(UserWarning):
        read(orders=[lot("x", START="06:00", DUE="07:00")])


def test_a_change_from_a_set_up_that_no_step_has_gets_a_notice():
    setup = [_CHANGE, _CHANGE | {"CURSETUP": "t"}]
    with pytest.warns(UserWarning, match="row 3, column 'CURSETUP': no step has the set-up 't'"):
        read(routes=[step("A", 1, SETUP="s")], setup=setup)
