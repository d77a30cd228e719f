import numpy as np

from kernels.core.simulation.history import EVENT


class Recorder:
    """A listener that keeps every event."""

    def __init__(self):
        self.events = np.zeros(0, EVENT)

    def on_events(self, events):
        self.events = np.concatenate([self.events, events])

    def rows(self, kind, *fields):
        """Some fields of the events of one kind, sorted."""
        return sorted(self.events[self.events["kind"] == kind][list(fields)].tolist())
