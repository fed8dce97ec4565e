"""SKIRT 9 on the whole job: it heats the mean grain, and records straight into the bands."""

import numpy as np
from scipy.interpolate import make_interp_spline

from bench import ski
from bench.exposures import Exposure
from support.scenes import read_arrays
from support.tools import ROOT

PACKETS = 1e7
# The best of the settings that were tried: see docs/performance.md.
STAR_BIAS = dict(sourceBias=0.5, wavelengthBias=0.8)
DUST_BIAS = dict(spatialBias=0.5, wavelengthBias=0.5)
# Packets of the dust's light, and of each round of self-absorption, over those of the stars.
DUST_PACKETS = 0.5
ROUND_PACKETS = 0.03
# Wavelengths in um, and their number.
FIELD_GRID = 0.09, 1000, 60
EMISSION_GRID = 3, 1000, 100
# Bands that start beyond this, in um, are aimed at by the dust, and the others by the stars.
FIRST_DUST_BAND = 10


def one_spectrum_each(particles):
    """SKIRT's stars have neither terms nor lines, so each gets a template of its own, in which a
    line is a box 2% wide."""
    wavelength, lines = particles["spectra/wavelength"], particles["spectra/line_wavelength"]
    finer = np.union1d(wavelength, np.outer(lines, [0.98999, 0.99001, 1.00999, 1.01001]))
    finer = finer[finer >= FIELD_GRID[0]]
    boxes = (abs(finer / lines[:, None] - 1) < 0.01) / (0.02 * lines[:, None])
    templates = make_interp_spline(wavelength, particles["spectra/template"], 1, axis=1)(finer)
    templates += particles["spectra/line_luminosity"] @ boxes
    terms = zip(particles["stars/weight"].T, particles["stars/template"].T, strict=True)
    spectra = sum(weight[:, None] * templates[rows] for weight, rows in terms)
    return particles | {
        "spectra/wavelength": finer,
        # SKIRT takes their logarithm.
        "spectra/template": np.maximum(spectra, 1),
        "stars/template": np.arange(len(spectra)),
        "stars/weight": np.ones(len(spectra)),
    }


def transmission(band):
    """The response to energy, of unit area. Its far wings, which would cost peel-offs, are cut."""
    path = ROOT / f"data/filters/{band}.csv"
    assert "counts photons" in path.read_text(encoding="utf-8")
    wavelength, response = np.loadtxt(path, delimiter=",", skiprows=2).T
    first, last = np.flatnonzero(response > 3e-4 * response.max())[[0, -1]]
    wavelength, curve = np.array([wavelength, wavelength * response])[
        :, max(first - 1, 0) : last + 2
    ]
    return wavelength, curve / np.trapezoid(curve, wavelength)


def aim_at_bands(emitter, path, curves):
    """Each band gets the same share of the biased packets, and all wavelengths get a few."""
    wavelength = np.geomspace(*FIELD_GRID[:2], 2000)
    density = sum(np.interp(wavelength, *curve, left=0, right=0) for curve in curves)
    np.savetxt(path, np.column_stack([wavelength, density + 0.02 / wavelength]))
    ski.add(
        emitter,
        "wavelengthBiasDistribution",
        "FileWavelengthDistribution",
        "WavelengthDistribution",
        filename=path.name,
    )


def add_grid(parent, role, shortest, longest, count):
    span = ski.span(shortest, longest)
    ski.add(
        parent, role, "LogWavelengthGrid", "DisjointWavelengthGrid", numWavelengths=count, **span
    )


def add_dust_emission(media):
    field = ski.add(media, "radiationFieldOptions", "RadiationFieldOptions")
    add_grid(field, "radiationFieldWLG", *FIELD_GRID)
    ski.add(
        media,
        "secondaryEmissionOptions",
        "SecondaryEmissionOptions",
        secondaryPacketsMultiplier=DUST_PACKETS,
        spatialBias=DUST_BIAS["spatialBias"],
    )
    ski.add(
        media,
        "iterationOptions",
        "IterationOptions",
        maxSecondaryIterations=30,
        secondaryIterationPacketsMultiplier=ROUND_PACKETS,
    )
    emission = ski.add(
        media,
        "dustEmissionOptions",
        "DustEmissionOptions",
        dustEmissionType="Equilibrium",
        maxFractionOfPrevious=0.005,
        wavelengthBias=DUST_BIAS["wavelengthBias"],
    )
    add_grid(emission, "dustEmissionWLG", *EMISSION_GRID)
    return emission


def expose_skirt(program, inputs, bands, cameras, pixels, folder):
    """The bands are in rising order, as SKIRT writes them."""
    particles, grid = (read_arrays(path) for path in inputs)
    curves = [transmission(band) for band in bands]
    of_stars = sum(wavelength[0] < FIRST_DUST_BAND for wavelength, _ in curves)
    simulation = ski.new_simulation(
        "DustEmission", PACKETS, 1, "Frequency", iterateSecondaryEmission="true"
    )

    span = ski.span(*FIELD_GRID[:2])
    sources = ski.add(
        simulation, "sourceSystem", "SourceSystem", sourceBias=STAR_BIAS["sourceBias"], **span
    )
    stars = ski.add_stars(
        sources, folder, one_spectrum_each(particles), wavelengthBias=STAR_BIAS["wavelengthBias"]
    )
    aim_at_bands(stars, folder / "star_bias.txt", curves[:of_stars])
    dust = ROOT / "data/dust/milky-way.csv"
    media = ski.add_dust(simulation, folder, grid, dust)
    aim_at_bands(add_dust_emission(media), folder / "dust_bias.txt", curves[of_stars:])

    instruments = ski.add(simulation, "instrumentSystem", "InstrumentSystem")
    recorded = ski.add(
        instruments, "defaultWavelengthGrid", "ConfigurableBandWavelengthGrid", "WavelengthGrid"
    )
    for band, curve in zip(bands, curves, strict=True):
        np.savetxt(folder / f"{band}.txt", np.column_stack(curve))
        ski.add(recorded, "bands", "FileBand", "Band", filename=f"{band}.txt")
    ski.add_cameras(instruments, cameras, pixels)

    done, frames = ski.simulate(program, folder, simulation, range(cameras))
    images = np.float32(1e20) * np.reshape(frames, (cameras, pixels, pixels, -1))
    return Exposure(done.cpu_seconds, images)
