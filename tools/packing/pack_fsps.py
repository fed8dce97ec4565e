"""Packs the FSPS grid into data/stellar/fsps-padova.h5, in the layout of docs/stellar-grids.md.

pack_fsps.py FILE, with fsps_padova_chabrier.h5
"""

import sys
from pathlib import Path

import h5py
import numpy as np

OUTPUT = Path(__file__).resolve().parents[2] / "data" / "stellar" / "fsps-padova.h5"
ARRAYS = ["metallicity", "age", "wavelength", "luminosity", "remaining_mass", "ionising_rate"]
CITATIONS = [
    "FSPS: Conroy, Gunn & White 2009, ApJ, 699, 486",
    "FSPS: Conroy & Gunn 2010, ApJ, 712, 833",
    "BaSeL spectra: Lejeune, Cuisinier & Buser 1997, A&AS, 125, 229",
    "BaSeL spectra: Lejeune, Cuisinier & Buser 1998, A&AS, 130, 65",
    "MILES spectra, as FASTAR emulates them: Sanchez-Blazquez et al. 2006, MNRAS, 371, 703",
]


def pack(source: h5py.File, packed: h5py.File) -> None:
    packed.attrs["model"] = "FSPS 3.3, Padova 2007, a rebuilt spectral library"
    packed.attrs["imf"] = source.attrs["imf"]
    packed.attrs["citations"] = CITATIONS
    for name in ARRAYS:
        values = np.asarray(source[name])
        # One chunk for each metallicity, which is how the spectra are read.
        chunks = (1, *values.shape[1:]) if values.ndim == 3 else values.shape
        array = packed.create_dataset(
            name, data=values, chunks=chunks, shuffle=True, compression=9, track_times=False
        )
        array.attrs.update(source[name].attrs)


if __name__ == "__main__":
    with h5py.File(sys.argv[1]) as given, h5py.File(OUTPUT, "w") as file:
        pack(given, file)
