import pytest
from numpy.random import SeedSequence
from pydantic import ValidationError

from kernels.tardiness import KERNEL, METHODS, draw_jobs, solve


def row(seed=1, **parameters):
    return KERNEL.run(KERNEL.parameters(**parameters), SeedSequence(seed))


def test_every_method_meets_the_same_instance():
    rows = {method: row(method=method, families=3, jobs_per_family=5) for method in METHODS}
    optimum = rows["exact"]["weighted_tardiness"]
    assert rows["paper"]["weighted_tardiness"] == optimum
    for each in rows.values():
        assert set(each) == {column.name for column in KERNEL.metrics + KERNEL.flags}
        assert each["bound"] <= optimum <= each["weighted_tardiness"]
        assert not each["unproven"]


def test_a_replication_repeats_exactly():
    assert row(jobs_per_family=12) == row(jobs_per_family=12) != row(2, jobs_per_family=12)


def test_several_machines_repeat_exactly_on_one_core(monkeypatch):
    monkeypatch.setattr("threading.Thread.start", lambda _: pytest.fail("it took a second core"))
    design = {"machines": 2, "families": 3, "jobs_per_family": 6, "time_limit": 600}
    exact = row(**design)
    assert exact == row(**design) and exact["optimal"]
    assert 0 < exact["weighted_tardiness"] < row(**design, method="batc")["weighted_tardiness"]


def test_a_search_that_is_cut_off_is_flagged():
    cut_off = row(time_limit=1e-9)
    assert cut_off["unproven"] and not cut_off["optimal"]


@pytest.mark.parametrize(
    ("instance", "search"),
    [
        ({}, {"method": "bia"}),
        ({"machines": 3, "ready_range": 1}, {"method": "batc", "look_ahead": 0.3}),
        ({"due_range": 2}, {"method": "paper", "dominance_1": False}),
        ({"tardy_share": 0.8}, {"method": "paper", "dominance_2": False}),
    ],
)
def test_a_row_is_the_solution_of_the_drawn_jobs(instance, search):
    shape = {"families": 2, "jobs_per_family": 5, "capacity": 2}
    ranges = {"ready_range": 0.5, "due_range": 0.5, "tardy_share": 0.3}
    jobs = draw_jobs(SeedSequence(1), **shape, **ranges | instance)
    solution = solve(jobs, 2, machines=instance.get("machines", 1), **search)
    assert row(**shape, **instance, **search) == {
        "weighted_tardiness": solution.objective,
        "bound": solution.bound,
        "optimal": solution.optimal,
        "nodes": solution.nodes,
        "batches": len(solution.schedule),
        "unproven": False,
    }


def test_on_one_machine_exact_is_the_tree_to_the_end(monkeypatch):
    asked = []

    def noting(*arguments, method, **options):
        asked.append((method, options["time_limit"], options["memory_limit"], options["workers"]))
        return solve(*arguments, method="batc", **options)

    monkeypatch.setattr("kernels.tardiness.kernel.solve", noting)
    row(), row(machines=2, time_limit=5, memory_limit=7), row(method="paper")
    assert asked == [("tree", 60, 256, 1), ("exact", 5, 7, 1), ("paper", 60, 256, 1)]


def test_the_defaults_are_those_of_the_docs():
    assert KERNEL.parameters() == KERNEL.parameters(
        families=4, jobs_per_family=8, capacity=4, machines=1, ready_range=0.5, due_range=0.5,
        tardy_share=0.3, method="exact", dominance_1=True, dominance_2=True, look_ahead=2,
    )  # fmt: skip


def test_a_replication_asks_for_its_memory_limit():
    largest = KERNEL.parameters(families=100, jobs_per_family=100, machines=200, memory_limit=3)
    assert KERNEL.needs(largest).memory_bytes == 3 * 1024 * 1024


def test_parameters_are_canonical():
    spelled = KERNEL.parameters(method=" BIA ", capacity="4", ready_range="0.5", time_limit=60)
    assert spelled == KERNEL.parameters(method="bia")


@pytest.mark.parametrize(
    "bad",
    [
        {"capacity": True},
        {"method": "cplex"},
        {"tardy_share": 2},
        {"families": 5000},
        {"families": 73, "jobs_per_family": 137},
        {"machines": 0},
        {"machines": 201},
        {"machines": 2, "method": "bia"},
    ],
)
def test_bad_parameters_are_refused(bad):
    with pytest.raises(ValidationError):
        KERNEL.parameters(**bad)
