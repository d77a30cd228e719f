from math import inf

import pytest
from pydantic import ValidationError

import farm
from kernels.furnace import FurnaceParameters
from kernels.furnace.view import empty_view
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")

HEADER = "family,capacity,processing_time,arrival_rate"


def system_of(table, **values):
    return FurnaceParameters(family_table=str(write("families.csv", table)), **values)


def test_a_table_gives_what_lists_would():
    write(
        "families.csv",
        "Recipe;Max batch;Run time;Arrival rate;Min batch;Set-up;Longest wait\n"
        "poly;4;1:30;0,5;2;0:15;6\n007;6;2:00;0,25;;;6\n",
    )
    lists = {"families": ["poly", "007"], "capacity": [4, 6], "processing_time": [1.5, 2]}
    lists |= {"arrival_rate": [0.5, 0.25], "min_batch": [2, 1], "setup_time": [0.25, 0]}
    points = [{"family_table": "families.csv", "time_unit": "hours"}, lists | {"max_wait": 6}]
    design = {"kernel": "furnace", "parameters": {"policy": "FIFO", "jobs": 2000}, "points": points}
    result = farm.run(design, replications=1, inline=True, progress=False)
    from_table, from_lists = result.rows().to_dict("records")
    assert from_table["cost"] == from_lists["cost"] > 0
    assert list(from_table["waiting_time_by_family"]) == list(from_lists["waiting_time_by_family"])


def test_an_empty_cell_means_the_default():
    optional = "holding_cost,min_batch,max_wait,setup_time,queue_time_limit"
    view = empty_view(system_of(f"{HEADER},{optional}\na,4,2,1,,,,,\nb,1,1e-30,1,0,1,0,1e30,7"))
    columns = [getattr(view, name).tolist() for name in optional.split(",")]
    assert columns == [[1, 0], [1, 1], [inf, 0], [0, 1e30], [inf, 7]]


def test_every_duration_may_be_written_as_on_a_clock():
    table = f"{HEADER},max_wait,setup_time,queue_time_limit\na,10000,1:30,1,2:00,0:15,3:00"
    system = system_of(table, time_unit="minutes")
    times = system.processing_time, system.max_wait, system.setup_time, system.queue_time_limit
    assert times == ((90,), (120,), (15,), (180,))
    assert system_of(table).processing_time == (1.5,)


def test_durations_on_a_clock_go_with_a_log_of_dates():
    write("log.csv", "time,family\n2026-03-04 08:00,a\n2026-03-04 10:00,a")
    system = system_of("family,capacity,processing_time\na,4,1:30", arrival_log="log.csv")
    assert (system.time_unit, system.processing_time, system.rates) == ("hours", (1.5,), (0.5,))


def test_validating_again_changes_nothing():
    system = system_of(f"{HEADER},max_wait\na,4,2,1,\nb,4,2,0.5,3", holding_cost=[2, 1])
    assert FurnaceParameters(**system.model_dump()).model_dump() == system.model_dump()


def test_beside_a_log_the_table_gives_the_unit_and_no_rates():
    write("log.csv", "time,family\n2026-03-04 08:00,A\n2026-03-04 09:00,a")
    table = "family,capacity,processing_time (min),arrival_rate\na,4,90,7"
    with pytest.warns(UserWarning, match="not using the column 'arrival_rate'"):
        assert system_of(table, arrival_log="log.csv").rates == (1 / 60,)


@pytest.mark.parametrize(
    ("table", "values", "message"),
    [
        (f"{HEADER},min_batch\na,4,2,1,5", {}, "row 2, column 'min_batch': 5 is above the capac"),
        (f"{HEADER},setup\na,4,2,1,-1", {}, "row 2, column 'setup': should not be negative"),
        (f"{HEADER}\na,4.5,2,1", {}, "column 'capacity': should be a whole number"),
        (f"{HEADER}\na,0,2,1", {}, "column 'capacity': should be a whole number"),
        (f"{HEADER}\na,10001,2,1", {}, "column 'capacity': should be a whole number"),
        (f"{HEADER}\na,4,0,1", {}, "column 'processing_time': should be above 0"),
        (f"{HEADER}\na,4,1e-31,1", {}, "column 'processing_time': 1e-31 is outside"),
        (f"{HEADER},cost\na,4,2,1,1e31", {}, "column 'cost': 1e.31 is outside"),
        ("family,capacity,arrival_rate\na,4,1", {"processing_time": 2}, "column.*processing_time"),
        (f"{HEADER}\na,4,2,1", {"capacity": [6]}, "families.csv gives capacity too"),
        (f"{HEADER}\na,4,2,0", {}, "column 'arrival_rate': should be above 0"),
        (f"{HEADER}\na,4,2,1\na,4,2,1", {}, "'a' is also in row 2"),
        (f"{HEADER},min_bach\na,4,2,1,1", {}, "did you mean 'min_batch'"),
        (f"{HEADER}\na,4,2,1", {"capacity": 6}, "families.csv gives capacity too"),
        (f"{HEADER}\na,4,2,1", {"decimal": "dot"}, "unknown decimal mark"),
        (f"{HEADER}\na,4,2,1", {"date_order": "dmy"}, "only with an arrival_log"),
        ("family,capacity,processing_time\na,4,2", {}, "give arrival_rate, traffic_intensity"),
        ("family,capacity,processing_time\na,4,2:00", {"arrival_log": "log.csv"}, "plain times"),
    ],
)
def test_refusals(table, values, message):
    write("log.csv", "time,family\n0,a\n60,a")
    with pytest.raises(ValidationError, match=message):
        system_of(table, **values)
