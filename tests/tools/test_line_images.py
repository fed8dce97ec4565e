"""Many emission lines, the choice of their images, and filters with pixels of their own."""

import json

import numpy as np
import pytest
import xarray
from astropy import units as u
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS

import sunrise
from sunrise.pictures import Palette
from sunrise.report.catalogue import write_lines
from sunrise.report.summary import draw_result
from sunrise.show import show
from support.dwarf import WATTS, Dwarf
from support.tools import is_valid_fits, refusal

NAMED = {
    "H-alpha": 0.656461,
    "Ly-alpha": 0.12156701,
    "H-beta": 0.486268,
    "[O III] 5007": 0.500824,
    "[O II] 3726": 0.372709,
    "[O II] 3729": 0.372988,
    "[C II] 158um": 157.741,
}
LINES = NAMED | {f"X {i}": at for i, at in enumerate(np.geomspace(0.13, 90, 143))}
TOP = "cameras/camera0/"


@pytest.fixture(scope="module")
def galaxy(tmp_path_factory):
    galaxy = Dwarf(tmp_path_factory.mktemp("lines"), metals=2e5)
    watts = np.where(np.arange(len(LINES)) < len(NAMED), 0.02, 1e-4) * WATTS
    galaxy.particles |= {
        "spectra/line": list(LINES),
        "spectra/line_wavelength": list(LINES.values()),
        "spectra/line_luminosity": [watts, 0 * watts],
    }
    galaxy.write()
    galaxy.transfer(dust_emission="none", pixel_errors=True, dust_free_cubes=True)
    galaxy.images, galaxy.fits = galaxy.folder / "images.h5", galaxy.folder / "images.fits"
    return galaxy


def test_only_the_chosen_lines_get_images(galaxy):
    whole = galaxy.observe(filters=["sdss"])
    with sunrise.open(galaxy.images) as file:
        assert file.attrs["format_version"] == 1 and "imaged_line" not in file
    for settings, rows in [
        ({"line_images": "none"}, []),
        ({"preset": 2026}, [0, 2, 3, 4, 5]),
        ({"line_images": "Hβ"}, [2]),
        ({"line_images": ["158um", "oiii5007", 3729, 0.6563, "Lyman alpha"]}, [0, 1, 3, 5, 6]),
    ]:
        some = galaxy.observe("--fits", galaxy.fits, filters=["sdss"], **settings)
        for array in "line_flux", "image", "image_error", "magnitude":
            np.testing.assert_array_equal(some[TOP + array], whole[TOP + array])
        assert (TOP + "line_image" in some) == bool(rows)
        if not rows:
            continue
        names = [list(LINES)[row] for row in rows]
        np.testing.assert_array_equal(some[TOP + "line_image"], whole[TOP + "line_image"][rows])
        with sunrise.open(galaxy.images) as file:
            assert file.attrs["format_version"] == 2 and file["imaged_line"] == names
    with xarray.open_dataset(galaxy.images, group=TOP, engine="h5netcdf") as group:
        assert group["line_image"].dims == ("imaged_line", "y", "x")
    assert is_valid_fits(galaxy.fits)
    with fits.open(galaxy.fits) as file:
        assert [part.header["LINE"] for part in file if "LINE" in part.header] == names
        np.testing.assert_array_equal(
            file["camera0.[O III] 5007"].data, whole[TOP + "line_image"][3]
        )
        np.testing.assert_array_equal(file["LINES"].data["FLUX"], whole[TOP + "line_flux"])


def test_a_line_that_is_not_there_is_refused(galaxy):
    job = "broadband", galaxy.folder / "transfer.h5", "-o", galaxy.images
    assert "did you mean '[O III] 5007'" in refusal(*job, line_images=["OIII 5008"])
    assert "no line '[O II] 1'" in refusal(*job, "--line-images", "[O III] 5007,[O II] 1")
    assert "line_images[1]: no line lies at 0.66 um" in refusal(*job, line_images=["strong", 6600])


def test_lyman_alpha_is_cut_in_two_everywhere(galaxy):
    """Madau's forest has a depth of 0.0036 (1 + z)^3.46 just below the line."""
    stretch = 4
    band = {"frequency": f"{stretch * 1215.67}A", "width": "0.01A"}

    def observe(model):
        settings = dict(redshift=stretch - 1, intergalactic=model, fits_cubes=True)
        found = galaxy.observe("--fits", galaxy.fits, filters=[band], **settings)
        plane = abs(found["wavelength"] - 0.121567).argmin()
        cube = fits.getdata(galaxy.fits, "camera0.cube")[plane].sum(dtype=float)
        line = found[TOP + "line_flux"][1], found[TOP + "line_image"][1].sum()
        return np.array([*line, found[TOP + "image"].sum()]), cube, found, plane

    clear, clear_cube, found, plane = observe(False)
    inoue = 0.00235379 * stretch**3.7 + 5.38995e-5 * stretch**3
    for model, depth in ("inoue", inoue), (True, 0.0036 * stretch**3.46):
        dimmed, cube, *_ = observe(model)
        passed = (1 + np.exp(-depth)) / 2
        np.testing.assert_allclose(dimmed / clear, passed, rtol=1e-3)

    # The plane of the line's bin holds the line as it is cut, and the continuum at its wavelength.
    wavelength, sed = found["wavelength"], found[TOP + "sed"]
    with sunrise.open(galaxy.folder / "transfer.h5") as file:
        line = file[TOP + "line_luminosity"][1].value
    share = line / np.gradient(wavelength)[plane] / sed[plane]
    at = wavelength[plane] / 0.121567
    forest = np.exp(-0.0036 * (at * stretch) ** 3.46) if at < 1 else 1
    assert cube / clear_cube == pytest.approx(share * passed + (1 - share) * forest, rel=2e-3)


def test_each_filter_has_its_own_pixels(galaxy, tmp_path):
    scales = {"sdss_g": 0.2, "sdss_r": 0.9, "2mass_j": None}
    common = dict(distance=100, psf=1, line_images="strong")
    items = [
        {"file": name, "sky_noise": 0.01} | ({"pixel_scale": scale} if scale else {})
        for name, scale in scales.items()
    ]
    alone = [galaxy.observe(filters=[item], **common) for item in items]
    galaxy.observe("--fits", galaxy.fits, filters=items, **common)
    assert is_valid_fits(galaxy.fits)
    with sunrise.open(galaxy.images) as file, fits.open(galaxy.fits) as planes:
        camera = file.cameras["camera0"]
        assert list(file["pixel_scale"].value) == [0.2, 0.9, 0]
        with pytest.raises(KeyError, match="differ in their pixels"):
            camera["image"]
        for name, own in zip(scales, alone, strict=True):
            for array in "image", "image_error", "image_dust_free":
                np.testing.assert_array_equal(camera.band(name, array).value, own[TOP + array][0])
            np.testing.assert_array_equal(camera.pixels_of(name)["x"].value, own[TOP + "x"])
            plane = planes[f"camera0.{name}"]
            area = WCS(plane.header).proj_plane_pixel_area()
            assert (plane.data.sum() * u.MJy / u.sr * area).to(u.ABmag).value == pytest.approx(
                own[TOP + "frame_magnitude"][0], abs=0.005
            )
        np.testing.assert_array_equal(camera["line_image"].value, alone[2][TOP + "line_image"])
        picture = Palette(file, {}).picture(camera)
        np.testing.assert_allclose(picture.shape[:2], alone[0][TOP + "image"].shape[1:], atol=1)
        for light in np.moveaxis(picture, 2, 0):
            middle = np.average(np.arange(len(light)), weights=light.sum(axis=0))
            assert middle == pytest.approx((len(light) - 1) / 2, abs=0.5)
    with xarray.open_dataset(galaxy.images, group=TOP + "bands/sdss_g", engine="h5netcdf") as group:
        np.testing.assert_array_equal(group["image"].x, alone[0][TOP + "x"])

    draw_result(galaxy.inputs[0], galaxy.images, tmp_path, None)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert {"image", "image_dust_free"} <= set(summary["cameras"][0])
    write_lines([summary | {"snapshot": "dwarf", "variant": ""}], tmp_path / "lines.ecsv")
    table = Table.read(tmp_path / "lines.ecsv")
    with sunrise.open(galaxy.folder / "transfer.h5") as file:
        assert list(table["line"]) == list(LINES)
        assert u.allclose(table["luminosity"].quantity, file[TOP + "line_luminosity"], rtol=1e-5)


def test_filters_with_one_pixel_scale_share_an_array(galaxy, capsys):
    usual = galaxy.observe(filters=["sdss"], redshift=0.1, pixel_scale=0.3)
    own = galaxy.observe(filters=[{"file": "sdss", "pixel_scale": 0.3}], redshift=0.1)
    np.testing.assert_equal(own, usual)
    show(galaxy.images, None)
    printed = capsys.readouterr().out
    assert "format version 1" in printed and "and 142 more" in " ".join(printed.split())
    assert "\n  Cosmology: Planck" in printed.partition("Papers to cite:")[2]
    job = "broadband", galaxy.folder / "transfer.h5", "-o", galaxy.images
    assert "are angles" in refusal(*job, filters=[{"file": "sdss_g", "pixel_scale": 1}])
