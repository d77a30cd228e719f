"""When a machine is short of memory, no innocent replication is stored as failed."""

import pytest

import farm
from farm.engine.driver import throttle
from farm.engine.on_ray.submissions import killed_for_memory
from tests.support import essentials, noisy_design, stored, undisturbed

pytestmark = pytest.mark.filterwarnings("ignore:Ray killed")


def test_a_machine_that_stays_short_stops_the_run_and_stores_no_failure(here, monkeypatch):
    monkeypatch.setenv("RAY_memory_usage_threshold", "0.001")
    monkeypatch.setenv("RAY_min_memory_free_bytes", "-1")
    monkeypatch.setattr(throttle, "PATIENCE_SECONDS", 4)
    with pytest.raises(farm.RunError, match="short of memory, even with one replication at a time"):
        farm.run(noisy_design(replications=1, pause=30), workers=1)
    assert farm.status()["failed"].item() == 0
    farm.run(noisy_design(), inline=True)
    assert essentials(stored()) == undisturbed()


def test_fewer_run_after_a_kill_and_more_again_when_it_is_calm():
    now = [1000.0]
    limit = throttle.Throttle(lambda: now[0])

    def allowed_after(seconds):
        now[0] += seconds
        return sum(limit.allows(running) for running in range(100))

    assert allowed_after(0) == 100
    for _ in range(3):  # one shortage takes several workers
        limit.on_kill(16, "Ray killed a worker")
    assert (allowed_after(1), allowed_after(2)) == (0, 8)
    limit.on_progress()
    assert [allowed_after(11) for _ in range(3)] == [9, 11, 13]


@pytest.mark.parametrize(("sizes", "to_blame"), [([0.04], False), ([20.5], True), ([13, 1], False)])
def test_only_a_worker_that_took_most_of_its_node_is_to_blame(sizes, to_blame):
    report = "Memory on the node was 23.1GB used / 23.54GB limit (0.98)\n" + "".join(
        f"Selected to kill: (Task: pid=5322, actual memory used={size}GB)\n" for size in sizes
    )
    assert killed_for_memory(report).for_others_memory is not to_blame
