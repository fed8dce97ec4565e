"""The bias that too few heating rays leave in the infrared: its note, and `magnitude_error`."""

import re

import numpy as np
import pytest

from support.dwarf import WAVELENGTH, Dwarf
from support.tools import run

SED = "cameras/camera0/sed"
FAR = np.searchsorted(WAVELENGTH, 400)


@pytest.fixture(scope="module")
def fine(tmp_path_factory):
    """The dwarf in some 20,000 cells, and its spectrum with ample rays."""
    dwarf = Dwarf(tmp_path_factory.mktemp("fine"))
    run("makegrid", dwarf.inputs[0], "-o", dwarf.inputs[1], resolution=0.05, size=2)
    truth = dwarf.transfer(images="none", heating_rays=150_000)[SED]
    assert "temperatures" not in dwarf.printed
    return dwarf, truth


def test_the_note_gives_the_true_bias(fine):
    dwarf, truth = fine
    sed = dwarf.transfer(images="none", heating_rays=1500)[SED]
    at, percent, side = re.search(r"at (\S+) um about (\d+)% too (\w+)", dwarf.printed).groups()
    c = abs(WAVELENGTH - float(at)).argmin()
    stated = int(percent) * {"bright": 1, "faint": -1}[side]
    assert stated == pytest.approx(100 * (sed[c] / truth[c] - 1), rel=0.35)


def test_a_target_for_magnitudes_takes_the_rays_that_mend_it(fine):
    dwarf, truth = fine
    band = {"broadband": {"filters": [{"range": [350, 500]}]}}
    sed = dwarf.transfer(images="none", rays=2000, magnitude_error=0.02, beside=band)[SED]
    assert sed[FAR] == pytest.approx(truth[FAR], rel=0.03)
