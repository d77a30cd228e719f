"""What a full `farm reproduce` takes, from an empty lake and a cold cache."""

import tempfile
from collections.abc import Iterator

import farm
from benchmarks.measure import Result, show
from benchmarks.processes import FARM, usage_of


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        lake = f"{folder}/lake"
        used = usage_of(
            FARM, "reproduce", "--lake", lake, environment={"FARM_CACHE": f"{folder}/cache"}
        )
        kernels = set(farm.status(lake=lake)["kernel"])
        work = " UNION ALL ".join(f"SELECT study, seconds FROM {kernel}" for kernel in kernels)
        costs = farm.query(
            f"SELECT study, sum(seconds) FROM ({work}) GROUP BY 1 ORDER BY 2 DESC", lake=lake
        )
    dearest = ", ".join(f"{study} {seconds:.0f} s" for study, seconds in costs.to_numpy()[:4])
    yield Result("full reproduce: seconds", used.seconds, detail=f"most work: {dearest}")
    detail = f"the driver alone {used.own_memory / 1e6:.0f} MB"
    yield Result(
        "full reproduce: peak memory of all processes, MB", used.total_memory / 1e6, detail=detail
    )


if __name__ == "__main__":
    show(run())
