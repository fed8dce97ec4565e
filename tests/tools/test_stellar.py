"""The spectra and the birthdays that sfrhist gives."""

import shutil

import numpy as np
import pytest
from scipy import stats

from support.scenes import read_arrays
from support.snapshots import TIME_UNIT, make_particles, write_hdf5
from support.tools import refusal, run

ERG = 1e-7


def sfrhist(folder, particles, time=0.5, **settings):
    done = run(
        "sfrhist",
        write_hdf5(folder / "s.hdf5", particles, Time=time),
        "-o",
        folder / "p.h5",
        **settings,
    )
    return read_arrays(folder / "p.h5") | {"printed": done.out}


def bursts(folder, ages, metallicity=0.02, **settings):
    """Stars of 1e6 Msun: all the arrays, their spectra, and their lines."""
    particles = {4: make_particles(stars=len(ages))[4]}
    particles[4] |= {
        "MASS": np.full(len(ages), 1e-4 / 1.0003),
        "AGE": 20 - np.array(ages) / TIME_UNIT,
        "Z": np.broadcast_to(metallicity, len(ages)),
    }
    found = sfrhist(folder, particles, 20.0, **{"mass_is": "initial"} | settings)
    lines = found.get("spectra/line_luminosity", np.zeros((len(found["spectra/template"]), 2)))
    return found, *(
        np.einsum("st,stw->sw", found["stars/weight"], table[found["stars/template"]])
        for table in (found["spectra/template"], lines)
    )


def test_luminosities_and_lines_are_those_of_starburst99(shared, tmp_path):
    quanta = np.loadtxt(shared / "inputs/starburst99/padova_agb_z0080.quanta1", skiprows=7)[::6]
    widths = np.loadtxt(shared / "inputs/starburst99/padova_agb_z0080.ewidth1", skiprows=6)[::6]
    found, bare, _ = bursts(tmp_path, quanta[:, 0], 0.008, escape_fraction=1)
    wavelength = found["spectra/wavelength"]
    np.testing.assert_allclose(
        np.trapezoid(bare, wavelength), 10 ** quanta[:, -1] * ERG, rtol=0.006
    )
    _, spectra, lines = bursts(tmp_path, quanta[:, 0], 0.008, escape_fraction=0.25)
    np.testing.assert_allclose(lines[:6], 0.75 * 10 ** widths[:6, [2, 5]] * ERG, rtol=0.005)
    np.testing.assert_allclose(
        spectra[:, wavelength < 0.09], 0.25 * bare[:, wavelength < 0.09], rtol=1e-6
    )
    assert (
        np.trapezoid(spectra, wavelength) + lines.sum(axis=1)
        <= np.trapezoid(bare, wavelength) * (1 + 1e-6)
    ).all()


def test_the_far_infrared_of_a_young_burst_is_free_free(tmp_path):
    found, spectra, lines = bursts(tmp_path, [1e6])
    # Case B at 1e4 K gives 1.6e-26 erg/s/Hz for each ionising photon a second at 1 GHz, as nu^-0.1.
    expected = 1.6e-26 * 300**-0.1 * lines[0, 0] / 1.36e-12 * 3e14 / 1000**2
    assert np.interp(1000, found["spectra/wavelength"], spectra[0]) == pytest.approx(
        expected, rel=0.5
    )


def test_the_users_own_tables_equal_the_built_in_ones(shared, tmp_path):
    ages, metallicity = [2e5, 4e6, 3e8, 9e9], [0.001, 0.01, 0.03, 0.02]
    _, builtin, lines = bursts(tmp_path, ages, metallicity)
    _, own, own_lines = bursts(
        tmp_path, ages, metallicity, starburst99=[shared / "inputs/starburst99"]
    )
    np.testing.assert_allclose(own, builtin, rtol=0.005, atol=1e-20 * builtin.max())
    np.testing.assert_allclose(own_lines, lines, rtol=1e-6)


def test_other_starburst99_runs_are_read_or_told_apart(shared, tmp_path):
    variants = shared / "inputs/starburst99/variants"
    bare = variants / "inst_m1e6_Z004_2017.stb99"
    for table in (
        variants / "geneva_v00_2022.spectrum1",
        {"spectrum": bare, "metallicity": 0.004, "mass": 1e6},
    ):
        found, spectra, _ = bursts(tmp_path, [1e4], starburst99=[table], escape_fraction=1)
        assert np.trapezoid(spectra[0], found["spectra/wavelength"]) == pytest.approx(
            3.4e35, rel=0.25
        )
    arguments = ("sfrhist", tmp_path / "s.hdf5", "-o", tmp_path / "q.h5")
    assert "metallicity and mass" in refusal(*arguments, starburst99=[bare])
    alone = {
        "spectrum": shutil.copy(variants / "continuous_2012.spectrum1", tmp_path),
        "metallicity": 0.02,
        "mass": 1e6,
    }
    for table in (variants / "continuous_2012.spectrum1", alone):
        assert "continuous star formation" in refusal(*arguments, starburst99=[table])


def test_stars_beyond_the_tables_are_clamped_and_counted(tmp_path):
    found, spectra, _ = bursts(tmp_path, [0, 1e5, 1e9, 1e9], [0.02, 0.02, 0, 0.2])
    assert np.isfinite(spectra).all() and (spectra.sum(axis=1) > 0).all()
    np.testing.assert_allclose(spectra[0], spectra[1], rtol=1e-4)
    assert "2 stars have metallicities beyond" in found["printed"]


def test_a_present_mass_is_raised_by_the_mass_loss(tmp_path):
    initial, present = (
        bursts(tmp_path, [1e10], mass_is=meaning)[1].sum() for meaning in ("initial", "present")
    )
    assert initial / present == pytest.approx(1 - 0.38, abs=0.01)


def test_a_star_keeps_its_birthday(tmp_path):
    particles = make_particles(stars=0)
    early = sfrhist(tmp_path, particles, wavelengths=9)["stars/age"]
    particles[2] = {label: values[::-1] for label, values in particles[2].items()}
    late = sfrhist(tmp_path, particles, time=0.7, wavelengths=9)["stars/age"]
    np.testing.assert_allclose(late[::-1] - early, 0.2 * TIME_UNIT, rtol=1e-4)


@pytest.mark.parametrize("history", ["constant", "exponential", "tabulated"])
def test_ages_follow_the_history(tmp_path, history):
    (tmp_path / "history.csv").write_text("age,rate\n0,0\n8e9,5\n")
    disk = {"history": history, "age": 8e9, "timescale": 4e9} | (
        {"table": tmp_path / "history.csv"} if history == "tabulated" else {}
    )
    ages = sfrhist(
        tmp_path, make_particles(disk=5000, stars=0), time=0.0, disk=disk, wavelengths=9
    )["stars/age"]
    share_younger = {
        "constant": lambda x: x,
        "exponential": lambda x: np.expm1(2 * x) / np.expm1(2),
        "tabulated": np.square,
    }
    assert stats.kstest(ages / 8e9, share_younger[history]).pvalue > 1e-3
