import shutil
from pathlib import Path

import pytest
from pydantic import ValidationError

import farm
from kernels.fab import BUNDLED_FAB, FabParameters
from tests.kernels.fab.helper import Fab, breakdown, lot, maintenance, step, tool
from tests.support import cli

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"model": "nowhere"}, "nowhere: no such folder"),
        ({"model": "."}, "has no file tool.txt"),
        ({"days": 10, "warmup_days": 10}, "must be less than days"),
        ({"tools": {"Lito": 3}}, "unknown tool group 'Lito'; did you mean 'Litho'"),
        ({"tools": {"Litho": 0}}, "greater than or equal to 1"),
        ({"tools": {"Litho": 9999}}, "tools; the limit is 10,000"),
        ({"tools": {"Litho": 3, "litho": 4}}, "names 'Litho' twice"),
        ({"lot_types": ["Memory"]}, "unknown lot type 'Memory'"),
        ({"dispatch": "LIFO"}, "unknown dispatch rule 'LIFO'"),
        ({"batching": "minimal"}, "unknown batching rule 'minimal'; did you mean 'minimum'"),
        ({"batching": "MBS"}, r"should be written MBS\(k\)"),
        ({"batching": "DBH"}, "at Oxide, DBH does not apply: it is for one family"),
        ({"days": 10**6 + 1}, "less than or equal to 1000000"),
        ({"look_ahead": 101}, "less than or equal to 100"),
        ({"groups": ["Oxid"]}, "unknown tool group 'Oxid'"),
        ({"batching": "MNACHM"}, "starts empty batches"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(ValidationError, match=message):
        FabParameters(**parameters)


def test_a_run_of_too_many_events_is_refused():
    fab = Fab([tool("A")], [step("A", 1)], [lot("x")], [breakdown("A", 0, 1e-9, 1e-9)])
    with pytest.raises(ValidationError, match="events; the limit is"):
        fab.point()


def test_a_fab_may_have_as_many_tools_and_calendars_as_the_limits_say():
    outages = [maintenance("A", 1, 10**6, 1) for _ in range(20)]
    for number, (_, calendar, attached) in enumerate(outages):
        calendar["PMCALNAME"] = attached["CALNAME"] = f"pm{number}"
    fab = Fab([tool("A"), tool("B")], [step("A", 1)], [lot("x")], outages)
    fab.point(tools={"A": 5000, "B": 5000})
    with pytest.raises(ValidationError, match="100,020 calendars at its tools"):
        fab.point(tools={"A": 5001})


def test_the_defaults_are_those_of_the_docs():
    fab = FabParameters()
    assert (fab.days, fab.warmup_days, fab.release_scale, fab.look_ahead) == (730, 73, 1, 1)
    assert (fab.dispatch, fab.batching, fab.tools) == ("files", "minimum", None)
    assert (fab.lot_types, len(fab.groups)) == (("Logic", "Power", "HotLogic"), 9)
    assert not FabParameters(batching="HA").keep_minimum


def test_the_options_for_reading_reach_the_files():
    order = lot("x", START="01/02/30 00:00:00", DUE="02/03/30 00:00:00")
    fab = Fab([tool("A")], [step("A", "1,250")], [order])
    for options, minutes, days in (
        ({"decimal": "comma", "date_order": "dmy"}, 1.25, 29),
        ({"decimal": "point", "date_order": "mdy"}, 1250, 32),
    ):
        system = fab.point(**options).system
        assert (system.steps["time"]["mean"], system.orders["allowance"]) == (minutes, days * 1440)


def test_names_have_one_spelling():
    fab = FabParameters(dispatch="earliest due date", batching="mpc(2, 5)")
    assert (fab.dispatch, fab.batching) == ("EDD", "MPC(2,5)")
    assert FabParameters(batching="Full_Loads", groups=" litho ") == FabParameters(
        batching="full", groups=["Litho"]
    )
    assert FabParameters(batching="files") == FabParameters(keep_minimum=True) == FabParameters()


def test_a_model_counts_by_its_content():
    def computed(model):
        parameters = {"model": model, "days": 5}
        return farm.run(
            {"kernel": "fab"}, parameters=parameters, replications=2, inline=True
        ).computed

    shutil.copytree(BUNDLED_FAB, "mine")
    assert (computed("bundled"), computed("mine")) == (2, 0)
    orders = Path("mine/order.txt")
    orders.write_text(orders.read_text().replace("\t240\t", "\t250\t"))
    with pytest.warns(UserWarning, match="kept, but not used"):
        assert computed("mine") == 2


def test_a_table_names_lot_types_and_the_group_that_is_overloaded():
    design = {"parameters": {"days": 60}, "factors": {"tools": [{"Etch": 4}, {"Etch": 5}]}}
    farm.run({"kernel": "fab"}, **design, replications=2, inline=True)
    shown = cli("summary", "fab", "--metric", "cycle_time_by_lot_type").output
    assert "[HotLogic]" in shown
    assert shown.count("2 unstable (Etch)") == 3
