import pytest

from kernels.area.bounds.grid import Grid
from kernels.area.bounds.relaxation import Relaxation
from kernels.area.scaled import ScaledArrays
from kernels.area.small import solve_small
from kernels.core.solving import Budget
from tests.kernels.area.bounds.helper import poor_starts, priced

pytestmark = pytest.mark.xdist_group("area")


@pytest.mark.parametrize("memory_bytes", [1, 2_000, 10_000, 10**8])
@pytest.mark.parametrize("horizon", [5, 60])
def test_the_prices_bound_the_optimum_on_any_grid_at_any_moment(memory_bytes, horizon):
    closed = []
    for best, optimum in poor_starts():
        area = best.area
        grid = Grid(
            area, ScaledArrays(area), min(area.ready) + horizon * area.time_scale, memory_bytes
        )
        relaxation = Relaxation(grid)
        bounds = [relaxation.advance(best.cost, work) for work in (0, 10**4, 10**7)]
        assert best.bound * (1 - 1e-9) <= bounds[0] <= bounds[1] <= bounds[2] <= optimum
        closed.append(bounds[2] > 0.9 * optimum)
    if (memory_bytes, horizon) == (10**8, 60):
        assert sum(closed) > 0.8 * len(closed)


@pytest.mark.parametrize("memory_bytes", [3_000, 10**8])
def test_no_plan_costs_less_than_the_bound_and_the_reduced_cost_of_any_of_its_batches(memory_bytes):
    for best, _ in poor_starts():
        area, relaxation = best.area, priced(best, best.cost, 10**6, memory_bytes)
        grid, reduced_costs = relaxation.grid, relaxation.reduced_costs()
        solve_small(best, Budget(None))
        assert reduced_costs.min() > -1e-9
        for machine, batch, start, _ in area.timed(best.plan):
            [group] = [at for at, group in enumerate(grid.groups) if machine in group]
            cell = grid.cells.times.searchsorted(start / grid.scaled.time_unit, "right") - 1
            reduced_cost = reduced_costs[group, area.family[batch[0]], cell]
            if grid.cells.is_open[group, area.family[batch[0]], cell]:
                assert relaxation.value + reduced_cost <= best.cost / grid.scaled.cost_unit + 1e-9
