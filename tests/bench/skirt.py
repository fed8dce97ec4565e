"""The race against SKIRT 9: the same stars, cells, dust and cameras, on one thread.

SKIRT is charged for its primary emission alone, and Sunrise for its whole process.
"""

import re

import numpy as np

from bench import ski
from bench.transfer import RAYS, many_and_one, mean_of, merits
from support.race import disagreement
from support.scenes import read_arrays
from support.whole_error import two_digits

PACKETS = 5e5
# The best of the settings that were tried: see docs/performance.md.
SOURCE_BIAS = {"passage": 0.05, "starburst": 0.5}


def describe_simulation(job, seed, source_bias):
    particles, grid = (read_arrays(path) for path in job.inputs)
    is_mono = len(job.wavelength) == 1
    listed = ", ".join(f"{value} micron" for value in job.wavelength)
    mode = "OligoExtinctionOnly" if is_mono else "ExtinctionOnly"
    simulation = ski.new_simulation(mode, PACKETS, seed, "Wavelength")

    if is_mono:
        particles["spectra/wavelength"] = job.wavelength * [0.9, 1.1]
        particles["spectra/template"] = np.tile(particles["spectra/template"], 2)
    span = {"wavelengths": listed} if is_mono else ski.span(*job.wavelength[[0, -1]])
    sources = ski.add(simulation, "sourceSystem", "SourceSystem", sourceBias=source_bias, **span)
    ski.add_stars(sources, job.work, particles, **({} if is_mono else {"wavelengthBias": 1}))
    ski.add_dust(simulation, job.work, grid, job.scene / "dust.csv")

    instruments = ski.add(simulation, "instrumentSystem", "InstrumentSystem")
    if not is_mono:
        ski.add(
            instruments,
            "defaultWavelengthGrid",
            "ListWavelengthGrid",
            "WavelengthGrid",
            wavelengths=listed,
        )
    ski.add_cameras(instruments, job.cameras, job.pixels)
    return simulation


def run_skirt(program, job, seed, source_bias):
    simulation = describe_simulation(job, seed, source_bias)
    done, cubes = ski.simulate(program, job.work, simulation, job.judged)
    seconds = float(re.search(r"Finished primary emission in ([\d.]+)", done.out)[1])
    return seconds, job.measures([cube * np.float32(1e-6 * job.per_brightness) for cube in cubes])


def against_skirt(work, options):
    for scene, bias in SOURCE_BIAS.items():
        for job in many_and_one(scene, work):
            ours = [job.sunrise(RAYS, seed) for seed in (1, 2)]
            theirs = [run_skirt(options.skirt, job, seed, bias) for seed in (1, 2)]
            reference = mean_of(ours)
            their_merit = merits(theirs, reference)
            for name, merit in merits(ours, reference).items():
                excess = disagreement(
                    *([measures[name] for _, measures in runs] for runs in (ours, theirs)),
                    reference[name],
                )
                flux = mean_of(theirs)[name].sum() / reference[name].sum()
                ratio = (
                    f"**{two_digits(merit / their_merit[name])}**"
                    if abs(excess - 1) < 0.3
                    else "not compared"
                )
                yield (
                    f"Merit over SKIRT's: {scene}, {name}",
                    f"{ratio}; disagreement {excess:.2f}, SKIRT's flux over ours {flux:.3f}",
                )
