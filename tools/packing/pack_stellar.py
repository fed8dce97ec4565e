"""Packs Starburst99 bursts into data/stellar/padova-agb.h5.

pack_stellar.py FOLDER, with padova_agb_z*.spectrum1 and .quanta1, and fine_steps/*.yield1
"""

import sys
from pathlib import Path

import h5py
import numpy as np

OUTPUT = Path(__file__).resolve().parents[2] / "data" / "stellar" / "padova-agb.h5"
BURST_MASS = 1e6  # Msun
LOG_TO_WATT_PER_MICRON = -3 - np.log10(BURST_MASS)  # from erg/s/A


def pack_burst(spectrum: Path, group: h5py.Group) -> None:
    code = spectrum.stem.rpartition("_")[2]
    rows = np.loadtxt(spectrum, skiprows=6)
    wavelength = np.unique(rows[:, 1])
    rows = rows.reshape(-1, len(wavelength), 5)
    age = rows[:, 0, 0]
    rate = 10 ** np.loadtxt(spectrum.with_suffix(".quanta1"), skiprows=7, usecols=1) / BURST_MASS
    loss = np.loadtxt(spectrum.parent / "fine_steps" / f"fine_{code}.yield1", skiprows=7)
    lost = 10 ** np.interp(np.log(age), np.log(loss[:, 0]), loss[:, -1]) / BURST_MASS
    # The nebular continuum has one shape, in proportion to the ionising rate.
    nebular = np.where(rows[0, :, 4] > -15, 10 ** (rows[0, :, 4] + LOG_TO_WATT_PER_MICRON), 0)

    group.attrs["metallicity"] = int(code[1:]) / 1e4
    for name, values in {
        "age": age,
        "wavelength": wavelength / 1e4,
        "ionising_rate": rate,
        "remaining_mass": 1 - lost,
        "nebular_per_photon": nebular / rate[0],
    }.items():
        group.create_dataset(name, data=values, track_times=False)
    # Steps of 2^-11 dex are 0.1%, and leave the lower bits for the compression to drop.
    logarithm = np.round(np.maximum(rows[:, :, 3] + LOG_TO_WATT_PER_MICRON, 0) * 2048) / 2048
    group.create_dataset(
        "log_stellar",
        data=logarithm.astype("f4"),
        chunks=logarithm.shape,
        shuffle=True,
        compression=9,
        track_times=False,
    )


if __name__ == "__main__":
    with h5py.File(OUTPUT, "w") as file:
        for path in sorted(Path(sys.argv[1]).glob("padova_agb_z*.spectrum1")):
            pack_burst(path, file.create_group(path.stem))
