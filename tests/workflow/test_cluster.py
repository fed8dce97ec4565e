"""What a batch job and its file system ask of the workflow."""

import os
import re
import shutil
import subprocess
import sys

import h5py
import pytest

from sunrise.workflow.allocation import available_cores, available_memory
from support.scenes import read_arrays
from support.tools import ROOT, attempt, measure, run

QUICK = dict(rays=100, cameras=2, pixels=4, dust_emission="none")
SUNRISE = [sys.executable, "-m", "sunrise"]


@pytest.fixture(autouse=True)
def _outside_any_job(monkeypatch):
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        (
            "0::/job:7/step\n",
            {
                "job:7/cpu.max": "300000 100000",
                "job:7/memory.max": "9000000000",
                "job:7/step/cpu.max": "max 100000",
                "job:7/step/memory.max": "max",
            },
        ),
        (
            "4:memory:/job\n2:cpu,cpuacct:/job\n",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": "-1",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "cpu,cpuacct/job/cpu.cfs_quota_us": "250000",
                "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "9000000000",
            },
        ),
    ],
    ids=["version 2", "version 1"],
)
def test_control_groups_limit_a_large_node(tmp_path, monkeypatch, groups, files):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Node", (), {"available": 1e12}))
    assert (available_cores(tmp_path), available_memory(tmp_path)) == (64, 1e12)
    written = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{k}": v for k, v in files.items()}
    for name, text in written.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert available_cores(tmp_path) == 3
    assert 5e9 < available_memory(tmp_path) < 9e9


def test_a_system_without_affinity_or_control_groups_gives_all_it_has(tmp_path, monkeypatch):
    monkeypatch.delattr("os.sched_getaffinity", raising=False)
    monkeypatch.setattr("os.cpu_count", lambda: 12)
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Node", (), {"available": 1e10}))
    assert (available_cores(tmp_path), available_memory(tmp_path)) == (12, 1e10)


def test_a_run_keeps_to_what_slurm_gave(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "sfrhist: {wavelengths: 30}\nmakegrid: {cell_size: 3}\n"
        "mcrx: {rays: 100, cameras: 1, pixels: 4, dust_emission: none}"
    )
    snapshot = ROOT / "data/example/snapshot_001.hdf5"
    done = measure(
        [*SUNRISE, "run", snapshot, "-o", tmp_path, "--config", tmp_path / "s.yaml"],
        env=os.environ | {"SLURM_MEM_PER_CPU": "1200", "SLURM_CPUS_ON_NODE": "1"},
    )
    assert done.status == 0, done.err
    log = (tmp_path / "workflow.log").read_text()
    asked = list(map(int, re.findall(r"mem_mb=(\d+)", log)))
    assert asked and max(asked) <= 1200 * 2**20 / 1e6 and "Provided cores: 1" in log


def test_a_tool_keeps_to_what_slurm_gave(merger, tmp_path):
    job = {"env": os.environ | {"SLURM_MEM_PER_CPU": "400", "SLURM_CPUS_ON_NODE": "1"}}
    arguments = merger / "particles.h5", merger / "grid.h5", "-o", tmp_path / "t.h5"
    assert "on 1 thread" in run("mcrx", *arguments, process=job, **QUICK).out
    done = attempt("mcrx", *arguments, process=job, **QUICK | dict(pixels=1200))
    assert done.status == 1 and "use fewer `pixels`" in done.err


@pytest.fixture
def parts(merger, tmp_path):
    inputs = merger / "particles.h5", merger / "grid.h5"
    for i in range(2):
        run("mcrx", *inputs, "-o", tmp_path / f"{i}.h5", only_cameras=[i], **QUICK)
    return tmp_path / "0.h5", tmp_path / "1.h5"


def test_merging_needs_no_file_locks(parts, tmp_path):
    if not shutil.which("cc") or "SUNRISE_SANITIZED" in os.environ:
        pytest.skip("needs a C compiler, and a process that takes a preloaded library")
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", tmp_path / "no_locks.so"],
        input=b"#include <errno.h>\nint flock(int file, int how) { return errno = ENOLCK, -1; }",
        check=True,
    )
    done = measure(
        [*SUNRISE, "merge", *parts, "-o", tmp_path / "all.h5"],
        env=os.environ | {"LD_PRELOAD": str(tmp_path / "no_locks.so")},
    )
    assert done.status == 0, done.err
    assert {"cameras/camera0/sed", "cameras/camera1/sed"} <= read_arrays(tmp_path / "all.h5").keys()


def test_parts_of_different_runs_are_not_merged(parts, tmp_path):
    with h5py.File(parts[1], "r+") as file:
        file.attrs["run_id"] = "0" * 16
    done = measure([*SUNRISE, "merge", *parts, "-o", tmp_path / "all.h5"])
    assert done.status == 1 and "1.h5: run_id" in done.err and not (tmp_path / "all.h5").exists()
