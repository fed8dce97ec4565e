"""Runs sfrhist, and compares what it read with the truth."""

import json

import h5py
import numpy as np

from support.dialects import store
from support.scenes import read_arrays
from support.tools import refusal, run


class Reader:
    """Takes a path, or the contents of an HDF5 file as `store` does."""

    def __init__(self, folder):
        self.folder, self.output = folder, folder / "particles.h5"

    def _path(self, snapshot):
        return store(self.folder / "s.hdf5", snapshot) if isinstance(snapshot, dict) else snapshot

    def __call__(self, snapshot, **settings):
        done = run(
            "sfrhist", self._path(snapshot), "-o", self.output, **{"wavelengths": 9} | settings
        )
        found = read_arrays(self.output)
        assert all(np.isfinite(array).all() for array in found.values() if array.dtype.kind == "f")
        with h5py.File(self.output) as file:
            found |= dict(file.attrs)
        notes = "\n".join(line for line in done.out.splitlines() if "note: " in line)
        stored = json.loads(found["settings_sfrhist"])
        return found | {"printed": done.out, "notes": notes, "settings": stored}

    def refusal(self, snapshot, **settings):
        """The check must refuse it in the same words as the run."""
        arguments = ("sfrhist", self._path(snapshot), "-o", self.output)
        message = refusal(*arguments, **{"wavelengths": 9} | settings)
        checked = refusal(*arguments, "--check", **{"wavelengths": 9} | settings)
        assert checked == message
        return message


def assert_is(found, galaxy, universe=None):
    # The default unit of mass has GADGET's Sun, which is 3e-4 above today's.
    for group, kind in ("gas", galaxy.gas), ("stars", galaxy.stars):
        np.testing.assert_allclose(found[f"{group}/mass"], kind.mass, rtol=4e-4)
        np.testing.assert_allclose(found[f"{group}/metallicity"], kind.metallicity, rtol=1e-5)
        apart = found[f"{group}/position"] - found[f"{group}/position"][0]
        np.testing.assert_allclose(apart, kind.position - kind.position[0], atol=2e-3)
    np.testing.assert_allclose(found["stars/age"], galaxy.ages(universe), rtol=1e-4)
