"""What this process may take of the machine: its CPU affinity, and its control groups' quotas."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_OWN_PROCESS = Path("/proc/self")


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for folder in _control_groups("cpu"):
        # Microseconds of CPU time in each period. No quota is written "max" or -1.
        words = _words(folder, "cpu.max") or _words(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(words) == 2 and all(word.isdecimal() for word in words):
            limits.append(math.ceil(int(words[0]) / int(words[1])))
    # This also speaks for a BLAS that threadpoolctl does not know. A list is for nested levels.
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if asked.isdecimal() and int(asked):
        limits.append(int(asked))
    return min(limits)


def memory_quota() -> float:
    """Return the bytes that the control groups allow, or infinity."""
    limits = (
        float(word)
        for folder in _control_groups("memory")
        for word in _words(folder, "memory.max", "memory.limit_in_bytes")
        if word.isdecimal()
    )
    return min(limits, default=math.inf)


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folder of the process's group and of each above it, whose quotas bind it too.

    joblib reads only the topmost, and so misses the quota of a batch job or of a systemd unit.
    """
    groups = {}
    for line in _text(_OWN_PROCESS / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _text(_OWN_PROCESS / "mountinfo").splitlines():
        fields = line.split(" ")
        kind, options = fields[-3], fields[-1].split(",")
        if kind in groups and (kind == "cgroup2" or controller in options):
            # A container mounts only its own part of the hierarchy.
            part, mount, group_path = fields[3], Path(fields[4]), groups[kind]
            inside = group_path.is_relative_to(part)
            below = group_path.relative_to(part) if inside else PurePosixPath()
            yield from (mount / each for each in (below, *below.parents))


def _words(folder: Path, *names: str) -> list[str]:
    return [word for name in names for word in _text(folder / name).split()]


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
