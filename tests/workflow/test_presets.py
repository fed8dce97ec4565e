"""The preset reaches the settings of the workflow's jobs."""

import json

import h5py
import pytest
import yaml

import sunrise
from sunrise.errors import SunriseError
from sunrise.workflow.settings import load_settings


def load(folder, preset=None, **sections):
    (folder / "s.yaml").write_text(yaml.safe_dump(sections))
    return load_settings(folder / "s.yaml", preset)


def presets_of(stages):
    return {stage.values.get("preset") for stage in stages.values()}


def test_the_flag_wins_over_the_file_and_a_variant_over_both(tmp_path):
    variants = [{"name": "old", "preset": 2006}, {"name": "new"}]
    settings = load(
        tmp_path, "2026", broadband={"preset": 2006, "seed": 4}, workflow={"variants": variants}
    )
    old, new = settings.variants.values()
    assert (presets_of(old), presets_of(new)) == ({"2006"}, {"2026"})
    assert [run["broadband"].values["intergalactic"] for run in (old, new)] == [True, "inoue"]
    assert old["broadband"].values["seed"] == 4 and settings.names_preset
    assert all(old[stage].digest != new[stage].digest for stage in old)
    with pytest.raises(SunriseError, match="--preset: is '2025'"):
        load_settings(None, "2025")


def test_switches_and_bands_survive_the_round_trip(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "preset: 2026\n"
        "sfrhist: {agn: true}\n"
        "mcrx: {birth_clouds: false}\n"
        "broadband: {redshift: 2, filters: [345.8GHz, {file: 1.2-1.4 um}]}\n"
        "workflow: {variants: [{name: other, sfrhist: {agn: false}, mcrx: {birth_clouds: true}}]}\n"
    )
    settings = load_settings(tmp_path / "s.yaml")
    base, other = settings.base, settings.variants["other"]
    assert presets_of(base) == {"2026"} and base["mcrx"].values["observed_redshift"] == 2
    assert (
        base["sfrhist"].values["agn"]["efficiency"] and base["mcrx"].values["birth_clouds"] is False
    )
    assert other["sfrhist"].values["agn"] is False and other["mcrx"].values["birth_clouds"]
    assert "345.8GHz" in json.dumps(base["broadband"].values)


@pytest.mark.parametrize(
    ("kind", "array"), [("particles", "nuclei/mass"), ("grid", "cells/dust_mass")]
)
def test_files_of_version_2_open(tmp_path, kind, array):
    path = tmp_path / "file.h5"
    with h5py.File(path, "w") as file:
        file.attrs.update(format=f"sunrise.{kind}", format_version=2)
        file[array] = [3.0]
    with sunrise.open(path) as file:
        assert file[array].value == [3]
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(SunriseError, match="newer release"):
        sunrise.open(path)


def test_band_images_depend_on_the_filters_and_not_on_the_detector(tmp_path):
    def mcrx(images="bands", **broadband):
        usual = {"redshift": 1, "filters": [{"file": "sdss_r", "psf": 0.5}]}
        return load(tmp_path, mcrx={"images": images}, broadband=usual | broadband).base["mcrx"]

    first = mcrx()
    assert first.beside["broadband"]["filters"] == [{"file": "sdss_r"}]
    assert mcrx(filters=[{"file": "sdss_r", "psf": 1}], sky_noise=1).digest == first.digest
    assert mcrx(redshift=2).digest != first.digest
    assert mcrx("cube", redshift=2).digest == mcrx("cube").digest
