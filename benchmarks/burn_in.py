"""The burn-in oven against SimPy, and a user's rule against the same rule built in."""

import math
import random
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numpy.random import SeedSequence

from benchmarks.measure import Result, best_seconds, show
from benchmarks.peers.burn_in_simpy import Oven, Product
from kernels.burn_in import KERNEL
from kernels.burn_in.arrivals import Arrivals
from kernels.burn_in.parameters import BurnInParameters

OUR_PRODUCTS = 2_000_000
PEER_PRODUCTS = 30_000
SEED = SeedSequence(1)
RULES = Path(__file__).parent.parent / "examples" / "own_oven_rule" / "rules.py"


def run() -> Iterator[Result]:
    for workload in (0.5, 0.9):
        yield _against_simpy(workload)
    for workload in (0.5, 0.8):
        yield _own_rule(workload)


def _against_simpy(workload: float) -> Result:
    point = BurnInParameters.model_validate(
        {"workload": workload, "jobs": PEER_PRODUCTS, "warmup_jobs": 0}
    )

    def peer(products: Iterator[Product]) -> float:
        oven = Oven(products, int(point.capacity), point.processing_time)
        return oven.mean_flow_time(PEER_PRODUCTS)

    if not math.isclose(peer(_our_products(point)), KERNEL.run(point, SEED)["flow_time"]):
        raise AssertionError("on the same arrivals, SimPy gives another flow time")
    theirs = best_seconds(lambda: peer(_random_products(point)), repeats=5) / PEER_PRODUCTS
    ours, _ = _time(policy="DJAH(DP)", workload=workload)
    return Result(
        f"burn_in: DJAH(DP) speed-up over SimPy at {workload:.0%} workload",
        theirs / ours,
        at_least=400,
        detail=f"{ours * 1e9:.0f} ns against {theirs * 1e6:.1f} µs a product",
    )


def _own_rule(workload: float) -> Result:
    with warnings.catch_warnings(action="error"):
        own, own_result = _time(policy=f"{RULES}:largest_first", workload=workload)
    built_in, result = _time(policy="FCFS-D", workload=workload)
    if own_result != result:
        raise AssertionError("the user's rule and FCFS-D give different results")
    return Result(
        f"burn_in: time of own rule over built-in at {workload:.0%} workload",
        own / built_in,
        at_most=2,
        detail=f"{own * 1e9:.0f} ns against {built_in * 1e9:.0f} ns a product",
    )


def _time(**parameters: Any) -> tuple[float, object]:
    """Seconds for one product, and the result."""
    point = BurnInParameters(jobs=OUR_PRODUCTS, **parameters)
    result = KERNEL.run(point, SEED)
    return best_seconds(lambda: KERNEL.run(point, SEED), repeats=9) / OUR_PRODUCTS, result


def _our_products(point: BurnInParameters) -> Iterator[Product]:
    arrivals = Arrivals(point, SEED, reports=False)
    arrivals.refill(0, 2 * PEER_PRODUCTS)
    for time, family in zip(arrivals.block.time, arrivals.block.family, strict=True):
        yield Product(float(time), int(point.sizes[family]))


def _random_products(point: BurnInParameters) -> Iterator[Product]:
    rng, sizes = random.Random(1), [int(size) for size in point.sizes]
    time, rate = 0.0, point.rate
    while True:
        time += rng.expovariate(rate)
        yield Product(time, rng.choices(sizes, point.mix)[0])


if __name__ == "__main__":
    show(run())
