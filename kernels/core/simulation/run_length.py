"""How long a replication runs, in time or in jobs."""

from typing import Self

from pydantic import Field, model_validator

from kernels.core.contract import Parameters
from kernels.core.errors import ParameterError
from kernels.core.fields import Count, NonNegative, Positive, Whole, set_canonical

DEFAULT_JOBS = 100_000
MAX_JOBS = 10**10


class RunLength(Parameters):
    """After validation either `horizon` and `warmup` are set, or `jobs` and `warmup_jobs`."""

    horizon: Positive | None = Field(None, description="Length of a run in time, warm-up included.")
    warmup: NonNegative | None = Field(
        None, description="Time left out of the results; a tenth of `horizon` by default."
    )
    jobs: Count | None = Field(
        None,
        description="Length of a run in arrivals, warm-up included; "
        f"{DEFAULT_JOBS:,} unless `horizon` is given.",
    )
    warmup_jobs: Whole | None = Field(
        None, description="Arrivals left out of the results; a tenth of `jobs` by default."
    )

    def needs_run_length(self) -> bool:
        """A kernel says no where its input has an end of its own; all four then stay None."""
        return True

    def expected_times(self, arrival_rate: float) -> tuple[float, float]:
        """When the warm-up and the run end, on average."""
        if self.jobs is None:
            return self.warmup or 0.0, self.horizon or 0.0
        return (self.warmup_jobs or 0) / arrival_rate, self.jobs / arrival_rate

    def check_horizon(self, arrival_rate: float) -> None:
        """Refuse a horizon that holds too many arrivals, or next to none."""
        if self.horizon is not None and not 1 <= self.horizon * arrival_rate <= MAX_JOBS:
            raise ParameterError(
                "horizon",
                f"a horizon of {self.horizon:g} holds about {self.horizon * arrival_rate:.3g} "
                f"arrivals; it must hold from 1 to {MAX_JOBS:,}",
            )

    @model_validator(mode="after")
    def _settle_run_length(self) -> Self:
        if not self.needs_run_length():
            for name in RunLength.model_fields:
                if getattr(self, name) is not None:
                    raise ParameterError(name, f"{name} does not apply: a log is run to its end")
        elif self.horizon is None:
            self._settle_jobs()
        else:
            self._settle_horizon(self.horizon)
        return self

    def _settle_horizon(self, horizon: float) -> None:
        for name in ("jobs", "warmup_jobs"):
            if getattr(self, name) is not None:
                raise ParameterError(name, "give horizon and warmup, or jobs and warmup_jobs")
        warmup = horizon / 10 if self.warmup is None else self.warmup
        if warmup >= horizon:
            raise ParameterError(
                "warmup", f"warmup ({warmup:g}) must be less than horizon ({horizon:g})"
            )
        set_canonical(self, warmup=warmup)

    def _settle_jobs(self) -> None:
        if self.warmup is not None:
            raise ParameterError("warmup", "warmup goes with horizon; with jobs, use warmup_jobs")
        jobs = self.jobs or DEFAULT_JOBS
        if jobs > MAX_JOBS:
            raise ParameterError("jobs", f"jobs is limited to {MAX_JOBS:,}")
        warmup_jobs = jobs // 10 if self.warmup_jobs is None else self.warmup_jobs
        if warmup_jobs >= jobs:
            raise ParameterError(
                "warmup_jobs", f"warmup_jobs ({warmup_jobs:,}) must be less than jobs ({jobs:,})"
            )
        set_canonical(self, jobs=jobs, warmup_jobs=warmup_jobs)
