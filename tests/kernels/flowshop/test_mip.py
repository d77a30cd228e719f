import math

import pytest

from kernels.core.errors import InputError
from kernels.core.solving import Budget
from kernels.core.solving.highs import run_within
from kernels.flowshop import solve
from kernels.flowshop.mip import solve_mip
from tests.kernels.flowshop.helper import named, small_case, unsolved

pytestmark = pytest.mark.xdist_group("flowshop")


def test_stopped_at_its_first_schedule_it_claims_no_more_than_it_has_proven(monkeypatch):
    def stop_early(highs, budget):
        highs.setOptionValue("mip_max_improving_sols", 1)
        run_within(highs, budget)

    monkeypatch.setattr("kernels.flowshop.mip.run_within", stop_early)
    unproven = 0
    for best, optimum in unsolved(map(small_case, range(30))):
        if optimum < math.inf:
            solve_mip(best, Budget(None), fixed_order=True)
            assert best.plan and best.bound <= optimum * (1 + 1e-9)
            unproven += not best.optimal
    assert unproven > 3


@pytest.mark.parametrize("method", ["mip", "mip_fixed_order"])
def test_with_no_time_it_leaves_johnsons_schedule(method):
    case = (named([5, 4, 3, 3, 2, 2, 7]), [1, 2], 10, 3)
    assert solve(*case, method=method, time_limit=1e-9) == solve(*case, method="johnson")


@pytest.mark.parametrize(
    ("method", "sizes", "jobs", "message"),
    [
        ("mip", [1] * 100, 80, "about 21,120 variables"),
        ("mip_fixed_order", [1] * 195, 100, "about 20,100 variables"),
        ("mip_fixed_order", [100_000, 1], 2, "finer than 1/100,000"),
    ],
)
def test_a_model_too_large_or_too_fine_is_refused(method, sizes, jobs, message):
    with pytest.raises(InputError, match=message):
        solve(named(sizes), [1, 2], 10**6, jobs, method=method)


def test_the_finest_capacity_is_kept_to_the_unit():
    solution = solve(named([99_999, 2, 1]), [1, 2], 100_000, 2, method="mip_fixed_order")
    assert [batch.size for batch in solution.schedule] == [3, 99_999]
