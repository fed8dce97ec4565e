"""Runs benchmarks, and rewrites their tables in docs/performance.md."""

import argparse
import os
import tempfile
from pathlib import Path

from bench import (
    kinematics,
    large,
    picture,
    polarisation,
    scaling,
    skirt,
    survey,
    transfer,
    voronoi,
    whole,
)
from support.pages import replace_section

BENCHMARKS = {
    "picture": picture.picture_job,
    "whole": whole.whole_job,
    "large": large.large_jobs,
    "sketch": transfer.against_the_sketch,
    "skirt": skirt.against_skirt,
    "wavelengths": transfer.wavelengths,
    "threads": transfer.threads,
    "stages": transfer.stages,
    "preset": scaling.preset,
    "particles": scaling.particles,
    "cells": scaling.cells,
    "survey": survey.surveys,
    "voronoi": voronoi.against_the_kernel,
    "mesh": voronoi.against_skirt,
    "maps": kinematics.velocity_maps,
    "ifu": kinematics.against_skirt,
    "polarisation": polarisation.cost,
}
COLUMNS = {"picture": picture.COLUMNS, "whole": whole.COLUMNS}
NEEDED_OPTION = {
    "whole": "skirt",
    "sketch": "sketch",
    "skirt": "skirt",
    "ifu": "skirt",
    "mesh": "skirt",
}
ONLY_PRINTED = {"sketch"}


def table_row(cells, width):
    return "| " + " | ".join([*cells, *[""] * (width - len(cells))]) + " |"


parser = argparse.ArgumentParser(prog="tests/benchmark", description=__doc__)
parser.add_argument(
    "names", nargs="*", help=f"of {', '.join(BENCHMARKS)}; by default all that can run"
)
parser.add_argument(
    "--sketch", type=os.path.abspath, help="the painting sketch, compiled as its own header says"
)
parser.add_argument("--gather", type=os.path.abspath, help="the gathering sketch, for `picture`")
parser.add_argument("--skirt", type=os.path.abspath, help="a SKIRT 9 binary")
parser.add_argument(
    "--keep",
    type=Path,
    metavar="FOLDER",
    help="keeps the images and times of the slow runs of `picture` and `whole`, and reuses them; "
    "empty it when the machine or the scenes change",
)
options = parser.parse_args()

missing = {name for name, option in NEEDED_OPTION.items() if not getattr(options, option)}
for name in options.names:
    if name not in BENCHMARKS:
        parser.error(f"{name}: no such benchmark")
    if name in missing:
        parser.error(f"{name}: --{NEEDED_OPTION[name]} is missing")

for name in options.names or [name for name in BENCHMARKS if name not in missing]:
    columns = COLUMNS.get(name, ("What", "Measured"))
    rows = [table_row(columns, len(columns)), "|---" * len(columns) + "|"]
    print(*rows, sep="\n", flush=True)
    with tempfile.TemporaryDirectory() as work:
        for row in BENCHMARKS[name](Path(work), options):
            rows.append(table_row(row, len(columns)))
            print(rows[-1], flush=True)
    if name not in ONLY_PRINTED:
        replace_section("performance.md", name, "\n".join(rows))
