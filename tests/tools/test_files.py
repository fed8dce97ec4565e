"""What the tools write, against schemas/, and as astronomers open it."""

import re
import sys

import h5py
import jsonschema
import numpy as np
import pytest
import xarray
from astropy import units
from PIL import Image

import sunrise
from sunrise.installation import STAGES, schema
from support.scenes import read_arrays
from support.tools import ROOT, measure, run

KINDS = ("particles", "grid", "transfer", "images")
RELEASED = ROOT / "tests/fixtures/version1"


def check_layout(path, kind):
    declared, common = schema("files", kind), schema("files", "common")
    with sunrise.open(path) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == (
            declared["format"],
            declared["format_version"],
        )
        assert {re.sub("settings_.*", "settings_STAGE", name) for name in file.attrs} <= {
            *common["attributes"],
            *declared.get("attributes", {}),
        }
        assert list(file.settings) == list(STAGES[: KINDS.index(kind) + 1])
        for stage, settings in file.settings.items():
            jsonschema.validate(settings, schema("settings", stage))
        for camera in file.cameras.values():
            assert set(camera.attrs) <= set(common["camera_attributes"])
        seen = set()
        for array in file.arrays():
            seen.add(
                name := re.sub(
                    r"order_\d+",
                    "order_N",
                    re.sub("^cameras/[^/]*", "cameras/NAME", array.name[1:]),
                )
            )
            assert units.Unit(array.attrs["units"]) == units.Unit(
                declared["arrays"][name]["units"]
            ), name
            with xarray.open_dataset(path, group=array.parent.name, engine="h5netcdf") as group:
                assert (
                    list(group[array.name.rpartition("/")[2]].dims)
                    == declared["arrays"][name]["axes"]
                ), name
    assert seen >= {name for name, array in declared["arrays"].items() if not array.get("optional")}


@pytest.mark.parametrize("kind", KINDS)
def test_files_follow_their_schemas(merger, kind):
    check_layout(merger / f"{kind}.h5", kind)


def test_the_economy_mode_follows_them_too(merger, tmp_path):
    run(
        "mcrx",
        merger / "particles.h5",
        merger / "grid.h5",
        "-o",
        tmp_path / "t.h5",
        rays=500,
        pixels=4,
        cameras=[{"name": "a/b %"}],
        wavelengths="paper",
    )
    run("broadband", tmp_path / "t.h5", "-o", tmp_path / "i.h5")
    check_layout(tmp_path / "t.h5", "transfer")
    with sunrise.open(tmp_path / "i.h5") as file:
        assert list(file.cameras) == ["a/b %"]


def test_the_luminosity_follows_from_the_files_own_labels(merger):
    with sunrise.open(merger / "transfer.h5") as file:
        light = np.trapezoid(file.cameras["camera0"]["sed_dust_free"], file["wavelength"])
        assert 1e11 < light.to_value(units.Lsun) < 1e12


@pytest.mark.parametrize("kind", KINDS)
def test_show_describes_and_draws(merger, tmp_path, kind):
    done = measure([sys.executable, "-m", "sunrise", "show", merger / f"{kind}.h5"], cwd=tmp_path)
    assert f"sunrise.{kind}" in done.out and "Settings of sfrhist" in done.out, done.err
    assert np.asarray(Image.open(tmp_path / f"{kind}.png")).std() > 30


def test_files_of_version_1_still_open_and_run(tmp_path):
    for kind in KINDS:
        with sunrise.open(RELEASED / f"{kind}.h5") as file:
            assert all(np.size(file[array.name]) == array.size for array in file.arrays())
    run("makegrid", RELEASED / "particles.h5", "-o", tmp_path / "grid.h5")
    run(
        "mcrx",
        RELEASED / "particles.h5",
        RELEASED / "grid.h5",
        "-o",
        tmp_path / "t.h5",
        "--config",
        RELEASED / "settings.yaml",
    )
    run(
        "broadband",
        RELEASED / "transfer.h5",
        "-o",
        tmp_path / "i.h5",
        "--config",
        RELEASED / "settings.yaml",
    )
    then, now = read_arrays(RELEASED / "transfer.h5"), read_arrays(tmp_path / "t.h5")
    # That release's errors leave out the heating's noise, so today's stand for both runs.
    error = np.sqrt(2) * now["cameras/top/sed_error"]
    assert (abs(now["cameras/top/sed"] - then["cameras/top/sed"]) <= 4 * error).all()
    with h5py.File(RELEASED / "images.h5") as then, h5py.File(tmp_path / "i.h5") as now:
        np.testing.assert_allclose(
            now["cameras/top/magnitude"], then["cameras/top/magnitude"], atol=1e-3
        )


def test_the_manuals_reference_pages_are_up_to_date():
    done = measure([sys.executable, ROOT / "tools/dev/reference_pages.py", "--check"])
    assert done.status == 0, done.err
