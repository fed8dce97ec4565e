"""The catalogue says which magnitudes it holds, and leaves empty what has no value."""

import json

import numpy as np
import pytest
from astropy.table import Table

from physics.uniform import CUBE
from sunrise.report.catalogue import write_catalogue
from sunrise.report.summary import draw_result
from sunrise.show import show
from support.scenes import Scene, grow_tree
from support.tools import run


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    """A star without ultraviolet light, from nowhere, from 10 Mpc and from a redshift of 0.5."""
    folder = tmp_path_factory.mktemp("catalogue")
    wavelength = np.geomspace(0.05, 2, 60)
    spectrum = 1e30 * (wavelength > 0.3)
    scene = Scene(folder, grow_tree(CUBE), 0 * wavelength, wavelength=wavelength, spectrum=spectrum)
    scene.run(rays=2, cameras=1, pixels=5, field=2)
    summaries, images = [], folder / "images.h5"
    for place in ({}, {"distance": 10}, {"redshift": 0.5}):
        run("broadband", scene.output, "-o", images, filters=["galex_fuv", "sdss_r"], **place)
        draw_result(scene.inputs[0], images, folder, None)
        summary = json.loads((folder / "summary.json").read_text())
        summaries.append(summary | {"snapshot": "star", "variant": ""})
    show(images, folder / "shown.png")
    write_catalogue(summaries, folder / "catalogue.ecsv")
    return folder / "catalogue.ecsv"


def test_absolute_and_apparent_magnitudes_have_their_own_columns(catalogue):
    table = Table.read(catalogue)
    mixed, absolute, apparent = (
        table[f"{kind}mag_sdss_r"] for kind in ("", "absolute_", "apparent_")
    )
    assert mixed[1] == pytest.approx(mixed[0] + 30, abs=1e-4)
    assert np.ma.allclose(absolute, mixed[0], atol=1e-4) and np.ma.count(absolute[:2]) == 2
    assert apparent.tolist() == [None, *mixed[1:]]
    assert table["luminosity_distance"][:2].tolist() == [None, 10]


def test_what_has_no_value_is_empty(catalogue):
    table = Table.read(catalogue)
    dark = [name for name in table.colnames if name.endswith("galex_fuv")]
    for name in [*dark, "uv_slope", "balmer_decrement", "infrared_luminosity"]:
        assert table[name].tolist() == [None] * 3, name
    assert not {"nan", "inf"} & set(catalogue.read_text().split())
