"""Filters and point spread functions as their authors ship them, the forest, and the WCS."""

import io

import numpy as np
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS

from physics.uniform import CUBE
from support.scenes import Scene, grow_tree, read_arrays
from support.tools import refusal, run

MICRON = np.linspace(1, 1.5, 101)
BUMP = np.sin(np.linspace(0, np.pi, 101)) ** 2 * (2 - MICRON)
AXIS = MICRON * u.um
ARCSEC_PER_KPC = dict(distance=206.264806, filters=["sdss_r"])


@pytest.fixture(scope="module")
def star(tmp_path_factory):
    """The transfer of a point in the middle of 41 pixels of 1 kpc."""
    wavelength = np.geomspace(0.02, 20, 300)
    scene = Scene(
        tmp_path_factory.mktemp("star"), grow_tree(CUBE), 0 * wavelength, wavelength=wavelength
    )
    scene.run(rays=2, cameras=[{"name": "top"}], pixels=41, field=41)
    return scene.output


def observe(star, folder, *flags, **settings):
    done = run("broadband", star, "-o", folder / "i.h5", *flags, **settings)
    return read_arrays(folder / "i.h5"), done.out


def rows(*columns, between=" "):
    return "".join(
        between.join(f"{value:.9g}" for value in row) + "\n" for row in np.transpose(columns)
    )


def axis_in(unit):
    return AXIS.to_value(unit, u.spectral())


def saved(form, **columns):
    stream = io.BytesIO() if form == "votable" else io.StringIO()
    Table(columns).write(stream, format=form)
    return stream.getvalue().decode() if form == "votable" else stream.getvalue()


def eazy(title, scale=1):
    return f"  101 {title}\n" + rows(np.arange(1, 102), scale * axis_in("AA"), BUMP)


def svo(detector):
    table = saved("votable", Wavelength=AXIS.to("AA"), Transmission=BUMP)
    told = f"<PARAM name='DetectorType' value='{detector}' datatype='char'/>"
    return table.replace("<FIELD", told + "<FIELD", 1)


# Name: text, whether it counts energy, and the filter's settings.
CURVES = {
    "eazy": (eazy("24 micron lambda_c= 1.2e+04 AB-Vega= 0.9"), False, {}),
    "eazy's list": (eazy("a", 0.5) + eazy("b") + eazy("c", 2), False, {"entry": 2}),
    "row numbers": ("# in nm\n" + rows(np.arange(101), axis_in("nm"), BUMP), False, {}),
    "cigale energy": ("# J\n# energy\n# 1.2um band\n" + rows(axis_in("AA"), BUMP), True, {}),
    "cigale photon": ("# J\n# photon\n# low energy\n" + rows(axis_in("AA"), BUMP), False, {}),
    "svo energy": (svo(0), True, {}),
    "svo photon": (svo(1), False, {}),
    "votable": (saved("votable", T=BUMP, freq=axis_in("THz") * u.THz), False, {}),
    "ecsv in metres": (saved("ascii.ecsv", wavelength=AXIS.to("m"), response=BUMP), False, {}),
    "ecsv in 1/cm": (saved("ascii.ecsv", k=axis_in("1/cm") / u.cm, response=BUMP), False, {}),
    "ipac": (saved("ascii.ipac", wave=AXIS.to("nm"), response=BUMP), False, {}),
    "gigahertz": ("freq_GHz,T\n" + rows(axis_in("GHz"), BUMP, between=","), False, {}),
    "wavenumbers": ("# wavenumber (cm^-1)  T\n" + rows(axis_in("1/cm"), BUMP), False, {}),
    "electronvolts": ("# Energy [eV]  area\n" + rows(axis_in("eV"), BUMP), False, {}),
    "millimetres": ("lambda/mm T\n" + rows(axis_in("mm"), BUMP), False, {}),
    "row of units": ("wave T\n(nm) (%)\n" + rows(axis_in("nm"), BUMP), False, {}),
    "numbered header": (
        "# Central wavelength (um): 1.2\n# Column 1: wavelength in nm\n# Column 2: what passes\n"
        + rows(axis_in("nm"), BUMP),
        False,
        {},
    ),
    "other units in the title": (
        "# Coating given in mm\n# 200-300 THz, against wavelength; nm\n"
        + rows(axis_in("nm"), BUMP),
        False,
        {},
    ),
    "two axes": (
        "wavenumber wavelength_um error response\n" + rows(axis_in("1/cm"), MICRON, BUMP**4, BUMP),
        False,
        {},
    ),
    "told": (
        "x u g\n" + rows(axis_in("Hz"), BUMP**4, BUMP),
        True,
        {"unit": "Hz", "column": 3, "counts": "energy"},
    ),
}


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_is_read_as_its_format_means_it(star, tmp_path, name):
    text, counts_energy, settings = CURVES[name]
    (tmp_path / "curve").write_text(text)
    found, printed = observe(star, tmp_path, filters=[{"file": tmp_path / "curve"} | settings])
    response = BUMP / MICRON if counts_energy else BUMP
    pivot = np.sqrt((response * MICRON).sum() / (response / MICRON).sum())
    assert found["pivot_wavelength"][0] == pytest.approx(pivot, rel=1e-4)
    assert "names no unit" not in printed


def test_two_rows_make_a_flat_response_to_energy(star, tmp_path):
    (tmp_path / "flat").write_text("# wavelength (um)\n# energy\n1 1\n4 1\n")
    found, _ = observe(star, tmp_path, filters=[tmp_path / "flat"])
    assert found["pivot_wavelength"][0] == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (eazy("a") + eazy("b"), "lists 2 curves"),
        (eazy("a").rsplit("\n", 5)[0], "number of rows"),
        ("frequency T\n" + rows(axis_in("GHz"), BUMP), "seems to be no wavelength"),
        ("wave_um u g\n" + rows(MICRON, BUMP, BUMP), "`column`"),
        (rows(MICRON, axis_in("1/cm"), BUMP), "`column`"),
        (rows(BUMP + 0.1, MICRON), "put the wavelengths first"),
        (rows(MICRON, BUMP) + rows(MICRON + 0.1, BUMP), "starts again"),
        ("loglam T\n" + rows(np.log10(axis_in("AA")), BUMP), "logarithms"),
        ("# units: nm\n# wavelength in microns\n" + rows(MICRON, BUMP), "names two"),
        (saved("ascii.ecsv", wavelength=MICRON * u.pc, T=BUMP), "'pc' is not known"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_curve_with_two_readings_is_refused(star, tmp_path, text, words):
    (tmp_path / "curve").write_text(text)
    message = refusal("broadband", star, "-o", tmp_path / "i.h5", filters=[tmp_path / "curve"])
    assert words in message and "curve" in message


def gaussian_file(folder, cards):
    """Its sigma is 10 pixels."""
    offsets = np.arange(100) - 49.5
    psf = np.exp(-np.add.outer(offsets**2, offsets**2) / 200)
    image = fits.ImageHDU(psf)
    image.header.update(cards)
    fits.HDUList([fits.PrimaryHDU(), image]).writeto(folder / "psf.fits")
    return folder / "psf.fits"


STEP = 0.3 / 3600
TURN = {"1_1": -0.6, "1_2": 0.8, "2_1": 0.8, "2_2": 0.6}


@pytest.mark.parametrize(
    "cards",
    [
        {"PIXSCALE": 0.3, "CDELT1": 1.0, "CDELT2": 1.0},
        {"PIXSCALE": (300, "[mas/pixel]")},
        {"PIXELSCL": 0.3, "OVERSAMP": 4},
        {"PIXSCALE": 1.2, "OVERSAMP": 4, "CDELT1": -STEP, "CDELT2": STEP},
        {"CDELT1": -STEP},
        {"CDELT1": -0.3, "CDELT2": 0.005, "CUNIT1": "arcsec", "CUNIT2": "arcmin", "CROTA2": 40.0},
        {f"CD{key}": STEP * value for key, value in TURN.items()} | {"CDELT1": 5.0},
        {f"PC{key}": STEP * value for key, value in TURN.items()},
        {f"PC{key}": value for key, value in TURN.items()} | {"CDELT1": STEP, "CDELT2": STEP},
        {"CD1_2": 300.0, "CD2_1": -300.0, "CUNIT1": "mas", "CUNIT2": "mas"},
    ],
    ids=lambda cards: "-".join(cards),
)
def test_each_way_to_give_a_pixel_scale(star, tmp_path, cards):
    found, _ = observe(star, tmp_path, psf=gaussian_file(tmp_path, cards), **ARCSEC_PER_KPC)
    right, _ = observe(star, tmp_path, psf=3 * 2.35482, **ARCSEC_PER_KPC)
    image = right["cameras/top/image"]
    np.testing.assert_allclose(found["cameras/top/image"], image, atol=0.005 * image.max())


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ({"CDELT1": 1.0, "CDELT2": 1.0}, "gives no pixel scale"),
        ({"PIXSCALE": 0.3, "OVERSAMP": 4}, "before or after oversampling"),
        ({"PIXSCALE": 0.6, "CD1_1": STEP, "CD2_2": STEP}, "PIXSCALE: gives pixels of 0.6"),
        ({"CDELT1": STEP, "CDELT2": 2 * STEP}, "not square"),
        ({"CDELT1": 15.0, "CDELT2": 15.0, "CUNIT1": "um"}, "CUNIT1: 'um' is not an angle"),
        ({"PIXELSCL": 0.01, "PIXUNIT": "meter"}, "not an angle"),
    ],
)
def test_a_doubtful_pixel_scale_must_be_set(star, tmp_path, cards, words):
    settings = ARCSEC_PER_KPC | {"psf": gaussian_file(tmp_path, cards)}
    message = refusal("broadband", star, "-o", tmp_path / "i.h5", **settings)
    assert words in message and "psf.fits" in message and "psf_pixel_scale" in message
    observe(star, tmp_path, psf_pixel_scale=0.3, **settings)


def test_all_seventeen_lines_absorb_just_above_the_lyman_limit(star, tmp_path):
    """At 913 angstrom and z = 4, for which FSPS's lines add up to this optical depth."""
    (tmp_path / "narrow").write_text("# wavelength (nm)\n456.45 1\n456.55 1\n")
    dimmed, clear = (
        observe(star, tmp_path, filters=[tmp_path / "narrow"], redshift=4, intergalactic=on)[0]
        for on in (True, False)
    )
    depth = (dimmed["cameras/top/magnitude"] - clear["cameras/top/magnitude"]) / 1.085736
    assert depth[0] == pytest.approx(2.7106, rel=1e-3)


@pytest.mark.parametrize(("place", "unit"), [({}, "kpc"), ({"distance": 50}, "deg")])
def test_the_sky_is_the_primary_system_only_from_a_distance(star, tmp_path, place, unit):
    found, _ = observe(star, tmp_path, "--fits", tmp_path / "i.fits", filters=["sdss_r"], **place)
    data, header = fits.getdata(tmp_path / "i.fits", 1, header=True)
    assert WCS(header).world_axis_units == [unit] * 2
    for key in "P" if place else "P ":
        np.testing.assert_allclose(WCS(header, key=key).pixel_to_world_values(0, 40), (-20, 20))
    area = WCS(header).proj_plane_pixel_area() if place else header["PIXAR_SR"] * u.sr
    flux = data.sum(dtype=float) * u.Unit(header["BUNIT"]) * area
    assert flux.to_value(u.ABmag) == pytest.approx(found["cameras/top/magnitude"][0], abs=1e-3)


@pytest.mark.parametrize(
    "header",
    ["# y\n# photon\n# original wavelength unit nm\n", "# wavelengths converted from nm\n"],
)
def test_prose_does_not_set_a_curves_unit(star, tmp_path, header):
    (tmp_path / "f.dat").write_text(header + rows(1e4 * MICRON, BUMP))
    found, printed = observe(star, tmp_path, filters=[tmp_path / "f.dat"])
    assert 1.2 < found["pivot_wavelength"][0] < 1.3 and "assumed angstrom" in printed


def test_older_forms_of_a_psfs_header(star, tmp_path):
    def blurred(function, **header):
        fits.writeto(tmp_path / "f.fits", function, fits.Header(header), overwrite=True)
        found, printed = observe(star, tmp_path, psf=tmp_path / "f.fits", **ARCSEC_PER_KPC)
        return found["cameras/top/image"], printed

    function = np.outer(*2 * [np.hanning(9)])
    plain, _ = blurred(function, PIXSCALE=2)
    steps = dict(CDELT1=1 / 3600, CDELT2=1 / 3600, PC001001=2, PC002002=2)
    image, printed = blurred(function[None, None], CRPIX1=8, **steps)
    np.testing.assert_allclose(image, plain, rtol=1e-5, atol=1e-6 * plain.max())
    assert "CRPIX off the middle" in printed
    fits.writeto(tmp_path / "g.fits", function, fits.Header(dict(PIXSCALE=2, PSF_SAMP=0.5)))
    job = "broadband", star, "-o", tmp_path / "i.h5"
    assert "PSF_SAMP" in refusal(*job, psf=tmp_path / "g.fits", **ARCSEC_PER_KPC)


def test_a_votable_may_have_blanks_about_its_equals_signs(star, tmp_path):
    cells = "".join(
        f"<TR><TD>{1000 * at}</TD><TD>{y}</TD></TR>" for at, y in zip(MICRON, BUMP, strict=True)
    )
    fields = "<FIELD name = 'w' unit = 'nm'/><FIELD name='t'/>"
    (tmp_path / "f.xml").write_text(f"<VOTABLE>{fields}<TABLEDATA>{cells}</TABLEDATA></VOTABLE>")
    found, _ = observe(star, tmp_path, filters=[tmp_path / "f.xml"])
    assert 1.2 < found["pivot_wavelength"][0] < 1.3
