"""A kernel that another package registers is versioned by its files."""

import pickle
import sys

import pytest

import farm
from farm.design.kernel.references import KernelReference, Registered
from tests.support import write

FUNCTIONS = "def fire(rng): return 1\ndef cool(rng): return 2\n"


@pytest.fixture(autouse=True)
def site(here, monkeypatch):
    monkeypatch.syspath_prepend(here)
    yield
    for name in [name for name in sys.modules if name.startswith("kiln_")]:
        del sys.modules[name]


def version(target):
    return KernelReference("kiln", Registered(target)).load().version


@pytest.mark.parametrize(
    ("module", "file", "edited"),
    [
        ("kiln_alone", "kiln_alone.py", "kiln_alone.py"),
        ("kiln_package.model", "kiln_package/model.py", "kiln_package/deep/unnamed.py"),
        ("kiln_helped", "kiln_helped.py", "kiln_helper.py"),
    ],
)
def test_an_edit_of_its_package_or_of_a_helper_gives_another_version(module, file, edited):
    write("kiln_helper.py", "")
    write(file, f"import kiln_helper\n{FUNCTIONS}")
    before = version(f"{module}:fire")
    assert before == version(f"{module}:fire") != version(f"{module}:cool")
    write(edited, f"import kiln_helper\n{FUNCTIONS}HEAT = 2")
    assert version(f"{module}:fire") != before


def test_its_helpers_travel_with_it():
    helper = write("kiln_helper.py", "HEAT = 7")
    write("kiln_model.py", "def fire(rng):\n    import kiln_helper\n    return kiln_helper.HEAT")
    reference = KernelReference("kiln", Registered("kiln_model:fire"))
    reference.load()
    assert not reference.is_built_in and "kiln_helper" in reference.sources
    helper.unlink()
    assert pickle.loads(pickle.dumps(reference)).code.load()(None) == 7


def test_one_that_cannot_be_imported_is_bad_input():
    with pytest.raises(farm.InputError, match="kiln_absent:fire: ModuleNotFoundError"):
        version("kiln_absent:fire")
