from types import SimpleNamespace

import pytest

from farm.engine.work import Outcome
from farm.execution import progress
from farm.execution.progress import Progress, duration


def test_a_duration_has_a_handy_unit():
    seconds = [9.94, 10, 99, 100, 5940, 6000]
    assert list(map(duration, seconds)) == ["9.9 s", "10 s", "99 s", "2 min", "99 min", "1.7 h"]


@pytest.mark.parametrize("shown", [True, False])
def test_a_log_gets_lines_ever_more_rarely_with_the_time_that_is_left(monkeypatch, capsys, shown):
    now = 1000
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now))
    with Progress("s", shown) as run:
        run.expect(8)
        run.expect(4)
        for step, seconds in enumerate([4, 5, 9, 40, 49, 50, 400, 459, 460]):
            now = 1000 + seconds
            run.advance(Outcome(seconds=[6.0], errors={0: "why"} if step == 2 else {}), cores=2)
    assert (run.done, run.failed) == (9, 1)
    expected = [
        "s: 2 of 12, about 30 s left",
        "s: 4 of 12, 1 failed, about 24 s left",
        "s: 6 of 12, 1 failed, about 18 s left",
        "s: 7 of 12, 1 failed, about 15 s left",
        "s: 9 of 12, 1 failed, about 9.0 s left",
    ]
    assert capsys.readouterr().err.splitlines() == (expected if shown else [])
