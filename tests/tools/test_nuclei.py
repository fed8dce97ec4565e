"""The light of black holes, and spectra by component."""

import numpy as np
import pytest

from physics.checks import table
from support.dwarf import LINE_WATTS, TEMPLATES, WATTS, WAVELENGTH, Dwarf
from support.populations import MASS_UNIT, light_of, populate, snapshot_of
from support.scenes import read_arrays
from support.tools import refusal, run

SUN = 3.828e26  # W
WATTS_PER_RATE = 5.663e38  # of 1 Msun/yr, at an efficiency of 0.1
BANDS = {
    "galex_FUV": "galex_fuv",
    "sdss_g0": "sdss_g",
    "twomass_Ks": "2mass_ks",
    "wise_w1": "wise_w1",
    "wise_w2": "wise_w2",
    "spitzer_mips_24": "spitzer_mips_24",
}


def with_holes(rates, masses=1e9):
    """Beside one faint star. Rates are in Msun/yr, and a unit of them is 10.227."""
    count = len(rates)
    return snapshot_of([1e10], mass=1) | {
        "PartType5/Coordinates": np.arange(3.0 * count).reshape(count, 3),
        "PartType5/Velocities": np.zeros((count, 3)),
        "PartType5/ParticleIDs": np.arange(count),
        "PartType5/Masses": np.ones(count),
        "PartType5/BH_Mass": np.resize(masses, count) / MASS_UNIT,
        "PartType5/BH_Mdot": np.array(rates) / 10.227,
    }


def watts(found):
    return found["nuclei/weight"].sum(axis=1, dtype=float) * SUN


def test_luminosity_follows_the_rate_and_the_limits(tmp_path):
    rates, masses = np.array([2, 2, 0.02, 0]), np.array([1e9, 1e7, 1e9, 1e6])
    plain, eddington = WATTS_PER_RATE * rates, 1.257e31 * masses
    for agn, expected in [
        ({"efficiency": 0.2}, 2 * plain),
        ({"eddington_limit": True}, np.minimum(plain, eddington)),
        ({"inefficient_below": 0.1}, plain * np.minimum(1, 10 * plain / eddington)),
    ]:
        found = populate(tmp_path, with_holes(rates, masses), agn=agn, wavelengths=9)
        np.testing.assert_allclose(watts(found), expected, rtol=1e-3)
        assert "1 black holes accrete above" in found["notes"] and found["format_version"] == 2
    found = populate(tmp_path, with_holes(rates), agn=False, wavelengths=9)
    assert "nuclei/weight" not in found and found["format_version"] == 1


@pytest.mark.parametrize(
    ("number", "agn", "luminosity"),
    [
        (0, {"spectrum": "disc"}, 1e38),
        (1, True, 1e38),
        (4, {"spectrum": "nenkova", "torus_depth": 10}, 1e38),
        (5, {"spectrum": "Hopkins"}, 1e12 * SUN),
    ],
)
def test_built_in_spectra_have_their_magnitudes(shared, tmp_path, number, agn, luminosity):
    row = table("expected.csv", shared / "inputs/agn")[number]
    holes = with_holes([luminosity / WATTS_PER_RATE])
    found = populate(tmp_path, holes, agn=agn, min_wavelength=1e-5)
    whole = np.trapezoid(light_of(found, group="nuclei")[0], found["spectra/wavelength"])
    assert whole / luminosity == pytest.approx(row["integral"], rel=0.01)

    particles, grid, transfer = (tmp_path / f"{n}.h5" for n in ("particles", "grid", "transfer"))
    run("makegrid", particles, "-o", grid)
    run("mcrx", particles, grid, "-o", transfer, rays=100, cameras=1, dust_emission="none")
    run("broadband", transfer, "-o", tmp_path / "images.h5", filters=list(BANDS.values()))
    magnitudes = read_arrays(tmp_path / "images.h5")["cameras/camera0/magnitude"]
    np.testing.assert_allclose(
        magnitudes + 2.5 * np.log10(luminosity / 1e38), [row[band] for band in BANDS], atol=0.02
    )


@pytest.mark.parametrize(
    ("header", "axis", "power"),
    [
        ("", lambda at: at, -1.5),
        ("wavelength [A], L_lambda [erg/s/A]", lambda at: 1e4 * at, -1.5),
        ("# A quasar template, from a catalog\nlambda,L_lambda", lambda at: at, -1.5),
        ("wavelength S_nu\n# Smith 2020", lambda at: at, 0.5),
        ("# lam flux\n# [um] [erg s^-1 Hz^-1]", lambda at: at, 0.5),
        ("λ (nm)\tλL_λ (W)", lambda at: 1e3 * at, -0.5),
        ("wavelength luminosity [erg/s]", lambda at: at, -0.5),
        ("# lambda_nm L_nu", lambda at: 1e3 * at, 0.5),
        ("frequency_Hz,nuLnu", lambda at: 2.99792458e14 / at, -0.5),
    ],
)
def test_a_users_spectrum_is_scaled_to_the_luminosity(tmp_path, header, axis, power):
    at = np.array([0.1, 1, 10])
    rows = np.column_stack([axis(at), 7e44 * at**power])
    np.savetxt(
        tmp_path / "disc.csv", rows, delimiter=",", header=header, comments="", encoding="utf-8"
    )
    found = populate(tmp_path, with_holes([1]), agn={"spectrum": tmp_path / "disc.csv"})
    wavelength = found["spectra/wavelength"]
    within = (wavelength > 0.11) & (wavelength < 9)
    expected = WATTS_PER_RATE * wavelength**-1.5 / (2 * (0.1**-0.5 - 10**-0.5))
    np.testing.assert_allclose(light_of(found, group="nuclei")[0][within], expected[within], 0.01)


def test_bad_spectra_are_refused(tmp_path):
    path = tmp_path / "disc.csv"
    for text, cause in {
        "1000 1\n5000 2\n": "name it above the column",
        "0.1 1\n0.3 -2\n": "disc.csv:2: L_lambda",
        "0.1 1\n0.3 1\n0.2 1\n": "disc.csv:3: wavelength",
        "# The second column is F_nu\n0.1 1\n0.3 1\n": "no line names just the two",
        "1e-4 1\n2e-4 1\n": "none at the wavelengths",
        "0.1 0\n0.3 0\n": "holds no light",
        "log_wavelength log_L\n0.1 44\n0.3 43\n": "logarithms",
    }.items():
        path.write_text(text)
        assert cause in refusal("sfrhist", "--check", agn={"spectrum": path})
    assert "none of skirtor" in refusal("sfrhist", "--check", agn={"spectrum": "seyfert"})
    assert "3 to 11" in refusal("sfrhist", "--check", agn={"torus_depth": 40})


def test_each_component_is_what_its_emitters_give_alone(tmp_path):
    """The nucleus is dimmed, and what the dust takes from it comes back as the dust's."""
    galaxy = Dwarf(tmp_path)
    settings = dict(rays=6e4, dust_emission="equilibrium", cameras=6, pixels=1)
    host = galaxy.transfer(**settings)
    galaxy.particles["spectra/nebular"] = TEMPLATES * [[0.25], [0]]
    galaxy.add_nucleus(2)
    found = galaxy.transfer(components=True, scattering_orders=1, **settings)

    def mean(transfer, name):
        spectra = [transfer[f"cameras/camera{i}/{name}"] for i in range(6)]
        return np.trapezoid(np.mean(spectra, axis=0), WAVELENGTH)

    stars, gas, nucleus, dust = mean(found, "sed_by_component")
    assert stars + gas == pytest.approx(
        mean(host, "sed") - mean(host, "sed_dust_emission"), rel=0.02
    )
    assert 0.05 < gas / stars < 0.25 and 0.05 < nucleus / (2 * WATTS) < 0.7
    assert dust - mean(host, "sed_dust_emission") == pytest.approx(2 * WATTS - nucleus, rel=0.04)
    np.testing.assert_allclose(
        found["cameras/camera0/sed_by_component"].sum(axis=0), found["cameras/camera0/sed"], 1e-5
    )
    assert mean(found, "sed_by_order").sum() == pytest.approx(stars + gas + nucleus, rel=1e-5)

    images = galaxy.observe(filters=["sdss_r", "0.655-0.658um", "wise_w1", "herschel_pacs_100"])
    shares = 10 ** (
        -0.4
        * (images["cameras/camera0/magnitude_by_component"] - images["cameras/camera0/magnitude"])
    )
    np.testing.assert_allclose(shares.sum(axis=0), 1, rtol=1e-4)
    assert list(shares.argmax(axis=0)[[1, 3]]) == [1, 3]

    clear = galaxy.transfer(components=True, dust_to_metals=0, dust_emission="none")
    np.testing.assert_allclose(
        np.trapezoid(clear["cameras/camera0/sed_by_component"], WAVELENGTH),
        [1.75 * WATTS, 0.25 * WATTS + LINE_WATTS.sum(), 2 * WATTS, 0],
        rtol=1e-5,
    )


def test_trapped_lyman_alpha_comes_back_in_the_infrared(tmp_path):
    galaxy = Dwarf(tmp_path, metals=0)
    galaxy.particles["spectra/line"] = ["Ly-alpha", "H-beta"]
    galaxy.particles["spectra/line_wavelength"] = [0.121567, 0.486268]
    galaxy.particles["spectra/line_luminosity"] = np.array([[0.3, 0.01], [0.1, 0]]) * WATTS
    galaxy.write()
    settings = dict(rays=100, dust_emission="equilibrium", birth_clouds={"optical_depth": 0})
    galaxy.transfer(**settings)
    assert "too much escapes" in galaxy.printed
    found = galaxy.transfer(lyman_alpha_escape=0.25, components=True, **settings)
    np.testing.assert_allclose(found["cameras/camera0/line_luminosity"], [1e35, 1e34], rtol=1e-5)
    dust = np.trapezoid(found["cameras/camera0/sed_by_component"][3], WAVELENGTH)
    assert dust == pytest.approx(0.3 * WATTS, rel=0.01)
