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
    [{"size_min": 6}, {"jobs": True}, {"item_times": []}, {"orders": 10_001}, {"method": "best"}],
)
def test_bad_parameters_are_refused(bad):
    with pytest.raises(ValidationError):
        KERNEL.parameters(**bad)
