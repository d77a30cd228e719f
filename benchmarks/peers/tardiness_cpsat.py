"""Weighted tardiness on a batch machine as a time-indexed CP-SAT model, for whole numbers.

It proves far sooner than a model of optional intervals, whose bound stays weak.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from kernels.tardiness import Job


class Answer(NamedTuple):
    objective: float
    bound: float
    #: In the solver alone, without building the model.
    seconds: float


def solve_with_cpsat(jobs: Sequence[Job], capacity: int, time_limit: float) -> Answer:
    """Solve on one thread."""
    model = _model(jobs, capacity)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    # The whole LP from the start and no presolve: several times faster here than the defaults.
    solver.parameters.linearization_level = 2
    solver.parameters.add_lp_constraints_lazily = False
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.max_time_in_seconds = time_limit
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    objective = solver.objective_value if found else float("inf")
    return Answer(objective, solver.best_objective_bound, solver.wall_time)


def _model(jobs: Sequence[Any], capacity: int) -> Any:
    families: dict[str, list[Any]] = defaultdict(list)
    for job in jobs:
        families[job.family].append(job)
    lengths = {name: members[0].processing_time for name, members in families.items()}
    load = sum(lengths[name] * -(-len(members) // capacity) for name, members in families.items())
    horizon = max(job.ready for job in jobs) + max(lengths.values()) + load
    # A batch starts when one of its jobs is ready, or when another batch ends.
    ends: set[int] = set()
    starts: dict[str, list[int]] = {name: [] for name in families}
    for time in range(horizon):
        for name, members in families.items():
            first_ready = min(job.ready for job in members)
            possible = time in ends or any(job.ready == time for job in members)
            if possible and first_ready <= time <= horizon - lengths[name]:
                starts[name].append(time)
                ends.add(time + lengths[name])

    model: Any = cp_model.CpModel()
    busy, places, costs = defaultdict(list), defaultdict(list), []
    for name, members in families.items():
        for start in starts[name]:
            runs, end = model.new_bool_var(""), start + lengths[name]
            for time in range(start, end):
                busy[time].append(runs)
            inside = {job: model.new_bool_var("") for job in members if job.ready <= start}
            model.add(sum(inside.values()) <= capacity * runs)
            for job, chosen in inside.items():
                model.add_implication(chosen, runs)
                places[job].append(chosen)
                costs.append(job.weight * max(end - job.due, 0) * chosen)
    for choices in places.values():
        model.add_exactly_one(choices)
    for batches in busy.values():
        model.add_at_most_one(batches)
    model.minimize(sum(costs))
    return model
