"""A clock for the solvers, so that their tests neither wait nor depend on the machine."""

import signal
from types import SimpleNamespace

import pytest


@pytest.fixture
def ticks(monkeypatch):
    """A clock that gains a millisecond at each look, and can press Ctrl-C after some looks."""
    clock = SimpleNamespace(looks=0, looks_to_ctrl_c=-1)

    def perf_counter():
        clock.looks += 1
        clock.looks_to_ctrl_c -= 1
        if clock.looks_to_ctrl_c == 0:
            signal.raise_signal(signal.SIGINT)
        return clock.looks / 1000

    monkeypatch.setattr(
        "kernels.core.solving.budget.time", SimpleNamespace(perf_counter=perf_counter)
    )
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield clock
    signal.signal(signal.SIGINT, before)
