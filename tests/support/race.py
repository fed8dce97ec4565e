"""The standard job on a scene of ../shared/sketch, for Sunrise and for the sketch."""

import shutil

import h5py
import numpy as np

from support.tools import SHARED, measure, run

FIELD = 60
KPC = 3.0856775814913673e19
BAND_CENTRES = [0.153, 0.23, 0.355, 0.48, 0.76, 1.25, 2.2]


def nearest_wavelengths(scene, wanted):
    """The places of the scene's wavelengths that lie nearest, and their values."""
    with h5py.File(scene / "particles.h5") as file:
        wavelength = file["spectra/wavelength"][:]
    kept = [abs(wavelength - value).argmin() for value in wanted]
    return kept, wavelength[kept]


def cut_scene(scene, folder, wanted):
    """A copy of the scene with only the nearest of its wavelengths."""
    folder.mkdir(exist_ok=True)
    for name in ("grid.h5", "dust.csv"):
        shutil.copyfile(scene / name, folder / name)
    kept, wavelength = nearest_wavelengths(scene, wanted)
    with (
        h5py.File(scene / "particles.h5") as source,
        h5py.File(folder / "particles.h5", "w") as copy,
    ):
        source.copy("stars", copy)
        copy["spectra/wavelength"] = wavelength
        copy["spectra/template"] = source["spectra/template"][:, kept]
    np.fromfile(scene / "optics.f32", "f4").reshape(3, -1)[:, kept].tofile(folder / "optics.f32")
    return folder


def run_afresh(inputs, output, threads, **settings):
    """mcrx, without the time that it takes to replace an earlier output."""
    output.unlink(missing_ok=True)
    return run("mcrx", *inputs, "-o", output, "--threads", threads, **settings)


class Job:
    """Each contestant returns its cost and, for each measure, an array [camera, pixel, plane] in
    1e30 W/um of an isotropic source."""

    def __init__(self, scene, work, cameras=11, pixels=300):
        self.scene = SHARED / "sketch" / scene if isinstance(scene, str) else scene
        self.work, self.cameras, self.pixels = work, cameras, pixels
        self.judged = sorted({i * cameras // 11 for i in (0, 3, 5, 8)})
        self.inputs = self.scene / "particles.h5", self.scene / "grid.h5"
        with h5py.File(self.inputs[0]) as file:
            self.wavelength = file["spectra/wavelength"][:]
        self.per_brightness = 4 * np.pi * (FIELD / pixels * KPC) ** 2 * 1e-30

    def measures(self, cubes):
        cubes = [np.reshape(cube, (self.pixels**2, -1)) for cube in cubes]
        if len(self.wavelength) == 1:
            return {"one wavelength": np.array(cubes, float)}
        inside = np.array([abs(np.log(self.wavelength / centre)) < 0.11 for centre in BAND_CENTRES])
        means = (inside / inside.sum(1, keepdims=True)).T.astype("f4")
        return {
            "spectra": np.array([cube[:, 4::8] for cube in cubes], float),
            "bands": np.array([cube @ means for cube in cubes], float),
        }

    def run_sunrise(self, rays, seed, threads=1, **settings):
        output = self.work / "transfer.h5"
        job = dict(
            dust=self.scene / "dust.csv",
            dust_to_metals=0.4,
            cameras=self.cameras,
            pixels=self.pixels,
            field=FIELD,
        )
        return run_afresh(self.inputs, output, threads, rays=rays, seed=seed, **job | settings)

    def sunrise(self, rays, seed, threads=1):
        done = self.run_sunrise(rays, seed, threads)
        with h5py.File(self.work / "transfer.h5") as file:
            cubes = [
                file[f"cameras/camera{i}/cube"][:] * np.float32(self.per_brightness)
                for i in self.judged
            ]
        return done.cpu_seconds, self.measures(cubes)

    def sketch(self, program, rays, seed):
        """The sketch is charged for its transport alone, not for starting or writing."""
        output = self.work / f"sketch{seed}.f32"
        done = measure(
            [
                program,
                *self.inputs,
                self.scene / "optics.f32",
                rays,
                seed,
                self.cameras,
                self.pixels,
                FIELD,
                output,
            ]
        )
        assert done.status == 0, done.err
        cubes = np.memmap(output, "f4", "r").reshape(self.cameras, -1)
        measures = self.measures([cubes[i] for i in self.judged])
        output.unlink()
        return float(done.out.split()[-1]), measures


def bright_pixels(reference):
    """Those that hold 90% of the light of each plane."""
    ranked = -np.sort(-reference, axis=1)
    running = ranked.cumsum(axis=1)
    last = (running < 0.9 * running[:, -1:]).sum(axis=1, keepdims=True)
    return reference >= np.take_along_axis(ranked, last, axis=1)


def relative_variance(first, second, reference):
    """Half the squared relative difference, weighted by flux over the bright pixels."""
    bright = bright_pixels(reference)
    squares = np.divide(
        (first - second) ** 2 / 2, reference, where=bright, out=np.zeros_like(first)
    )
    return float(np.mean(squares.sum(axis=1) / (reference * bright).sum(axis=1)))


def disagreement(ours, theirs, reference):
    """The variance between two codes over what their own noise explains; each gives two seeds."""
    between = relative_variance(np.mean(ours, axis=0), np.mean(theirs, axis=0), reference)
    return between / (
        (relative_variance(*ours, reference) + relative_variance(*theirs, reference)) / 4
    )
