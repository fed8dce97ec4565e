"""What a header lacks is inferred with a note, or refused with its setting."""

import numpy as np
import pytest
from astropy.cosmology import Flatw0waCDM, LambdaCDM

from support.dialects import BOX, KPC, MATTER, MSUN, Galaxy, H, store, store_blocks
from support.reading import Reader, assert_is
from support.snapshots import TIME_UNIT
from support.tools import refusal, run


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (dict(Time=None), "from its Redshift"),
        (dict(OmegaLambda=None), "flat universe"),
        (dict(OmegaLambda=np.nan), "passed over"),
        (dict(MassTable="none"), "passed over"),
        (dict(Redshift=1.51), "it is (setting"),
        (dict(Redshift=None, Time=None, ExpansionFactor=0.4), "it is (setting"),
        (dict(Time=4.3, ComovingIntegrationOn=1), "from its Redshift"),
        (dict(NumFilesPerSnapshot=64), "read alone"),
        (dict(UnitVelocity_in_cm_per_s=1e5), "no units of length, mass;"),
    ],
)
def test_the_one_sensible_reading_is_taken_and_noted(read, change, words):
    file = (galaxy := Galaxy()).as_gadget()
    file["Header"] = {k: v for k, v in (file["Header"] | change).items() if v is not None}
    assert_is(found := read(file), galaxy)
    assert words in found["notes"]


def test_without_a_redshift_the_time_is_ambiguous_unless_the_units_tell(read):
    file = (galaxy := Galaxy()).as_gadget()
    del file["Header"]["Redshift"]
    assert "sfrhist.cosmological" in read.refusal(file)
    assert_is(read(file, cosmological=True), galaxy)
    comoving = dict(to_cgs=KPC, a_scaling=1, h_scaling=-1)
    file["PartType0/Coordinates"] = file["PartType0/Coordinates"], comoving
    assert_is(read(file), galaxy)
    del file["Header"]["Time"]
    assert "sfrhist.time" in read.refusal(file, cosmological=True)
    assert_is(read(file, cosmological=True, time=galaxy.a), galaxy)


def test_a_unit_without_its_powers_has_the_usual_ones(read):
    file = (galaxy := Galaxy()).as_gadget()
    for name in "PartType0/Coordinates", "PartType4/Coordinates":
        file[name] = file[name], dict(CGSConversionFactor=KPC)
    assert_is(found := read(file), galaxy)
    assert "power of a" in found["notes"]


def test_ages_follow_dark_energy_and_curvature(read):
    file = (galaxy := Galaxy(a=0.9)).as_swift()
    file["Cosmology"] |= dict(w_0=-0.8, w_a=-0.6)
    assert_is(read(file), galaxy, Flatw0waCDM(100 * H, MATTER, w0=-0.8, wa=-0.6))
    assert_is(read(file, cosmology=dict(w_0=-1, w_a=0)), galaxy)
    file = galaxy.as_gadget()
    file["Header"]["OmegaLambda"] = 0
    assert_is(found := read(file), galaxy, LambdaCDM(100 * H, MATTER, 0))
    assert "not flat" in found["notes"]


@pytest.mark.parametrize("kpc", [1, 1000])
def test_gadget4_may_hold_the_hubble_constant_apart_from_its_units(tmp_path, read, kpc):
    blocks = (galaxy := Galaxy()).as_blocks()
    blocks |= dict(POS=(blocks["POS"] - BOX / 2) / H / kpc, MASS=blocks["MASS"] / H)
    path = store_blocks(tmp_path / "s", galaxy, blocks, h=1, hubble=0.1 * H * kpc, box=BOX / kpc)
    assert_is(found := read(path), galaxy)
    assert_is(read(path, **found["settings"]), galaxy)


def test_an_isolated_run_has_units_over_h_whatever_h_scaling_says(read):
    file = (galaxy := Galaxy()).as_isolated()
    for name in list(file):
        if unit := {"Coordinates": KPC, "Masses": 1e10 * MSUN, "Velocities": 1e5}.get(name[10:]):
            file[name] = file[name], dict(to_cgs=unit, a_scaling=0, h_scaling=0)
    found = read(file)
    np.testing.assert_allclose(found["gas/mass"], galaxy.gas.mass, rtol=1e-6)
    np.testing.assert_allclose(
        np.ptp(found["gas/position"]), np.ptp(galaxy.gas.position), rtol=0.05
    )
    np.testing.assert_allclose(
        found["stars/age"], (galaxy.a - galaxy.born) * TIME_UNIT / H, rtol=1e-5
    )
    assert "over h = 0.68" in found["notes"]
    np.testing.assert_allclose(
        read(file, units=dict(over_h=False))["gas/mass"], galaxy.gas.mass * H, rtol=1e-6
    )


@pytest.mark.parametrize("dialect", [Galaxy.as_gadget, Galaxy.as_isolated, Galaxy.as_swift])
def test_the_stored_settings_hold_no_auto_and_repeat_the_run(read, dialect):
    file = dialect(galaxy := Galaxy())
    file["PartType4/InitialMass"] = galaxy.initial_mass / 1e10
    # An array's own unit must stay in force beside the stored `units`.
    file["PartType0/StarFormationRate"] = np.full(200, 3.0), dict(to_cgs=1e22)
    first = read(file)
    chosen = {"centre", "periodic", "mass_is", "cosmological", "cosmology", "units", "types"}
    assert all(key in first["settings"] and f"{key}: " in first["printed"] for key in chosen)
    assert "auto" not in first["settings"].values()
    again = read(file, **first["settings"])
    assert again["settings"] == first["settings"]
    for name in (name for name in first if "/" in name or name in ("scene_id", "spin")):
        np.testing.assert_array_equal(again[name], first[name], err_msg=name)


def test_stars_older_than_the_universe_are_noted(read):
    file = Galaxy().as_isolated()
    file |= {"PartType3/Coordinates": np.full((5, 3), BOX / 2), "PartType3/Masses": [1e-4] * 5}
    assert "universe" not in read(file)["notes"]
    assert "5 stars are older than the universe" in read(file, bulge=dict(age=1.4e10))["notes"]
    file |= Galaxy().as_gadget() | {"Parameters": {}}
    found = read(file, types=dict(bulge=[3]), disk=dict(age=1e9))
    assert found["stars/age"].max() <= found["time"] * (1 + 1e-6)
    assert "history of 5 stars is older than the universe" in found["notes"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (dict(types=dict(gas=[0], stars=[0])), "given twice"),
        (dict(min_wavelength=5, max_wavelength=1), "max_wavelength"),
        (dict(wavelengths=[2, 1]), "must rise"),
        (dict(disk=dict(history="tabulated")), "disk.table"),
        (dict(starburst99=["absent.spectrum1"]), "absent.spectrum1"),
        (dict(cosmology=dict(omega_matter=0.1, omega_lambda=3)), "Big Bang"),
        (dict(units=dict(length=1e-100)), "units"),
        (dict(centre=[1e90, 0, 0]), "centre"),
    ],
)
def test_the_check_of_the_settings_alone_refuses_what_the_run_would(tmp_path, settings, words):
    snapshot = store(tmp_path / "s.hdf5", Galaxy().as_gadget())
    assert words in refusal("sfrhist", snapshot, "-o", tmp_path / "p.h5", **settings)
    assert words in refusal("sfrhist", "--check", **settings)


def test_a_check_writes_nothing(tmp_path):
    snapshot = store(tmp_path / "s.hdf5", Galaxy().as_gadget())
    assert "in order" in run("sfrhist", snapshot, "-o", tmp_path / "p.h5", "--check").out
    assert list(tmp_path.iterdir()) == [snapshot]
