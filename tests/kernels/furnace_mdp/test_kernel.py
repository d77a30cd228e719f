import subprocess
import sys

import pytest
from numpy.random import SeedSequence

from kernels.furnace_mdp import KERNEL, MdpParameters
from tests.kernels.furnace_mdp.helper import TWO


def run(**values):
    return KERNEL.run(MdpParameters(**values), SeedSequence(0))


def test_every_metric_and_flag_is_a_plain_value():
    row = run(**TWO)
    assert set(row) == {declared.name for declared in (*KERNEL.metrics, *KERNEL.flags)}
    assert not set(row) & set(MdpParameters.model_fields)
    assert {type(value) for value in [*row.values(), *row["caps_used"]]} == {float, int, list, bool}
    assert row["states"] == (row["caps_used"][0] + 1) * (row["caps_used"][1] + 1)
    assert row["upper_bound"] - row["lower_bound"] <= 1e-6 * row["cost"]
    assert not row["caps_too_small"]


@pytest.mark.parametrize(("caps", "flagged"), [(3, True), (12, True), (80, False)])
def test_small_caps_are_flagged(caps, flagged):
    assert run(**TWO, caps=caps)["caps_too_small"] is flagged


def test_spellings_make_the_same_point():
    plain = MdpParameters(**TWO, policy="MBS(2)", caps=[30, 30], service="deterministic")
    assert MdpParameters(**TWO, policy=" mbs( 2 )", caps="30", service="Constant") == plain
    assert MdpParameters(**TWO, policy="Optimal ") == MdpParameters(**TWO)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"policy": "HA"}, "simulate 'HA' with the furnace kernel"),
        ({"policy": "rules.py:mine"}, "have an exact cost"),
        ({"policy": "optimum"}, "did you mean 'optimal'"),
        ({"policy": "MBS"}, r"should be written MBS\(k\)"),
        ({"policy": "H", "idling": False}, "H idles"),
        ({"policy": "H", "caps": 3}, "family 2 has a cap of 3 and a capacity of 4"),
        ({"empty_batches": True}, "needs `idling: false`"),
        ({"empty_batches": True, "idling": False, "policy": "greedy"}, "`policy: optimal`"),
        ({"policy": "MBS(2)", "idling": False}, "idles"),
        ({"tolerance": 0.2}, "less than or equal to 0.1"),
        ({"truncation_tolerance": 1e-9}, "greater than or equal"),
        ({"arrivals": "uniform"}, "needs poisson arrivals"),
        ({"service": "gamma"}, "needs exponential or deterministic service"),
        ({"traffic_intensity": 1}, "the load is 1"),
        ({"caps": [5, 5, 5]}, "caps has 3"),
        ({"caps": True}, "should be a number"),
        ({"caps": 99_999}, "10,000,000,000 states, which take 440 GB, over the limit of 4 GB"),
        ({"traffic_intensity": 0.9999}, "states, which take .* GB"),
    ],
)
def test_bad_input_is_refused_with_its_cause(values, cause):
    with pytest.raises(ValueError, match=cause):
        MdpParameters(**TWO | values)


@pytest.mark.parametrize("policy", ["greedy", "MBS(1)"])
def test_a_rule_that_never_idles_goes_with_idling_off_and_caps_of_one_load(policy):
    row = run(**TWO, policy=policy, idling=False, caps=TWO["capacity"])
    assert row["cost"] == run(**TWO, policy="greedy", caps=TWO["capacity"])["cost"]
    assert (row["truncation_error"], row["caps_too_small"]) == (None, True)


def test_fixed_caps_are_flagged_by_the_share_of_the_cost_that_they_cut_off():
    row = run(**TWO, caps=20)
    share = row["truncation_error"] / row["cost"]
    flags = [run(**TWO, caps=20, truncation_tolerance=share * by) for by in (0.5, 2)]
    assert [each["caps_too_small"] for each in flags] == [True, False]


def test_many_families_are_refused_at_once():
    with pytest.raises(ValueError, match=r"200 families make about 1e\d+ states"):
        MdpParameters(capacity=[5] * 200, processing_time=1, traffic_intensity=0.5)


def test_validating_loads_no_heavy_library():
    script = (
        "import sys; from kernels.furnace_mdp import KERNEL;"
        f"assert KERNEL.needs(KERNEL.parameters(**{TWO})).memory_bytes > 0;"
        "print(*{'numba', 'scipy', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
