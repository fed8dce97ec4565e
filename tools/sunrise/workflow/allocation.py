"""The cores and memory that this process was given: by its affinity, control groups and Slurm.

All that the package asks of Linux beyond POSIX is here; elsewhere, those limits are absent.
libsunrise/io/machine.cpp and core/platform.cpp do the same for the four tools.
"""

import math
import os
from pathlib import Path

import psutil

_MEBIBYTE = 2**20


def available_cores(root: Path = Path("/")) -> int:
    """`root` is the folder that holds /proc and /sys."""
    limits = [_allowed_cores(), _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE")]
    for group in _control_groups(root):
        match _numbers(group / "cpu.max") or (
            _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        ):
            case [quota, period] if period > 0:
                limits.append(math.ceil(quota / period))
    return min(limit for limit in limits if limit > 0)


def available_memory(root: Path = Path("/")) -> int:
    """In bytes, beyond what this process holds."""
    cores = _slurm("CPUS_ON_NODE") or _slurm("CPUS_PER_TASK") or 1
    limits = [_MEBIBYTE * _slurm("MEM_PER_NODE"), _MEBIBYTE * _slurm("MEM_PER_CPU") * cores]
    for group in _control_groups(root):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(group / name)
    held = psutil.Process().memory_info().rss
    left = [limit - held for limit in limits if limit > 0]
    return max(0, int(min([psutil.virtual_memory().available, *left])))


def _allowed_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _slurm(name: str) -> int:
    """0 if it is not set, which is also Slurm's way to say "all"."""
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0


def _read(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return ""


def _numbers(file: Path) -> list[int]:
    """Empty for no limit, which is written as "max" or -1."""
    words = _read(file).split()
    return [int(word) for word in words] if all(map(str.isdecimal, words)) else []


def _control_groups(root: Path) -> list[Path]:
    """The folders of this process's groups and of their parents, in version 1 or 2."""
    folders = []
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        group = Path(path.lstrip("/"))
        folders += [root / "sys/fs/cgroup" / controllers / one for one in (group, *group.parents)]
    return folders
