"""Quotas are read from a made copy of the files that Linux offers."""

import math

import pandas as pd
import pytest

from spofe._cli import large
from spofe._numerics import machine


@pytest.fixture
def linux(tmp_path, monkeypatch):
    def lay_out(groups, mount, files):
        part, kind = mount
        (tmp_path / "cgroup").write_text(groups)
        (tmp_path / "mountinfo").write_text(
            "21 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n"
            f"30 21 0:26 {part} {tmp_path / 'fs'} rw shared:4 - {kind}\n"
        )
        for name, text in files.items():
            (tmp_path / "fs" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "fs" / name).write_text(text + "\n")

    monkeypatch.setattr(machine, "_OWN_PROCESS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: set(range(16)), raising=False)
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    return lay_out


V2, V1 = "cgroup2 cgroup2 rw", "cgroup cgroup rw,cpu,cpuacct,memory"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("groups", "mount", "files", "cores", "memory"),
    [
        ("0::/", ("/", V2), {"cpu.max": "250000 100000", "memory.max": "4096"}, 3, 4096),
        ("0::/", ("/", V2), {"cpu.max": "max 100000", "memory.max": "max"}, 16, math.inf),
        ("0::/", ("/", V2), {"cpu.max": "3200000 100000"}, 16, math.inf),
        (
            "0::/job/step",
            ("/", V2),
            {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}
            | {"job/step/memory.max": "512", "other/memory.max": "1"},
            1,
            512,
        ),
        (
            "5:cpuset:/other\n4:cpu,cpuacct,memory:/job\n0::/",
            ("/", V1),
            v1(".", "-1") | v1("job", "400000") | {"job/memory.limit_in_bytes": "2048"},
            4,
            2048,
        ),
        ("4:cpu,cpuacct,memory:/box/a", ("/box", V1), v1("a", "200000"), 2, math.inf),
        ("4:cpu,cpuacct,memory:/", ("/box", V1), v1(".", "200000"), 2, math.inf),
    ],
)
def test_the_tightest_quota_binds(linux, groups, mount, files, cores, memory):
    linux(groups, mount, files)
    assert (machine.usable_cores(), machine.memory_quota()) == (cores, memory)


@pytest.mark.parametrize(
    ("asked", "cores"), [("3", 3), ("4,2", 4), ("99", 16), ("0", 16), ("x", 16)]
)
def test_without_control_groups_affinity_and_the_environment_decide(
    linux, monkeypatch, asked, cores
):
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert (machine.usable_cores(), machine.memory_quota()) == (cores, math.inf)


def test_a_large_file_is_fitted_within_the_quota(linux, monkeypatch):
    import dask

    linux("0::/", ("/", V2), {"cpu.max": "300000 100000"})
    monkeypatch.setattr(large, "free_memory", lambda: 2**40)
    with large.as_dask(iter([pd.DataFrame({"a": [1.0, 2.0]})])):
        assert dask.config.get("num_workers") == 3
