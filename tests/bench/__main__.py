"""Runs benchmarks, and rewrites their tables in docs/performance.md."""

import argparse
import os
import tempfile
from pathlib import Path

from bench import scaling, skirt, transfer
from support.pages import replace_section

BENCHMARKS = {
    "sketch": transfer.against_the_sketch,
    "skirt": skirt.against_skirt,
    "wavelengths": transfer.wavelengths,
    "threads": transfer.threads,
    "stages": transfer.stages,
    "preset": scaling.preset,
    "particles": scaling.particles,
    "cells": scaling.cells,
}

parser = argparse.ArgumentParser(prog="tests/benchmark", description=__doc__)
parser.add_argument(
    "names", nargs="*", help=f"of {', '.join(BENCHMARKS)}; by default all that can run"
)
parser.add_argument(
    "--sketch", type=os.path.abspath, help="the sketch, compiled as its own header says"
)
parser.add_argument("--skirt", type=os.path.abspath, help="a SKIRT 9 binary")
options = parser.parse_args()

for name in options.names or [name for name in BENCHMARKS if getattr(options, name, True)]:
    if name not in BENCHMARKS or not getattr(options, name, True):
        parser.error(f"{name}: no such benchmark, or --{name} is missing")
    rows = ["| What | Measured | Goal |", "|---|---|---|"]
    with tempfile.TemporaryDirectory() as work:
        for row in BENCHMARKS[name](Path(work), options):
            rows.append("| " + " | ".join(row) + " |")
            print(rows[-1], flush=True)
    replace_section("performance.md", name, "\n".join(rows))
