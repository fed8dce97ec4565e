"""The ways in which broadband reads the planes of band images."""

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


def test_each_of_many_bands_keeps_its_own_plane(tmp_path):
    command = traced(tmp_path, 18, pixels=300)
    with h5py.File(tmp_path / "transfer.h5", "r+") as file:
        file[TOP + "band_cube"][:] = np.broadcast_to(np.arange(1, 19, dtype="f4"), (300, 300, 18))
    images = tmp_path / "images.h5"
    run(*command, "-o", images, "--fits", tmp_path / "images.fits", "--threads", 2)
    np.testing.assert_allclose(
        read_arrays(images)[TOP + "image"][:, 150, 150], np.arange(1, 19), rtol=1e-6
    )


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
