import pytest

from kernels.core.compiling import stamps
from tests.support import write

SOURCES = {
    "top.py": "from kernels.near import f\nfrom kernels.package import (\n  first,\n  second,\n)\n",
    "near.py": "from kernels.far import g\n",
    "far.py": "from kernels.top import h\n",
    "package/__init__.py": "",
    "package/first.py": "",
    "package/second.py": "",
    "package/unused.py": "",
}


@pytest.fixture
def stamp(here, monkeypatch):
    """That of `kernels.top`, as a new process would find it."""

    def forget():
        for function in vars(stamps).values():
            getattr(function, "cache_clear", lambda: None)()

    for name, text in SOURCES.items():
        write(f"kernels/{name}", text)
    monkeypatch.setattr(stamps, "ROOT", here)
    yield lambda: forget() or stamps.stamp_of("kernels.top")
    forget()


@pytest.mark.parametrize("edited", SOURCES)
def test_a_stamp_changes_with_just_the_source_that_its_module_reaches(stamp, edited):
    before = stamp()
    write(f"kernels/{edited}", SOURCES[edited] + "x = 1\n")
    assert (stamp() == before) == (edited == "package/unused.py")


@pytest.mark.parametrize("version", ["numba.__version__", "numpy.__version__", "sys.version"])
def test_a_stamp_changes_with_the_compiler(stamp, monkeypatch, version):
    before = stamp()
    monkeypatch.setattr(version, "0.0")
    assert stamp() != before
