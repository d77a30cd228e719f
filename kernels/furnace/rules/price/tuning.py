"""Tunes PRICE's numbers for a system, on random streams that no replication uses.

The effort is fixed by the system and not by the clock, so every worker finds the same numbers.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from math import fsum, log

import numpy as np
from numpy.random import Generator, SeedSequence

from kernels.core.compiling.cached_numbers import cached_numbers
from kernels.core.simulation.streams import substream
from kernels.core.user_files.read_options import DATE_OPTIONS, TABLE_OPTIONS
from kernels.furnace.distributions import Floats
from kernels.furnace.parameters.point import FurnaceParameters
from kernels.furnace.rules.price.decision import Numbers, decide
from kernels.furnace.simulation.compiled_rule import CompiledRule, loop_for
from kernels.furnace.simulation.forecast import forecast_by_family
from kernels.furnace.simulation.tuning_run import TuningRun
from kernels.furnace.view import LookAhead

#: No replication's key is this long, or has such numbers.
SEED = SeedSequence(0, spawn_key=(2**32 - 1,) * 4)

#: For one tuning, by the costs in `_effort`.
_NANOSECONDS = 1e9
_RUNS, _GENERATIONS, _PAIRS = 4, 16, 5
#: Added to the first guess of the price's logarithm, to find where the search should start.
_LEVELS = np.arange(-6.0, 2.0)
_MOST_LOAD = 0.95

#: The search moves the price's logarithm. Demand must raise it, so that a backlog fills batches.
_STEPS = np.array(Numbers(0.5, 0.4, 0.5, 0.25, 0.5, 0.3, 0.15, 1.0))
_LOWEST = np.array(Numbers(-np.inf, 0.1, 0, 0, -0.5, -1, 0, 0))
_HIGHEST = np.array(Numbers(np.inf, 5, 5, 3, 5, 3, 1, 10))

#: These do not change the system, or would tie the tuning to what judges it.
_LEFT_OUT = (
    *("families", "family_table", "queue_time_limit", "traffic_intensity", "horizon", "warmup"),
    *("arrival_log", "bootstrap_block", "jobs", *DATE_OPTIONS, *TABLE_OPTIONS),
)


def tuned_numbers(system: FurnaceParameters, known: int) -> Numbers:
    """Points that differ only in their run share the numbers."""
    return _tuned_once(model_of(system, known), known)


def model_of(system: FurnaceParameters, known: int) -> FurnaceParameters:
    """The system with random arrivals, at a load that has a steady state. A log gives its rates."""
    scale, least = min(_MOST_LOAD / system.load, 1), 1e-9 * fsum(system.rates)
    changes = dict.fromkeys(_LEFT_OUT) | {
        "arrival_rate": tuple(max(rate, least) * scale for rate in system.rates),
        "policy": "PRICE",
        "look_ahead": known,
        "allow_overload": False,
        "warmup_jobs": 0,
    }
    blind = {} if known else {"forecast_error": 0.0, "unreported_share": 0.0}
    return system.model_copy(update=changes | blind)


@lru_cache(maxsize=4096)
def _tuned_once(model: FurnaceParameters, known: int) -> Numbers:
    return Numbers(*cached_numbers(__name__, repr(model), lambda: list(tune(model, known))))


def tune(model: FurnaceParameters, known: int) -> Numbers:
    """Find the level of the price, and then move all the numbers that matter to the system."""
    look_ahead = LookAhead(of_each_family=known)
    rule = CompiledRule(loop_for(forecast_by_family, decide, detailed=True), 0, look_ahead, 8192)
    jobs, generations = _effort(model, known)
    run = model.model_copy(update={"jobs": jobs})

    def cost(tuning_run: TuningRun, point: Floats) -> float:
        return tuning_run.cost(_numbers_at(point, model))

    costs = [partial(cost, TuningRun(run, seed, rule)) for seed in _run_seeds()]
    start, steps = _first_guess(model, known)
    along_price = np.eye(len(start))[0]
    start = min((start + level * along_price for level in _LEVELS), key=costs[0])
    found = _evolve(costs, start, steps, generations, substream(SEED, _RUNS))
    # Rounded, the numbers that are printed are the ones that decide.
    return Numbers(*(float(f"{number:.3g}") for number in _numbers_at(found, model)))


def _run_seeds() -> list[SeedSequence]:
    return [SeedSequence(SEED.entropy, spawn_key=(*SEED.spawn_key, n)) for n in range(_RUNS)]


def _effort(model: FurnaceParameters, known: int) -> tuple[int, int]:
    """The jobs in a run and the generations that fit the time, by a measured cost of a job."""
    scanned = known * min(1 / max(1 - model.unreported_share, 1e-9), 1 + 5000 / model.family_count)
    by_family = 38 + 8 * known * min(known, max(model.capacity)) + 2 * scanned
    by_family += any(model.setup_time or ()) * model.machines
    failures = fsum(1 / time for time in model.mttf or ()) / fsum(model.rates)
    events = 1 / min(model.capacity) + failures
    a_job = 40 + by_family * model.family_count + 8 * model.machines + 60 * events
    affordable = _NANOSECONDS / a_job
    # A run that fills every queue and machine only a few times would teach nothing.
    enough = 10 * (sum(model.capacity) + model.machines * max(model.capacity))
    jobs = max(affordable / (len(_LEVELS) + 2 * _PAIRS * _GENERATIONS), enough)
    jobs = min(jobs, affordable / (len(_LEVELS) + _RUNS), 250_000)
    generations = min((affordable / jobs - len(_LEVELS)) / (2 * _PAIRS), _GENERATIONS)
    return int(jobs) + 1, round(generations)


def _first_guess(model: FurnaceParameters, known: int) -> tuple[Floats, Floats]:
    """Where the search starts, and its steps. A number that can play no part stays 0."""
    cost, capacity, rate, time = map(
        np.array, (model.holding_cost, model.capacity, model.rates, model.mean_times)
    )
    # At this price a family on its own would just fill its batches.
    filling = (cost * capacity**2 / (2 * rate * time))[cost > 0]
    level = np.average(np.log(filling), weights=rate[cost > 0])
    noise = model.forecast_error * rate.mean()
    doubt = min(0.8 * noise / (1 + noise) + 1.2 * model.unreported_share, 1)
    guess = np.array(Numbers(level, 1.3 if known else 0.6, 2.3, 1.1, 1.0, 0.3, doubt, 2.0))
    several, sets_up = model.family_count > 1, any(model.setup_time or ())
    matters = Numbers(
        True, True, model.machines > 1, True, several, several and known > 0, doubt > 0, sets_up
    )
    return guess * matters, _STEPS * matters


def _numbers_at(point: Floats, model: FurnaceParameters) -> Numbers:
    """A point holds the price at a typical demand and supply, so the powers leave it alone."""
    numbers = Numbers(*np.clip(point, _LOWEST, _HIGHEST).tolist())
    typical = numbers.demand_power * log(0.3) - numbers.supply_power * log((model.machines + 2) / 3)
    return numbers._replace(price=float(np.exp(numbers.price - typical)))


def _evolve(
    costs: Sequence[Callable[[Floats], float]],
    point: Floats,
    steps: Floats,
    generations: int,
    stream: Generator,
) -> Floats:
    """An evolution strategy with mirrored steps. It averages, so as not to chase noise."""
    weights = log(_PAIRS + 0.5) - np.log(np.arange(1, _PAIRS + 1))
    path = [point]
    for generation in range(generations):
        moves = stream.standard_normal((_PAIRS, len(point)))
        moves = np.concatenate([moves, -moves]) * steps * (1 - 0.65 * generation / generations)
        cost = costs[generation % len(costs)]
        # Rounding must not order moves that give the same schedule.
        order = np.argsort([float(f"{cost(point + move):.9g}") for move in moves], kind="stable")
        point = np.clip(point + weights @ moves[order[:_PAIRS]] / weights.sum(), _LOWEST, _HIGHEST)
        path.append(point)
    return np.mean(path[len(path) * 2 // 3 :], axis=0)
