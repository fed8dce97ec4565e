"""`cells: voronoi`, against Qhull's exact cells."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull, KDTree, Voronoi

from sunrise.octree import leaf_boxes
from support.dwarf import Dwarf
from support.scenes import read_arrays, write_arrays
from support.tools import refusal, run

SUPPORT = (32 * 3 / (4 * np.pi)) ** (1 / 3)  # the radius for a cell of unit volume


def exact_volumes(sites):
    """Within the box from -1 to 1, whose walls the sites' mirror images make."""
    mirrors = [np.where(axis, 2 * wall - sites, sites) for axis in np.eye(3) for wall in (-1, 1)]
    mesh = Voronoi(np.vstack([sites, *mirrors]))
    regions = (mesh.regions[i] for i in mesh.point_region[: len(sites)])
    return np.array([ConvexHull(mesh.vertices[corners]).volume for corners in regions])


class Mesh:
    def __init__(self, folder, sites, metals, radius, **more):
        ones = np.ones(len(sites))
        gas = dict(
            position=sites, radius=radius * ones, mass=100 * ones, metallicity=metals / 100 * ones
        )
        stars = {k: v for k, v in Dwarf(folder).particles.items() if not k.startswith("gas")}
        arrays = stars | {f"gas/{name}": values for name, values in (gas | more).items()}
        self.job = "makegrid", write_arrays(folder / "mesh.h5", arrays), "-o", folder / "g.h5"

    def fill(self, *flags, **settings):
        usual = dict(cells="voronoi", size=2, tolerance=0, unify_rays=0)
        self.printed = run(*self.job, *flags, **usual | settings).out
        self.grid = grid = read_arrays(self.job[-1])
        lower, size = leaf_boxes(
            grid["tree/bounds"], grid["tree/roots"], grid["tree/refined"].astype(bool)
        )
        self.middle, self.volume = lower + size / 2, size.prod(axis=1)
        return grid["cells/metal_mass"]


@pytest.fixture(scope="module")
def clustered():
    rng = np.random.default_rng(3)
    sites = np.vstack([rng.uniform(-1, 1, (201, 3)), rng.normal(0, 0.2, (200, 3))])
    volumes = exact_volumes(sites)
    return sites, volumes, SUPPORT * volumes ** (1 / 3)


def test_equal_densities_fill_the_box_evenly(tmp_path, clustered):
    sites, volumes, radius = clustered
    mesh = Mesh(tmp_path, sites, volumes, radius)
    for cell_size, scatter in (0.7, 0.04), (0.15, 0.004):
        density = mesh.fill(cell_size=cell_size) / mesh.volume
        assert np.sqrt(np.average((density - 1) ** 2, weights=mesh.volume)) < scatter
    assert "no mesh" not in mesh.printed


def test_a_point_has_the_density_and_velocity_of_its_nearest_site(tmp_path, clustered):
    sites, volumes, radius = clustered
    rng = np.random.default_rng(4)
    density, velocity = rng.choice([0, 1, 30], len(sites)), rng.normal(0, 100, sites.shape)
    mesh = Mesh(tmp_path, sites, density * volumes, radius, velocity=velocity)
    found = mesh.fill(cell_size=0.1) / mesh.volume
    distance, nearest = KDTree(sites).query(mesh.middle, 2)
    inside = distance[:, 1] - distance[:, 0] > np.sqrt(3) * mesh.volume ** (1 / 3)
    owner = nearest[inside, 0]
    assert len(set(owner)) > 250
    assert (
        np.quantile(abs(found[inside] / np.maximum(density[owner], 1) - (density[owner] > 0)), 0.99)
        < 0.02
    )
    has_mass = found[inside] > 0
    np.testing.assert_allclose(
        mesh.grid["cells/velocity"][inside][has_mass], velocity[owner][has_mass], atol=1e-3
    )


def test_a_lattice_gives_cubes(tmp_path):
    sites = (np.array(list(np.ndindex(8, 8, 8))) - 3.5) / 4
    metals = np.random.default_rng(5).uniform(1, 9, len(sites))
    mesh = Mesh(tmp_path, sites, metals, SUPPORT / 4)
    found = mesh.fill(cell_size=0.3)
    np.testing.assert_allclose(
        found / mesh.volume, 64 * metals[KDTree(sites).query(mesh.middle)[1]], rtol=1e-6
    )


@pytest.mark.parametrize("settings", [{}, {"max_depth": 0, "roots": 3}, {"roots": 7, "size": 1}])
def test_no_mass_is_lost_on_any_threads(tmp_path, clustered, settings):
    sites, _, radius = clustered
    sites = np.vstack([sites, sites[:5], np.zeros((3, 3))])  # twins, and points on the walls
    mesh = Mesh(tmp_path, sites, 1, np.r_[radius, radius[:5], 0.1, 1e-3, 1e-9])
    found = mesh.fill(**settings)
    inside = (abs(sites) < settings.get("size", 2) / 2).all(axis=1).sum()
    assert found.sum() == pytest.approx(inside, rel=1e-6)
    assert ("outside the box" in mesh.printed) == (inside < len(sites))
    np.testing.assert_array_equal(found, mesh.fill("--threads", 1, **settings))


def test_twins_share_their_cell(tmp_path, clustered):
    sites, volumes, radius = clustered
    alone = Mesh(tmp_path, sites, volumes, radius).fill()
    share = np.random.default_rng(6).choice([0, 0.25, 1], len(sites))
    metals = np.r_[share * volumes, (1 - share) * volumes]
    twins = Mesh(tmp_path, np.vstack([sites, sites]), metals, np.r_[radius, radius]).fill()
    np.testing.assert_allclose(twins, alone, rtol=1e-6)


def test_a_wide_cell_keeps_its_density_beside_tiny_ones(tmp_path):
    sites = [(0.5, 0.5, 0.5), (-0.3, 0.1, 0.2)]
    mesh = Mesh(tmp_path, sites, np.array([8, 1e-30]), np.array([9, 1e-8]))
    density = mesh.fill(max_depth=32) / mesh.volume
    assert mesh.volume.min() < 1e-24
    is_apart = np.linalg.norm(mesh.middle - sites[1], axis=1) > 1e-7
    np.testing.assert_allclose(density[is_apart], 1, rtol=1e-6)


@pytest.mark.parametrize("roots", [1, 5])
def test_a_point_beyond_one_radius_goes_to_the_next_site(tmp_path, roots):
    sites, radius = np.array([(-0.2, 0.1, 0), (0.4, 0, 0.1)]), np.array([2.5, 0.3])
    mesh = Mesh(tmp_path, sites, np.array([8 - 4 / 3 * np.pi * 0.3**3, 0]), radius)
    density = mesh.fill(cell_size=0.03, roots=roots) / mesh.volume
    beyond = (np.linalg.norm(mesh.middle - sites[1], axis=1) - 0.3) / mesh.volume ** (1 / 3)
    np.testing.assert_allclose(density[beyond > 0.87], 1, rtol=1e-3)
    assert density[beyond < -0.87].max() == 0


@pytest.mark.parametrize("site", [(0, 0, 0), (-1, -1, -1), (0.3, 0.1, 0.9)])
def test_one_site_fills_the_box(tmp_path, site):
    mesh = Mesh(tmp_path, [site, (1.1, 0, 0)], 8, 4)
    np.testing.assert_allclose(mesh.fill(cell_size=0.1) / mesh.volume, 1, rtol=1e-6)


def test_cells_that_a_recipe_cuts_still_bound_the_others(tmp_path, clustered):
    sites, volumes, radius = clustered
    is_cold = np.arange(len(sites)) % 3 == 0
    temperature = np.where(is_cold, 100, 1e7)
    mesh = Mesh(tmp_path, sites, volumes, radius, temperature=temperature, sfr=0 * radius)
    metals = mesh.fill(dust_recipe="camps2016", cell_size=0.15)
    dust = mesh.grid["cells/dust_mass"]
    assert metals.sum() == pytest.approx(8, rel=1e-6)
    assert dust[is_cold[KDTree(sites).query(mesh.middle)[1]]].sum() > 0.88 * dust.sum()


def test_what_is_no_mesh_is_named(tmp_path, clustered):
    mesh = Mesh(tmp_path, clustered[0], 1, 0.03)
    mesh.fill()
    assert "the gas may be no mesh" in mesh.printed
    cube = write_arrays(
        tmp_path / "cube.h5", {"bounds": [(0, 0, 0), (1, 1, 1)], "density": np.ones((2, 2, 2))}
    )
    assert "needs particles" in refusal("makegrid", cube, *mesh.job[2:], cells="voronoi")
