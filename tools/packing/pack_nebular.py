"""Packs the H II regions of Byler et al. (2017) into data/nebular/byler2017.h5.

pack_nebular.py FILE, the grid per ionising photon
"""

import re
import sys
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

OUTPUT = Path(__file__).resolve().parents[2] / "data" / "nebular" / "byler2017.h5"
SOLAR_METALLICITY = {"padova": 0.019, "mist": 0.0142, "bpass": 0.020}
GREEK = ["alpha", "beta", "gamma", "delta", "epsilon"]
LOWER_LEVEL = {"Ly": 1, "Ba": 2, "Pa": 3, "Br": 4, "Pf": 5, "Hu": 6}
# The grid's wavelengths are off by up to 300 km/s. These are the laboratory's, in A and in vacuum.
# The lines come first in this order, so that H-alpha and H-beta keep their places.
LABORATORY = {
    "H-alpha": 6564.61,
    "H-beta": 4862.68,
    "[O III] 5007": 5008.24,
    "[N II] 6583": 6585.27,
    "[O II] 3726": 3727.09,
    "[O II] 3729": 3729.88,
    "[S II] 6716": 6718.29,
    "[S II] 6731": 6732.67,
    "H-gamma": 4341.68,
    "H-delta": 4102.89,
    "[O III] 4959": 4960.29,
    "[O III] 4363": 4364.44,
    "[N II] 6548": 6549.86,
    "[O I] 6300": 6302.05,
    "[O III] 52um": 51.8145e4,
    "[N III] 57um": 57.317e4,
    "[O I] 63um": 63.1837e4,
    "[O III] 88um": 88.3564e4,
    "[N II] 122um": 121.8976e4,
    "[O I] 145um": 145.5254e4,
    "[C II] 158um": 157.7409e4,
    "[N II] 205um": 205.1783e4,
    "[C I] 370um": 370.4151e4,
    "[C I] 610um": 609.1354e4,
}


def usual_name(label: str) -> str:
    """From labels such as 'Ba-5 3970' and 'C II 157.636um' to 'H-epsilon' and '[C II] 158um'."""
    species, _, place = label.rpartition(" ")
    series, _, member = species.partition("-")
    if series in LOWER_LEVEL:
        rank = int(member) if member.isdecimal() else GREEK.index(member) + 1
        letters = "H" if series == "Ba" else series
        if rank <= len(GREEK):
            return f"{letters}-{GREEK[rank - 1]}"
        return f"{letters}{LOWER_LEVEL[series] + rank}"
    number = float(re.sub("[a-zA-Z]+$", "", place))
    if "]" not in species and not species.startswith(("He ", "C IV", "Blnd")):
        species = f"[{species}]"
    if "Mg II]" in species or "Al III" in species:  # permitted lines
        species = species.strip("[]")
    if place.endswith("m"):
        return f"{species} {number:.{0 if number > 50 else 2}f}um"
    return f"{species} {number:.0f}".replace("[N II] 6584", "[N II] 6583")


def pack_axes(source: h5py.Group, group: h5py.Group, energy: NDArray[np.float32]) -> None:
    for name in ("log_metallicity", "age", "log_u"):
        group.create_dataset(name, data=source[name], track_times=False)
    group.create_dataset(
        "energy", data=energy, chunks=energy.shape, shuffle=True, compression=9, track_times=False
    )


def pack(source: h5py.File, file: h5py.File) -> None:
    names = [usual_name(label) for label in source["line_name"].asstr()]
    wavelength = [
        LABORATORY[name] / 1e4 if name in LABORATORY else given
        for name, given in zip(names, source["line_wavelength"], strict=True)
    ]
    order = [names.index(name) for name in LABORATORY]
    order += [i for i in range(len(names)) if i not in order]
    for stars, solar in SOLAR_METALLICITY.items():
        energy = source[stars]["line_energy"][()]
        # A line that is 0 everywhere was not computed, and must not pass for a dark one.
        kept = [i for i in order if energy[..., i].any()]
        group = file.create_group(stars)
        group.attrs["solar_metallicity"] = solar
        group.create_dataset("line", data=[names[i] for i in kept], track_times=False)
        group.create_dataset("wavelength", data=[wavelength[i] for i in kept], track_times=False)
        pack_axes(source[stars], group, energy[..., kept])
    group = file.create_group("continuum")
    group.create_dataset("wavelength", data=source["continuum/wavelength"], track_times=False)
    pack_axes(source["continuum"], group, source["continuum/energy"][()])


if __name__ == "__main__":
    with h5py.File(sys.argv[1]) as grid, h5py.File(OUTPUT, "w") as packed:
        pack(grid, packed)
