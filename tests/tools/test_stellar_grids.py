"""The setting `stars`: the built-in FSPS grid, and users' grids in each format."""

import csv
import gzip
import re
import shutil
import sys
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from support import stellar_grids as toy
from support.snapshots import TIME_UNIT, make_particles, write_hdf5
from support.tools import ROOT, refusal, run

H_ALPHA = 1.36e-19  # J for each ionising photon, in case B
ROWS = [0, 10, 30, 40]  # of the toy's ages
CASES = toy.AGES[ROWS * 2], np.repeat(toy.METALLICITIES, len(ROWS))


def observe(folder, ages, metallicities, **settings):
    """Bursts of one solar mass: their spectra, their H-alpha and what was printed."""
    particles = {4: make_particles(stars=len(ages))[4]}
    particles[4] |= {
        "MASS": np.full(len(ages), 1e-10 / 1.0003),
        "AGE": -np.array(ages) / TIME_UNIT,
        "Z": np.array(metallicities),
    }
    snapshot = write_hdf5(folder / "s.hdf5", particles, Time=0.0)
    settings = {"mass_is": "initial", "escape_fraction": 1} | settings
    done = run("sfrhist", snapshot, "-o", folder / "p.h5", **settings)
    with h5py.File(folder / "p.h5") as file:
        weight, template = file["stars/weight"][:], file["stars/template"][:]
        lines = file.get("spectra/line_luminosity")
        return SimpleNamespace(
            wavelength=file["spectra/wavelength"][:],
            spectra=np.einsum("st,stw->sw", weight, file["spectra/template"][:][template]),
            weight=weight.sum(axis=1),
            h_alpha=None if lines is None else (weight * lines[:, 0][template]).sum(axis=1),
            printed=done.out + done.err,
        )


def refused(folder, stars, **settings):
    snapshot = ROOT / "data/example/snapshot_001.hdf5"
    return refusal("sfrhist", snapshot, "-o", folder / "p.h5", stars=stars, **settings)


@pytest.fixture
def grids(tmp_path):
    (tmp_path / "grids").mkdir()
    return tmp_path / "grids"


def other_units(folder):
    return toy.write_layout(
        folder / "grid",
        {
            "age": {"units": "Gyr"},
            "wavelength": {"units": "Angstrom"},
            "luminosity": {"units": "erg s-1 Hz-1 solMass-1", "axes": "wavelength,age,metallicity"},
            "remaining_mass": {"axes": ["age", "metallicity"]},
        },
        metallicity=toy.METALLICITIES[::-1],
        age=toy.AGES / 1e9,
        wavelength=toy.WAVELENGTHS * 1e4,
        luminosity=(1e7 * toy.cube()[::-1] * toy.WAVELENGTHS**2 / toy.C).T,
        remaining_mass=np.transpose([toy.living() + toy.remnants()] * 2),
    )


def as_windows_saves(folder, encoding):
    for path in list(folder.iterdir()):
        path.write_bytes(gzip.compress(path.read_text().replace("\n", "\r\n").encode(encoding)))
    return folder


def from_the_manual(folder):
    """Runs the manual's recipe on a stand-in for python-fsps."""

    class StellarPopulation:
        zlegend, wavelengths, log_age = toy.METALLICITIES, toy.WAVELENGTHS * 1e4, np.log10(toy.AGES)
        stellar_mass = toy.living() + toy.remnants()

        def __init__(self, imf_type, imf3, imf_upper_limit):
            pass

        def get_spectrum(self, zmet):
            per_hertz = toy.light(self.zlegend[zmet - 1]) * toy.WAVELENGTHS**2 / toy.C
            return self.wavelengths, per_hertz / 3.828e26

    recipe = re.search(r"```python\n(.*?)```", (ROOT / "docs/stellar-grids.md").read_text(), re.S)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "fsps", SimpleNamespace(StellarPopulation=StellarPopulation))
        patch.chdir(folder)
        exec(recipe[1], {})
    return folder / "my-grid.h5"


FORMATS = {
    "layout": lambda folder: toy.write_layout(folder / "grid.h5"),
    "other units": other_units,
    "python-fsps": from_the_manual,
    "ised": lambda folder: toy.write_galaxev(folder, "<"),
    "ised of 2003, big-endian": lambda folder: toy.write_galaxev(folder, ">", of_2003=True),
    "ised_ASCII": lambda folder: as_windows_saves(toy.write_galaxev(folder, "text"), "utf-8-sig"),
    "bpass": lambda folder: toy.write_bpass(folder, ending=".gz"),
    "bpass in UTF-16": lambda folder: as_windows_saves(toy.write_bpass(folder), "utf-16"),
    "synthesizer": lambda folder: toy.write_synthesizer(folder / "grid"),
    "turned": lambda folder: toy.write_synthesizer(folder / "grid", ("metallicities", "ages")),
}


def assert_is_the_toy(found, remaining):
    expected = toy.cube()[:, ROWS].reshape(len(CASES[0]), -1) / remaining[:, None]
    # A bin's mean of a spectrum that runs straight between the same wavelengths.
    steps = np.diff(toy.WAVELENGTHS)
    below, above = (3 * expected[:, 1:-1] + side for side in (expected[:, :-2], expected[:, 2:]))
    means = (below * steps[:-1] + above * steps[1:]) / (4 * (steps[:-1] + steps[1:]))
    short = toy.WAVELENGTHS[1:-1] < 2  # beyond, coarse steps are bridged by power laws
    np.testing.assert_allclose(
        found.spectra[:, 1:-1][:, short], means[:, short], rtol=2e-4, atol=1e22
    )


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_its_light_and_its_mass_loss(tmp_path, grids, name):
    stars = FORMATS[name](grids)
    found = observe(tmp_path, *CASES, stars=stars, wavelengths=toy.WAVELENGTHS, mass_is="present")
    assert_is_the_toy(found, toy.living(CASES[0]) + toy.remnants(CASES[0]))
    assert "at 2 metallicities from 0.002 to 0.02" in found.printed
    assert "fsps-padova" not in found.printed


def test_further_axes_are_interpolated_or_refused(tmp_path, grids):
    for stars, name, middle in [
        (
            toy.write_synthesizer(grids / "a", ("ages", "densities", "metallicities")),
            "densities",
            100,
        ),
        (toy.write_bytes(grids / "b", toy.stored_table(further=True)), "U", 0.01),
    ]:
        chosen = [{"name": name, "value": middle}]
        found = observe(
            tmp_path, *CASES, stars=stars, wavelengths=toy.WAVELENGTHS, grid_axes=chosen
        )
        assert_is_the_toy(found, np.ones(len(CASES[0])))
        assert f"{name}: a further axis" in refused(tmp_path, stars)
        assert "asks for 5000" in refused(tmp_path, stars, grid_axes=[{"name": name, "value": 5e3}])
        assert "names 'x'" in refused(tmp_path, stars, grid_axes=[{"name": "x", "value": 1}])
    assert "grid_axes" in refused(tmp_path, "fsps-padova", grid_axes=chosen)


def test_a_grid_without_mass_loss_borrows_it(tmp_path, grids):
    bare = toy.write_bytes(grids / "toy.stab", toy.stored_table())
    misleading = toy.write_synthesizer(grids / "bc03", stars=1 - toy.remnants())
    for stars in (bare, misleading):
        found = observe(tmp_path, [1e10], [0.02], stars=stars, mass_is="present")
        assert 1 / found.weight[0] == pytest.approx(0.5736, abs=1e-3)
        assert "mass loss there is that of fsps-padova" in found.printed


def test_bpass_takes_the_rates_of_its_own_model_and_keeps_the_infrared(tmp_path, grids):
    toy.write_bpass(grids, wavelength=np.r_[toy.WAVELENGTHS[:40], np.arange(99000, 100001) / 1e4])
    for name in ("bin-toy.z002", "sin-toy.z020"):
        np.savetxt(grids / f"ionizing-{name}.dat", np.c_[np.log10(toy.AGES), [52.5] * 51])
    wavelength = np.r_[toy.WAVELENGTHS[:40], 9.94, 9.95, 9.96]
    found = observe(
        tmp_path,
        [1e6] * 2,
        toy.METALLICITIES,
        stars=grids,
        escape_fraction=0,
        wavelengths=wavelength,
    )
    fine = np.linspace(0.01, 0.0912, 500)
    photons = np.trapezoid(toy.light(0.02, wavelength=fine)[0] * fine, fine) / 1.98645e-19
    np.testing.assert_allclose(found.h_alpha / H_ALPHA, [10**46.5, photons], rtol=0.02)
    found = observe(tmp_path, [1e6], [0.02], stars=grids, wavelengths=wavelength)
    assert found.spectra[0, -2] == pytest.approx(toy.light(0.02, wavelength=9.95)[0, 0], rel=1e-3)


def history():
    """One solar mass a year."""
    return np.cumsum(toy.cube() * np.diff(toy.AGES, prepend=0)[:, None], axis=1)


def with_value(value):
    luminosity = toy.cube()
    luminosity[1, 10, 5] = value
    return luminosity


BAD_LAYOUTS = {
    "luminosity at Z = 0.02: holds nan at the age of 1e+07": {"luminosity": with_value(np.nan)},
    "holds -1": {"luminosity": with_value(-1)},
    "check its unit and its mass": {"luminosity": toy.cube() * 1e6},
    "a burst of one solar mass has": {"luminosity": toy.cube() * 1e-4},
    "does not fade": {"luminosity": history()},
    "that of O stars": {"luminosity": history() / toy.AGES[:, None]},
    "luminosity: missing": {"luminosity": None},
    "luminosity: has the shape (2, 50, 61)": {"luminosity": toy.cube()[:, 1:]},
    "age at Z = 0.002: ends at 100 yr": {"age": toy.AGES / 1e9},
    "age at Z = 0.002: must rise": {"age": toy.AGES[::-1]},
    "runs from 100 to 100000 um": {"wavelength": toy.WAVELENGTHS * 1e4},
    "metallicity: -1 is no mass fraction": {"metallicity": [-1, 0]},
    "0.02 comes twice": {"metallicity": [0.02, 0.02]},
    "remaining mass at Z = 0.002: holds 60": {"remaining_mass": np.full((2, 51), 60)},
    "ionising rate at Z = 0.002: 46 /s": {"ionising_rate": np.full((2, 51), 46)},
    "luminosity: its unit 'Jy'": {"attributes": {"luminosity": {"units": "Jy"}}},
    "its `axes` are 'a,b,c'": {"attributes": {"luminosity": {"axes": "a,b,c"}}},
}


@pytest.mark.parametrize("cause", BAD_LAYOUTS)
def test_a_grid_that_no_burst_can_be_is_refused(tmp_path, cause):
    message = refused(tmp_path, toy.write_layout(tmp_path / "bad.h5", **BAD_LAYOUTS[cause]))
    assert cause in message and "bad.h5" in message


def test_a_truncated_file_is_refused(tmp_path, grids):
    spectra = (toy.write_bpass(grids) / "spectra-bin-toy.z002.dat").read_bytes()
    for name, content in {
        "a.ised": toy.galaxev(0.02, "<")[:-500],
        "a.ised_ASCII": toy.galaxev(0.02, "text")[:9000],
        "a.stab": toy.stored_table()[:-8],
        "a.h5": toy.write_layout(grids / "whole").read_bytes()[:9000],
        "spectra-a.z002.dat": spectra[:-100],
        "spectra-b.z002.dat": b"".join(spectra.splitlines(keepends=True)[:-1]),
        "spectra-c.z002.dat.gz": gzip.compress(spectra)[:-100],
    }.items():
        message = refused(tmp_path, toy.write_bytes(tmp_path / name, content))
        assert name in message and "truncated" in message.partition(name)[2]


def test_what_is_not_one_grid_of_bursts_is_refused(tmp_path, grids):
    assert "holds no stellar grid" in refused(tmp_path, grids)
    assert "not a stellar grid" in refused(tmp_path, ROOT / "README.md")
    assert "nor `fsps-padova`" in refused(tmp_path, "fsps")
    assert "together with `stars" in refused(tmp_path, "fsps-padova", starburst99=[grids])
    tau = toy.write_bytes(tmp_path / "tau.ised", toy.galaxev(0.02, "<", history=1))
    assert "instantaneous burst" in refused(tmp_path, tau)
    message = refused(tmp_path, toy.write_bpass(toy.write_bpass(grids), "sin-toy"))
    assert "several models" in message and "bin-toy" in message and "sin-toy" in message


def test_a_folder_of_gzipped_starburst99_files_equals_their_list(shared, tmp_path, grids):
    source = shared / "inputs/starburst99"
    for path in source.glob("padova_agb_z0080.*"):
        (grids / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
    ours, released = (
        observe(tmp_path, [3e6, 1e9], [0.008] * 2, escape_fraction=0, mass_is="present", **given)
        for given in ({"stars": grids}, {"starburst99": [source / "padova_agb_z0080.spectrum1"]})
    )
    np.testing.assert_array_equal(ours.spectra, released.spectra)
    for path in source.glob("variants/geneva*"):
        shutil.copy(path, grids)
    assert "several models" in refused(tmp_path, grids)


def magnitudes(shared, found, band):
    """Absolute AB magnitudes."""
    lines = (shared / f"inputs/filters/sedpy/{band}.par").read_text().splitlines()
    rows = [line.split() for line in lines if re.fullmatch(r"\s*\d\S*\s+\S+\s*", line)]
    angstrom, response = np.array(sorted(np.array(rows, float).tolist())).T
    micron = np.linspace(angstrom[0], angstrom[-1], 20000) / 1e4
    response = np.interp(micron * 1e4, angstrom, response)
    light = [np.interp(micron, found.wavelength, one) for one in found.spectra]
    per_hertz = (light * response * micron).sum(axis=1) / (response * toy.C / micron).sum()
    return -2.5 * np.log10(per_hertz / (4 * np.pi * 3.0857e17**2) / 3631e-26)


def published(shared, folder, name):
    """The setting `stars` for a grid of ../shared, and the rows of expected.csv that it holds."""
    source = shared / "inputs/stellar"
    table, stars = {
        "fsps": ("fsps", "fsps-padova"),
        "basel": ("bc03_basel", source / "bc03_basel_chabrier.h5"),
        "miles": ("bc03_miles", source / "bc03_miles_kroupa.h5"),
        "bpass": ("formats/bpass", source / "formats/bpass"),
        "synthesizer": ("bc03_basel", source / "formats/synthesizer"),
        "skirt": ("bc03_basel", source / "formats/skirt"),
    }.get(name, ("bc03_basel", folder))
    for path in source.glob(f"formats/bc03/*_ssp.{name}"):
        shutil.copy(path, folder)
    with (source / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(table)]
    numbers = list(rows[0])[2:]
    return stars, {key: np.array([float(row[key] or "nan") for row in rows]) for key in numbers}


@pytest.mark.parametrize(
    "name", ["fsps", "basel", "miles", "ised", "ised_ASCII.gz", "bpass", "synthesizer", "skirt"]
)
def test_magnitudes_masses_and_rates_are_the_published_ones(shared, tmp_path, grids, name):
    stars, expected = published(shared, grids, name)
    cases = expected["age_yr"], expected["metallicity"]
    found = observe(tmp_path, *cases, stars=stars)
    for band in list(expected)[6:-3]:
        is_cut = name == "bpass"
        limit = 0.015 if not is_cut else 0.005 if re.match("sdss_[griz]", band) else 0.08
        np.testing.assert_allclose(
            magnitudes(shared, found, band), expected[band], rtol=0, atol=limit, err_msg=band
        )
    bolometric = np.log10(np.trapezoid(found.spectra, found.wavelength))
    np.testing.assert_allclose(bolometric, expected["log_lbol_W"], rtol=0, atol=0.025)

    found = observe(
        tmp_path, *cases, stars=stars, escape_fraction=0, mass_is="present", wavelengths=9
    )
    rates = np.log10(found.h_alpha / found.weight / H_ALPHA)
    # These two hold GALAXEV's spectra but not its rates, which at 100 Myr, with a ten-millionth of
    # the photons left, depend on how the step across the Lyman limit is bridged.
    rows = expected["age_yr"] // 1e8 != 1 if name in ("synthesizer", "skirt") else slice(None)
    np.testing.assert_allclose(rates[rows], expected["log_q"][rows], rtol=0, atol=0.025)
    if name in ("miles", "bpass", "synthesizer", "skirt"):
        assert "mass loss there is that of fsps-padova" in found.printed
    else:
        np.testing.assert_allclose(1 / found.weight, expected["remaining_mass"], atol=1e-3)
