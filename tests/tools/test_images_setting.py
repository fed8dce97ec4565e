"""mcrx's `images`: bands in place of a cube, or no images."""

import json

import h5py
import numpy as np
import pytest
from astropy.io import fits

from support.dwarf import Dwarf
from support.scenes import read_arrays
from support.tools import refusal, run

OBSERVING = dict(
    filters=["galex_nuv", "sdss_r", "1.311-1.315um", "1.324-1.33um", "spitzer_mips_24", "850GHz"],
    redshift=1,
    intergalactic="inoue",
)
TOP = "cameras/camera0/"


class Job:
    """Both stages, from one settings file."""

    def __init__(self, folder):
        self.galaxy, self.folder, self.config = Dwarf(folder), folder, folder / "settings.json"
        self.observing = "broadband", folder / "transfer.h5", "-o", folder / "images.h5"

    def __call__(self, *flags, observing=None, **settings):
        usual = dict(gather=False, rays=8000, cameras=1, pixels=13, field=3.6, heating_rays=4000)
        sections = {"mcrx": usual | settings, "broadband": OBSERVING | (observing or {})}
        self.config.write_text(json.dumps(sections))
        run(*self.galaxy.job(), "--config", self.config, *flags)
        run(*self.observing, "--config", self.config, "--fits", self.folder / "images.fits")
        return read_arrays(self.folder / "images.h5")


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)


@pytest.mark.parametrize(
    "settings",
    [
        dict(dust_emission="equilibrium", birth_clouds=True, scattering_orders=1),
        dict(dust_emission="template", cameras=[{"distance": 20}]),
        dict(dust_emission="none", dust_to_metals=0),
    ],
)
def test_painted_bands_are_those_of_the_cube_from_the_same_rays(job, settings):
    settings |= dict(pixel_errors=True, dust_free_cubes=True, observing={"psf": 0.05})
    cube, bands = (job(images=kind, **settings) for kind in ("cube", "bands"))
    assert set(cube) == set(bands)
    for name in ("image", "image_dust_free", "line_image"):
        for ours, theirs in zip(bands[TOP + name], cube[TOP + name], strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=2e-3, atol=1e-5 * theirs.max())
    for name in ("magnitude", "magnitude_error", "frame_magnitude"):
        np.testing.assert_allclose(bands[TOP + name], cube[TOP + name], atol=1e-3)
    # The cube's errors take a band's wavelengths as moving together, and so are the larger.
    shares = np.sum(bands[TOP + "image_error"], (1, 2)) / np.sum(cube[TOP + "image_error"], (1, 2))
    assert (shares > 0.8).all() and (shares < 1.1).all()
    with h5py.File(job.folder / "transfer.h5") as file:
        assert "cube" not in file[TOP] and file.attrs["format_version"] == 2


def test_images_that_were_not_made_are_refused(job):
    first = job(images="bands", dust_emission="none", observing={"line_images": ["H-beta"]})
    for change, cause in [
        ({"redshift": 1.01}, "made its band images at 1"),
        ({"filters": ["sdss_g"]}, "no image in 'sdss_g'"),
        ({"intergalactic": False}, "another curve or `intergalactic`"),
        ({"line_images": "Halpha"}, "no image of 'H-alpha'"),
        ({"fits_cubes": True}, "images: cube"),
    ]:
        assert cause in refusal(*job.observing, **OBSERVING | change)

    renamed = [{"file": "sdss_r", "name": "red"}]
    found = job.galaxy.observe(**OBSERVING | {"filters": renamed})
    np.testing.assert_array_equal(found[TOP + "image"][0], first[TOP + "image"][1])
    np.testing.assert_array_equal(found[TOP + "line_image"], first[TOP + "line_image"])
    assert TOP + "image" not in job.galaxy.observe(filters=["sdss_g"], images=False)


@pytest.mark.parametrize("settings", [{}, {"wavelengths": "paper", "dust_emission": "template"}])
def test_without_images_the_magnitudes_stay(job, settings):
    settings |= dict(pixel_errors=True, scattering_orders=1)
    cube, none = (job(images=kind, **settings) for kind in ("cube", "none"))
    assert {name.removeprefix(TOP) for name in set(cube) - set(none)} == {
        "image",
        "image_error",
        "line_image",
        "frame_magnitude",
        *(["image_dust_free"] if "wavelengths" in settings else []),
    }
    for name in ("magnitude", "magnitude_error", "line_flux", "sed"):
        np.testing.assert_allclose(none[TOP + name], cube[TOP + name], rtol=1e-5)
    table = fits.getdata(job.folder / "images.fits", "PHOTOMETRY")
    np.testing.assert_allclose(table["MAG"], none[TOP + "magnitude"])


def test_bands_keep_their_bits_and_take_added_rays(job):
    settings = dict(images="bands", dust_emission="none", pixel_errors=True, cameras=2)
    one, three = (job("--threads", threads, **settings) for threads in (1, 3))
    np.testing.assert_array_equal(one[TOP + "image"], three[TOP + "image"])
    (job.folder / "transfer.h5").rename(job.folder / "first.h5")
    more = job(add_to="first.h5", **settings | {"rays": 24000})
    gain = one[TOP + "image_error"].sum((1, 2)) / more[TOP + "image_error"].sum((1, 2))
    np.testing.assert_allclose(gain, 2, rtol=0.2)

    other = json.loads(job.config.read_text())
    other["broadband"]["redshift"] = 1.1
    job.config.write_text(json.dumps(other))
    assert "run_id" in refusal(*job.galaxy.job(), "--config", job.config)


def test_noise_is_that_of_the_bands(job):
    found = job(images="bands", dust_emission="none", pixel_errors=True, noise=0.02)
    image, error = found[TOP + "image"][1], found[TOP + "image_error"][1]
    is_bright = image > 0.1 * image.max()
    assert 0.005 < np.median(error[is_bright] / image[is_bright]) < 0.025
    assert "images: none" in refusal("mcrx", "--check", images="none", noise=0.1)
    assert "economy" in refusal("mcrx", "--check", images="bands", wavelengths="paper")
