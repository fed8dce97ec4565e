"""Decides which files a run makes, from which inputs and settings.

The plan is plain data, handed to Snakemake as its config. Jobs on other nodes read the same plan,
so they need neither the user's settings file nor a second look at the snapshot folder.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TypedDict

from sunrise.errors import SunriseError
from sunrise.installation import STAGES
from sunrise.output import write_text
from sunrise.workflow.settings import Section, Settings, Stages, StageSettings, digest, to_json
from sunrise.workflow.snapshots import Snapshot

OUTPUTS = dict(zip(STAGES, ("particles.h5", "grid.h5", "transfer.h5", "images.h5"), strict=True))

_NEEDS = {
    "sfrhist": (),
    "makegrid": ("sfrhist",),
    "mcrx": ("sfrhist", "makegrid"),
    "broadband": ("mcrx",),
}
_SNAPSHOT_BYTES_PER_THREAD = 50e6
_FEW_RESULTS = 4  # more get smaller pictures in the report, which holds them all


class Job(TypedDict):
    """One stage's work in one folder. Paths are relative to the results folder."""

    inputs: list[str]
    # Named by a digest of what it says and of the files that it names. So a change to either gives
    # the job another input, which is what makes Snakemake rerun it.
    settings: str
    threads: int
    camera_parts: list[str]  # if mcrx is split, the settings file of each part


class Result(TypedDict):
    """One snapshot under one variant."""

    snapshot: str
    variant: str
    folder: str
    stage_folders: dict[str, str]  # where each stage's file lies; variants may share one


class Source(TypedDict):
    path: str
    stamp: str  # of the size and date of every part


class Plan(TypedDict):
    jobs: dict[str, dict[str, Job]]  # by stage, then by folder
    sources: dict[str, Source]  # by the folder of the sfrhist job
    results: list[Result]
    pictures: str  # the settings file
    report_pixels: int  # the most along a side of the report's pictures
    film: bool


def make_plan(snapshots: list[Snapshot], settings: Settings, results: Path, threads: int) -> Plan:
    """Also writes the jobs' settings files, into the folder `results`."""
    plan = Plan(
        jobs={stage: {} for stage in STAGES},
        sources={},
        results=[],
        pictures=_settings_file(results, "workflow", {"pictures": settings.workflow["pictures"]}),
        report_pixels=1024 if len(snapshots) * len(settings.variants) <= _FEW_RESULTS else 512,
        film=settings.workflow.get("film", True),
    )
    subfolders = folder_names(settings.variants)
    snapshot_folders = folder_names(
        (one.name for one in snapshots), taken=["settings", "film.webp"]
    )
    for variant, stages in settings.variants.items():
        files = {s: _stage_file(results, s, stages[s]) for s in STAGES}
        parts = _camera_parts(results, stages, settings.workflow["camera_jobs"])
        owners = {stage: _owner(settings, variant, stage) for stage in STAGES}
        for snapshot in snapshots:
            top = Path(snapshot_folders[snapshot.name])
            folders = {stage: str(top / subfolders.get(owners[stage], "")) for stage in STAGES}
            stamps = [(file.stat().st_size, file.stat().st_mtime_ns) for file in snapshot.files]
            # Only mcrx keeps many cores busy on a small snapshot.
            light = min(
                threads, 1 + int(sum(size for size, _ in stamps) / _SNAPSHOT_BYTES_PER_THREAD)
            )
            for stage, folder in folders.items():
                plan["jobs"][stage][folder] = Job(
                    inputs=[f"{folders[need]}/{OUTPUTS[need]}" for need in _NEEDS[stage]],
                    settings=files[stage],
                    threads=threads if stage == "mcrx" else light,
                    camera_parts=parts if stage == "mcrx" else [],
                )
            plan["sources"][folders["sfrhist"]] = Source(
                path=str(snapshot.files[0]), stamp=digest(stamps)
            )
            plan["results"].append(
                Result(
                    snapshot=snapshot.name,
                    variant=variant,
                    folder=folders["broadband"],
                    stage_folders=folders,
                )
            )
    return plan


def _owner(settings: Settings, variant: str, stage: str) -> str:
    """The first variant that agrees with this one up to the stage; "" is the file itself."""
    if stage == "broadband":  # cheap, and every variant should find its own images in its folder
        return variant
    so_far = STAGES[: STAGES.index(stage) + 1]
    return next(
        name
        for name, other in ({"": settings.base} | settings.variants).items()
        if all(other[s].digest == settings.variants[variant][s].digest for s in so_far)
    )


def folder_names(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """Distinct folder names that mean nothing to Snakemake's patterns or to Slurm's scripts."""
    used = {*taken, *OUTPUTS.values()}
    folders = {}
    for name in filter(None, names):
        plain = re.sub(r"[^\w.-]+", "_", name).strip("_.-") or "unnamed"
        folder, copy = plain, 1
        while folder.casefold() in used:
            copy += 1
            folder = f"{plain}_{copy}"
        used.add(folder.casefold())
        folders[name] = folder
    return folders


def _stage_file(results: Path, stage: str, settings: StageSettings, **changes: object) -> str:
    values = settings.values | changes
    return _settings_file(results, stage, values, settings.digest, settings.beside)


def _settings_file(
    results: Path, stage: str, values: Section, salt: str = "", beside: Section | None = None
) -> str:
    name = f"settings/{stage}-{digest([values, salt])}.json"
    if not (results / name).exists():
        (results / name).parent.mkdir(exist_ok=True)
        write_text(results / name, to_json({stage: values} | (beside or {})))
    return name


def _camera_parts(results: Path, stages: Stages, jobs: int) -> list[str]:
    """Runs of neighbouring cameras, so that the merged file lists them in their order."""
    mcrx = stages["mcrx"]
    cameras = mcrx.values["cameras"]
    count = len(cameras) if isinstance(cameras, list) else int(cameras)
    jobs = min(jobs, count)
    if jobs < 2:
        return []
    for key in ("only_cameras", "noise"):
        if key in mcrx.values:
            raise SunriseError(
                f"workflow.camera_jobs cannot go with mcrx.{key}: "
                "the parts would not add up to what one job gives"
            )
    shares = [range(i * count // jobs, (i + 1) * count // jobs) for i in range(jobs)]
    return [_stage_file(results, "mcrx", mcrx, only_cameras=list(share)) for share in shares]
