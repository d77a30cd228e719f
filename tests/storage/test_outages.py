"""Which failures of a read are waited out, and for how long."""

import errno
from types import SimpleNamespace

import pytest

from storage import outages
from storage.errors import ReadError
from storage.outages import is_outage, is_transient, unreadable, with_retries


@pytest.mark.parametrize(
    ("error", "outage", "passing"),
    [
        (OSError(errno.ESTALE, "stale"), True, True),
        (Exception(f"IOError: [Errno {errno.ETIMEDOUT}] timed out"), True, True),
        (OSError("AWS Error SLOW_DOWN during GetObject"), True, True),
        (OSError("AWS Error UNKNOWN (HTTP status 502) during GetObject"), True, True),
        (OSError("AWS Error NETWORK_CONNECTION: curlCode: 28, Timeout"), True, True),
        (OSError("AWS Error NETWORK_CONNECTION: curlCode: 7, No server"), True, False),
        (OSError(errno.EACCES, "denied"), True, False),
        (MemoryError(), True, False),
        (OSError("Parquet magic bytes not found"), False, False),
    ],
)
def test_an_outage_is_told_from_damage(error, outage, passing):
    assert (is_outage(error), is_transient(error)) == (outage, passing)
    advice = "try again later" if passing else "mend this and try again"
    assert str(unreadable("file", error)).endswith(advice)


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (OSError(errno.EBUSY, "busy"), [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 12.8]),
        (OSError(errno.EACCES, "denied"), []),
        (ReadError("AWS Error SLOW_DOWN"), []),
    ],
)
def test_pauses_double_for_half_a_minute_if_the_failure_may_pass(monkeypatch, error, expected):
    def read():
        assert len(pauses) < 20
        raise error

    pauses = []
    clock = SimpleNamespace(monotonic=lambda: 100 + sum(pauses), sleep=pauses.append)
    monkeypatch.setattr(outages, "time", clock)
    with pytest.raises(type(error)):
        with_retries(read)
    assert pauses == pytest.approx(expected)
