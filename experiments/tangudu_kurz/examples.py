"""The paper's worked examples beside ours."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from experiments.paper import Figure, Verdict
from kernels.area.instance import Instance
from kernels.area.validation import validated
from kernels.tardiness import Job, solve
from kernels.tardiness.one_machine.paper_search import root_children

PUBLISHED = Path(__file__).parent / "published"


def worked_examples() -> Iterator[Figure]:
    yield from _eight_jobs()
    yield from _counterexample()
    six_jobs = [Job(str(number), "1", 1, ready=number, due=0) for number in range(6)]
    instance = Instance(validated(six_jobs), capacity=4)
    for case, dominance_2, printed in (("without", False, 56), ("with", True, 31)):
        children = len(list(root_children(instance, dominance_2)))
        yield _exact("Section 3.4", f"{case} Dominance Property 2", "children", printed, children)


def _eight_jobs() -> Iterator[Figure]:
    table = pd.read_csv(PUBLISHED / "tangudu_kurz_example.csv", dtype={"job": str, "family": str})
    jobs = [Job(*row) for row in table.itertuples(index=False)]
    for where, method, printed in (
        ("Section 3.6", "bia", 99),
        ("Table 6", "paper", 58),
        ("Table 6", "exact", 58),
    ):
        ours = solve(jobs, capacity=2, method=method).objective
        yield _exact(where, method, "weighted tardiness", printed, ours)
    instance = Instance(validated(jobs), capacity=2)
    yield _schedule("Table 5", instance, [[4], [7, 8], [3, 1], [2], [6, 5]], 69)

    bounds = {
        " ".join(jobs[job].job for job in batch): bound for batch, bound in root_children(instance)
    }
    for row in pd.read_csv(PUBLISHED / "tangudu_kurz_level1_bounds.csv").to_dict("records"):
        batch = row["batch"]
        yield _exact("Table 4", f"first batch {batch}", "lower bound", row["lb"], bounds[batch])


def _counterexample() -> Iterator[Figure]:
    rows = (("1", 5, 1), ("2", 20, 40), ("3", 21, 3), ("4", 35, 5))
    jobs = [Job(name, "1", 20, due=due, weight=weight) for name, due, weight in rows]
    instance = Instance(validated(jobs), capacity=2)
    yield _schedule("Table 1", instance, [[2, 1], [3, 4]], 97)
    yield _schedule("Table 1", instance, [[2, 3], [1, 4]], 60)


def _schedule(table: str, instance: Instance, batches: list[list[int]], printed: int) -> Figure:
    """The cost of a schedule whose jobs count from 1, as in the paper."""
    case = " ".join(f"({', '.join(map(str, batch))})" for batch in batches)
    ours = instance.cost([[job - 1 for job in batch] for batch in batches])
    return _exact(table, case, "weighted tardiness", printed, ours)


def _exact(table: str, case: str, measure: str, printed: float, ours: float) -> Figure:
    verdict: Verdict = "agrees" if ours == printed else "disagrees"
    return Figure(table, case, measure, printed, ours, None, verdict, "equal")
