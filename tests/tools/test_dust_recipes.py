"""Where makegrid puts the dust, and what mcrx makes of it."""

import csv
import json

import h5py
import numpy as np
import pytest

from sunrise.installation import schema
from sunrise.octree import leaf_boxes
from support.dialects import BOX, Galaxy, H
from support.reading import Reader
from support.scenes import CM2_PER_G, read_arrays, write_arrays
from support.tools import refusal, run

STAR = {
    "spectra/wavelength": [0.5, 0.6],
    "spectra/template": [[1.0, 1.0]],
    "stars/position": [[0.0, 0, 0]],
    "stars/radius": [0.0],
    "stars/template": [[0]],
    "stars/weight": [[1.0]],
}
# One particle in each octant: cold, warm and dense, warm and thin, star-forming, and four hot.
OCTANTS = np.array([(i & 1, i >> 1 & 1, i >> 2) for i in range(8)]) * 2.0 - 1
GAS = {
    "gas/position": OCTANTS,
    "gas/radius": np.full(8, 0.5),
    "gas/mass": np.full(8, 1e6),
    "gas/metallicity": 0.0134 * np.array([1, 0.1, 0.2, 0.3, 3, 0.01, 0.5, 0]),
    "gas/temperature": [7900, 9.5e4, 9.5e4, 2e5, 3e6, 3e6, 3e6, 3e6],
    "gas/sfr": [0, 0, 0, 0.1, 0, 0, 0, 0],
    "gas/density": [1e6, 1e6, 5e5, 1e6, 1e3, 1e3, 1e3, 1e3],
}
METALS = GAS["gas/mass"] * GAS["gas/metallicity"]
EIGHT_CELLS = dict(size=4, roots=2, max_depth=0)


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


def grid_of(particles, recipe, **settings):
    path = particles.with_name("grid.h5")
    done = run("makegrid", particles, "-o", path, dust_recipe=recipe, **settings)
    with h5py.File(path) as file:
        found = read_arrays(path) | dict(file.attrs) | {"printed": done.out}
    return found | {"recipe": json.loads(found["settings_makegrid"])["dust_recipe"]}


def own_file(folder, *without, **more):
    arrays = STAR | GAS | {f"gas/{name}": values for name, values in more.items()}
    return write_arrays(
        folder / "own.h5", {k: v for k, v in arrays.items() if k[4:] not in without}
    )


@pytest.mark.parametrize(
    ("recipe", "ratio", "kept"),
    [
        ("camps2016", 0.3, [0, 3]),
        ("torrey2012", 0.2, [0, 1]),
        (dict(max_temperature=1e5, dust_to_metals=0.5), 0.5, [0, 1, 2, 3]),
        (dict(max_temperature=1e5, keep_star_forming=False), 0.4, [0, 1, 2]),
        (dict(max_temperature=8000, torrey_cut=True, dust_to_metals=1), 1, [0]),
        (dict(max_temperature=0, dust_to_metals=1), 1, [3]),
    ],
)
def test_cuts(tmp_path, recipe, ratio, kept):
    grid = grid_of(own_file(tmp_path), recipe, **EIGHT_CELLS)
    dust = ratio * METALS * np.isin(range(8), kept)
    np.testing.assert_allclose(
        [grid["cells/dust_mass"], grid["cells/metal_mass"]], [dust, METALS], 1e-6
    )
    assert grid["format_version"] == 2
    assert f"{dust.sum():.6g} Msun of dust" in grid["printed"]
    assert f"cut {8 - len(kept)} of" in grid["printed"]
    if isinstance(recipe, dict):
        assert grid["recipe"]["dust_to_metals"] == ratio


def test_torreys_cut_takes_the_physical_density_and_the_runs_h(read):
    file = (galaxy := Galaxy()).as_gadget()
    density = np.geomspace(1e4, 1e8, 200)  # physical, in h^2 Msun/kpc3
    is_cold = np.arange(200) % 3 == 0
    file["PartType0/Density"] = density / 1e10 * galaxy.a**3
    file["PartType0/Temperature"] = 1e6 * (density / 1e10) ** 0.25 * np.where(is_cold, 0.99, 1.01)
    np.testing.assert_allclose(read(file)["gas/density"], density * H**2, 4e-4)
    grid = grid_of(read.output, "torrey2012", size=100)
    dust = 0.2 * (galaxy.gas.mass * galaxy.gas.metallicity)[is_cold].sum()
    assert grid["cells/dust_mass"].sum() == pytest.approx(dust, rel=4e-4)
    assert any("Torrey" in str(paper) for paper in grid["citations"])


@pytest.mark.parametrize(
    ("fit", "log_ratio"),
    [
        ("remy-ruyer-broken", lambda y: np.where(y > -0.59, y - 2.21, 3.1 * y - 0.96)),
        ("remy-ruyer-broken-milky-way", lambda y: np.where(y > -0.73, y - 2.21, 3.08 * y - 0.68)),
        ("remy-ruyer-single", lambda y: 2.02 * y - 2.21),
        ("remy-ruyer-single-milky-way", lambda y: 1.62 * y - 2.21),
        ("li2019", lambda y: 2.445 * y - 2.029),
    ],
)
def test_fits_stop_at_the_metals(tmp_path, fit, log_ratio):
    grid = grid_of(
        own_file(tmp_path, "temperature", "sfr", "density"), dict(dust_to_gas=fit), **EIGHT_CELLS
    )
    dust = np.minimum(1e6 * 10 ** log_ratio(np.log10(METALS[:7] / 13400)), METALS[:7])
    np.testing.assert_allclose(grid["cells/dust_mass"], [*dust, 0], 1e-6)


def test_the_check_values_of_a_tng_galaxy(shared, read):
    cuts = {
        "none": {},
        "sfr>0 or T<8000": dict(max_temperature=8000),
        "sfr>0 or T<75000": dict(max_temperature=75000),
        "torrey": dict(torrey_cut=True),
    }
    with (shared / "inputs/dust/models/expected_recipes.csv").open() as file:
        rows = list(csv.DictReader(file))
    read(shared / "snapshots/public" / rows[0]["snapshot"])
    for row in rows:
        word = row["dust_to_gas"].replace(" ", "-")
        ratio = (
            dict(dust_to_metals=float(word[:-2]))
            if word.endswith("Z")
            else dict(dust_to_gas={"li": "li2019"}.get(word, word))
        )
        grid = grid_of(read.output, cuts[row["cut"]] | ratio, size=1e4)
        assert grid["cells/dust_mass"].sum() == pytest.approx(
            float(row["dust_mass_msun"]), rel=1e-3
        )
        assert f"into {row['particles']} gas particles" in grid["printed"]
        assert ("leaves no dust" in grid["printed"]) == (row["particles"] == "0")


def test_swifts_past_star_formation_keeps_no_gas(read):
    file = (galaxy := Galaxy()).as_swift()
    file["PartType0/Temperatures"] = np.full(200, 2e4)
    file["PartType0/InternalEnergies"] = np.full(200, 1e-3)
    file["PartType0/StarFormationRates"] = np.where(np.arange(200) < 50, 1.0, -0.3)
    read(file)
    dust = 0.3 * galaxy.gas.mass[:50] @ galaxy.gas.metallicity[:50]
    grid = grid_of(read.output, "auto", size=200)
    assert grid["recipe"] == "camps2016"
    assert grid["cells/dust_mass"].sum() == pytest.approx(dust, rel=1e-5)


SHARE = np.linspace(0, 4e-3, 200)


@pytest.mark.parametrize(
    ("dialect", "arrays", "fields"),
    [
        ("gadget", dict(Dust_Masses=SHARE * Galaxy().gas.mass * H / 1e10), {}),
        ("gadget", dict(DustMetallicity=np.outer(SHARE, [1, 0, 0.4, 0.6, 0.9])), {}),
        ("gadget", dict(GFM_DustMetallicity=SHARE), {}),
        ("gadget", dict(Soot=SHARE, Dust_Masses=np.zeros(200)), dict(dust_fraction="Soot")),
        ("swift", dict(DustMassFractions=np.outer(SHARE, [0.3, 0.2, 0.2, 0.1, 0.1, 0.1])), {}),
        ("swift", dict(TotalDustMassFractions=SHARE), {}),
    ],
)
def test_the_dust_of_each_code(read, dialect, arrays, fields):
    file = getattr(galaxy := Galaxy(), f"as_{dialect}")()
    found = read(file | {f"PartType0/{k}": v for k, v in arrays.items()}, fields=fields)
    np.testing.assert_allclose(found["gas/dust_mass"], SHARE * galaxy.gas.mass, 4e-4)
    grid = grid_of(read.output, "auto", size=200)
    assert grid["recipe"] == "simulation"
    assert grid["cells/dust_mass"].sum() == pytest.approx(SHARE @ galaxy.gas.mass, rel=4e-4)


def test_dust_particles_are_spread_and_tie_the_grid_to_them(read, tmp_path):
    file = Galaxy().as_isolated()
    file["PartType3/Coordinates"] = BOX / 2 + H * np.random.default_rng(1).normal(0, 1, (90, 3))
    file |= {"PartType3/Masses": np.full(90, 1e-7 * H), "PartType3/Dust_NumGrains": np.ones(90)}
    found = read(file | {"PartType0/GFM_DustMetallicity": SHARE}, gas_neighbours=8)
    assert len(found["stars/mass"]) == 600 and "gas/dust_mass" not in found
    apart = np.linalg.norm(found["dust/position"][:, None] - found["dust/position"], axis=2)
    np.testing.assert_allclose(found["dust/radius"], np.sort(apart)[:, 8], 1e-5)
    grid = grid_of(read.output, "simulation", size=100)
    assert grid["cells/dust_mass"].sum() == pytest.approx(9e4, rel=4e-4)
    with h5py.File(read.output) as written:
        for name in "dust/position", "dust/radius", "dust/mass":
            assert (
                written[name].attrs["units"]
                == schema("files", "particles")["arrays"][name]["units"]
            )
    file["PartType3/Masses"] *= 2
    read(file, gas_neighbours=8)
    assert "scene_id" in refusal("mcrx", read.output, tmp_path / "grid.h5", "-o", tmp_path / "t.h5")


@pytest.mark.parametrize(
    "arrays",
    [
        {"PartType0/Dust_Masses": np.ones(7)},
        {"PartType0/Dust_Masses": np.full(200, 1e4)},
        {"PartType0/GFM_DustMetallicity": np.full(200, np.nan)},
        {"PartType0/GFM_DustMetallicity": np.full((200, 3), 1e-3)},
        {"PartType3/GrainSize": np.ones(3), "PartType3/Coordinates": np.full((3, 3), BOX / 2)},
        {"PartType3/GrainSize": np.ones(3)},
    ],
)
def test_faulty_dust_is_noted_and_changes_nothing(read, arrays):
    usual = read(Galaxy().as_gadget())
    found = read(Galaxy().as_gadget() | arrays)
    assert "own dust" in found["notes"] and next(iter(arrays))[10:] in found["notes"]
    assert found.keys() == usual.keys() and found["scene_id"] == usual["scene_id"]


def test_what_a_recipe_lacks_is_named(tmp_path):
    def refused(recipe, *without):
        return refusal(
            "makegrid", own_file(tmp_path, *without), "-o", tmp_path / "g.h5", dust_recipe=recipe
        )

    assert "own.h5: gas/temperature" in refused("camps2016", "temperature")
    assert "own.h5: gas/density" in refused("torrey2012", "density")
    assert "own.h5: gas/dust_mass" in refused("simulation")
    assert "give one of them" in refused(dict(dust_to_metals=0.1, dust_to_gas="li2019"))
    assert "took h = 1" in grid_of(own_file(tmp_path), "torrey2012")["printed"]
    grid = grid_of(own_file(tmp_path, "sfr", density=[-1]), "camps2016")
    assert "temperature alone" in grid["printed"]
    grid = grid_of(own_file(tmp_path, "temperature"), "auto", **EIGHT_CELLS)
    np.testing.assert_allclose(grid["cells/dust_mass"], 0.3 * METALS, 1e-6)
    assert "no temperatures" in grid["printed"] and grid["recipe"] == dict(dust_to_metals=0.3)
    bare = own_file(tmp_path, "mass", "metallicity", dust_mass=np.arange(8.0))
    grid = grid_of(bare, "simulation", **EIGHT_CELLS)
    np.testing.assert_allclose(grid["cells/dust_mass"], np.arange(8), 1e-6)
    assert "cells/metal_mass" not in grid


def test_a_density_cube_has_only_metals(tmp_path):
    cube = write_arrays(
        tmp_path / "c.h5", {"bounds": [(0, 0, 0), (1, 1, 1)], "density": np.ones((2, 2, 2))}
    )
    grid = grid_of(cube, "auto")
    assert (grid["recipe"], grid["format_version"]) == ("metals", 1)
    assert "density cube" in refusal(
        "makegrid", cube, "-o", tmp_path / "g.h5", dust_recipe="camps2016"
    )


def test_box_and_cells_follow_the_dust_and_hold_the_metals_of_hot_gas(tmp_path):
    rng = np.random.default_rng(2)
    position = np.concatenate([rng.normal(0, 1, (300, 3)), rng.normal(0, 8, (300, 3))])
    gas = dict(position=position, radius=rng.uniform(0.3, 1, 600), mass=np.full(600, 1e5))
    gas |= dict(metallicity=np.full(600, 0.02), temperature=np.repeat([1e3, 1e7], 300))
    cold = grid_of(own_file(tmp_path, **{k: v[:300] for k, v in gas.items()}), "metals")
    assert cold["format_version"] == 1 and "cells/dust_mass" not in cold
    recipe = dict(max_temperature=1e4, dust_to_metals=0.4)
    grid = grid_of(own_file(tmp_path, "sfr", **gas), recipe)
    np.testing.assert_array_equal(grid["tree/bounds"], cold["tree/bounds"])
    np.testing.assert_array_equal(grid["tree/refined"], cold["tree/refined"])
    np.testing.assert_allclose(grid["cells/dust_mass"], 0.4 * cold["cells/metal_mass"], 1e-9)
    lower, _ = leaf_boxes(grid["tree/bounds"], grid["tree/roots"], grid["tree/refined"])
    by_octant = np.bincount((lower > -1e-9) @ [1, 2, 4], grid["cells/metal_mass"])
    edge = 2 * grid["tree/bounds"][1, 0]
    plain = grid_of(tmp_path / "own.h5", "metals", **EIGHT_CELLS | dict(size=edge))
    np.testing.assert_allclose(by_octant, plain["cells/metal_mass"], 1e-9)


def test_mcrx_takes_the_dust_and_a_list_shares_it_out(tmp_path):
    particles, tables = write_arrays(tmp_path / "p.h5", STAR), []
    for opacity in 1e3, 5e3:
        tables.append(tmp_path / f"{opacity}.csv")
        tables[-1].write_text(
            f"wavelength_um,opacity_cm2_g,albedo,asymmetry\n0.1,{opacity},0,0\n9,{opacity},0,0\n"
        )
    tree = {"tree/bounds": [[-1.0] * 3, [1.0] * 3], "tree/roots": [1, 1, 1], "tree/refined": [0]}

    def depth(cells, **settings):
        grid = write_arrays(tmp_path / "g.h5", tree | {f"cells/{k}": v for k, v in cells.items()})
        camera = [dict(name="top", inclination=0)]
        settings = dict(dust=tables[0], rays=100, cameras=camera, pixels=1, field=4) | settings
        done = run("mcrx", particles, grid, "-o", tmp_path / "t.h5", **settings)
        found = read_arrays(tmp_path / "t.h5")
        light = found["cameras/top/sed"][0] / found["cameras/top/sed_dust_free"][0]
        return pytest.approx(-np.log(light), rel=1e-4), "goes unused" in done.out

    unit = 1e3 * CM2_PER_G * 1e7 / 8  # of 1e7 Msun of the first dust, from the middle to a face
    assert depth(dict(dust_mass=[1e7], metal_mass=[9e9])) == (unit, False)
    assert depth(dict(dust_mass=[1e7]), dust_to_metals=0.1) == (unit, True)
    assert depth(dict(dust_mass=[1e7]), dust=tables, dust_to_metals=[0.3, 0.1]) == (2 * unit, False)
    assert depth(dict(dust_mass=[[1e7, 2e6]]), dust=tables) == (2 * unit, False)
    write_arrays(tmp_path / "g.h5", tree | {"cells/dust_mass": [1e7]})
    arguments = ("mcrx", particles, tmp_path / "g.h5", "-o", tmp_path / "t.h5")
    assert "cells/dust_mass" in refusal(*arguments, dust=tables)
    assert "all 0" in refusal(*arguments, dust=tables, dust_to_metals=[0, 0])
