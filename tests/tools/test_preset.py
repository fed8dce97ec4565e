"""A preset changes defaults, and any setting given wins over it."""

import json

import h5py
import numpy as np
import pytest

from support.dwarf import Dwarf
from support.populations import populate, snapshot_of
from support.tools import refusal, run


def resolved(folder, text, *flags):
    (folder / "settings.yaml").write_text(text)
    printed = run(
        "sfrhist", "--config", folder / "settings.yaml", "--print-settings", "all", *flags
    )
    return json.loads(printed.out)


def test_what_is_given_wins(tmp_path):
    found = resolved(tmp_path, "preset: 2026")
    assert found["sfrhist"]["stars"] == "fsps-padova" and "birth_clouds" in found["mcrx"]
    assert found == resolved(tmp_path, "preset: 2006", "--preset", "2026")

    text = "preset: 2026\nsfrhist: {starburst99: [a], young_stars: as-is}\n"
    found = resolved(tmp_path, text + "mcrx: {birth_clouds: no}\nbroadband: {preset: 2006}")
    assert (found["sfrhist"]["stars"], found["sfrhist"]["young_stars"]) == ("starburst99", "as-is")
    assert found["mcrx"]["birth_clouds"] is False and found["broadband"]["intergalactic"] is True
    assert "2006 or 2026" in refusal("mcrx", "--check", "--preset", "2025")


def test_files_record_what_the_preset_came_to(tmp_path):
    snapshot = snapshot_of([2e6, 1e9], rates=[0.01])
    found = populate(tmp_path, snapshot, preset=2026, wavelengths=9)
    assert found["settings"]["nebular"] == "cloudy" and "--preset" not in found["printed"]
    assert any("Conroy" in paper for paper in found["citations"])
    assert "--preset 2026" in populate(tmp_path, snapshot, wavelengths=9)["printed"]


@pytest.mark.parametrize(("preset", "temperature"), [(2006, 2.7255), (2026, 7 * 2.7255)])
def test_the_background_is_that_of_the_observed_redshift(tmp_path, preset, temperature):
    galaxy = Dwarf(tmp_path)
    (tmp_path / "s.yaml").write_text("broadband: {redshift: 6}\nmcrx: {rays: 200, cameras: 0}")
    run(*galaxy.job(), "--config", tmp_path / "s.yaml", "--preset", preset)
    with h5py.File(tmp_path / "transfer.h5") as file:
        assert file.attrs["cmb_temperature"] == pytest.approx(temperature)
        assert any("Charlot" in paper for paper in file.attrs["citations"]) == (preset == 2026)


def test_a_given_dust_to_metals_wins_and_hot_gas_is_named(tmp_path):
    snapshot = snapshot_of([1e9], 0.02, rates=[0.01, 0])
    populate(tmp_path, snapshot | {"PartType0/Temperature": np.array([1e4, 1e7])}, preset=2026)
    particles, grid = tmp_path / "particles.h5", tmp_path / "grid.h5"
    config = "--config", tmp_path / "s.yaml"
    config[1].write_text("preset: 2026\nmcrx: {dust_to_metals: 0.1, rays: 10, cameras: 0}")
    assert "hot gas" not in run("makegrid", particles, "-o", grid, *config).out
    printed = run("mcrx", particles, grid, "-o", tmp_path / "t.h5", *config).out
    assert "2e+03 Msun of dust" in printed and "unused" not in printed
    assert "50% of the metals are in hot gas" in run("makegrid", particles, "-o", grid).out
