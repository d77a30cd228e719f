import pytest

from kernels.core.errors import ParameterError
from kernels.core.solving.methods import method_named

METHODS = ("mip", "mip_fixed_order")


def test_a_method_may_be_typed_in_any_case_with_spaces_or_dashes():
    assert method_named(" MIP - fixed order ", METHODS) == "mip_fixed_order"


def test_an_unknown_method_is_blamed_on_its_parameter():
    with pytest.raises(ParameterError, match="did you mean 'mip'") as refusal:
        method_named("milp", METHODS)
    assert refusal.value.parameter == "method"
