"""The built-in dusts: which of them flicker, what they cite, and what may be added to what."""

import json

import h5py
import numpy as np
import pytest

from physics.formulas import planck
from physics.grains import CHANNELS, thin_cell
from support.dwarf import Dwarf
from support.tools import ROOT, refusal

FEW = dict(rays=200, cameras=1, pixels=3, field=4)
TWO = dict(dust_to_metals=[0.2, 0.2])


@pytest.mark.parametrize(
    ("settings", "emission", "cited", "not_cited"),
    [
        ({}, "stochastic", "Draine & Li 2007", "Jones"),
        ({"dust": "themis"}, "stochastic", "Jones et al. 2017", "Draine & Li"),
        (TWO | {"dust": ["themis", "lmc"]}, "equilibrium", "Weingartner", "Guhathakurta"),
        (TWO | {"dust": ["smc", "lmc"], "preset": 2026}, "stochastic", "Draine & Li 2007", "Jones"),
        ({"dust": ROOT / "data/dust/smc.csv", "preset": 2026}, "equilibrium", "", "Weingartner"),
    ],
)
def test_what_auto_comes_to_and_cites(tmp_path, settings, emission, cited, not_cited):
    Dwarf(tmp_path).transfer("t.h5", **FEW | settings)
    with h5py.File(tmp_path / "t.h5") as file:
        assert json.loads(file.attrs["settings_mcrx"])["dust_emission"] == emission
        citations = " ".join(file.attrs.get("citations", []))
    assert cited in citations and not_cited not in citations


def test_a_table_of_optics_does_not_flicker(tmp_path):
    settings = dict(dust=ROOT / "data/dust/smc.csv", dust_emission="stochastic")
    assert "give `grains`" in refusal(*Dwarf(tmp_path).job(), **settings)


def test_each_dust_of_a_list_shines_as_it_does_alone(tmp_path):
    field = 1e-15 * planck(CHANNELS, 18000)
    themis, smc = (thin_cell(tmp_path, field, dust=name) for name in ("themis", "smc"))
    both = thin_cell(tmp_path, field, dust=["themis", "smc"], dust_to_metals=[0.25, 0.75])
    seen = (CHANNELS > 3) & (CHANNELS < 1000)
    assert both[seen] == pytest.approx((0.25 * themis + 0.75 * smc)[seen], rel=0.03)
    assert np.interp(7.7, CHANNELS, themis) > 5 * np.interp(7.7, CHANNELS, smc)


def test_themis_grows_clearer_to_the_hardest_photons(tmp_path):
    def absorbed(wavelength):
        field = 1e-6 * (np.arange(len(CHANNELS)) == np.searchsorted(CHANNELS, wavelength))
        emitted = np.trapezoid(thin_cell(tmp_path, field, dust="themis"), CHANNELS)
        return emitted / np.trapezoid(field, CHANNELS)

    assert 0.3 < absorbed(0.01) / absorbed(0.04) < 0.6
