from collections import Counter
from dataclasses import replace

import pytest
from numpy.random import SeedSequence
from pydantic import ValidationError

from kernels.flowshop import KERNEL, kernel, solve


def run(seed=0, **parameters):
    return KERNEL.run(KERNEL.parameters(**parameters), SeedSequence(seed))


def test_every_method_meets_the_same_instance():
    exact, mip, johnson = (run(method=method) for method in ("exact", "MIP fixed order", "johnson"))
    assert exact == mip
    assert 1 <= exact["bound_ratio"] <= exact["uncapacitated_ratio"]
    assert johnson["makespan"] >= exact["makespan"]
    assert set(exact) == {item.name for item in KERNEL.metrics + KERNEL.flags}


def test_sizes_are_uniform_whole_numbers_with_both_ends():
    parameters = KERNEL.parameters(orders=3000, size_min=3, size_max=6)
    orders = kernel.draw_orders(parameters, SeedSequence(1))
    assert [order.order for order in orders] == [str(number) for number in range(1, 3001)]
    shares = Counter(order.size for order in orders)
    assert shares == pytest.approx(dict.fromkeys((3, 4, 5, 6), 750), abs=80)


@pytest.mark.parametrize(
    ("shop", "makespan", "capped", "free"),
    [
        ({"orders": 15, "capacity": 6, "jobs": 4}, 32, 30 + 9 / 7, 31),
        # Four orders fill no more than four jobs.
        ({"orders": 4, "capacity": 6, "jobs": 9}, 9, 8 + 4 / 15, 8 + 4 / 15),
        # One order in three parts fills three.
        ({"orders": 1, "size_min": 7, "size_max": 7, "capacity": 3, "jobs": 9}, 16, 15 + 1 / 3, 15),
    ],
)
def test_the_ratios_divide_by_the_bounds_for_divisible_orders(shop, makespan, capped, free):
    assert run(**{"size_max": 1, "item_times": [1, 2]} | shop) == pytest.approx(
        {
            "makespan": makespan,
            "bound": makespan,
            "optimal": True,
            "bound_ratio": makespan / capped,
            "uncapacitated_ratio": makespan / free,
            "unpackable": False,
        }
    )


def test_the_defaults_are_those_of_the_docs():
    assert KERNEL.parameters() == KERNEL.parameters(
        orders=15, size_min=1, size_max=5, capacity=13, jobs=5, item_times=[1, 1.5],
        method="exact", time_limit=60, memory_limit=256,
    )  # fmt: skip


def test_the_largest_replication_asks_for_its_memory_limit():
    largest = KERNEL.parameters(
        orders=5000, size_max=26, item_times=[1e-9, 1e9] * 25, memory_limit=3
    )
    assert KERNEL.needs(largest).memory_bytes == 3 * 1024 * 1024


def test_an_unpackable_draw_is_flagged():
    result = run(size_min=7, size_max=8, jobs=14)
    assert result.pop("unpackable") is True
    assert result == dict.fromkeys(metric.name for metric in KERNEL.metrics)


def test_an_interrupted_replication_gives_no_row(monkeypatch):
    monkeypatch.setattr(kernel, "solve", lambda *a, **k: replace(solve(*a, **k), interrupted=True))
    with pytest.raises(KeyboardInterrupt):
        run()


def test_parameters_are_canonical():
    spelled = KERNEL.parameters(method=" Exact", capacity="13", jobs=5.0, item_times=["1", 1.5])
    assert spelled == KERNEL.parameters()


@pytest.mark.parametrize(
    "bad",
    [
        {"size_min": 6},
        {"jobs": True},
        {"item_times": []},
        {"orders": 10_001},
        {"method": "best"},
        {"orders": 5001, "size_max": 14},
        {"item_times": [1] * 51},
        {"item_times": [1e-10]},
    ],
)
def test_bad_parameters_are_refused(bad):
    with pytest.raises(ValidationError):
        KERNEL.parameters(**bad)
