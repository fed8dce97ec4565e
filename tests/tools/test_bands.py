"""The further filters, instruments, flat bands and Inoue's absorption."""

import csv
import sys

import h5py
import numpy as np
import pytest
from astropy.io import fits

import sunrise
from physics.uniform import CUBE
from support.dwarf import LIGHT, top_hat
from support.scenes import KPC, Scene, grow_tree
from support.tools import measure, refusal, run

TEN_PARSEC = 4 * np.pi * (0.01 * KPC) ** 2  # m2


class Star:
    """A lone star without dust, whose spectrum is given in W/um."""

    def __init__(self, folder, wavelength, spectrum):
        scene = Scene(
            folder, grow_tree(CUBE), 0 * wavelength, wavelength=wavelength, spectrum=spectrum
        )
        scene.run(rays=2, cameras=[{"name": "top"}], pixels=1, field=10)
        self.job = "broadband", scene.output, "-o", folder / "images.h5"

    def __call__(self, *flags, **settings):
        self.printed = run(*self.job, *flags, **settings).out
        with sunrise.open(self.job[-1]) as file:
            self.filters, self.citations = file["filters"], " ".join(file.citations)
            self.pivot = file["pivot_wavelength"].value
            return file.cameras["top"]["magnitude"].value


def in_magnitudes(wavelength, slope=0):
    """F_nu as this power of the frequency, with an absolute magnitude of 0 at 1000 um."""
    return 10**3.56 * 1e-26 * LIGHT / wavelength**2 * TEN_PARSEC * (1000 / wavelength) ** slope


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    wavelength = np.geomspace(0.02, 16, 60)
    return Star(tmp_path_factory.mktemp("flat"), wavelength, in_magnitudes(wavelength))


def rows_of(path):
    with path.open() as table:
        return list(csv.DictReader(table))


def burst(shared, metallicity, age):
    """Wavelengths, and the spectrum of one solar mass."""
    with h5py.File(shared / "inputs/stellar/fsps_padova_chabrier.h5") as file:
        row = abs(file["metallicity"][:] - metallicity).argmin()
        column = abs(file["age"][:] - age).argmin()
        return file["wavelength"][:].astype(float), file["luminosity"][row, column].astype(float)


def test_the_further_filters_meet_their_check_values(shared, tmp_path):
    rows = rows_of(shared / "inputs/filters/more/expected.csv")
    coarse, spectrum = burst(shared, 0.019, 1e10)
    wavelength = np.union1d(coarse[coarse > 0.09], np.geomspace(1, coarse[-1], 1500)[1:-1])
    logarithm = np.interp(np.log(wavelength), np.log(coarse), np.log(spectrum + 1e-99))
    star = Star(tmp_path, wavelength, np.exp(logarithm))
    found = star(filters=[row["name"].lower() for row in rows])
    assert len(found) == 124
    np.testing.assert_allclose(found, [float(row["ssp_abs_ab_mag"]) for row in rows], atol=0.01)
    np.testing.assert_allclose(
        star.pivot * 1e4, [float(row["pivot_angstrom"]) for row in rows], rtol=5e-4
    )


def test_an_instrument_stands_for_its_filters(flat):
    flat(filters=["Euclid", "sdss", {"file": "sdss_g", "sky_noise": 1}])
    assert flat.filters == [
        *(f"euclid-{band}" for band in ("vis", "y", "j", "h")),
        *(f"sdss_{band}" for band in "urizg"),
    ]
    flat(filters=["jwst_miri"])
    assert flat.filters[0] == "jwst_f560w" and "jwst_f2550w" not in flat.filters
    assert "left out" in flat.printed and "jwst_f2550w" in flat.printed
    assert "outside the computed range" in refusal(*flat.job, filters=["sdss", "alma"])
    assert "nearest is 'jwst_nircam'" in refusal(*flat.job, filters=["jwst_nircan"])


def test_sunrise_lists_the_filters():
    def listed(*words):
        return measure([sys.executable, "-m", "sunrise", "filters", *words])

    rows = {name: rest for name, *rest in map(str.split, listed().out.splitlines()[1:])}
    assert len(rows) == 164 and rows["jwst_f770w"][0] == "jwst_miri"
    assert rows["jwst_f480m"][0] == "jwst_nircam"
    assert float(rows["jwst_f480m"][1]) == pytest.approx(4.8166, rel=5e-4)
    assert len(listed("jwst_f*n").out.splitlines()) == 1 + 7
    assert "nearest instrument is 'euclid'" in listed("euclud").err


def test_a_band_narrower_than_the_bins_follows_the_dusts_tail(tmp_path):
    wavelength = np.geomspace(100, 2000, 40)  # steps of 8%, as by default
    star = Star(tmp_path, wavelength, in_magnitudes(wavelength, slope=4))
    middles = np.array([155, 230, 236.5, 345.8, 690])
    mean = ((middles + 4) ** 5 - (middles - 4) ** 5) / 40 / (LIGHT / 1e12) ** 4
    found = star("--filters", ",".join(f"{middle:g}GHz" for middle in middles))
    np.testing.assert_allclose(found, -2.5 * np.log10(mean), atol=0.003)

    forms = [
        "230 ghz",
        "0.23THz",
        "226-234GHz",
        "234 GHz to 226 GHz",
        {"frequency": 230},
        {"frequency": "1.30344547mm", "width": "8000 MHz"},
        {"frequency": 0.23, "width": 0.008, "unit": "thz"},
        {"range": [226, 234], "unit": "ghz", "name": "by unit"},
        {"range": ["226", "234e9Hz"], "name": "wrong"},
    ]
    np.testing.assert_allclose(star(filters=forms[:-1]), found[1], atol=1e-6)
    assert star.filters[4] == "230GHz"
    assert "out of range" in refusal(*star.job, filters=forms[-1:])


def test_a_range_is_a_top_hat(flat, tmp_path):
    forms = ["1.2-1.4um", "1200–1400 nm", "1.2e4A..1.4um", {"range": [1.2, 1.4], "name": "pair"}]
    found = flat(filters=[top_hat(tmp_path / "hat.csv", 1.2, 1.4), *forms])
    np.testing.assert_allclose(found[1:], found[0], atol=1e-5)


@pytest.mark.parametrize(
    ("item", "words"),
    [
        ("230", "needs a unit"),
        ("1-1um", "no width"),
        ({"frequency": "230 GHZZ"}, "frequency: '230 GHZZ' is no frequency"),
        ({"frequency": 230e9}, "out of range"),
        ({"frequency": 10, "width": 20}, "width: must be less"),
        ({"range": "1.2um"}, "is no range"),
        ({"file": "sdss_g", "width": 3}, "goes with `frequency`"),
        ({"file": "sdss_g", "frequency": 3}, "only one"),
        ({"psf": 1}, "needs the key 'file'"),
        ({"file": "sdss", "name": "x"}, "is an instrument"),
    ],
)
def test_bad_bands_are_refused(item, words):
    message = refusal("broadband", "--check", filters=[item])
    assert "filters[0]" in message and words in message


def test_inoues_transmission(shared, flat):
    rows = rows_of(shared / "inputs/igm/expected.csv")
    for redshift in {row["redshift"] for row in rows}:
        here = [row for row in rows if row["redshift"] == redshift]
        bands = [{"frequency": row["observed_wavelength_A"] + "A"} for row in here]
        clear, dimmed = (
            flat("--intergalactic", model, filters=bands, redshift=float(redshift))
            for model in ("false", "inoue")
        )
        np.testing.assert_allclose(
            10 ** (0.4 * (clear - dimmed)), [float(row["transmission"]) for row in here], rtol=1e-3
        )


def test_magnitudes_behind_inoues_medium(shared, tmp_path):
    rows = rows_of(shared / "inputs/igm/expected_magnitudes.csv")
    wavelength, spectrum = burst(shared, 0.0039, 1e7)
    star = Star(tmp_path, wavelength, 1e9 * spectrum)
    for redshift in ("3", "6"):
        here = [row for row in rows if row["redshift"] == redshift]
        found = star(
            filters=[row["filter"].removesuffix("0") for row in here],
            redshift=float(redshift),
            cosmology={"h": 0.7, "omega_matter": 0.3},
            intergalactic="inoue",
        )
        np.testing.assert_allclose(found, [float(row["ab_inoue"]) for row in here], atol=0.02)
    assert "Inoue" in star.citations and "Planck" not in star.citations


def test_the_step_is_sharp_under_a_curve_of_four_points(flat, tmp_path):
    """At redshift 9 nothing passes below the step, so the band is as bright as its red part."""
    step = 1.21567
    whole, red = flat(
        filters=[
            top_hat(tmp_path / f"{i}.csv", lower, 1.25) for i, lower in enumerate((1.1, step))
        ],
        redshift=9,
        intergalactic="inoue",
    )
    assert 10 ** (0.4 * (red - whole)) == pytest.approx(
        np.log(1.25 / step) / np.log(1.25 / 1.1), rel=1e-3
    )
    assert "no damping wing" in flat.printed


def test_models_are_cited_only_where_they_act(flat, tmp_path):
    def cited(**settings):
        flat("--fits", tmp_path / "i.fits", **{"filters": ["sdss_g"]} | settings)
        return [name for name in ("Inoue", "Madau", "Planck") if name in flat.citations]

    assert cited(preset=2026) == cited(redshift=3, distance=1, intergalactic=False) == []
    assert cited(redshift=0.1, preset=2026) == ["Planck"]
    assert cited(redshift=3) == ["Madau", "Planck"]
    assert cited(redshift=3, preset=2026) == ["Inoue", "Planck"]
    assert "Inoue" in fits.getval(tmp_path / "i.fits", "CITE3")
