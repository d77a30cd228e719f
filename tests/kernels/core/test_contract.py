import math

import pytest
from pydantic import ValidationError

import farm
from kernels.core.contract import Flag, Kernel, Metric, Needs, Parameters


class Lot(Parameters):
    size: float = 25


@pytest.mark.parametrize("values", [{"size": math.inf}, {"size": math.nan}, {"sise": 1}])
def test_parameters_refuse_other_names_and_what_is_not_finite(values):
    with pytest.raises(ValidationError):
        Lot(**values)


def test_parameters_cannot_be_changed():
    with pytest.raises(ValidationError, match="frozen"):
        Lot().size = 1


def test_by_default_a_kernel_is_random_takes_one_core_and_its_flags_only_warn():
    assert not Kernel("lots", "", "1", Lot, lambda lot, seed: {}).deterministic
    assert Needs() == Needs(cores=1, memory_bytes=0)
    assert Flag("full", "") == Flag("full", "", disqualifies=False, warn_above=0)


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(("of_metrics", "of_flags"), [(list, tuple), (tuple, list)])
def test_metrics_and_flags_may_be_any_sequences(of_metrics, of_flags):
    def run(lot, seed):
        return {"cost": lot.size, "full": False}

    metrics, flags = (Metric("cost"),), (Flag("full", ""),)
    kernel = Kernel("lots", "", "1", Lot, run, of_metrics(metrics), of_flags(flags), True)
    assert farm.run(kernel, inline=True, progress=False).summary()["mean"].tolist() == [25]
