import math

import pytest

from kernels.area.bounds.grid import Grid
from kernels.area.scaled import Floats
from kernels.tardiness import Job, Machine
from tests.kernels.area.helper import drawn_area, naive_best, random_plan


@pytest.mark.parametrize("memory_bytes", [1, 3_000, 10_000, 10**8])
def test_every_real_plan_fits_the_grid_at_no_more_than_its_cost(memory_bytes):
    for seed in range(60):
        jobs, machines = drawn_area(seed, 8)
        area = naive_best(jobs, machines).area
        floats, horizon = Floats(area), min(area.ready) + (4, 15, 40)[seed % 3] * area.time_scale
        grid = Grid(area, floats, horizon, memory_bytes, is_rough=seed % 5 == 0)
        cells, edges = grid.cells, [*(grid.cells.times * floats.time_unit), horizon]
        for plan in (random_plan(jobs, machines, each) for each in range(4)):
            for machine, batch, start, end in area.timed(plan):
                [lane] = [at for at, lane in enumerate(grid.lanes) if machine in lane]
                family, cell = area.family[batch[0]], sum(edge <= start for edge in edges) - 1
                is_on_grid = start < horizon and cells.is_open[:, family].any()
                is_on_grid = is_on_grid and cells.is_open[lane, family, cell]
                if is_on_grid:
                    assert cell < cells.ends[family, cell] < len(edges)
                    assert edges[cells.ends[family, cell]] <= end
                if grid.is_exact and start < horizon:
                    assert is_on_grid and edges[cell] == start
                    assert edges[cells.ends[family, cell]] == min(end, horizon)
                for job in set(batch).difference(area.overdue(batch, start)):
                    at, cost = floats.order.index(job), area.batch_cost([job], end)
                    assert cells.least[at] * floats.cost_unit <= cost
                    if is_on_grid:
                        assert cells.first[at] <= cell < cells.stop[at]
                    else:
                        assert cells.outside[at] * floats.cost_unit <= cost


def test_an_exact_grid_allows_no_start_that_the_area_does_not():
    jobs = [Job("a", "x", 2, 1, due=4, weight=3, latest_start=7), Job("b", "y", 3, 4, due=5)]
    machines = [Machine("m", 1, available_from=3, downtimes=[(7, 9)]), Machine("n", 1, ["y"])]
    area = naive_best(jobs, machines).area
    floats = Floats(area)
    grid = Grid(area, floats, horizon=11, memory_bytes=10**8)
    starts = grid.cells.times * floats.time_unit
    assert grid.is_exact and starts.tolist() == [1, 3, 4, 5, 6, 7, 8, 9, 10]
    assert [[starts[is_open].tolist() for is_open in lane] for lane in grid.cells.is_open] == [
        [[3, 4, 5, 9, 10], [3, 4, 9, 10]],
        [[], starts.tolist()],
    ]
    spans = zip(grid.cells.first, grid.cells.stop, strict=True)
    assert [starts[first:stop][[0, -1]].tolist() for first, stop in spans] == [[1, 7], [4, 10]]
    assert (grid.cells.least * floats.cost_unit).tolist() == [3, 2]
    assert (grid.cells.outside * floats.cost_unit).tolist() == [math.inf, 9]


@pytest.mark.parametrize(("size", "lanes"), [(1, [[0, 2], [1]]), (2, [[0], [1], [2]])])
def test_equal_machines_share_a_lane_unless_sizes_differ(size, lanes):
    jobs = [Job("a", "f", 1, due=0), Job("b", "f", 1, due=0, size=size), Job("c", "g", 1, due=0)]
    area = naive_best(jobs, [Machine("k", 3), Machine("m", 1), Machine("n", 3)]).area
    grid = Grid(area, Floats(area), horizon=5, memory_bytes=10**8)
    assert (grid.lanes, grid.cells.widths.tolist()) == (lanes, list(map(len, lanes)))
