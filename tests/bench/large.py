"""The whole job with more of everything, on two threads. Each run is made once."""

import numpy as np

from bench.exposures import run_mcrx
from bench.transfer import serial_share
from bench.whole import BANDS, JOB
from physics.mergers import prepare
from sunrise.octree import leaf_boxes
from support.scenes import read_arrays, write_arrays
from support.tools import run

MANY_BANDS = [
    *BANDS,
    "sdss_i",
    "2mass_j",
    "2mass_h",
    "spitzer_irac_ch4",
    "herschel_pacs_100",
    "herschel_spire_250",
]
MANY_PIXELS = 4000
STARS = (1e6, 1e7)
DUSTS = ["milky-way", "lmc", "smc"]
DEEPEST_LEVEL = 24


def run_job(inputs, work, threads=2, **settings):
    return run_mcrx(inputs, work / "transfer.h5", threads=threads, **JOB | settings)


def time_ratio(slow, fast):
    return f"**{slow / fast:.2f}** ({slow:.1f} s over {fast:.1f} s)"


def with_more_stars(particles, count):
    """Each star becomes several smaller ones, spread over its kernel."""
    factor = round(count / len(particles["stars/radius"]))
    position, radius, template, weight = (
        np.repeat(particles[f"stars/{name}"], factor, axis=0)
        for name in ("position", "radius", "template", "weight")
    )
    position += 0.27 * radius[:, None] * np.random.default_rng(1).standard_normal(position.shape)
    return {name: array for name, array in particles.items() if name.startswith("spectra/")} | {
        "stars/position": position,
        "stars/radius": radius / factor ** (1 / 3),
        "stars/template": template,
        "stars/weight": weight / factor,
    }


def with_kinds_of_dust(grid, count):
    """Their shares differ from cell to cell, so that no one mixture can stand for them."""
    mass = grid["cells/metal_mass"]
    shares = np.random.default_rng(1).dirichlet(np.ones(count), len(mass))
    return grid | {"cells/metal_mass": mass[:, None] * shares}


def with_deep_cells(grid):
    """The same dust, with the first corner of the smallest cell split again and again."""
    bounds, refined, mass = grid["tree/bounds"], grid["tree/refined"], grid["cells/metal_mass"]
    _, size = leaf_boxes(bounds, grid["tree/roots"], refined)
    leaf = size[:, 0].argmin()
    node = np.flatnonzero(refined == 0)[leaf]
    levels = DEEPEST_LEVEL - round(np.log2((bounds[1, 0] - bounds[0, 0]) / size[leaf, 0]))
    shares = 8.0 ** -np.r_[levels, np.repeat(np.arange(levels, 0, -1), 7)]
    return grid | {
        "tree/refined": np.insert(refined, node, [1] * levels + [0] * 7 * levels),
        "cells/metal_mass": np.r_[mass[:leaf], mass[leaf] * shares, mass[leaf + 1 :]],
    }


def more_pixels(inputs, work):
    few, many = (
        run_job(inputs, work, cameras=1, filters=MANY_BANDS, pixels=round(pixels))
        for pixels in (MANY_PIXELS / 10**0.5, MANY_PIXELS)
    )
    images = work / "images.h5"
    observed = run(
        "broadband", work / "transfer.h5", "-o", images, "--threads", 2, filters=MANY_BANDS
    )
    images.unlink()
    sizes = many.peak_bytes, observed.peak_bytes, 4 * MANY_PIXELS**2 * len(MANY_BANDS)
    yield (
        f"One camera of {MANY_PIXELS} × {MANY_PIXELS} pixels in {len(MANY_BANDS)} bands: "
        "peak memory of mcrx and of broadband, and the images' size",
        ", ".join(f"{size / 1e9:.2f}" for size in sizes) + " GB",
    )
    yield (
        "… CPU time over that of a tenth of the pixels",
        time_ratio(many.cpu_seconds, few.cpu_seconds),
    )


def more_stars(inputs, work):
    particles, path = read_arrays(inputs[0]), work / "more_stars.h5"
    few, many = (
        run_job((write_arrays(path, with_more_stars(particles, count)), inputs[1]), work, cameras=1)
        for count in STARS
    )
    yield (
        "One camera: CPU time of 1e7 stars over 1e6, and their peak memory",
        f"{time_ratio(many.cpu_seconds, few.cpu_seconds)}; {many.peak_bytes / 1e9:.2f} GB",
    )


def large_jobs(work, _):
    inputs = prepare(work, "003")
    yield from more_pixels(inputs, work)
    yield from more_stars(inputs, work)

    one, two = (run_job(inputs, work, threads) for threads in (1, 2))
    yield "Two threads over one", time_ratio(one.seconds, two.seconds)
    yield "… serial share", f"{serial_share(two):.1%}"

    grid = read_arrays(inputs[1])
    variants = {
        "two kinds of dust over one": (with_kinds_of_dust(grid, 2), DUSTS[:2]),
        "three kinds of dust over one": (with_kinds_of_dust(grid, 3), DUSTS),
        f"a tree of {DEEPEST_LEVEL} levels over the usual one": (with_deep_cells(grid), DUSTS[0]),
    }
    for name, (arrays, dust) in variants.items():
        done = run_job((inputs[0], write_arrays(work / "variant.h5", arrays)), work, dust=dust)
        yield f"CPU time of {name}", time_ratio(done.cpu_seconds, two.cpu_seconds)
