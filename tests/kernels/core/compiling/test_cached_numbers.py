from kernels.core.compiling import cached_numbers as remembering
from kernels.core.compiling.cached_numbers import remembered

MODULE = "kernels.core.errors"


def test_numbers_are_worked_out_once_for_a_key_and_again_if_the_file_is_damaged(here, monkeypatch):
    monkeypatch.setattr(remembering, "cache_folder", lambda: here)
    assert remembered(MODULE, "a", lambda: [0.1]) == remembered(MODULE, "a", lambda: [2]) == [0.1]
    (kept,) = (path for path in here.glob("*/*.json") if not path.name.startswith("used"))
    assert remembered(MODULE, "b", lambda: [3.0]) == [3]
    kept.write_text("[0.")
    assert remembered(MODULE, "a", lambda: [4.0]) == [4]


def test_a_cache_that_cannot_be_written_costs_only_time(here, monkeypatch):
    (here / "file").touch()
    monkeypatch.setattr(remembering, "cache_folder", lambda: here / "file")
    assert remembered(MODULE, "a", lambda: [1.0]) == [1]


def test_without_a_cache_the_numbers_are_worked_out_each_time(monkeypatch):
    monkeypatch.setattr(remembering, "cache_folder", lambda: None)
    assert [remembered(MODULE, "a", lambda n=n: [n]) for n in (1, 2)] == [[1], [2]]
