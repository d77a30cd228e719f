"""What the `burn_in` kernel declares."""

from typing import Any

from numpy.random import SeedSequence

from kernels.burn_in.parameters import BurnInParameters
from kernels.contract import Kernel, Metric
from kernels.simulation.diagnostics import UNSTABLE, WARMUP_TOO_SHORT


def run(parameters: BurnInParameters, seed: SeedSequence) -> dict[str, Any]:
    # Commands that only read results should not wait for numba to be imported.
    from kernels.burn_in.replication import replicate

    return replicate(parameters, seed)


KERNEL = Kernel(
    name="burn_in",
    help="Simulate an oven that takes products of different sizes together.",
    version="1",
    parameters=BurnInParameters,
    run=run,
    metrics=(
        Metric("flow_time", "A product's mean time from arrival to completion.", "time", "lower"),
        Metric("waiting_time", "A product's mean time in the queue.", "time", "lower"),
        Metric("utilisation", "The share of the time that the oven runs."),
        Metric("batch_fill", "A batch's mean volume over the capacity.", better="higher"),
        Metric("batch_size", "The mean number of products in a batch.", "products"),
    ),
    flags=(UNSTABLE, WARMUP_TOO_SHORT),
    example={
        "replications": 10,
        "parameters": {"sizes": [10, 20, 30, 40], "capacity": 100, "processing_time": 25},
        "factors": {"policy": ["FCFS", "DJAH(DP)"], "workload": [0.5, 0.8]},
    },
)
