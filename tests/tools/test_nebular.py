"""The light of the ionised gas."""

import numpy as np
import pytest

from physics.checks import table
from support.populations import light_of, line_of, populate, snapshot_of
from support.scenes import read_arrays
from support.tools import refusal, run

CLOUDY = dict(stars="fsps-padova", nebular="cloudy")
COLUMNS = {
    "Lya": "Ly-alpha",
    "CIII1909": "C III] 1910",
    "OII3727": "[O II] 3726",
    "OII3730": "[O II] 3729",
    "NeIII3870": "[Ne III] 3869",
    "Hbeta": "H-beta",
    "OIII5008": "[O III] 5007",
    "OI6302": "[O I] 6300",
    "Halpha": "H-alpha",
    "NII6585": "[N II] 6583",
    "SII6718": "[S II] 6716",
    "SII6733": "[S II] 6731",
    "SIII9533": "[S III] 9532",
    "Paalpha": "Pa-alpha",
    "OIII88um": "[O III] 88um",
    "CII158um": "[C II] 158um",
}
BANDS = {
    "galex_FUV": "galex_fuv",
    "galex_NUV": "galex_nuv",
    "sdss_u0": "sdss_u",
    "sdss_g0": "sdss_g",
    "sdss_r0": "sdss_r",
    "twomass_Ks": "2mass_ks",
}


@pytest.fixture(scope="module")
def expected(shared):
    return table("expected.csv", shared / "inputs/nebular")


def test_bursts_with_their_own_log_u_have_the_lines_of_fsps(expected, tmp_path):
    rows = expected[expected["history"] == "burst"]
    snapshot = snapshot_of(rows["age_yr"], rows["metallicity"], 1, LogU=rows["log_u"] * 1.0)
    found = populate(tmp_path, snapshot, log_u="file", **CLOUDY)
    for column, name in COLUMNS.items():
        np.testing.assert_allclose(line_of(found, name), rows[f"{column}_W"], rtol=0.02)


@pytest.mark.parametrize("number", [0, 3])
def test_a_constant_rate_has_the_lines_and_magnitudes_of_fsps(expected, tmp_path, number):
    row = expected[expected["history"] == "constant"][number]
    snapshot = snapshot_of([], row["metallicity"], rates=[1])
    found = populate(tmp_path, snapshot, log_u=row["log_u"], young_stars="resample", **CLOUDY)
    for column, name in COLUMNS.items():
        assert line_of(found, name).sum() == pytest.approx(row[f"{column}_W"], rel=0.02), name

    particles, grid, transfer = (tmp_path / f"{n}.h5" for n in ("particles", "grid", "transfer"))
    run("makegrid", particles, "-o", grid)
    run("mcrx", particles, grid, "-o", transfer, rays=100, cameras=1, pixels=3, dust_to_metals=0)
    run("broadband", transfer, "-o", tmp_path / "images.h5", filters=list(BANDS.values()))
    magnitudes = read_arrays(tmp_path / "images.h5")["cameras/camera0/magnitude"]
    np.testing.assert_allclose(magnitudes, [row[band] for band in BANDS], atol=0.02)


@pytest.mark.parametrize("stars", ["fsps-padova", "starburst99"])
def test_the_gas_returns_the_ionising_energy_of_any_stars(tmp_path, stars):
    snapshot = snapshot_of([1e6, 3e6, 1e9])
    bare = populate(tmp_path, snapshot, stars=stars, nebular="none")
    found = populate(tmp_path, snapshot, stars=stars, nebular="cloudy", escape_fraction=0.3)
    wavelength = found["spectra/wavelength"]
    is_ionising = wavelength < 0.0912
    ionising = np.trapezoid(light_of(bare) * is_ionising, wavelength)
    gas = light_of(found, "nebular")
    returned = np.trapezoid(gas, wavelength) + light_of(found, "line_luminosity").sum(axis=1)
    np.testing.assert_allclose(returned[:2], 0.7 * ionising[:2], rtol=0.07)
    assert returned[2] == 0 and "spectra/line" not in bare
    np.testing.assert_allclose(
        light_of(found) - gas, light_of(bare) * np.where(is_ionising, 0.3, 1), rtol=1e-3, atol=1e15
    )
    assert any("Byler" in c for c in found["citations"])


def test_case_b_serves_a_grid_without_gas(tmp_path):
    """Per unit of H-beta, its continuum is that which Starburst99's stars get."""
    shapes = []
    for stars in ("fsps-padova", "starburst99"):
        found = populate(tmp_path, snapshot_of([2e6]), stars=stars)
        assert found["settings"]["nebular"] == "case-b" and len(found["spectra/line"]) == 2
        shapes.append(light_of(found, "nebular")[0] / line_of(found, "H-beta"))
    beyond = found["spectra/wavelength"] > 0.13
    np.testing.assert_allclose(shapes[0][beyond], shapes[1][beyond], rtol=0.01)


def test_own_log_u_between_the_steps_and_beyond_the_model(tmp_path):
    snapshot = snapshot_of([2e6, 2e6, 1e9], 0.004, LogU=[-2.73, 0.5, -9])
    found = populate(tmp_path, snapshot, log_u="file", **CLOUDY)
    assert "1 young stars have a log U beyond" in found["notes"]
    for star, log_u in enumerate([-2.73, -1]):
        single = populate(tmp_path, snapshot, log_u=log_u, **CLOUDY)
        for lines in ("template", "line_luminosity"):
            ours, theirs = (light_of(one, lines)[star] for one in (found, single))
            np.testing.assert_allclose(ours, theirs, rtol=0.03, atol=1e-4 * theirs.max())


def test_log_u_by_metallicity_falls_as_it_rises(tmp_path):
    snapshot = snapshot_of([2e6], 0.0039)
    found = populate(tmp_path, snapshot, log_u="metallicity", **CLOUDY)
    single = populate(tmp_path, snapshot, log_u=-3.58 - 0.8 * np.log10(0.0039 / 0.019), **CLOUDY)
    assert line_of(found, "[O III] 5007") == pytest.approx(line_of(single, "[O III] 5007"), 1e-3)


def test_lines_that_were_not_computed_are_absent(tmp_path):
    snapshot = snapshot_of([2e6, 2e6], [0.004, 0.05])
    found = populate(tmp_path, snapshot, nebular="cloudy")
    assert len(found["spectra/line"]) == 126 and found["spectra/line_luminosity"].any(axis=0).all()
    assert "1 young stars have metallicities beyond the nebular" in found["notes"]
    found = populate(tmp_path, snapshot, nebular="cloudy", ionising_stars="bpass")
    assert line_of(found, "C IV 1548")[0] > 0


def test_settings_without_effect_are_named(tmp_path):
    snapshot = snapshot_of([2e6])
    assert "`log_u`" in populate(tmp_path, snapshot, log_u=-3)["notes"]
    assert "no nebular emission of its own" in refusal("sfrhist", "--check", nebular="grid")


def test_resampled_gas_takes_the_log_u_of_the_nearest_ionising_star(tmp_path):
    snapshot = snapshot_of([2e6, 2e6, 5e7], 0.004, rates=[0.05, 0.05], LogU=[-3.5, -1.5, 0])
    snapshot["PartType0/Coordinates"] = snapshot["PartType4/Coordinates"][:2] + 0.01
    ratios = []
    for log_u in ("file", -3.5, -1.5):
        found = populate(tmp_path, snapshot, log_u=log_u, preset=2026, wavelengths=9)
        youngest = found["stars/age"] < 3e6
        ratios.append(line_of(found, "[O III] 5007")[youngest] / line_of(found, "H-beta")[youngest])
    np.testing.assert_allclose(ratios[0], [ratios[1][0], ratios[2][1]], rtol=1e-4)
    assert "birth clouds are as thick at any" in found["notes"]
