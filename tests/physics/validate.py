"""Reruns the validation, and rewrites the table and the plots of docs/validation.md.

tests/validate [CASE ...]    with cases, it only prints them

It fails if a row misses its limit, unless by the amount that is known and explained.
"""

import sys
import tempfile
import textwrap
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from physics import (
    diagnostics,
    disk,
    doppler,
    grains,
    mergers,
    nebulae,
    polarisation,
    shells,
    uniform,
)
from support.pages import replace_section
from support.tools import ROOT

# Each case, and what it is compared with.
CASES = {
    uniform.spheres: "Uniform sphere (computed)",
    uniform.sphere_intensity: "Uniform sphere (computed)",
    uniform.slabs: "Uniform slab (computed)",
    uniform.thick_slabs: "Thick slab (computed)",
    uniform.watson_henney: "Watson & Henney 2001 (computed)",
    nebulae.witt: "Witt 1977 (computed)",
    nebulae.witt_gordon: "Witt & Gordon 1996 (computed)",
    nebulae.mega_grains: "Witt & Gordon 1996 (computed)",
    nebulae.trust_starlight: "TRUST slab (computed)",
    nebulae.trust_emission: "TRUST slab (early DIRTY run)",
    disk.pascucci_starlight: "Pascucci 2004 (computed)",
    disk.pascucci_emission: "Pascucci 2004 (RADICAL: published; RADMC-3D: computed)",
    shells.ivezic: "Ivezić 1997 (computed; DUSTY's example: published)",
    grains.stochastic_heating: "Camps 2015 (computed; DustEM: published)",
    grains.draine_li: "Draine & Li 2007 (published)",
    grains.themis: "DustEM (published)",
    grains.builtin_table: "Built-in table against the solver",
    grains.hard_and_soft_fields: "Built-in table against the solver",
    doppler.doppler_shifts: "Moving stars and dust (computed)",
    polarisation.polarised_boxes: "Polarisation (computed)",
    polarisation.gathered_boxes: "Polarisation (computed)",
    polarisation.polarised_slabs: "Polarisation (computed)",
    polarisation.deep_atmosphere: "Polarisation (computed)",
    polarisation.chandrasekhar: "Chandrasekhar 1960 (published)",
    mergers.energy: "Energy of the merger",
    mergers.error_bars: "Error bars",
    mergers.error_bars_with_emission: "Error bars, with dust emission",
    mergers.economy: "Economy mode against the full run",
    diagnostics.resampling: "Resampled young stars",
    diagnostics.observers_diagrams: "The merger under preset 2026",
}
VERDICTS = {True: "yes", False: "**no**", None: "–"}


def verdict(check):
    if check.passed is False and check.reason:
        return f"no: {check.reason}"
    return VERDICTS[check.passed]


def draw_ratios(checks):
    shown = [(source, check) for source, check in checks if check.ratios is not None]
    figure = Figure((10, 0.2 * len(shown) + 0.8), layout="constrained")
    axes = figure.subplots()
    for row, (_, check) in enumerate(shown):
        offsets = np.clip(100 * (check.ratios[:: 1 + len(check.ratios) // 300] - 1), -50, 50)
        axes.plot(
            offsets,
            np.full(len(offsets), row),
            "|",
            color="C3" if check.passed is False else "C0",
            alpha=0.5,
        )
    axes.set_yticks(
        range(len(shown)),
        [f"{source.partition(' (')[0]}: {check.name}" for source, check in shown],
        size=7,
    )
    axes.set_xscale("symlog", linthresh=1)
    axes.set(ylim=(len(shown), -1), xlabel="Sunrise less the reference (%)")
    axes.grid(axis="x")
    figure.savefig(ROOT / "docs/images/validation-offsets.png", dpi=100)


def draw_spectra(checks):
    panels = {}
    for source, check in checks:
        if check.curves:
            curves, *labels = check.curves
            title = source.partition(" (")[0] + ("" if len(curves) == 1 else ": " + check.name)
            panels.setdefault((title, *labels), []).extend(curves)
    figure = Figure((13, 3.2 * -(-len(panels) // 4)), layout="constrained")
    for number, ((title, across, up), curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(-(-len(panels) // 4), 4, number, xlabel=across, ylabel=up)
        axes.set_title(textwrap.fill(title, 42), size=9)
        for x, ours, reference in curves:
            axes.loglog(x, reference, color="0.75", lw=4)
            axes.loglog(x, ours, lw=1)
    figure.suptitle("Sunrise in colour, on the references in grey")
    figure.savefig(ROOT / "docs/images/validation-spectra.png", dpi=85)


def main(chosen):
    checks, rows = [], ["| Reference | Check | Result | Limit | Met |", "|---|---|---|---|---|"]
    for case, source in CASES.items():
        if chosen and case.__name__ not in chosen:
            continue
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as work:
            for check in case(Path(work), 1):
                named = "" if checks and checks[-1][0] == source else source
                cells = named, check.name, check.result, check.limit, verdict(check)
                rows.append("| " + " | ".join(cells) + " |")
                checks.append((source, check))
                print(rows[-1], flush=True)
        print(f"{case.__name__} took {time.perf_counter() - start:.0f} s", flush=True)
    if not chosen:
        replace_section("validation.md", "results", "\n".join(rows))
        draw_ratios(checks)
        draw_spectra(checks)
    return any(check.is_regression for _, check in checks)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
