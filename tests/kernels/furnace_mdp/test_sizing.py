import pytest

from kernels.furnace_mdp import KERNEL, MdpParameters
from kernels.furnace_mdp.sizing import grown, memory_bytes
from tests.kernels.furnace_mdp.helper import THREE, TWO


def test_caps_grow_by_a_quarter_and_by_at_least_two():
    assert grown((3, 9, 100)) == (5, 12, 125)
    assert [grown((3, 9), only) for only in (0, 1)] == [(5, 9), (3, 12)]


@pytest.mark.parametrize(("service", "more"), [("exponential", 0), ("deterministic", 8)])
@pytest.mark.parametrize("system", [TWO, THREE])
def test_a_state_takes_8_bytes_a_family_and_28_more(system, service, more):
    model = MdpParameters(**system, service=service)
    count = model.family_count
    a_state = memory_bytes(model, (9999,) * count) / 10_000**count
    assert a_state == pytest.approx(8 * count + 28 + more, abs=0.05)


def test_the_memory_set_aside_allows_for_four_steps_of_growth_within_the_limit():
    model = MdpParameters(**THREE)
    caps = model.starting_caps
    needed = memory_bytes(model, grown(caps))
    assert KERNEL.needs(model).memory_bytes == memory_bytes(model, grown(grown(grown(grown(caps)))))
    tight = MdpParameters(**THREE, memory_limit_gb=1.01e-9 * needed)
    assert tight.expected_bytes == pytest.approx(1.01 * needed, abs=1)
    with pytest.raises(ValueError, match="fix smaller caps or raise memory_limit_gb"):
        MdpParameters(**THREE, memory_limit_gb=0.99e-9 * needed)


@pytest.mark.parametrize("policy", ["optimal", "H"])
def test_the_first_caps_rise_with_the_load_the_variation_and_the_accuracy(policy):
    def caps(**values):
        system = TWO | {"traffic_intensity": 0.7} | values
        return MdpParameters(**system, policy=policy).starting_caps

    for smaller in (
        caps(traffic_intensity=0.5),
        caps(service="deterministic"),
        caps(truncation_tolerance=0.01),
    ):
        assert all(
            full < a < b for full, a, b in zip(TWO["capacity"], smaller, caps(), strict=True)
        )
