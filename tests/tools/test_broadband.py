"""Magnitudes, distances, detectors and FITS, against astropy and published values."""

import csv
import json

import numpy as np
import pytest
from astropy import units as u
from astropy.cosmology import Planck18
from astropy.io import fits
from astropy.wcs import WCS

import sunrise
from physics.uniform import CUBE
from support.scenes import KPC, Scene, grow_tree, read_arrays
from support.tools import ROOT, is_valid_fits, refusal, run

WAVELENGTH = np.geomspace(0.02, 10, 800)
SPHERE_AT_TEN_PARSEC = 4 * np.pi * (0.01 * KPC) ** 2
FLAT = 3631e-26 * 2.99792458e14 / WAVELENGTH**2 * SPHERE_AT_TEN_PARSEC  # absolute magnitude 0


def star(folder, wavelength=WAVELENGTH, spectrum=FLAT, **settings):
    """Returns a function that runs broadband on a lone star without dust."""
    scene = Scene(folder, grow_tree(CUBE), 0 * wavelength, wavelength=wavelength, spectrum=spectrum)
    scene.run(**dict(rays=2, cameras=[{"name": "top"}], pixels=41, field=10) | settings)

    def observe(*flags, **settings):
        observe.printed = run(
            "broadband", scene.output, "-o", folder / "i.h5", *flags, **settings
        ).out
        return {
            name.removeprefix("cameras/top/"): values
            for name, values in read_arrays(folder / "i.h5").items()
        }

    return observe


def finely_integrated(curve, spectrum, scale):
    """An AB magnitude, from angstroms and erg/s/cm2/angstrom."""
    x = np.linspace(curve[0, 0], curve[-1, 0], 100_000)
    response, flux = np.interp(x, *curve.T), np.interp(x, spectrum["WAVELENGTH"], spectrum["FLUX"])
    return -2.5 * np.log10(
        scale * (response * x) @ flux / (3631e-23 * 2.99792458e18 * (response / x).sum())
    )


@pytest.mark.parametrize(
    ("file", "column", "scale"),
    [
        ("alpha_lyr_stis_005", "vega_ab_mag", 1),
        ("sun_kurucz93", "sun_abs_ab_mag", (u.AU.to(u.pc) / 10) ** 2),
    ],
)
def test_magnitudes_of_vega_and_the_sun(shared, tmp_path, file, column, scale):
    folder = shared / "inputs/filters"
    spectrum = fits.getdata(folder / f"spectra/{file}.fits")
    wavelength, first = np.unique(spectrum["WAVELENGTH"].astype(float) / 1e4, return_index=True)
    observe = star(
        tmp_path,
        wavelength,
        np.nan_to_num(spectrum["FLUX"][first].astype(float)) * 10 * scale * SPHERE_AT_TEN_PARSEC,
        pixels=1,
    )
    with (folder / "expected.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row[column]]
    # That entry is 0.0104 below the integral: it samples the water bands only every 50 angstrom.
    for row in (row for row in rows if (row["file"], scale < 1) == ("sedpy/twomass_J.par", True)):
        row[column] = finely_integrated(np.loadtxt(folder / row["file"]), spectrum, scale)
    # That pivot is 0.12% too red: it keeps only the positive half of the noise in the curve's tail.
    for row in (row for row in rows if row["file"] == "pyphot/ground_johnson_b.csv"):
        x, energy = np.loadtxt(folder / row["file"], delimiter=",", comments=("#", "W")).T
        row["pivot_angstrom"] = np.sqrt(np.trapezoid(energy, x) / np.trapezoid(energy / x**2, x))
    found = observe(filters=[{"file": folder / row["file"], "name": row["file"]} for row in rows])
    np.testing.assert_allclose(found["magnitude"], [float(row[column]) for row in rows], atol=0.01)
    np.testing.assert_allclose(
        found["pivot_wavelength"] * 1e4, [float(row["pivot_angstrom"]) for row in rows], rtol=5e-4
    )
    rows = [row for row in rows if row["file"].startswith("sedpy")]
    names = [row["file"][6:-4].removesuffix("0" if "sdss" in row["file"] else "") for row in rows]
    np.testing.assert_allclose(
        observe(filters=names)["magnitude"], [float(row[column]) for row in rows], atol=0.01
    )


@pytest.mark.parametrize("redshift", [0.02, 2])
def test_redshift_follows_planck18(tmp_path, redshift):
    observe = star(tmp_path)
    here, there = observe(filters=["2mass_j"]), observe(filters=["2mass_j"], redshift=redshift)
    assert here["magnitude"][0] == pytest.approx(0, abs=3e-4)
    assert there["magnitude"][0] == pytest.approx(
        Planck18.distmod(redshift).value - 2.5 * np.log10(1 + redshift), abs=3e-4
    )
    assert there["image"].sum() / here["image"].sum() == pytest.approx(
        (1 + redshift) ** -3, rel=1e-4
    )
    assert there["frame_magnitude"] == pytest.approx(there["magnitude"], abs=1e-4)
    assert observe(filters=["2mass_j"], distance=10)["magnitude"][0] == pytest.approx(30, abs=3e-4)


def test_intergalactic_hydrogen_dims_the_forest(tmp_path):
    (tmp_path / "forest.dat").write_text("# wavelength (nm), response\n449 1\n451 1\n")
    observe = star(tmp_path)
    dimmed, clear = (
        observe(filters=[tmp_path / "forest.dat", "sdss_i"], redshift=3, intergalactic=on)[
            "magnitude"
        ]
        for on in (True, False)
    )
    np.testing.assert_allclose(
        dimmed - clear, [1.0857 * 0.0036 * (450 / 121.6) ** 3.46, 0], atol=1e-3
    )


def test_a_detector_keeps_the_flux_and_has_the_width_and_noise_asked_for(tmp_path):
    observe = star(tmp_path, pixel_errors=True)
    native = (10 / 41 / 1e5 * u.rad).to_value(u.arcsec)
    plain = observe(filters=["sdss_r"], distance=100)["image"].sum() * native**2
    offsets = (np.arange(61) - 30) * 0.2
    fits.writeto(
        tmp_path / "psf[1].fits",
        np.exp(-np.add.outer(offsets**2, offsets**2) / 2),
        fits.Header({"PIXSCALE": 0.2}),
    )
    for psf in (2.3548, tmp_path / "psf[1].fits"):
        image = observe(filters=["sdss_r"], distance=100, psf=psf, pixel_scale=0.37)["image"][0]
        assert image.sum() * 0.37**2 == pytest.approx(plain, rel=1e-5)
        x = (np.arange(len(image)) - (len(image) - 1) / 2) * 0.37
        assert np.sqrt(image.sum(axis=0) @ x**2 / image.sum()) == pytest.approx(1.03, abs=0.03)
    noisy = [
        observe(filters=["sdss_r"], distance=100, sky_noise=0.5, seed=seed) for seed in (1, 1, 2)
    ]
    assert (noisy[0]["image"] == noisy[1]["image"]).all()
    assert np.std(noisy[0]["image"] - noisy[2]["image"]) == pytest.approx(0.5 * 2**0.5, rel=0.07)
    assert np.median(noisy[0]["image_error"]) == pytest.approx(0.5)


def test_fits_is_valid_and_astropy_measures_our_magnitudes(merger, tmp_path):
    path = tmp_path / "!run (2) [é].fits"
    settings = dict(
        redshift=0.05,
        psf=3,
        pixel_scale=2,
        fits_cubes=True,
        filters=["sdss_g", {"file": "sdss_r", "name": "Hα 'wide' " + "long" * 20}],
    )
    run("broadband", merger / "transfer.h5", "-o", tmp_path / "i.h5", "--fits", path, **settings)
    for file in (path.rename(tmp_path / "i.fits"), merger / "images.fits"):
        assert is_valid_fits(file)
    with fits.open(tmp_path / "i.fits") as file, sunrise.open(tmp_path / "i.h5") as images:
        assert json.loads(file[0].header["BROADBND"])["filters"] == settings["filters"]
        plane = file["camera1.sdss_g"]
        flux = (
            plane.data.sum(dtype=float)
            * u.Unit(plane.header["BUNIT"])
            * WCS(plane.header).proj_plane_pixel_area()
        )
        assert flux.to(u.ABmag).value == pytest.approx(
            images["cameras/camera1/frame_magnitude"][0].value, abs=1e-4
        )
        assert flux.to(u.ABmag).value == pytest.approx(
            images["cameras/camera1/magnitude"][0].value, abs=0.005
        )
        assert file["camera1.sdss_g.err"].data.shape == plane.data.shape
        assert file["camera0.cube"].data.shape == (len(file["WAVELENGTH"].data), 32, 32)
        assert len(file["PHOTOMETRY"].data) == 4


def test_a_filter_beyond_the_range_gets_a_message(tmp_path):
    observe = star(tmp_path)
    assert "left out" in (observe() and observe.printed) and "herschel_spire_500" in observe.printed
    assert "outside the computed range" in refusal(
        "broadband", tmp_path / "transfer.h5", "-o", tmp_path / "j.h5", filters=["spitzer_mips_24"]
    )
    (tmp_path / "leaky.csv").write_text("wavelength_um,response\n1,0\n2,1\n3,1e-5\n20,1e-5\n")
    observe(filters=[tmp_path / "leaky.csv"])
    assert "counts as dark" in observe.printed


def test_a_curve_reads_the_same_however_it_was_saved(tmp_path):
    observe = star(tmp_path, spectrum=FLAT * WAVELENGTH**3, pixels=1)
    clean = (ROOT / "data/filters/sdss_g.csv").read_text()
    forms = {
        "clean": clean.encode(),
        "windows": ("\ufeffMy filter\n\n" + clean.upper()).replace("\n", "\r\n").encode(),
        "wide": clean.replace(",", "\t").encode("utf-16"),
        "german": ("# Größe\n" + clean.replace(",", ";").replace(".", ",")).encode("latin-1"),
        "swapped": "\n".join(
            ",".join(row.split(",")[::-1]) for row in clean.split("\n") if "#" not in row
        ).encode(),
    }
    for name, data in forms.items():
        (tmp_path / f"{name}.txt").write_bytes(data)
    found = observe(filters=["sdss_g", *(tmp_path / f"{name}.txt" for name in forms)])
    assert len(set(found["magnitude"])) == 1
