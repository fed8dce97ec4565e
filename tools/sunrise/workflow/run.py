"""`sunrise run`: plans the work, has Snakemake do it, and says how it went."""

import fcntl
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from sunrise.errors import SunriseError
from sunrise.installation import ROOT
from sunrise.output import write_text
from sunrise.workflow.allocation import available_cores, available_memory
from sunrise.workflow.outcome import conclude
from sunrise.workflow.plan import make_plan
from sunrise.workflow.settings import load_settings
from sunrise.workflow.snapshots import Snapshot, find_snapshots

_CLUSTER_JOB_THREADS = 16
_PLAN = "settings/plan.json"
_LOG = "workflow.log"


@dataclass(frozen=True)
class Request:
    snapshots: Path
    results: Path
    config: Path | None = None
    threads: int | None = None
    profile: str | None = None
    dry_run: bool = False
    snakemake_arguments: list[str] = field(default_factory=list)
    preset: str | None = None


def run(request: Request) -> int:
    """Returns the exit status: 0 only if every snapshot came through."""
    settings = load_settings(request.config, request.preset)
    snapshots = _chosen_snapshots(request, settings.workflow["snapshots"])
    print(f"Snapshots in {request.snapshots}: {len(snapshots)}", flush=True)

    if request.profile:
        _refuse_shell_letters(request.results.resolve())
    cores = request.threads or available_cores()
    job_threads = settings.workflow.get("job_threads")
    job_threads = job_threads or (_CLUSTER_JOB_THREADS if request.profile else cores)
    with _locked(request.results):
        plan = make_plan(snapshots, settings, request.results, job_threads)
        write_text(request.results / _PLAN, json.dumps(plan))
        command = _snakemake_command(request, cores)
        if request.dry_run:
            return subprocess.run([*command, "--dry-run"], cwd=request.results).returncode
        status = _follow(command, request.results)
        all_made = conclude(plan, request.results)
    if not settings.names_preset:
        print("These are the models of 2006; `--preset 2026` turns on those recommended today.")
    if status and all_made:
        raise SunriseError(f"Snakemake failed: see {request.results / _LOG}")
    return 0 if all_made else 1


def _chosen_snapshots(request: Request, patterns: list[str]) -> list[Snapshot]:
    found = find_snapshots(request.snapshots, ignore=request.results)
    if not found:
        raise SunriseError(f"{request.snapshots}: no GADGET snapshot, binary or HDF5, is there")
    chosen = [
        one for one in found if any(one.name == p or fnmatchcase(one.name, p) for p in patterns)
    ]
    if not chosen:
        raise SunriseError(
            f"{request.config}: workflow.snapshots: matches none of the {len(found)} snapshots, "
            f"which are named like '{found[0].name}'"
        )
    return chosen


def _refuse_shell_letters(results: Path) -> None:
    """Snakemake hands this path to a cluster's shell in double quotes."""
    if found := re.search(r'[$`"\\]', str(results)):
        raise SunriseError(f"{results}: a cluster's shell would act on the {found[0]}; rename it")


@contextmanager
def _locked(results: Path) -> Iterator[None]:
    """Unlike Snakemake's lock, this one goes when a run is killed."""
    results.mkdir(parents=True, exist_ok=True)
    with (results / ".lock").open("w") as lock:
        with suppress(OSError):  # some cluster file systems have no locks
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise SunriseError(f"{results}: another run is writing there") from None
        yield


def _snakemake_command(request: Request, cores: int) -> list[str]:
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "workflows/Snakefile")]
    command += ["--configfile", _PLAN, "--keep-going", "--rerun-incomplete", "--nolock"]
    # Not on a change of code, or a new release would rerun every transfer for a reworded rule.
    command += ["--rerun-triggers", "mtime", "input", "params", "--scheduler", "greedy"]
    if request.profile:
        ours = ROOT / "workflows" / "profiles" / request.profile
        profile = Path(request.profile) if os.sep in request.profile or not ours.is_dir() else ours
        if not profile.is_dir():
            raise SunriseError(f"--profile {request.profile}: neither 'slurm' nor a folder")
        command += ["--profile", str(profile.absolute()), "--local-cores", str(cores)]
    else:
        memory = max(1, available_memory() // 10**6)
        command += ["--cores", str(cores), "--resources", f"mem_mb={memory}"]
    return command + request.snakemake_arguments


def _follow(command: list[str], results: Path) -> int:
    """Runs Snakemake with all that it says in the log, and one line for each job on the screen."""
    with (
        (results / _LOG).open("w", encoding="utf-8", buffering=1) as log,
        subprocess.Popen(
            command,
            cwd=results,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as snakemake,
    ):
        started, total = 0, "?"
        for line in snakemake.stdout or ():
            log.write(line)
            if count := re.fullmatch(r"total +(\d+)\s*", line):
                total = str(int(count[1]) - 1)  # less the rule `all`
            elif job := re.fullmatch(r"Job \d+: (.*)\s*", line):
                started += 1
                print(f"[{started}/{total}] {job[1]}", flush=True)
    return snakemake.returncode
