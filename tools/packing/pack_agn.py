"""Packs the spectra of active nuclei into data/agn/spectra.h5, as L_lambda / L_bol in 1/um.

pack_agn.py FOLDER, with skirtor.h5 and the tables of the other four
"""

import sys
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import ArrayLike

OUTPUT = Path(__file__).resolve().parents[2] / "data" / "agn" / "spectra.h5"
BOLOMETRIC_CORRECTION = 5.2  # L_bol over lambda L_lambda at 3000 A (Runnoe et al. 2012)


def pack(group: h5py.Group, wavelength: ArrayLike, nodes: ArrayLike, share: ArrayLike) -> None:
    group.create_dataset("wavelength", data=wavelength, track_times=False)
    group.create_dataset("node", data=nodes, track_times=False)
    group.create_dataset("share", data=share, dtype="f4", compression=9, track_times=False)


def main(folder: Path, file: h5py.File) -> None:
    with h5py.File(folder / "skirtor.h5") as torus:
        pack(file.create_group("skirtor"), torus["wavelength"], torus["tau"], torus["mean"])
    for name, source in {
        "disc": "disc_schartmann2005",
        "nenkova": "torus_nenkova2008",
        "hopkins": "quasar_hopkins2007",
        "temple": "quasar_temple2021",
    }.items():
        path = folder / f"{source}.csv"
        columns = np.loadtxt(path, delimiter=",", skiprows=1).T
        titles = path.read_text().partition("\n")[0].split(",")[1:]
        nodes, share = np.ones(1), columns[1:]
        if name == "temple":
            share = columns[-1:] / BOLOMETRIC_CORRECTION
        elif name != "disc":
            nodes = np.array([float(title.partition("_")[2]) for title in titles])
        pack(file.create_group(name), columns[0], 10**nodes if name == "hopkins" else nodes, share)


if __name__ == "__main__":
    with h5py.File(OUTPUT, "w") as packed:
        main(Path(sys.argv[1]), packed)
