"""broadband's memory on large images, and the ways in which their planes are read."""

import json

import h5py
import numpy as np
import pytest

from support.dwarf import Dwarf
from support.scenes import read_arrays
from support.tools import run

TOP = "cameras/camera0/"


def traced(folder, bands, **settings):
    """Returns broadband's command, for a transfer with this many bands."""
    filters = [f"{0.2 * 1.1**i:.4f}-{0.22 * 1.1**i:.4f}um" for i in range(bands)]
    usual = dict(rays=4000, cameras=1, field=3.6, dust_emission="none", images="bands")
    observing = dict(filters=filters, distance=100, psf=0.01)
    config = folder / "settings.json"
    config.write_text(json.dumps({"mcrx": usual | settings, "broadband": observing}))
    run(*Dwarf(folder).job(), "--config", config)
    return "broadband", folder / "transfer.h5", "--config", config


@pytest.mark.parametrize("pixels", [1000, pytest.param(4000, marks=pytest.mark.slow)])
def test_band_images_stay_within_the_estimate_and_their_own_size_plus_a_gigabyte(tmp_path, pixels):
    command = traced(tmp_path, 18, pixels=pixels)
    with h5py.File(tmp_path / "transfer.h5", "r+") as file:
        # Dark tiles take no memory. Each band gets a level of its own.
        cube = file[TOP + "band_cube"]
        tile = np.broadcast_to(np.arange(1, 19, dtype="f4"), cube.chunks).tobytes()
        for place in cube.iter_chunks():
            cube.id.write_direct_chunk([axis.start for axis in place], tile)
    images = tmp_path / "images.h5"
    done = run(*command, "-o", images, "--fits", tmp_path / "images.fits", "--threads", 2)
    assert done.peak_bytes < float(run(*command, "--estimate").out) < 4 * 18 * pixels**2 + 1e9
    with h5py.File(images) as file:
        middle = file[TOP + "image"][:, pixels // 2, pixels // 2]
    np.testing.assert_allclose(middle, np.arange(1, 19), rtol=1e-6)


def test_the_estimate_covers_a_cube_with_errors(tmp_path):
    command = traced(tmp_path, 6, pixels=400, images="cube", pixel_errors=True)
    done = run(*command, "-o", tmp_path / "images.h5", "--threads", 4)
    assert done.peak_bytes < float(run(*command, "--estimate").out)


@pytest.mark.parametrize(
    "storage", [{}, {"compression": "gzip"}, {"dtype": ">f4"}, {"dtype": "f8"}, {"chunks": None}]
)
def test_images_do_not_depend_on_how_the_planes_are_stored(tmp_path, storage):
    command = traced(tmp_path, 3, pixels=37, pixel_errors=True, dust_free_cubes=True)
    run(*command, "-o", tmp_path / "first.h5", "--threads", 1)
    with h5py.File(tmp_path / "transfer.h5", "r+") as file:
        for name in ("band_cube", "band_cube_error", "band_cube_dust_free", "cube_noise"):
            values = file[TOP + name][:]
            del file[TOP + name]
            layout = {"chunks": (5, 7, values.shape[2])} | storage
            file.create_dataset(TOP + name, data=values, **layout)
    run(*command, "-o", tmp_path / "second.h5", "--threads", 3)
    assert read_arrays(tmp_path / "first.h5")[TOP + "image_error"].any()
    assert (tmp_path / "first.h5").read_bytes() == (tmp_path / "second.h5").read_bytes()
