"""The exact tardiness solver: against CP-SAT, on larger instances, and on OR-Library's."""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

from benchmarks.measure import Result, best_seconds, show
from benchmarks.peers.tardiness_cpsat import solve_with_cpsat
from kernels.tardiness import Job, Solution, draw_jobs, solve

Problem = tuple[list[Job], int]

#: A peer that is cut off counts as done, which can only understate the ratio.
_PEER_SECONDS = 10.0


def run(
    or_library: Path | None = None,
    *,
    draws_32: int = 3,
    draws_64: int = 8,
    draws_96: int = 3,
    or_library_stride: int = 1,
) -> Iterator[Result]:
    """Draws are for each of the eight points of the paper's class III. 0 leaves a part out."""
    for machines in (1, 2):  # Compiles or loads both searches.
        solve(*next(_problems(8, draws=1)), machines=machines, time_limit=1)
    if draws_32:
        yield _against_cpsat(draws_32)
    if draws_64:
        yield _share_proven(16, draws_64, at_least=0.95)
    if draws_96:
        yield _share_proven(24, draws_96, at_least=None)
    yield from _large()
    if or_library:
        yield from _or_library(or_library, or_library_stride)


def _problems(jobs_per_family: int, draws: int, families: int = 4) -> Iterator[Problem]:
    points = product(range(draws), (4, 8), (0.5, 1.5), ((0.5, 0.3), (2.5, 0.6)))
    for number, (_, capacity, ready_range, (due_range, tardy_share)) in enumerate(points):
        jobs = draw_jobs(
            np.random.SeedSequence([2006, jobs_per_family, number]),
            families=families,
            jobs_per_family=jobs_per_family,
            capacity=capacity,
            ready_range=ready_range,
            due_range=due_range,
            tardy_share=tardy_share,
        )
        yield jobs, capacity


def _timed(problem: Problem, time_limit: float) -> tuple[Solution, float]:
    started = time.perf_counter()
    return solve(*problem, time_limit=time_limit, workers=1), time.perf_counter() - started


def _against_cpsat(draws: int) -> Result:
    ours, theirs, cut_off = [], [], 0
    for problem in _problems(8, draws):
        solution, peer = solve(*problem), solve_with_cpsat(*problem, _PEER_SECONDS)
        if not (solution.optimal and peer.bound - 1e-6 <= solution.objective <= peer.objective):
            raise AssertionError(f"the solvers disagree: {solution} and {peer}")
        ours.append(best_seconds(partial(solve, *problem)))
        theirs.append(peer.seconds)
        cut_off += peer.bound < peer.objective - 0.5
    our_mean, their_mean = geometric_mean(ours), geometric_mean(theirs)
    return Result(
        "tardiness, 32 jobs: times faster than CP-SAT",
        their_mean / our_mean,
        at_least=100,
        detail=f"geometric means of {len(ours)}: {our_mean * 1e3:.2f} ms and {their_mean:.2f} s; "
        f"CP-SAT was cut off at {_PEER_SECONDS:g} s on {cut_off}",
    )


def _share_proven(jobs_per_family: int, draws: int, at_least: float | None) -> Result:
    runs = [_timed(problem, 60) for problem in _problems(jobs_per_family, draws)]
    proven = sum(solution.optimal for solution, _ in runs)
    seconds = [took for _, took in runs]
    return Result(
        f"tardiness, {4 * jobs_per_family} jobs: share proven in 60 s",
        proven / len(runs),
        at_least=at_least,
        detail=f"{proven} of {len(runs)}; median {median(seconds):.2f} s, max {max(seconds):.1f} s",
    )


def _large(time_limit: float = 1.0) -> Iterator[Result]:
    ratios, overruns = [], []
    for problem in _problems(60, draws=1, families=6):
        solution, seconds = _timed(problem, time_limit)
        rule = min(solve(*problem, method=method).objective for method in ("bia", "batc"))
        ratios.append((solution.objective + 1) / (rule + 1))
        overruns.append(seconds - time_limit)
    yield Result(
        f"tardiness, 360 jobs in {time_limit:g} s: cost / the better of BIA and BATC",
        max(ratios),
        at_most=1,
        detail=f"the worst of {len(ratios)}; median {median(ratios):.3f}",
    )
    yield Result("tardiness, 360 jobs: seconds past the time limit", max(overruns), at_most=0.5)


def _or_library(folder: Path, stride: int) -> Iterator[Result]:
    """The 125 one-machine instances of 40 jobs: a capacity of 1, and a family for each job."""
    instances = np.array((folder / "wt40.txt").read_text().split(), int).reshape(-1, 3, 40)
    optima = [int(value) for value in (folder / "wtopt40.txt").read_text().split()]
    chosen = range(0, len(instances), stride)
    found = proven = 0
    for number in chosen:
        jobs = [
            Job(str(job), str(job), length, due=due, weight=weight)
            for job, (length, weight, due) in enumerate(instances[number].T.tolist())
        ]
        solution = solve(jobs, capacity=1, time_limit=2)
        if solution.bound > optima[number]:
            raise AssertionError(f"instance {number + 1}: the bound is above {optima[number]}")
        found += solution.objective <= optima[number]
        proven += solution.optimal
    name, detail = "tardiness, OR-Library at 2 s each", f"of {len(chosen)}"
    target = 120 * len(chosen) / len(instances)
    yield Result(f"{name}: optimal value found", found, at_least=target, detail=detail)
    yield Result(f"{name}: proven", proven, detail=detail)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--or-library", type=Path, help="the folder of wt40.txt and wtopt40.txt")
    parser.add_argument("--or-library-stride", type=int, help="solve only every n-th of them")
    for size in (32, 64, 96):
        parser.add_argument(f"--draws-{size}", type=int, help=f"draws a point at {size} jobs")
    show(run(**vars(parser.parse_args())))
