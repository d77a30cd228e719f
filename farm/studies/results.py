"""A study opened for analysis."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from farm.studies.metrics import Metrics
from farm.studies.notices import give_notices
from farm.studies.slots import Slots
from farm.studies.study import LakeLocation, Study, latest_run, open_lake, with_earlier_points
from storage.lake import Lake
from storage.parts import retrying_after_merges

T = TypeVar("T")


class Results:
    """Opening reads only where the rows are. A metric is read when it is asked for."""

    def __init__(self, lake: Lake, study: Study) -> None:
        self.study = study
        self.slots = Slots(lake, study)
        self.metrics = Metrics(self.slots)
        self._lake = lake

    @cached_property
    def all_slots(self) -> list[Slots]:
        """With those of `select`'s search last. They flatter the winners, so no mean uses them."""
        searches = [Slots(self._lake, self.study, of_search=True)] if self.study.selection else []
        return [self.slots, *searches]

    @property
    def states(self) -> NDArray[np.int8]:
        """Of every replication that the study asks for."""
        states = [slots.states for slots in self.all_slots]
        return np.concatenate(states) if self.study.selection else states[0]

    def states_of(self, rows: pa.Table) -> NDArray[np.int8]:
        """By row; MISSING for a row that neither the design nor its search asks for."""
        return np.max([slots.states_of(rows) for slots in self.all_slots], axis=0)


def analyse(
    study: str | Study,
    lake: LakeLocation,
    analysis: Callable[[Results], T],
    all_points: bool = False,
) -> T:
    """Apply `analysis` to a study's results, which a run may be writing meanwhile."""
    opened = open_lake(lake)
    described = study if isinstance(study, Study) else latest_run(opened, study)[0]
    if all_points:
        described = with_earlier_points(opened, described)

    def attempt() -> T:
        results = Results(opened, described)
        outcome = analysis(results)
        give_notices(results.slots)
        return outcome

    return retrying_after_merges(attempt)
