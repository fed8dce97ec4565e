"""Computes data/dust/milky-way-emission.h5 with the project's own grain solver.

pack_emission.py FOLDER, with Draine's optical tables, the calorimetry and the size distributions
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
OUTPUT = ROOT / "data" / "dust" / "milky-way-emission.h5"


def milky_way_grains(folder: Path) -> list[dict[str, str | float]]:
    """Weingartner & Draine's (2001) mix for R_V = 3.1, with half of the PAHs ionised."""
    carbon: dict[str, str | float] = {
        "sizes": str(folder / "wd01_graphite_3.1_6.0_A"),
        "enthalpy": str(folder / "Graphitic_Calorimetry_1000.dat"),
        "density": 2.24,
    }
    largest_pah = 0.01  # um; there the PAH tables have turned into graphite's
    return [
        carbon
        | {"efficiencies": str(folder / "PAHneu_30.dat"), "largest": largest_pah, "scale": 0.5},
        carbon
        | {"efficiencies": str(folder / "PAHion_30.dat"), "largest": largest_pah, "scale": 0.5},
        carbon | {"efficiencies": str(folder / "Gra_81.dat"), "smallest": largest_pah},
        {
            "efficiencies": str(folder / "suvSil_81.dat"),
            "sizes": str(folder / "wd01_silicate_3.1_6.0_A"),
            "enthalpy": str(folder / "Silicate_Calorimetry_1000.dat"),
            "density": 3.5,
        },
    ]


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        settings, solved = Path(scratch, "grains.json"), Path(scratch, "solved.h5")
        settings.write_text(json.dumps({"mcrx": {"grains": milky_way_grains(folder.resolve())}}))
        subprocess.run([ROOT / "build" / "bin" / "grain_emission", settings, solved], check=True)
        with h5py.File(solved) as source, h5py.File(OUTPUT, "w") as table:
            for name in ("wavelength", "power"):
                table.create_dataset(name, data=source[name][:], track_times=False)
            # Steps of 2^-10 dex are 0.2%, and leave the lower bits for the compression to drop.
            logarithm = np.round(np.log10(np.maximum(source["spectrum"][:], 1e-20)) * 1024) / 1024
            table.create_dataset(
                "log_spectrum",
                data=logarithm.astype("f4"),
                chunks=logarithm.shape,
                shuffle=True,
                compression=9,
                track_times=False,
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
