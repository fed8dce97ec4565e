"""Cells that are split by optical depth, the sample columns, and mcrx's note on coarse cells."""

import json

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import trapezoid

import sunrise
from sunrise.octree import leaf_boxes
from sunrise.show import _DRAWERS
from support.dwarf import Dwarf
from support.scenes import read_arrays, write_arrays
from support.tools import ROOT, refusal, run

_DUST = np.loadtxt(ROOT / "data/dust/milky-way.csv", delimiter=",", skiprows=1)
OPACITY = np.interp(0.55, _DUST[:, 0], _DUST[:, 1]) * 2.0884e-10  # kpc2/Msun
SIZE = 8


class Cloud:
    """Some hundred kernels, with an optical depth of a few through the middle."""

    def __init__(self, folder, count=300, **more):
        rng = np.random.default_rng(5)
        self.gas = gas = {
            "position": rng.normal(0, 1, (count, 3)),
            "radius": rng.uniform(0.8, 1.6, count),
            "mass": np.full(count, 1e6),
            "metallicity": np.full(count, 0.02),
            "velocity": np.tile([10.0, -20, 30], (count, 1)),
        } | more
        stars = {k: v for k, v in Dwarf(folder).particles.items() if not k.startswith("gas")}
        arrays = stars | {f"gas/{name}": values for name, values in gas.items()}
        self.particles, self.file = write_arrays(folder / "cloud.h5", arrays), folder / "g.h5"
        self.job = "makegrid", self.particles, "-o", self.file

    def fill(self, *flags, **settings):
        self.printed = run(*self.job, *flags, **{"size": SIZE} | settings).out
        grid = read_arrays(self.file)
        self.lower, size = leaf_boxes(grid["tree/bounds"], grid["tree/roots"], grid["tree/refined"])
        self.edge = size[:, 0]
        self.dust = grid.get("cells/dust_mass", 0.4 * grid["cells/metal_mass"])
        self.depth = OPACITY * self.dust / self.edge**2
        return grid


@pytest.fixture
def cloud(tmp_path):
    return Cloud(tmp_path)


@pytest.mark.parametrize("recipe", ["metals", {"dust_to_metals": 0.2}])
def test_no_cell_is_both_thick_and_wide(cloud, recipe):
    cloud.fill(dust_recipe=recipe)
    dust = cloud.dust.sum()
    assert cloud.depth.max() > 0.15

    grid = cloud.fill(dust_recipe=recipe, cell_optical_depth=0.05)
    assert 0.045 < cloud.depth.max() < 0.0501
    assert cloud.dust.sum() == pytest.approx(dust, rel=1e-9)
    assert abs(grid["cells/velocity"][cloud.dust > 0] - [10, -20, 30]).max() < 1e-3

    cloud.fill(dust_recipe=recipe, resolution=0.13)
    assert cloud.edge.min() == 0.125 and cloud.depth.max() > 0.0501
    assert cloud.depth[cloud.edge > 0.13].max() < 0.0501
    assert cloud.edge.max() >= 1 and "left up to" not in cloud.printed


def test_the_runs_own_dust_decides(tmp_path):
    cloud = Cloud(tmp_path, dust_mass=np.full(300, 2e4), metallicity=np.zeros(300))
    cloud.fill(dust_recipe="simulation", cell_optical_depth=0.1)
    assert 0.09 < cloud.depth.max() < 0.1002


def test_voronoi_cells_are_split_too(cloud):
    cloud.fill(cells="voronoi")
    dust = cloud.dust.sum()
    assert cloud.dust[cloud.depth > 0.1].sum() > 0.5 * dust
    grid = cloud.fill(cells="voronoi", cell_optical_depth=0.05, resolution=0.04)
    assert cloud.dust[cloud.depth > 0.1].sum() < 0.05 * dust
    assert cloud.dust.sum() == pytest.approx(dust, rel=1e-9)
    assert "columns/cells" not in grid
    assert "sample_lines: compares" in refusal(*cloud.job, cells="voronoi", sample_lines=5)


def test_limits_are_kept_and_named(cloud):
    cloud.fill()
    plain = len(cloud.edge)
    cloud.fill(cell_optical_depth=0.001, max_cells=40000)
    assert plain < len(cloud.edge) <= 40000
    widest = cloud.edge[cloud.depth > 0.001].max()
    assert f"left up to {widest:.3g} kpc wide (setting `max_cells`)" in cloud.printed
    cloud.fill(cell_optical_depth=0.001, max_depth=3)
    assert "left up to 0.25 kpc wide (setting `max_depth`)" in cloud.printed
    for most in 0, 10:
        cloud.fill(resolution=0.01, max_cells=most)
        assert len(cloud.edge) == plain and ("`max_cells`" in cloud.printed) == (most > 0)


def test_a_cube_and_gas_without_metals_have_nothing_to_split(tmp_path):
    cloud = Cloud(tmp_path, metallicity=np.zeros(300))
    assert "columns/cells" not in cloud.fill(resolution=0.01) and len(cloud.edge) == 64
    cube = {"bounds": [(0, 0, 0), (1, 1, 1)], "density": np.full((2, 2, 2), 1e9)}
    job = "makegrid", write_arrays(tmp_path / "cube.h5", cube), "-o", cloud.file
    assert "`resolution` go unused" in run(*job, resolution=0.01).out
    assert "sample_lines: compares" in refusal(*job, sample_lines=5)


def test_both_columns_are_those_of_their_lines(cloud):
    grid = cloud.fill(size=4, roots=3, sample_lines=30)  # the box cuts many kernels
    gas, steps = cloud.gas, np.linspace(-2, 2, 401)
    assert set(grid["columns/along"]) == {0, 1, 2}
    names = "point", "along", "particles", "cells"
    for point, axis, particles, cells in zip(*(grid[f"columns/{n}"] for n in names), strict=True):
        line = np.where(np.arange(3) == axis, steps[:, None], point)
        q = np.linalg.norm(line[:, None] - gas["position"], axis=2) / gas["radius"]
        spline = 2 * (1 - q).clip(0) ** 3 - 8 * (0.5 - q).clip(0) ** 3
        density = spline @ (8 / np.pi * gas["mass"] * gas["metallicity"] / gas["radius"] ** 3)
        assert particles == pytest.approx(trapezoid(density, steps), rel=1e-3)
        within = (cloud.lower <= point) & (point < cloud.lower + cloud.edge[:, None])
        met = np.delete(within, axis, axis=1).all(axis=1)
        assert cells == pytest.approx((grid["cells/metal_mass"] / cloud.edge**2)[met].sum())


def test_finer_cells_come_closer_and_show_draws_it(cloud):
    def miss(**settings):
        grid = cloud.fill(**settings)
        misses = np.sort(abs(grid["columns/cells"] / grid["columns/particles"] - 1))
        assert f"within {misses[len(misses) // 2]:.1%} of the particles' for half" in cloud.printed
        return np.median(misses)

    assert "columns/cells" not in cloud.fill(sample_lines=0)
    assert miss() > 3 * miss(cell_optical_depth=0.02) > 0
    with sunrise.open(cloud.file) as file:
        _DRAWERS["grid"](figure := Figure(), file)
        drawn = [np.sort(line.get_ydata()) for axes in figure.axes for line in axes.lines]
        stored = [np.sort(file[f"columns/{name}"].value) for name in ("cells", "particles")]
    np.testing.assert_array_equal(drawn, stored)


@pytest.mark.parametrize("cells", ["kernel", "voronoi"])
def test_threads_change_no_bit(cloud, cells):
    one, many = (cloud.fill("--threads", n, cells=cells, resolution=0.13) for n in (1, 3))
    np.testing.assert_equal(one, many)


def test_the_preset_follows_large_images_alone(cloud):
    def chosen(mcrx, preset=2026, **settings):
        cloud.fill(preset=preset, beside={"mcrx": mcrx}, dust_recipe="metals", **settings)
        with h5py.File(cloud.file) as file:
            stored = json.loads(file.attrs["settings_makegrid"])
        return [stored.get(key) for key in ("cell_optical_depth", "resolution", "max_cells")]

    large, off = {"pixels": 500, "field": 50}, [None, None, 4000000]
    assert chosen(large) == [0.05, 0.2, 125000] and cloud.edge.min() == 0.125
    cameras = [{"pixels": 10, "field": 0.1}, {"pixels": 1000, "field": 200}, {}]
    assert chosen(large | {"cameras": cameras}) == [0.05, 0.2, 500000]
    assert chosen({"pixels": 401}) == [0.05, None, 401**2 // 2]
    assert chosen(large, cell_optical_depth=1) == [1, None, 4000000]
    assert chosen(large, preset=2006) == off
    for other in {"pixels": 400}, {"images": "none"}, {"cameras": 0}:
        assert chosen(large | other) == off


def test_mcrx_notes_cells_that_show(cloud, tmp_path):
    def printed(**settings):
        usual = dict(rays=10, cameras=1, pixels=100, field=4, dust_emission="none")
        files = cloud.particles, cloud.file, "-o", tmp_path / "t.h5"
        return run("mcrx", *files, **usual | settings).out

    cloud.fill()
    assert "as blocks" in (note := printed()) and "`resolution: 0.08`" in note
    aside = [{"target": [50, 0, 0]}]
    for other in {"pixels": 8}, {"dust_to_metals": 0.01}, {"images": "none"}, {"cameras": aside}:
        assert "as blocks" not in printed(**other)
    cloud.fill(resolution=0.08)
    assert "as blocks" not in printed()
