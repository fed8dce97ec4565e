# Look-ups in the plan. Every rule has one wildcard, the folder of its output.

import os
import re
import sys

from snakemake.exceptions import WorkflowError

from sunrise.installation import STAGES, tool_path
from sunrise.workflow.memory import memory_mb

if "jobs" not in config:
    raise WorkflowError("start this workflow with `sunrise run`")

JOBS = config["jobs"]
RESULTS = {result["folder"]: result for result in config["results"]}
TOOLS = {stage: tool_path(stage) for stage in STAGES}
SUNRISE = [sys.executable, "-P", "-m", "sunrise"]


def planned(stage, key):
    return lambda wildcards: JOBS[stage][wildcards.folder][key]


def source(key):
    return lambda wildcards: config["sources"][wildcards.folder][key]


def estimated_memory(stage):
    def estimate(wildcards, input, threads, attempt):
        data = [source("path")(wildcards)] if stage == "sfrhist" else list(input.data)
        # Snakemake takes this error to mean "ask again once the inputs are made".
        for file in input:
            os.stat(file)
        return memory_mb(stage, data, str(input.settings), threads, attempt)

    return estimate


def folders_of_mcrx(split):
    """A pattern for the folders whose transfer is, or is not, split by camera."""
    folders = [name for name, job in JOBS["mcrx"].items() if bool(job["camera_parts"]) == split]
    return "|".join(map(re.escape, folders)) or "(?!)"


def camera_part_files(wildcards):
    parts = range(len(JOBS["mcrx"][wildcards.folder]["camera_parts"]))
    return expand(rules.mcrx_part.output, folder=wildcards.folder, part=parts)


def camera_part_settings(wildcards):
    return JOBS["mcrx"][wildcards.folder]["camera_parts"][int(wildcards.part)]


def files_of_result(wildcards):
    folders = RESULTS[wildcards.folder]["stage_folders"]
    return {
        "particles": f"{folders['sfrhist']}/particles.h5",
        "images": f"{folders['broadband']}/images.h5",
    }
