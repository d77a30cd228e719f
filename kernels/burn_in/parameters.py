"""The parameters of the `burn_in` kernel."""

import math
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from kernels.burn_in.system import Oven
from kernels.core.errors import ParameterError
from kernels.core.fields import ONE_OR_MORE, NonNegative, Positive, Share, set_canonical
from kernels.core.simulation.rule_file import own_rule_in
from kernels.core.simulation.run_length import RunLength
from kernels.core.user_files.code import UserFunction

MAX_FAMILIES = 200
MAX_WORKLOAD = 10
#: Of the smallest products in one batch.
MAX_BATCH = 100_000
#: Of the capacity, counted in the last decimal place of the sizes.
_MAX_UNITS = 10**11
_MAX_ERROR_ARRIVALS = 10_000


class BurnInParameters(RunLength):
    sizes: Annotated[tuple[Positive, ...], ONE_OR_MORE] = Field(
        default=(10.0, 20.0, 30.0, 40.0), description="The size of a product of each family."
    )
    mix: Annotated[tuple[NonNegative, ...], ONE_OR_MORE] = Field(
        default=(1.0,), description="Each family's share of arrivals, on any scale; equal if unset."
    )
    capacity: Positive = Field(default=100.0, description="The total size that the oven holds.")
    processing_time: Positive = Field(default=25.0, description="The time that any batch takes.")
    workload: Positive | None = Field(
        default=None,
        description="Arriving volume over what the oven could process; "
        "0.5 unless `arrival_rate` is given.",
    )
    arrival_rate: Positive | None = Field(
        default=None, description="Products in a unit of time, of all families together."
    )
    policy: str = Field(
        default="DJAH(DP)",
        description="FCFS, FCFS-D, FCFS-I, DJAH(None), DJAH(GR), DJAH(MTGS), DJAH(DP), "
        "or your own as rules.py:function.",
    )
    unreported_share: Share = Field(
        default=0.0, description="The share of arrivals that the forecast misses."
    )
    forecast_error: NonNegative = Field(
        default=0.0,
        description="Standard deviation of the normal error in a predicted arrival time.",
    )

    @property
    def mean_size(self) -> float:
        return math.fsum(share * size for share, size in zip(self.mix, self.sizes, strict=True))

    @property
    def rate(self) -> float:
        """The arrival rate, given or from equation (7)."""
        if self.workload is None:
            return self.arrival_rate or 0.0
        return self.workload * self.capacity / (self.mean_size * self.processing_time)

    @property
    def load(self) -> float:
        """The workload, given or from equation (7)."""
        return self.workload or self.rate * self.mean_size * self.processing_time / self.capacity

    @property
    def oven(self) -> Oven:
        """A user's rule sees the sizes as written; a built-in one is faster with small numbers."""
        oven = Oven.of(self.sizes, self.capacity, self.processing_time)
        return oven if isinstance(self.policy, UserFunction) else oven.coarsened()

    @field_validator("policy")
    @classmethod
    def _find_policy(cls, text: str, info: ValidationInfo) -> str:
        # It brings numba, which commands that only read results should not wait for.
        from kernels.burn_in.rule import RULES

        return own_rule_in(text, info) or RULES.canonical(text)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        self._settle_mix()
        self._check_sizes()
        self._settle_load()
        self.check_horizon(self.rate)
        self._check_forecast()
        self._check_policy()
        return self

    def _settle_mix(self) -> None:
        families = len(self.sizes)
        if families > MAX_FAMILIES:
            raise ParameterError("sizes", f"the limit is {MAX_FAMILIES} families, not {families}")
        mix = self.mix * families if len(self.mix) == 1 else self.mix
        if len(mix) != families:
            raise ParameterError("mix", f"mix has {len(mix)} shares, but sizes has {families}")
        total = math.fsum(mix)
        if total == 0:
            raise ParameterError("mix", "mix needs a share above 0")
        # Shares that were rounded once must not move when they are validated again.
        total = 1.0 if abs(total - 1) < 1e-11 else total
        set_canonical(self, mix=tuple(float(f"{share / total:.12g}") for share in mix))

    def _check_sizes(self) -> None:
        oven = Oven.of(self.sizes, self.capacity, self.processing_time)
        if max(oven.sizes) > oven.capacity:
            raise ParameterError(
                "sizes",
                f"a product of size {max(self.sizes):.12g} is larger than the oven, "
                f"whose capacity is {self.capacity:.12g}",
            )
        if oven.capacity // min(oven.sizes) > MAX_BATCH:
            raise ParameterError(
                "capacity",
                f"the oven would hold {self.capacity / min(self.sizes):,.0f} products of size "
                f"{min(self.sizes):g}; the limit is {MAX_BATCH:,}",
            )
        if oven.capacity > _MAX_UNITS:
            raise ParameterError(
                "sizes", "the sizes and the capacity span more than 11 digits; round them"
            )

    def _settle_load(self) -> None:
        if self.workload is not None and self.arrival_rate is not None:
            raise ParameterError("arrival_rate", "give workload or arrival_rate, not both")
        if self.workload is None and self.arrival_rate is None:
            set_canonical(self, workload=0.5)
        if not 1e-4 <= self.load <= MAX_WORKLOAD:
            raise ParameterError(
                "arrival_rate" if self.workload is None else "workload",
                f"the workload is {self.load:g}, and must lie from 0.0001 to {MAX_WORKLOAD}; "
                "it is a share, so 50% is 0.5",
            )

    def _check_forecast(self) -> None:
        most = min(10 * self.processing_time, _MAX_ERROR_ARRIVALS / self.rate)
        if self.forecast_error > most:
            raise ParameterError(
                "forecast_error",
                f"forecast_error is limited to {most:g} here: ten processing times, "
                f"or the time of {_MAX_ERROR_ARRIVALS:,} arrivals",
            )

    def _check_policy(self) -> None:
        from kernels.burn_in.rule import RULES

        if isinstance(self.policy, UserFunction):
            return
        if objection := RULES.find(self.policy)[0].objection(self.oven):
            raise ParameterError("policy", f"{self.policy} does not apply: {objection}")
