"""The `flowshop` kernel: one instance from the paper's generator in each replication."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from kernels.contract import Flag, Kernel, Metric, Needs, Parameters
from kernels.errors import ParameterError
from kernels.flowshop.bounds import lower_bound
from kernels.flowshop.instance import (
    MAX_MACHINES,
    MAX_NUMBER,
    MAX_ORDERS,
    Order,
    UnpackableError,
)
from kernels.flowshop.solver import METHODS, method_named, solve
from kernels.solving import DEFAULT_TIME_LIMIT


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


Count = Annotated[int, Field(ge=1, le=int(MAX_NUMBER)), BeforeValidator(_not_boolean)]
Amount = Annotated[float, Field(ge=1 / MAX_NUMBER, le=MAX_NUMBER), BeforeValidator(_not_boolean)]


class FlowshopParameters(Parameters):
    orders: Count = Field(15, description="The number of orders (H).")
    size_min: Count = Field(1, description="The smallest order that is drawn, in items.")
    size_max: Count = Field(5, description="The largest order that is drawn, in items.")
    capacity: Count = Field(13, description="The most items in a job (K).")
    jobs: Count = Field(5, description="The most jobs that may be formed (F).")
    item_times: tuple[Amount, ...] = Field(
        (1.0, 1.5), description="The time for one item on each machine, in the order of visit."
    )
    method: str = Field("exact", description=f"One of {', '.join(METHODS)}.")
    time_limit: Amount = Field(DEFAULT_TIME_LIMIT, description="Seconds for one instance.")
    memory_limit: Amount = Field(256.0, description="Megabytes for the search's tables.")

    _method = field_validator("method", mode="before")(method_named)

    @field_validator("item_times", mode="before")
    @classmethod
    def _one_for_each_machine(cls, times: object) -> object:
        times = times if isinstance(times, list | tuple | np.ndarray) else [times]
        if not 1 <= len(times) <= MAX_MACHINES:
            raise ValueError(f"give item times for 1 to {MAX_MACHINES} machines")
        return times

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if self.size_min > self.size_max:
            message = f"size_min ({self.size_min}) is above size_max ({self.size_max})"
            raise ParameterError("size_min", message)
        if self.orders * -(-self.size_max // self.capacity) > MAX_ORDERS:
            parts = "counting each part of one that is larger than the capacity"
            raise ParameterError("orders", f"the limit is {MAX_ORDERS:,} orders, {parts}")
        return self


def draw_orders(parameters: FlowshopParameters, seed: np.random.SeedSequence) -> list[Order]:
    """Table 2: sizes are uniform whole numbers."""
    sizes = np.random.default_rng(seed).integers(
        parameters.size_min, parameters.size_max, parameters.orders, endpoint=True
    )
    return [Order(str(number), size) for number, size in enumerate(sizes.tolist(), start=1)]


def run(parameters: FlowshopParameters, seed: np.random.SeedSequence) -> dict[str, Any]:
    orders = draw_orders(parameters, seed)
    times, capacity = parameters.item_times, parameters.capacity
    try:
        solution = solve(
            orders,
            times,
            capacity,
            parameters.jobs,
            method=parameters.method,
            time_limit=parameters.time_limit,
            memory_limit=parameters.memory_limit,
        )
    except UnpackableError:
        return {metric.name: None for metric in METRICS} | {"unpackable": True}
    if solution.interrupted:
        raise KeyboardInterrupt
    total = sum(order.size for order in orders)
    jobs = min(parameters.jobs, sum(len(batch.orders) for batch in solution.schedule))
    return {
        "makespan": solution.objective,
        "bound": solution.bound,
        "optimal": solution.optimal,
        "bound_ratio": solution.objective / lower_bound(total, jobs, times, capacity),
        "uncapacitated_ratio": solution.objective / lower_bound(total, jobs, times),
        "unpackable": False,
    }


METRICS = (
    Metric("makespan", "When the last job leaves the last machine.", "time", "lower"),
    Metric("bound", "What the method proved: no schedule ends sooner.", "time"),
    Metric("optimal", "Whether the makespan is proven least.", better="higher", kind="yes/no"),
    Metric("bound_ratio", "The makespan over the bound for divisible orders.", better="lower"),
    Metric("uncapacitated_ratio", "The same, for jobs of any size.", better="lower"),
)

KERNEL = Kernel(
    name="flowshop",
    help="Pack orders into jobs and sequence them through a flowshop for the least makespan.",
    version="1",
    parameters=FlowshopParameters,
    run=run,
    metrics=METRICS,
    flags=(Flag("unpackable", "The drawn orders could not be packed, so there is no makespan."),),
    needs=lambda parameters: Needs(memory_bytes=int(parameters.memory_limit * 2**20)),
    example={
        "replications": 20,
        "parameters": {"orders": 15, "capacity": 13, "item_times": [1, 1.5]},
        "factors": {"method": ["exact", "johnson"], "jobs": [5, 7]},
    },
)
