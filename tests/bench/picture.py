"""The picture job: one large camera in eight bands, gathered, against a cube and the sketch."""

import shutil
from functools import partial

import h5py
import numpy as np

from bench.exposures import Exposure, expose, of_each_camera, run_mcrx, two_at_a_time, two_seeds
from bench.transfer import SCENES
from support.race import FIELD, KPC, bright_pixels, cut_scene, nearest_wavelengths
from support.tools import SHARED, measure, run
from support.whole_error import References

COLUMNS = (
    "Scene",
    "Band",
    "Merit over the cube's",
    "Whole error",
    "The cube's",
    "Sum over the references'",
    "Stated error",
    "Whole and stated error at 1e7 rays",
)
# With the wavelength, in um, that stands for each in the sketch.
BANDS = {
    "galex_fuv": 0.153,
    "galex_nuv": 0.23,
    "sdss_u": 0.355,
    "sdss_g": 0.48,
    "sdss_r": 0.62,
    "sdss_i": 0.76,
    "2mass_j": 1.25,
    "2mass_ks": 2.2,
}
CAMERA = {"inclination": 60, "azimuth": 30, "pixels": 1200, "field": FIELD}
CUBE_RAYS = 1e7
REFERENCE_RAYS = 2e7
SKETCH_RAYS = (1e6, 4e6)
SKETCH_SPLIT_SHARE = 1e-4
LIGHT_SPEED = 2.99792458e14  # um/s


def inputs_of(scene):
    return scene / "particles.h5", scene / "grid.h5"


def job_on(scene):
    return dict(dust=scene / "dust.csv", dust_emission="none", cameras=[CAMERA])


def with_point_like_stars(scene, folder):
    """The stars that give nine tenths of the far ultraviolet shrink to 2 pc."""
    folder.mkdir()
    for name in ("particles.h5", "grid.h5", "dust.csv"):
        shutil.copyfile(scene / name, folder / name)
    (far_ultraviolet,), _ = nearest_wavelengths(scene, [BANDS["galex_fuv"]])
    with h5py.File(folder / "particles.h5", "r+") as file:
        templates = file["spectra/template"][:, far_ultraviolet]
        light = np.ravel(file["stars/weight"][:] * templates[file["stars/template"][:]])
        is_young = bright_pixels(light[None, :, None]).ravel()
        file["stars/radius"][:] = np.where(is_young, 0.002, file["stars/radius"])
    return folder


def narrow_bands(wavelength):
    """Each takes one wavelength, and none reaches beyond the first or the last."""
    other_end = wavelength + 1e-5 * (wavelength.mean() - wavelength)
    return [
        {"name": f"narrow{i}", "range": sorted(ends)}
        for i, ends in enumerate(zip(wavelength, other_end, strict=True))
    ]


def expose_bands(scene, filters, folder, **settings):
    return expose(inputs_of(scene), folder, filters=filters, **job_on(scene), **settings)


def whole_and_stated(scene, references, work, **settings):
    output, job = work / "transfer.h5", job_on(scene) | settings
    run_mcrx(inputs_of(scene), output, list(BANDS), 2, pixel_errors=True, **job)
    whole = references.score((0, of_each_camera(output, "band_cube"))).error
    return whole, references.stated(of_each_camera(output, "band_cube_error"))


def expose_cube(scene, folder):
    """It is charged for mcrx alone, and not for cutting the bands from it."""
    cube, images = folder / "transfer.h5", folder / "images.h5"
    job = job_on(scene) | dict(images="cube", rays=CUBE_RAYS, seed=5)
    done = run_mcrx(inputs_of(scene), cube, list(BANDS), 1, **job)
    run("broadband", cube, "-o", images, "--threads", 1, filters=list(BANDS))
    return Exposure(done.cpu_seconds, np.moveaxis(of_each_camera(images, "image"), 1, -1))


def expose_sketch(program, scene, wavelength, rays, folder):
    output, pixels = folder / "image.f32", CAMERA["pixels"]
    arguments = [scene / "optics.f32", rays, 1, *CAMERA.values(), SKETCH_SPLIT_SHARE, output]
    done = measure([program, *inputs_of(scene), *arguments])
    assert done.status == 0, done.err
    power = np.fromfile(output, "f4").reshape(2, 1, pixels, pixels, -1).sum(0, dtype=float)
    per_hertz = power / (FIELD / pixels * KPC) ** 2 * wavelength**2 / LIGHT_SPEED
    return Exposure(done.cpu_seconds, np.float32(1e20 * per_hertz))


def print_against_the_sketch(scene, wavelength, references, work, options):
    cut = cut_scene(scene, work / scene.name, wavelength)
    ours = references.score(*two_seeds(partial(expose_bands, cut, narrow_bands(wavelength)), work))
    runs = {
        f"{scene.name}-{CAMERA['pixels']}-sketch-{rays:.0f}": partial(
            expose_sketch, options.gather, cut, wavelength, rays
        )
        for rays in SKETCH_RAYS
    }
    for rays, exposure in zip(SKETCH_RAYS, two_at_a_time(runs, work, options.keep), strict=True):
        theirs = references.score(exposure)
        print(
            f"{scene.name}: {ours.cpu_seconds:.1f} s, "
            f"and the sketch {theirs.cpu_seconds:.1f} s for {rays:,.0f} rays"
        )
        for i, merit in enumerate(ours.stated_merit_over(theirs)):
            print(
                f"  {wavelength[i]:.3f} µm: merit over the sketch's {merit}; "
                f"errors {ours.error[i]:.2%} and {theirs.error[i]:.2%}, "
                f"sums {ours.flux[i]:.3f} and {theirs.flux[i]:.3f}"
            )


def picture_job(work, options):
    """The references also hold the narrow bands, and so serve for the sketch too."""
    scenes = [SHARED / "sketch" / name for name in SCENES]
    scenes.append(with_point_like_stars(scenes[0], work / "points"))
    _, wavelength = nearest_wavelengths(scenes[0], BANDS.values())
    filters = [*BANDS, *narrow_bands(wavelength)]
    runs = {}
    for scene in scenes:
        name = f"{scene.name}-{CAMERA['pixels']}"
        for seed in (3, 4):
            runs[f"{name}-painted-{REFERENCE_RAYS:.0f}-{seed}"] = partial(
                expose_bands, scene, filters, gather=False, rays=REFERENCE_RAYS, seed=seed
            )
        runs[f"{name}-cube-{CUBE_RAYS:.0f}"] = partial(expose_cube, scene)
    finished = iter(two_at_a_time(runs, work, options.keep))

    for scene in scenes:
        broad, narrow = zip(
            *(np.split(next(finished).images, 2, -1) for _ in range(2)), strict=True
        )
        references = References(*broad)
        cube = references.score(next(finished))
        ours = references.score(*two_seeds(partial(expose_bands, scene, list(BANDS)), work))
        merits = ours.stated_merit_over(cube)
        _, stated = whole_and_stated(scene, references, work)
        long = whole_and_stated(scene, references, work, rays=CUBE_RAYS)
        for i, band in enumerate(BANDS):
            errors = f"{ours.error[i]:.1%}", f"{cube.error[i]:.1%}"
            honesty = f"{stated[i]:.1%}", ", ".join(f"{error[i]:.1%}" for error in long)
            yield scene.name, band, merits[i], *errors, f"{ours.flux[i]:.3f}", *honesty
        seconds = f"{ours.cpu_seconds:.1f} s", f"{cube.cpu_seconds:.0f} s"
        yield scene.name, "CPU time", "", *seconds
        if options.gather and scene.name in SCENES:
            print_against_the_sketch(scene, wavelength, References(*narrow), work, options)
