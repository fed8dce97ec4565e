"""The bias that too few heating rays leave in the infrared: its note, and `magnitude_error`."""

import re

import numpy as np
import pytest

from support.dwarf import WAVELENGTH, Dwarf
from support.scenes import read_arrays
from support.tools import ROOT, run

SED = "cameras/camera0/sed"
NOTE = r"at (\S+) um \(rest frame\) at least (\d+)% too (\w+)"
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
    at, percent, side = re.search(NOTE, dwarf.printed).groups()
    c = abs(WAVELENGTH - float(at)).argmin()
    stated = int(percent) * {"bright": 1, "faint": -1}[side]
    assert stated == pytest.approx(100 * (sed[c] / truth[c] - 1), rel=0.35)


def test_a_target_for_magnitudes_takes_the_rays_that_mend_it(fine):
    dwarf, truth = fine
    band = {"broadband": {"filters": [{"range": [350, 500]}]}}
    sed = dwarf.transfer(images="none", rays=2000, magnitude_error=0.02, beside=band)[SED]
    assert sed[FAR] == pytest.approx(truth[FAR], rel=0.03)


def test_in_the_starburst_the_note_is_of_the_light_that_gets_out(tmp_path):
    p, g, t = (tmp_path / f"{name}.h5" for name in "pgt")
    run(
        "sfrhist", ROOT / "data/example/snapshot_003.hdf5", "-o", p, wavelengths=WAVELENGTH.tolist()
    )
    run("makegrid", p, "-o", g)

    def transfer(**settings):
        done = run("mcrx", p, g, "-o", t, images="none", cameras=1, rays=20000, **settings)
        return read_arrays(t)[SED], done.out

    truth, _ = transfer(heating_rays=100_000)
    sed, printed = transfer(heating_rays=5000)
    at, percent, side = re.search(NOTE, printed).groups()
    c = abs(WAVELENGTH - float(at)).argmin()
    assert side == "bright" and float(at) < 50
    assert 0.5 < int(percent) / (100 * (sed[c] / truth[c] - 1)) < 1.3

    lossy, printed = transfer(self_absorption_rounds=0)
    infrared = WAVELENGTH > 4
    kept, whole = (np.trapezoid(s[infrared], WAVELENGTH[infrared]) for s in (lossy, truth))
    stated = re.search(r"absorbs (\d+)% or more of its own light", printed)[1]
    assert int(stated) / 100 == pytest.approx(1 - kept / whole, abs=0.1)
