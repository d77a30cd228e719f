import os

import pytest

from kernels.core.machine import usable_cores, usable_memory
from tests.support import write


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/jobs/7", {"jobs/7/cpu.max": "max 100000", "jobs/cpu.max": "350000 100000"}, 3),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("3:cpu,cpuacct:/a", {"cpu,cpuacct/a/cpu.cfs_quota_us": "200000"}, 2),
        ("3:cpu,cpuacct:/a", {"cpu,cpuacct/a/cpu.cfs_quota_us": "-1"}, 8),
    ],
)
def test_a_quota_of_any_enclosing_cgroup_counts(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    write(tmp_path / "proc/self/cgroup", groups)
    for name, text in (files | {"cpu,cpuacct/a/cpu.cfs_period_us": "100000"}).items():
        write(tmp_path / "sys/fs/cgroup" / name, text + "\n")
    assert usable_cores(tmp_path) == cores


def test_a_cgroups_memory_counts(tmp_path):
    write(tmp_path / "proc/self/cgroup", "0::/job")
    write(tmp_path / "sys/fs/cgroup/job/memory.max", "1000000\n")
    assert usable_memory(tmp_path) == 10**6
