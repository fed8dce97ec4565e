"""makegrid as a tool; unit/grid has the projection's own tests."""

import json
import shutil

import h5py
import numpy as np
import pytest

from sunrise.octree import leaf_boxes
from support.dialects import Galaxy
from support.reading import Reader
from support.scenes import read_arrays, write_arrays
from support.tools import refusal, run


def test_the_box_fits_and_what_lies_outside_is_reported(merger, tmp_path):
    particles = read_arrays(merger / "particles.h5")
    metals = particles["gas/mass"].astype(float) @ particles["gas/metallicity"]
    assert 0.999 < read_arrays(merger / "grid.h5")["cells/metal_mass"].sum() / metals <= 1 + 1e-9
    printed = run("makegrid", merger / "particles.h5", "-o", tmp_path / "g.h5", size=10).out
    outside = float(printed.partition("note: ")[2].split()[0])
    assert outside > 0.5 * metals
    assert read_arrays(tmp_path / "g.h5")["cells/metal_mass"].sum() + outside == pytest.approx(
        metals, rel=1e-5
    )


def test_a_density_cube_keeps_every_cell_in_its_place(tmp_path):
    density = np.random.default_rng(1).uniform(1, 9, (4, 8, 12))
    density[:, :4, :4] = 5
    cube = {"bounds": [(0, 0, 0), (12, 8, 2)], "density": density, "emissivity": 2 * density}
    run(
        "makegrid",
        write_arrays(tmp_path / "cube.h5", cube),
        "-o",
        tmp_path / "g.h5",
        unify_rays=0,
        tolerance=1e-6,
    )
    grid = read_arrays(tmp_path / "g.h5")
    lower, size = leaf_boxes(grid["tree/bounds"], grid["tree/roots"], grid["tree/refined"])
    assert len(size) == density.size - 63
    expected = density[tuple((lower * [1, 1, 2]).astype(int).T[::-1])] * size.prod(axis=1)
    np.testing.assert_allclose(
        [grid["cells/metal_mass"], grid["cells/weight"][:, 0] / 2], [expected] * 2
    )
    density[1, 2, 3] = -1
    assert "density" in refusal(
        "makegrid", write_arrays(tmp_path / "cube.h5", cube), "-o", tmp_path / "g.h5"
    )


def test_the_fitted_size_is_stored_and_repeats_the_grid(merger, tmp_path):
    with h5py.File(merger / "grid.h5") as file:
        stored, bounds = json.loads(file.attrs["settings_makegrid"]), file["tree/bounds"][()]
    assert stored["size"] == 2 * bounds[1, 0]
    run("makegrid", merger / "particles.h5", "-o", tmp_path / "g.h5", **stored)
    for name, values in read_arrays(merger / "grid.h5").items():
        np.testing.assert_array_equal(read_arrays(tmp_path / "g.h5")[name], values)


def test_escaping_gas_does_not_coarsen_the_galaxy(tmp_path):
    def cells_within_the_galaxy(galaxy):
        Reader(tmp_path)(galaxy.as_isolated())
        run("makegrid", tmp_path / "particles.h5", "-o", tmp_path / "g.h5")
        grid = read_arrays(tmp_path / "g.h5")
        lower, _ = leaf_boxes(grid["tree/bounds"], grid["tree/roots"], grid["tree/refined"])
        return (abs(lower).max(axis=1) < 6).sum()

    alone = cells_within_the_galaxy(galaxy := Galaxy())
    galaxy.gas.position[:2] += 3e4
    assert cells_within_the_galaxy(galaxy) > alone / 8


@pytest.mark.parametrize("flags", [[], ["--check"]])
def test_what_would_not_be_finite_is_refused_by_run_and_check(merger, tmp_path, flags):
    cube = {"bounds": [(0, 0, 0), (1e25, 1e25, 1e25)], "density": np.full((2, 2, 2), 1e90)}
    output = ("-o", tmp_path / "g.h5", *flags)
    assert "cube.h5: density" in refusal(
        "makegrid", write_arrays(tmp_path / "cube.h5", cube), *output
    )
    with h5py.File(path := shutil.copy(merger / "particles.h5", tmp_path / "p.h5"), "r+") as file:
        file["gas/temperature"][0] = np.nan  # which makegrid does not need
    run("makegrid", path, *output, cell_size=9)
    assert (tmp_path / "g.h5").exists() != bool(flags)
    with h5py.File(path, "r+") as file:
        file.attrs["time"] = np.nan
    assert "p.h5: time" in refusal("makegrid", path, *output)
