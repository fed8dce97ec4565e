"""young_stars: resample."""

import numpy as np
import pytest

from support.populations import light_of, line_of, populate, snapshot_of
from support.tools import run

SMOOTH = dict(young_stars="resample", wavelengths=40)
RATES = np.r_[np.full(30, 0.02), np.zeros(11)]  # 0.6 Msun/yr, or 60 particles in 100 Myr


def sampled(seed, rates=RATES):
    rng = np.random.default_rng(seed)
    ages = np.r_[rng.uniform(0, 1e8, rng.poisson(60)), rng.uniform(1e8, 9e9, 100)]
    return snapshot_of(ages, rates=rates)


def initial_mass(found, below=np.inf):
    return found["stars/weight"][found["stars/age"] < below].sum(dtype=float)


def test_the_mass_is_kept_and_old_stars_are_untouched(tmp_path):
    before = populate(tmp_path, sampled(1), wavelengths=40, mass_is="present")
    after = populate(tmp_path, sampled(1), mass_is="present", **SMOOTH)
    assert initial_mass(after, 1e8) == pytest.approx(initial_mass(before, 1e8), rel=1e-6)
    assert after["stars/mass"].sum() == pytest.approx(before["stars/mass"].sum(), rel=1e-6)
    assert initial_mass(after, 1e7) == pytest.approx(RATES.sum() * 1e7, rel=1e-6)
    was_old, is_old = before["stars/age"] >= 1e8, after["stars/age_spread"] == 0
    for name in ("position", "radius", "velocity", "weight", "template", "metallicity", "type"):
        np.testing.assert_array_equal(
            after[f"stars/{name}"][is_old], before[f"stars/{name}"][was_old]
        )
    youngest = after["stars/age"] < 1e7
    np.testing.assert_allclose(after["stars/radius"][youngest], 0.4, rtol=1e-6)
    for name in ("position", "velocity"):
        np.testing.assert_array_equal(
            after[f"stars/{name}"][youngest][::3], after[f"gas/{name}"][RATES > 0]
        )
    assert np.median(after["stars/radius"][~is_old & ~youngest]) < 0.7 * np.median(
        before["stars/radius"][~was_old]
    )


def test_h_alpha_follows_the_rate_with_less_scatter(tmp_path):
    rough, smooth = (
        np.array(
            [line_of(populate(tmp_path, sampled(s), **how), "H-alpha").sum() for s in range(6)]
        )
        for how in (dict(wavelengths=40), SMOOTH)
    )
    assert rough.std() / rough.mean() > 0.2 and smooth.std() / smooth.mean() < 0.01


def test_particles_within_the_gas_hand_it_their_mass(tmp_path):
    """Up to its present rate. Those of a far companion keep theirs."""
    ages = np.linspace(1e5, 9.99e7, 200)
    for rate, on_gas in (3, 1 - 0.25 * (1 - 3e7 / 2e8)), (0.5, 0.25):
        snapshot = snapshot_of(ages, rates=[rate / 2] * 2)
        snapshot["PartType0/Coordinates"] = np.array([[0.1, 0, 0], [-0.1, 0, 0]])
        snapshot["PartType4/Coordinates"] *= 0.03
        snapshot["PartType4/Coordinates"][::4] += 30
        found = populate(tmp_path, snapshot, **SMOOTH)
        is_gas = np.isin(found["stars/position"][:, 0], found["gas/position"][:, 0])
        assert initial_mass(found) == pytest.approx(2e8, rel=1e-3)
        assert found["stars/weight"][is_gas].sum() == pytest.approx(2e8 * on_gas, rel=1e-3)


def test_much_gas_takes_turns_without_bias(tmp_path):
    rates = np.random.default_rng(2).lognormal(-12, 1.5, 120_000)
    found = populate(tmp_path, snapshot_of([], rates=rates), **SMOOTH)
    assert len(found["stars/age"]) < 250_000
    for age in np.unique(found["stars/age"]):
        is_there = found["stars/age"] == age
        mass = found["stars/weight"][is_there].sum(axis=1, dtype=float)
        formed = rates * found["stars/age_spread"][is_there][0]
        assert mass.sum() == pytest.approx(formed.sum(), rel=1e-4)
        assert mass[found["stars/position"][is_there, 0] > 2].sum() == pytest.approx(
            formed[found["gas/position"][:, 0] > 2].sum(), rel=0.02
        )


def test_a_steady_rate_shines_like_many_bursts(tmp_path):
    ages = (np.arange(2000) + 0.5) * 5e4
    bursts = populate(tmp_path, snapshot_of(ages, 0.011, 5e4), wavelengths=40)
    for rates in ([0.25, 0.75], [0, 0]):
        found = populate(tmp_path, snapshot_of(ages, 0.011, 5e4, rates), **SMOOTH)
        for table in ("template", "line_luminosity"):
            ours, theirs = (light_of(one, table).sum(axis=0) for one in (found, bursts))
            np.testing.assert_allclose(ours, theirs, rtol=0.003)
        assert ("no gas forms stars" in found["notes"]) == (sum(rates) == 0)


def test_gas_and_particles_that_disagree_are_named(tmp_path):
    found = populate(tmp_path, sampled(2, 8 * RATES), **SMOOTH)
    assert "the gas forms 4.8 Msun/yr, but the particles" in found["notes"]
    found = populate(tmp_path, snapshot_of([2e6] * 4, rates=[2e-4]), **SMOOTH)
    assert "but the particles of the last 10 Myr formed at 0.4" in found["notes"]
    found = populate(tmp_path, snapshot_of([2e6] * 5, rates=RATES), **SMOOTH)
    assert initial_mass(found) == pytest.approx(RATES.sum() * 1e7, rel=1e-6)
    found = populate(tmp_path, snapshot_of([5e9], rates=RATES), **SMOOTH)
    assert "adds mass" in found["notes"]
    assert initial_mass(found, 1e8) == pytest.approx(RATES.sum() * 1e8, rel=1e-6)


def test_a_cloud_age_within_a_bin_is_named(tmp_path):
    populate(tmp_path, sampled(3), **SMOOTH)
    inputs = tmp_path / "particles.h5", tmp_path / "grid.h5"
    run("makegrid", inputs[0], "-o", inputs[1])
    for age, note in (5e6, False), (8e6, True):
        settings = dict(rays=100, cameras=0, dust_emission="none", birth_clouds={"age": age})
        printed = run("mcrx", *inputs, "-o", tmp_path / "transfer.h5", **settings).out
        assert ("birth clouds last 10 Myr" in printed) == note
