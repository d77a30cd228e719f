"""The furnace against SimPy, MPC against NACHM, and a user's rule against the same one built in."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from benchmarks.measure import Result, show
from benchmarks.peers.furnace_simpy import Family, Furnace
from kernels.furnace import FurnaceParameters, simulate
from kernels.furnace.rules.h import minimum_batches
from kernels.furnace.simulation.compiled_rule import built_in
from kernels.furnace.simulation.replication import Replication

#: Examples 6 and 7 of Duenyas and Neale, at loads of 0.4 and 0.8.
TWO_FAMILIES: dict[str, Any] = {"holding_cost": (2, 1), "capacity": 10, "service_rate": 0.5}
ROUNDS = 12
OWN_GREEDY = """
def greedy(view):
    best, best_index = 0, 0.0
    for family in range(len(view.queue)):
        jobs = min(view.queue[family], view.capacity[family])
        index = view.holding_cost[family] * jobs / view.processing_time[family]
        if index > best_index:
            best, best_index = family, index
    return best
"""


def run() -> Iterator[Result]:
    for arrival_rate in (1.0, 2.0):
        yield against_simpy(arrival_rate)
    for families in (4, 8):
        for load in (0.5, 0.8):
            yield mpc_against_nachm(families, load)
    yield own_against_built_in()


def system_with(**values: Any) -> FurnaceParameters:
    return FurnaceParameters(**values)


def race(*contestants: Callable[[int], Any]) -> list[tuple[float, list[Any]]]:
    """Each one's least CPU time and its answers. They take turns, so they meet the same noise."""
    seconds = [inf] * len(contestants)
    answers: list[list[Any]] = [[] for _ in contestants]
    for seed in range(ROUNDS):
        for place, contestant in enumerate(contestants):
            started = time.process_time()
            answers[place].append(contestant(seed))
            seconds[place] = min(seconds[place], time.process_time() - started)
    return list(zip(seconds, answers, strict=True))


def against_simpy(arrival_rate: float) -> Result:
    """An event is an arrival or a batch. Both models keep every job's wait; ours bins it too."""
    system = system_with(**TWO_FAMILIES, arrival_rate=arrival_rate, jobs=4 * 10**6, warmup_jobs=0)
    table = minimum_batches(system).tolist()

    def ours(seed: int) -> tuple[float, float]:
        result = simulate(system, SeedSequence(seed))
        batches = result["jobs_served"] / (result["batch_fill"] * 10)
        return result["cost"], result["jobs_served"] + batches

    def theirs(seed: int) -> tuple[float, float]:
        families = [Family(cost, 10, arrival_rate, 0.5) for cost in system.holding_cost]
        return Furnace(families, table, seed).run(horizon=25_000 / arrival_rate)

    (our_seconds, our_runs), (their_seconds, their_runs) = race(ours, theirs)
    (our_cost, our_events), (their_cost, their_events) = np.mean([our_runs, their_runs], axis=1)
    standard_error = np.std(their_runs, axis=0, ddof=1)[0] / ROUNDS**0.5
    if abs(our_cost - their_cost) > 4 * standard_error:
        raise AssertionError(f"the cost is {our_cost:.3f}, but SimPy's is {their_cost:.3f}")
    our_speed, their_speed = our_events / our_seconds, their_events / their_seconds
    return Result(
        f"furnace: events a second under H, against SimPy, load {system.load:g}",
        our_speed / their_speed,
        at_least=100,
        detail=f"{our_speed / 1e6:.1f} against {their_speed / 1e6:.2f} million; "
        f"cost {our_cost:.2f} and {their_cost:.2f}",
    )


def mpc_against_nachm(families: int, load: float) -> Result:
    """A decision costs the time in the event loop: forecast, rule and start, but no statistics."""
    system = system_with(
        capacity=6,
        processing_time=np.linspace(3, 9, families),
        service="deterministic",
        traffic_intensity=load,
        jobs=30_000,
    )

    def seconds_a_decision(policy: str) -> Callable[[int], float]:
        rule = built_in(system, policy)

        def measure(seed: int) -> float:
            spent = []

            def timed(*arguments: Any) -> int:
                started = time.process_time()
                outcome = rule.loop(*arguments)
                spent.append(time.process_time() - started)
                return outcome

            replication = Replication(system, SeedSequence(seed), replace(rule, loop=timed))
            replication.results()
            return sum(spent) / replication.progress["decisions"]

        return measure

    results = race(seconds_a_decision("MPC(4,10)"), seconds_a_decision("NACHM"))
    mpc, nachm = (min(answers) for _, answers in results)
    return Result(
        f"furnace: MPC(4,10) decision over NACHM's, {families} families, load {load}",
        mpc / nachm,
        at_most=200,
        detail=f"{mpc * 1e9:,.0f} against {nachm * 1e9:.0f} ns",
    )


def own_against_built_in() -> Result:
    with TemporaryDirectory() as folder:
        path = Path(folder, "rules.py")
        path.write_text(OWN_GREEDY)
        own, built = (
            system_with(**TWO_FAMILIES, arrival_rate=1, jobs=2 * 10**6, policy=policy)
            for policy in (f"{path}:greedy", "greedy")
        )
    (own_seconds, own_results), (built_seconds, built_results) = race(
        lambda seed: simulate(own, SeedSequence(seed)),
        lambda seed: simulate(built, SeedSequence(seed)),
    )
    if own_results != built_results:
        raise AssertionError("the user's greedy rule and the built-in one differ")
    return Result(
        "furnace: time of a user's rule over the same rule built in",
        own_seconds / built_seconds,
        at_most=2,
        detail=f"{own_seconds * 500:.0f} against {built_seconds * 500:.0f} ns a job",
    )


if __name__ == "__main__":
    show(run())
