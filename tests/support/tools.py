"""Runs the real tools."""

import contextlib
import json
import os
import shutil
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("SUNRISE_BIN", ROOT / "build" / "bin")).resolve()
SHARED = ROOT.parent / "shared"
# Seconds that one test, or one program outside a test, may take.
TIME_LIMIT = float(os.environ.get("SUNRISE_TIME_LIMIT", 1800))


@dataclass
class Finished:
    status: int
    out: str
    err: str
    seconds: float
    cpu_seconds: float
    peak_bytes: int


def kill_all(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


def _kill_family(parent):
    with contextlib.suppress(psutil.NoSuchProcess):
        kill_all([*parent.children(recursive=True), parent])


def measure(command, time_limit=TIME_LIMIT, **options):
    """Runs any program, and returns what it printed and what it cost."""
    with (
        tempfile.TemporaryFile("w+", errors="replace") as out,
        tempfile.TemporaryFile("w+", errors="replace") as err,
    ):
        # A child's peak memory starts from this process's, so that is set back first.
        with contextlib.suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err, **options)
        watchdog = threading.Timer(time_limit, _kill_family, [psutil.Process(process.pid)])
        watchdog.daemon = True
        watchdog.start()
        _, status, usage = os.wait4(process.pid, 0)
        watchdog.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - start
        if seconds >= time_limit:
            raise TimeoutError(f"{command[0]} was stopped after {time_limit:g} s")
        out.seek(0)
        err.seek(0)
        cpu = usage.ru_utime + usage.ru_stime
        return Finished(
            process.returncode, out.read(), err.read(), seconds, cpu, 1024 * usage.ru_maxrss
        )


def attempt(tool, *arguments, process=None, beside=None, **settings):
    """Keywords are the tool's settings; `beside` has other sections, `process` is for Popen."""
    with tempfile.NamedTemporaryFile("w", suffix=".json", encoding="utf-8") as file:
        plain = json.dumps(
            {tool: settings} | (beside or {}),
            ensure_ascii=False,
            default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v),
        )
        file.write(plain)
        file.flush()
        config = ["--config", file.name] if settings else []
        return measure([BIN / tool, *arguments, *config], **(process or {}))


def run(tool, *arguments, **settings):
    done = attempt(tool, *arguments, **settings)
    assert done.status == 0, f"{tool} {arguments}\n{done.out}{done.err}"
    assert "HDF5-DIAG" not in done.err
    return done


def refusal(tool, *arguments, **settings):
    """The tool must fail cleanly. Returns its one line of error."""
    done = attempt(tool, *arguments, **settings)
    assert done.status != 0, f"{tool} accepted it:\n{done.out}"
    assert done.status > 0, f"{tool} died of signal {-done.status}:\n{done.err}"
    lines = [line for line in done.err.splitlines() if not line.endswith("%")]
    assert len(lines) == 1 and lines[0].startswith(f"{tool}: error: "), done.err
    return lines[0]


def is_valid_fits(path):
    if not shutil.which("fitsverify"):
        pytest.skip("needs fitsverify")
    done = subprocess.run(["fitsverify", "-q", path], capture_output=True, text=True)
    return done.stdout.startswith("verification OK")
