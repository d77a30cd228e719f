"""The exact flowshop solver against the paper's MIP on HiGHS, on the paper's hardest set."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from statistics import geometric_mean

from numpy.random import SeedSequence

from benchmarks.measure import Result, best_seconds, show
from kernels.flowshop import KERNEL, Order, UnpackableError, solve
from kernels.flowshop.kernel import draw_orders

SET_2 = KERNEL.parameters(size_min=2, size_max=8, capacity=13, jobs=7, item_times=(1, 1.5))
#: A MIP that is cut short counts with this time, which understates the ratio.
MIP_SECONDS = 15

_solve = partial(solve, item_times=SET_2.item_times, capacity=SET_2.capacity, jobs=SET_2.jobs)


def run() -> Iterator[Result]:
    instances = []
    for replication in range(20):
        orders = draw_orders(SET_2, SeedSequence([1, replication]))
        with suppress(UnpackableError):
            _solve(orders)
            instances.append(orders)
    yield _against("mip_fixed_order", "the MIP with the job order fixed", instances, at_least=10)
    yield _against("mip", "the printed MIP", instances[:5], at_least=1000)


def _against(method: str, name: str, instances: list[list[Order]], at_least: float) -> Result:
    ours = [best_seconds(partial(_solve, orders)) for orders in instances]
    theirs, proven = zip(*(_time_mip(method, orders) for orders in instances), strict=True)
    return Result(
        f"flowshop: speed-up over {name}",
        geometric_mean(theirs) / geometric_mean(ours),
        at_least=at_least,
        detail=(
            f"{geometric_mean(ours) * 1e3:.2f} ms against {geometric_mean(theirs):.2f} s; "
            f"the MIP proved {sum(proven)} of {len(instances)} in {MIP_SECONDS} s"
        ),
    )


def _time_mip(method: str, orders: list[Order]) -> tuple[float, bool]:
    found = []
    seconds = best_seconds(
        lambda: found.append(_solve(orders, method=method, time_limit=MIP_SECONDS)), repeats=1
    )
    exact, mip = _solve(orders), found[0]
    if not (exact.optimal and mip.bound <= exact.objective <= mip.objective):
        raise AssertionError(f"the solvers disagree on {orders}")
    return seconds, mip.optimal


if __name__ == "__main__":
    show(run())
