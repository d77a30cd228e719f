import math

import pytest

from kernels.area.bounds.grid import Grid
from kernels.area.scaled import ScaledArrays
from kernels.tardiness import Job, Machine
from tests.kernels.area.helper import drawn_area, naive_best, random_plan


@pytest.mark.parametrize("memory_bytes", [1, 3_000, 10_000, 10**8])
def test_every_real_plan_fits_the_grid_at_no_more_than_its_cost(memory_bytes):
    for seed in range(60):
        jobs, machines = drawn_area(seed, 8)
        area = naive_best(jobs, machines).area
        scaled, horizon = (
            ScaledArrays(area),
            min(area.ready) + (4, 15, 40)[seed % 3] * area.time_scale,
        )
        grid = Grid(area, scaled, horizon, memory_bytes, is_rough=seed % 5 == 0)
        cells, edges = grid.cells, [*(grid.cells.times * scaled.time_unit), horizon]
        for plan in (random_plan(jobs, machines, each) for each in range(4)):
            for machine, batch, start, end in area.timed(plan):
                [group] = [at for at, group in enumerate(grid.groups) if machine in group]
                family, cell = area.family[batch[0]], sum(edge <= start for edge in edges) - 1
                is_on_grid = start < horizon and cells.is_open[:, family].any()
                is_on_grid = is_on_grid and cells.is_open[group, family, cell]
                if is_on_grid:
                    assert cell < cells.ends[family, cell] < len(edges)
                    assert edges[cells.ends[family, cell]] <= end
                if grid.is_exact and start < horizon:
                    assert is_on_grid and edges[cell] == start
                    assert edges[cells.ends[family, cell]] == min(end, horizon)
                for job in set(batch).difference(area.overdue(batch, start)):
                    at, cost = scaled.order.index(job), area.batch_cost([job], end)
                    assert cells.least[at] * scaled.cost_unit <= cost
                    if is_on_grid:
                        assert cells.first[at] <= cell < cells.stop[at]
                    else:
                        assert cells.outside[at] * scaled.cost_unit <= cost


def test_an_exact_grid_allows_no_start_that_the_area_does_not():
    jobs = [Job("a", "x", 2, 1, due=4, weight=3, latest_start=7), Job("b", "y", 3, 4, due=5)]
    machines = [Machine("m", 1, available_from=3, downtimes=[(7, 9)]), Machine("n", 1, ["y"])]
    area = naive_best(jobs, machines).area
    scaled = ScaledArrays(area)
    grid = Grid(area, scaled, horizon=11, memory_bytes=10**8)
    starts = grid.cells.times * scaled.time_unit
    assert grid.is_exact and starts.tolist() == [1, 3, 4, 5, 6, 7, 8, 9, 10]
    assert [[starts[is_open].tolist() for is_open in group] for group in grid.cells.is_open] == [
        [[3, 4, 5, 9, 10], [3, 4, 9, 10]],
        [[], starts.tolist()],
    ]
    spans = zip(grid.cells.first, grid.cells.stop, strict=True)
    assert [starts[first:stop][[0, -1]].tolist() for first, stop in spans] == [[1, 7], [4, 10]]
    assert (grid.cells.least * scaled.cost_unit).tolist() == [3, 2]
    assert (grid.cells.outside * scaled.cost_unit).tolist() == [math.inf, 9]


@pytest.mark.parametrize(("size", "groups"), [(1, [[0, 2], [1]]), (2, [[0], [1], [2]])])
def test_equal_machines_share_a_group_unless_sizes_differ(size, groups):
    jobs = [Job("a", "f", 1, due=0), Job("b", "f", 1, due=0, size=size), Job("c", "g", 1, due=0)]
    area = naive_best(jobs, [Machine("k", 3), Machine("m", 1), Machine("n", 3)]).area
    grid = Grid(area, ScaledArrays(area), horizon=5, memory_bytes=10**8)
    assert (grid.groups, grid.cells.group_sizes.tolist()) == (groups, list(map(len, groups)))
