"""What every benchmark shares: timing, and a result beside its target."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """A measured figure. With neither bound it is only reported."""

    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    #: The measurements behind the figure.
    detail: str = ""

    @property
    def met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)

    def __str__(self) -> str:
        bounds = ((">=", self.at_least), ("<=", self.at_most))
        target = " ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        verdict = "" if not target else "met" if self.met else "MISSED"
        return f"{self.name:<62} {self.value:>9.4g}  {target:<8} {verdict:<6}  {self.detail}"


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of several calls, which is the one least disturbed."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def show(results: Iterable[Result]) -> list[Result]:
    """Print each result as it arrives."""
    shown = []
    for result in results:
        print(result, flush=True)
        shown.append(result)
    return shown
