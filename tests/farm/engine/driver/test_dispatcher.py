"""Whatever becomes of its chunks, each replication is done once, or failed for a stated cause."""

import random
from dataclasses import replace

import pytest

import farm
from farm.design.loading import load_design
from farm.engine.driver import throttle
from farm.engine.driver.inline import InlineEngine
from farm.engine.driver.placement import Placement
from farm.engine.work import Demand, Lost
from farm.execution.running import run_design
from tests.support import essentials, noisy_design, set_trouble, stored, undisturbed

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


class Unreliable(InlineEngine):
    """Holds several chunks, ends them in any order, and lets `fate` lose or change each."""

    cores = 3

    def __init__(self, fate, seed=0):
        super().__init__()
        self.fate, self.chance, self.chunks = fate, random.Random(seed), []

    def depth(self, cores_wanted):
        return 5

    def collect(self, timeout):
        if not self._waiting:
            return []
        self.chance.shuffle(self._waiting)
        ticket, chunk = self._waiting.pop()
        self.chunks.append(chunk)
        if isinstance(fate := self.fate(chunk), Lost):
            return [(ticket, fate)]
        self._waiting.append((ticket, fate or chunk))
        return super().collect(timeout)


def run_on(engine, design, **keys):
    placement = Placement(True, None, None)
    placement.engine = lambda *_: engine
    return run_design(load_design(design, keys), None, placement, False)


def holds(chunk, point, number):
    return any(s.point == point and s.first <= number < s.first + s.size for s in chunk.spans)


@pytest.mark.parametrize("seed", range(4))
def test_lost_and_unfinished_chunks_change_no_row(seed, monkeypatch):
    monkeypatch.setattr(throttle, "PAUSE_SECONDS", 0)
    chance = random.Random(seed)

    def fate(chunk):
        gone, squeezed = Lost("gone", with_node=True), Lost("short", for_others_memory=True)
        return chance.choice([None, gone, squeezed, replace(chunk, budget_seconds=0)])

    result = run_on(Unreliable(fate, seed), noisy_design(levels=(1, 2, 3), replications=25))
    assert (result.computed, result.failed) == (75, 0)
    assert essentials(stored()) == undisturbed(levels=(1, 2, 3), replications=25)


@pytest.mark.parametrize(("with_node", "tries"), [(False, 3), (True, 12)])
def test_a_replication_that_takes_its_process_down_fails_alone(with_node, tries):
    engine = Unreliable(lambda chunk: holds(chunk, 1, 17) and Lost("boom", with_node))
    assert run_on(engine, noisy_design(replications=30, repeatable=False)).failed == 1
    (failure,) = farm.failures("study").itertuples()
    assert (failure.level, failure.replication) == (2, 17)
    assert failure.error.endswith("tries: boom")
    assert sum(chunk.spans == [(1, 17, 1)] for chunk in engine.chunks) == tries
    others = [row for row in undisturbed(replications=30) if row[:2] != (2, 17)]
    assert [row for row in essentials(stored()) if row[2] == "ok"] == others


def test_a_failure_stays_with_its_replication_in_a_chunk_of_many():
    set_trouble({"1/13": "raise", "2/0": "raise", "2/29": "raise"})
    run_on(Unreliable(lambda _: None), noisy_design(replications=30))
    failures = farm.failures("study")
    assert failures[["level", "replication"]].values.tolist() == [[1, 13], [2, 0], [2, 29]]
    assert all(error.endswith("ZeroDivisionError: no luck") for error in failures["error"])
    assert not any("chunks.py" in error for error in failures["error"])


def test_a_run_in_which_all_fails_stops_early_but_one_good_point_is_found():
    set_trouble({"all": "raise"})
    with pytest.raises(farm.RunError, match=r"(?s)every replication so far has failed.*no luck"):
        farm.run(noisy_design(levels=range(30), replications=50), inline=True, progress=False)
    assert 30 <= len(stored()) < 40
    set_trouble({"all": "raise", "17": "nothing"})
    result = farm.run("study.yaml", replications=3, inline=True, progress=False)
    assert result.failed == 29 * 3


@pytest.mark.parametrize(
    ("needs", "stated", "reserved"),
    [
        (farm.Needs(2, 10**9), {}, Demand(2, 10**9)),
        (farm.Needs(1, 10**6), {}, Demand(1, 0)),
        (farm.Needs(2, 10**9), {"cores": 3, "memory": "2GB"}, Demand(3, 2 * 10**9)),
    ],
)
def test_a_chunk_reserves_what_the_design_or_else_the_kernel_asks(needs, stated, reserved):
    kernel = farm.Kernel("k", "", "1", farm.Parameters, lambda *_: 1, needs=lambda _: needs)
    run_on(engine := Unreliable(lambda _: None), kernel, replications=2, resources=stated)
    assert {chunk.demand for chunk in engine.chunks} == {reserved}
