"""The waits that a person feels, each beside the least that it could be."""

import itertools
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.measure import Result, show
from benchmarks.processes import FARM, peer_ray_environment, seconds_of

JOBS = Path(__file__).parent.parent / "examples" / "solve" / "jobs.csv"
BARE_RAY = "import ray; ray.init(address='local', include_dashboard=False); ray.shutdown()"


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        lakes = (Path(folder, f"lake-{number}") for number in itertools.count())
        # An installed package has its bytecode, as the peers do.
        caches = {"FARM_CACHE": f"{folder}/cache", "PYTHONDONTWRITEBYTECODE": ""}

        def farm(*arguments: str | Path) -> float:
            return seconds_of(FARM, *arguments, environment=caches)

        def importing(modules: str) -> Callable[[], float]:
            return lambda: seconds_of(sys.executable, "-c", f"import {modules}")

        def bare_ray() -> float:
            with peer_ray_environment() as environment:
                return seconds_of(sys.executable, "-c", BARE_RAY, environment=environment)

        def study() -> float:
            return farm("run", "two-recipes", "--lake", next(lakes))

        yield _ratio("first run of two-recipes, over a bare Ray", 5, study, bare_ray, 1)
        yield _ratio("later run of it, over a bare Ray", 1.5, study, bare_ray, 3)
        yield _ratio("--help, over importing click", 3, lambda: farm("--help"), importing("click"))
        lake, frames = Path(folder, "lake-0"), importing("pandas, pyarrow")
        yield _ratio(
            "status, over importing pandas and pyarrow",
            2,
            lambda: farm("status", "--lake", lake),
            frames,
        )
        yield _ratio(
            "summary, over importing pandas and pyarrow",
            2,
            lambda: farm("summary", "two-recipes", "--lake", lake),
            frames,
        )
        yield _ratio(
            "solve on 8 jobs, over importing numba",
            3,
            lambda: farm("solve", "tardiness", JOBS, "--capacity", "2"),
            importing("numba"),
        )


def _ratio(
    name: str,
    target: float,
    ours: Callable[[], float],
    floor: Callable[[], float],
    repeats: int = 7,
) -> Result:
    """The two take turns, so that a busy moment slows both."""
    least, taken = map(min, zip(*[(floor(), ours()) for _ in range(repeats)], strict=True))
    return Result(
        name, taken / least, at_most=target, detail=f"{taken:.2f} s against {least:.2f} s"
    )


if __name__ == "__main__":
    show(run())
