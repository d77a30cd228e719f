"""Random fabs that mix the features, against a plain account of what should happen."""

import pytest
from numpy.random import SeedSequence

from kernels.fab import simulate, trace
from tests.kernels.fab.audit import GROUPS, Audit, RandomFab

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.xdist_group("fab")]

END, WARMUP = 360.5, 45.5


@pytest.mark.parametrize("seed", range(24))
def test_every_event_follows_the_rules_and_the_metrics_follow_the_events(seed):
    fab, batching = RandomFab(seed), ("minimum", "full", "greedy")[seed % 3]
    point = fab.point(END, warmup_days=WARMUP / 1440, batching=batching)
    audit = Audit(fab, batching, WARMUP)
    audit.follow(trace(point, SeedSequence(seed)), END)
    totals, minutes = audit.totals, END - WARMUP
    totals["days"].update(dict.fromkeys("xyz", minutes / 1440))
    totals["minutes"].update(dict.fromkeys(GROUPS, minutes))
    totals["tool time"].update({name: minutes * fab.groups[name]["STNQTY"] for name in GROUPS})

    def ratio(part, whole, items, scale=1):
        divisor = sum(totals[whole][item] for item in items) * scale
        return sum(totals[part][item] for item in items) / divisor if divisor else None

    def each(part, whole, items, scale=1):
        return [ratio(part, whole, item, scale) for item in items]

    expected = {
        "cycle_time": ratio("cycle time", "finished", "xyz", 1440),
        "throughput": totals["finished"].total() / minutes * 1440,
        "on_time": ratio("on time", "finished", "xyz"),
        "queue_time_violations": ratio("broken limits", "limits", "xyz"),
        "batch_fill": ratio("filled", "batches", "F"),
        "wip": totals["wip"]["all"] / minutes,
        "batch_queue": ratio("queue", "minutes", "F"),
        "cycle_time_by_lot_type": each("cycle time", "finished", "xyz", 1440),
        "throughput_by_lot_type": each("finished", "days", "xyz"),
        "on_time_by_lot_type": each("on time", "finished", "xyz"),
        "queue_time_violations_by_lot_type": each("broken limits", "limits", "xyz"),
        "utilisation_by_group": each("busy", "up", GROUPS),
        "availability_by_group": each("up", "tool time", GROUPS),
        "setup_share_by_group": each("set up", "tool time", GROUPS),
        "queue_length_by_group": each("queue", "minutes", GROUPS),
        "waiting_time_by_group": each("waited", "starts", GROUPS, 1440),
        "batch_fill_by_group": each("filled", "batches", GROUPS),
        "queue_time_violations_by_group": each("broken limits", "limits", GROUPS),
    }
    results = simulate(point, SeedSequence(seed))
    for name, value in expected.items():
        assert results[name] == pytest.approx(value), name
