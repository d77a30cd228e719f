"""A program written against release 2, which uses each name that it added. It stays for good."""

import shutil
from itertools import islice
from pathlib import Path

import pytest
from numpy.random import SeedSequence

import farm
from tests.support import ROOT, write

FOLDER = Path(__file__).parent

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def files(here):
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copytree(FOLDER / "lake", "pond")


def has(frame, columns):
    return set(columns.split()) <= set(frame.columns)


class Ward(farm.Parameters):
    beds: farm.DataPath
    load: float = 1.0


def ward(parameters, seed):
    beds = int(Path(parameters.beds).read_text())
    return {"wait": parameters.load / beds + seed.generate_state(1)[0] / 2**40, "full": False}


def test_a_kernel_with_a_file_and_the_methods_of_its_result():
    write("beds.txt", "4")
    flag = farm.Flag("full", "", culprits=None)
    kernel = farm.Kernel("ward", "", "1", Ward, ward, (farm.Metric("wait"),), (flag,))
    keys = {"parameters": {"beds": "beds.txt"}, "factors": {"load": [1, 2]}}
    result = farm.run(kernel, inline=True, progress=False, **keys)
    assert result.best(better="lower")["load"].tolist() == [1, 2]
    compared = result.compare(factor="load", baseline=1, better="lower", failed="drop")
    assert compared["difference"].item() == pytest.approx(0.25)
    assert result.plot().axes and "wait" in result._repr_html_()


def test_reading():
    options = {"metric": "cost", "confidence": 0.9, "lake": "pond"}
    assert has(farm.summary("select", quantile=0.5, **options), "quantile n low high")
    assert has(farm.best("select", failed="worst", **options), "size tilt verdict behind")
    assert has(
        farm.sensitivity("sample", **options),
        "metric factor first_order first_order_low first_order_high total total_low total_high "
        "noise_share method fit note",
    )
    options |= {"factor": "policy", "better": "lower"}
    assert len(farm.table("group", **options)) == 1
    figure = farm.plot("group", "f.svg", kind="differences", baseline="FIFO", width=3, **options)
    assert figure.get_figwidth() == pytest.approx(3) and Path("f.svg").exists()
    assert set(farm.as_typed(farm.rows("group", lake="pond"))["setup_time"]) == {0.5}
    assert len(farm.query("FROM furnace WHERE as_typed(setup_time) = 0.5", lake="pond")) == 6


def test_tracing():
    options = {"replication": 1, "start": 5, "until": 9, "groups": ["Oxide"], "lake": "pond"}
    options |= {"folder": FOLDER / "designs", "rules": ()}
    events = farm.trace("fab", point="files", show="events", limit=4, **options)
    assert has(events, "time event lot step group tool waiting") and len(events) == 4
    assert has(farm.trace("fab", "files", show="batches", **options), "start end group fill")
    assert farm.plot_trace("fab", "files", output="trace.svg", **options).axes


def test_upkeep():
    farm.rename(study="area", name="tubes", lake="pond")
    assert farm.remove("tubes", unused=True, dry_run=True, lake="pond").values.tolist() == [
        ["tubes", 0, 4]
    ]
    farm.remove(study="tubes", lake="pond")
    assert set(farm.status(lake="pond")["study"]) == {"fab", "group", "sample", "select"}


def test_replay():
    limits = {"min_batch": 2, "max_wait": 12, "setup_time": 0.5, "queue_time_limit": 10}
    chance = {"mttf": 168, "mttr": 12, "forecast_error": 1, "seed": 3, "block": 48}
    families = "family,capacity,processing_time\noxide,6,6.5\nnitride,6,8\npoly,4,7\nanneal,5,4.5"
    ranked = farm.replay(
        "examples/furnace_group/log.csv",
        families=write("families.csv", families),
        machines=4,
        policies=["FIFO"],
        ties="oldest",
        show="rules",
        time_unit="hours",
        date_numbers="plain",
        **limits,
        **chance,
    )
    assert sorted(ranked["policy"]) == ["FIFO", "actual"] and has(ranked, "share_past_limit")


def test_the_planner():
    from kernels.tardiness import ImpossibleError, Job, Machine, NoScheduleFoundError, solve

    solved = farm.solve_tardiness(
        "examples/solve/lots.csv",
        machines="examples/solve/machines.csv",
        downtimes="examples/solve/downtimes.csv",
        workers=1,
        progress=lambda *standing: None,
    )
    assert (solved.objective, solved.optimal, len(solved.jobs), len(solved.downtimes)) == (
        *(1.25, True, 7, 1),
    )
    assert has(solved.job_table(), "job machine start end tardiness")

    jobs = [Job("a", "ox", 4, due=3, size=25), Job("b", "ox", 4, 1, 6, size=25, latest_start=2)]
    tube = Machine("A", capacity=50, families=["ox"], available_from=0, downtimes=[(6, 7)])
    found = solve(jobs, machines=[tube], workers=1, progress=None)
    assert (found.objective, found.schedule[0].machine) == (2, "A")
    with pytest.raises(ImpossibleError) as refusal:
        solve(jobs, machines=[Machine("A", 50, available_from=3)])
    assert list(refusal.value.jobs) == ["b"] and issubclass(NoScheduleFoundError, Exception)


def test_the_furnaces_page():
    from kernels.furnace import FurnaceParameters, price_numbers

    group = FurnaceParameters(
        family_table="examples/furnace_group/families.csv", machines=4, policy="PRICE(1)"
    )
    assert price_numbers(system=group).keys() >= {
        *("price", "demand_power", "supply_power", "room_power", "fill_power", "gap_weight"),
        *("doubt", "setup_weight"),
    }


def test_the_fabs_page():
    from kernels.fab import BUNDLED_FAB, KERNEL, Event, FabParameters, simulate, trace

    fab = FabParameters(model=shutil.copytree(BUNDLED_FAB, "mine"), days=20, dispatch="CR")
    found = simulate(fab=fab, seed=SeedSequence(1))
    assert found["cycle_time"] == KERNEL.run(fab, SeedSequence(1))["cycle_time"] > 0
    events = list(islice(trace(fab=fab, seed=SeedSequence(1)), 3))
    assert [type(event) for event in events] == [Event] * 3
