"""Computes data/dust/*-emission.h5 with the project's own grain solver, in some minutes each.

From tools/:  python -m packing.pack_emission SHARED [DUST...]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

from packing.grain_mixes import DUSTS, WAVELENGTH, grains_of, write_mix
from packing.pah import Array
from packing.photon_sharing import fit_sharing, random_fields

ROOT = Path(__file__).resolve().parents[2]
SOLAR_MASS = 1.98841e30  # kg
SHORTEST = 0.3  # um
COMPONENTS = 56
FIELDS = 600


def grain_emission(task: str, first: Path, second: Path | str, work: Path) -> dict[str, Array]:
    tool, output = ROOT / "build" / "bin" / "grain_emission", work / f"{task}.h5"
    subprocess.run([tool, task, first, second, output], check=True)
    with h5py.File(output) as file:
        return {name: array[:] for name, array in file.items()}


def packed_spectra(spectra: Array) -> dict[str, Array]:
    """The arrays of dust/emission/packed_spectra.h."""
    wavelength = WAVELENGTH[WAVELENGTH >= SHORTEST]
    floor = 1e-8 / wavelength * np.minimum(1, 100 / wavelength) ** 4
    logarithm = np.log10(spectra[..., -len(wavelength) :].reshape(-1, len(wavelength)) + floor)
    components = np.linalg.eigh(logarithm.T @ logarithm).eigenvectors[:, ::-1].T[:COMPONENTS]
    # Steps of 2^-8 move a spectrum by 0.1%, and leave the lower bits for the compression to drop.
    coefficients = np.round(logarithm @ components.T * 256) / 256
    return {
        "wavelength": wavelength,
        "floor": floor,
        "component": components.astype("f4"),
        "coefficient": coefficients.astype("f4"),
    }


def sharing(dust: str, mix: Path, table: dict[str, Array], work: Path) -> dict[str, Array]:
    optics = np.loadtxt(ROOT / "data" / "dust" / f"{dust}.csv", delimiter=",", skiprows=1)
    per_gram = np.interp(WAVELENGTH, optics[:, 0], optics[:, 1] * (1 - optics[:, 2]))
    absorption = 4 * np.pi * 0.1 * SOLAR_MASS * per_gram
    fields = random_fields(WAVELENGTH, absorption, FIELDS)
    middles = (WAVELENGTH[1:] + WAVELENGTH[:-1]) / 2
    with h5py.File(work / "fields.h5", "w") as file:
        file["band_edge"] = np.concatenate([WAVELENGTH[:1], middles, WAVELENGTH[-1:]])
        file["mean_intensity"] = fields
    solved = grain_emission("solve", mix, work / "fields.h5", work)["emission"][:, 0]
    starts, shares = fit_sharing(table, fields * absorption, solved)
    return {"band_start": starts, "group_share": shares}


def write_table(dust: str, arrays: dict[str, Array]) -> None:
    with h5py.File(ROOT / "data" / "dust" / f"{dust}-emission.h5", "w") as file:
        for name, array in arrays.items():
            file.create_dataset(
                name, data=array, chunks=array.shape, shuffle=True, compression=9, track_times=False
            )


def main(shared: Path, dusts: list[str]) -> None:
    for dust in dusts or DUSTS:
        with tempfile.TemporaryDirectory() as scratch:
            work = Path(scratch)
            mix = write_mix(work / "mix.h5", grains_of(dust, shared))
            table = grain_emission("tabulate", mix, dust, work)
            arrays = packed_spectra(table["spectrum"]) | sharing(dust, mix, table, work)
            write_table(dust, arrays | {"power": table["power"]})


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
