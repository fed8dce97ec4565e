"""The centre and the spin are those of the galaxy, whatever else lies about."""

import numpy as np
import pytest

from support.dialects import BOX, Galaxy
from support.reading import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


def offset_of(found, members=slice(-300, None)):
    return np.linalg.norm(found["stars/position"][members].mean(axis=0))


@pytest.mark.parametrize(("count", "distance"), [(3, 1500), (1, 1e20), (60, 40), (220, 150)])
def test_escapers_and_companions_do_not_draw_the_centre(read, count, distance):
    galaxy = Galaxy()
    galaxy.stars.position[:count, 1] += distance
    found = read(galaxy.as_isolated())
    assert offset_of(found) < 0.4 and "escapers or companions" in found["notes"]
    assert offset_of(read(galaxy.as_isolated(), centre="densest")) < 1.25
    plain = read(galaxy.as_isolated(), centre="mass")
    middle = np.average(plain["stars/position"], axis=0, weights=plain["stars/mass"])
    assert np.linalg.norm(middle) < 1e-6 * distance


def test_a_galaxy_cut_into_eight_by_the_box_outweighs_a_smaller_whole_one(read):
    file = Galaxy().as_gadget(centre=0)
    places = file["PartType4/Coordinates"]
    places[:200] = (places[:200] + 7000) % BOX
    places[200:240] = np.random.default_rng(1).uniform(0, BOX, (40, 3))
    distance = np.linalg.norm(read(file)["stars/position"], axis=1)
    assert (distance[240:] < 15).all() and (distance[:240] > 15).all()


@pytest.mark.parametrize(
    ("group", "flag"),
    [
        ("Config", {"PERIODIC": ""}),
        ("Parameters", {"PeriodicBoundariesOn": 1}),
        ("Parameters", {"InitialConditions:periodic": np.bytes_("1")}),
    ],
)
def test_an_isolated_run_wraps_if_its_file_says_so(read, group, flag):
    file = Galaxy().as_isolated(centre=0)
    for name in "PartType0/Coordinates", "PartType4/Coordinates":
        file[name] %= BOX
    assert abs(read(file)["gas/position"]).max() > BOX / 2
    found = read(file | {group: file.get(group, {}) | flag})
    assert abs(found["gas/position"]).max() < 15 and found["settings"]["periodic"]


def test_a_centre_without_stars_is_noted(read):
    file = Galaxy().as_gadget()
    assert "near it" not in read(file)["notes"]
    assert "near it" not in read(file, centre=[BOX / 2] * 3, centre_units="file")["notes"]
    assert "no stars near it" in read(file, centre=[BOX / 2] * 3)["notes"]
    beside = dict(centre=[BOX / 2 + 35, BOX / 2, BOX / 2], centre_units="file")
    assert "no stars near it" in read(file, **beside)["notes"]
    file["PartType0/Coordinates"][:, 0] += 35
    assert "no stars near it" in read(file, radius=5, **beside)["notes"]


@pytest.mark.parametrize(
    ("count", "place", "speed"), [(200, 25, 250), (130, 70, 250), (400, 50, 150), (6, 3, 3e4)]
)
def test_the_spin_ignores_companions_and_runaways(read, count, place, speed):
    galaxy = Galaxy()
    galaxy.stars.position[:count, 1] += place
    galaxy.stars.velocity[:count] = [0, 0, speed]
    galaxy.stars.velocity += [-400, 100, 700]
    found = read(galaxy.as_gadget(), centre=[BOX / 2] * 3, centre_units="file")
    assert found["spin"][2] > np.cos(np.radians(2))


def test_a_real_box_is_centred_on_its_heaviest_galaxy(shared, read):
    galaxies = np.genfromtxt(shared / "snapshots/box/galaxies.csv", delimiter=",", names=True)
    heaviest = galaxies[galaxies["bound_stellar_mass_msun"].argmax()]
    centre = read(shared / "snapshots/box/snapshot_005.hdf5")["centre"]
    assert centre == pytest.approx([heaviest[f"{axis}_kpc"] for axis in "xyz"], abs=0.5)


def test_a_compact_satellite_is_not_taken_for_the_galaxy(read):
    galaxy = Galaxy(stars=5000)
    galaxy.stars.position[:1200] = np.random.default_rng(1).normal((0, 30, 10), 0.2, (1200, 3))
    found = read(galaxy.as_gadget())
    assert offset_of(found) < 2 and "lighter companion" in found["notes"]
    assert offset_of(read(galaxy.as_gadget(), centre="densest"), slice(1200)) < 0.3
