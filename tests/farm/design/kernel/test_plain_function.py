"""A function's signature as a kernel's parameters, and the kernel's name."""

from pathlib import Path
from typing import Annotated

import numpy as np
import pytest
from pydantic import Field

import farm
from farm.design.kernel.plain_function import kernel_from_function
from farm.design.kernel.references import find_kernel
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")


def test_a_call_gets_checked_values_of_its_own_and_the_seeds_generator():
    def model(rng, table: "dict[str, int]", *rest, word="a", most: int = None, data: Path = "a"):  # noqa: RUF013
        table["k"] += 1
        return rng.random(), table, word, most, data.read_text()

    write("a", "content")
    kernel, seed = kernel_from_function(model, "model"), np.random.SeedSequence(5)
    given = kernel.parameters(table={"k": "1"})
    expected = (np.random.default_rng(5).random(), {"k": 2}, "a", None, "content")
    assert kernel.run(given, seed) == kernel.run(given, seed) == expected


def test_only_a_parameter_whose_default_is_infinite_may_be():
    def model(limit: float = np.inf, rate: float = 1.0): ...

    parameters = kernel_from_function(model, "model").parameters
    assert parameters(limit=-np.inf).limit == -np.inf
    with pytest.raises(ValueError, match="finite"):
        parameters(rate=np.inf)


def test_an_annotations_limits_hold_and_a_path_may_be_a_default():
    def model(size: Annotated[int, Field(gt=0)], data: str | Path = Path("a")): ...

    write("a", "content")
    parameters = kernel_from_function(model, "model").parameters
    assert parameters(size=1).data.content == b"content"
    with pytest.raises(ValueError, match="greater than 0"):
        parameters(size=0)


def unknown_type(size: "Nowhere"): ...  # noqa: F821


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda size=1, /: 0, "ordinary named argument"),
        (lambda _size=1: 0, "ordinary named argument"),
        (lambda size=1, Size=2: 0, "another column 'Size'"),
        (unknown_type, "the type of 'size' is unknown"),
        (
            farm.Kernel("k", "", "1", farm.Parameters, print, flags=(farm.Flag("Status", ""),)),
            "another column 'Status'",
        ),
    ],
)
def test_a_name_or_a_type_that_cannot_be_a_column_is_refused(function, message):
    with pytest.raises(farm.InputError, match=message):
        find_kernel(function).load()


def test_a_kernel_is_named_for_its_function_but_never_like_a_registered_one():
    def Furnace(): ...

    names = [find_kernel(given).name for given in (Furnace, lambda: 0, " FURNACE ")]
    assert names == ["own_Furnace", "function", "furnace"]


def test_only_a_users_kernel_has_its_code_in_its_version():
    from kernels.burn_in import KERNEL

    def version(run):
        return find_kernel(farm.Kernel("k", "", "7", farm.Parameters, run)).load().version

    assert find_kernel("burn_in").load().version == KERNEL.version
    assert version(min).startswith("7+") and version(min) != version(max)
