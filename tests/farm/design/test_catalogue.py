"""What `kernels` says of a kernel, and the design that `init` writes for it."""

import pytest

import farm
from farm.design.loading import load_design
from tests.support import cli, records, write

pytestmark = pytest.mark.usefixtures("here")

MODEL = """
import farm
from pydantic import Field

class Oven(farm.Parameters):
    size: int = Field(description="Its room.")
    mix: tuple[float, ...]
    heat: float
    word: str = "true"
    most: int | None = None
    spare: tuple[int, ...] = Field(default_factory=lambda: (1, 2))

KERNEL = farm.Kernel(
    "oven", "Bakes.", "1", Oven, print, (farm.Metric("cost", "Spent.", "euros", "lower"),),
    (farm.Flag("full", "No room."),),
    example={"replications": 3, "parameters": {"heat": 5}, "factors": {"word": ["null", "a, b"]}},
)
"""


def test_a_kernel_is_described_by_its_parameters_metrics_and_flags():
    write("m.py", MODEL)
    assert [list(row.values()) for row in records("kernels", "m.py:KERNEL")] == [
        ["parameter", "size", "int", "required", "", "", "Its room."],
        ["parameter", "mix", "list of float", "required", "", "", ""],
        ["parameter", "heat", "float", "required", "", "", ""],
        ["parameter", "word", "text", '"true"', "", "", ""],
        ["parameter", "most", "int", "null", "", "", ""],
        ["parameter", "spare", "list of int", "[1, 2]", "", "", ""],
        ["metric", "cost", "float", "", "euros", "lower", "Spent."],
        ["flag", "full", "bool", "", "", "", "No room."],
    ]
    page = " ".join(cli("kernels", "m.py:KERNEL").stdout.split())
    assert page.startswith("Bakes. Parameters: size Its room. [int; required] mix")
    assert page.endswith(
        "most [int] spare [list of int; default [1, 2]] "
        "Metrics: cost Spent. [euros; lower is better] Flags: full No room."
    )


def test_a_first_design_has_the_example_and_finds_its_kernel_from_its_own_folder(here):
    write("code/m.py", MODEL)
    (here / "designs").mkdir()
    text = farm.init("code/m.py:KERNEL", "designs/d.yaml")
    assert "#   spare: [1, 2]" in text and "#   heat" not in text
    assert cli("init", "code/m.py:KERNEL").stdout.splitlines()[1] == "kernel: code/m.py:KERNEL"
    common = {"size": 1, "mix": (1,), "heat": 5, "most": None, "spare": (1, 2)}
    assert [point[2:] for point in load_design("designs/d.yaml").study.points] == [
        (common | {"word": word}, 3) for word in ("null", "a, b")
    ]
