"""Packs the extinction tables of the built-in dusts into data/dust.

Usage, in tools/: python -m packing.pack_dust SHARED. It needs scipy and miepython.
"""

import sys
from pathlib import Path

import numpy as np

from packing.peak_polarisation import peak_polarisation

SOURCES = {
    "milky-way": "kext_albedo_WD_MW_3.1_60_D03.all",
    "lmc": "kext_albedo_WD_LMCavg_20",
    "smc": "kext_albedo_WD_SMCbar_0",
}
SHORTEST = 0.005  # micron; the X-ray rows below hold no starlight
DESTINATION = Path(__file__).resolve().parents[2] / "data" / "dust"


def packed_rows(table: str) -> list[str]:
    lines = table.splitlines()
    rule = next(i for i, line in enumerate(lines) if line.startswith("-----"))
    rows = {}
    for line in lines[rule + 1 :]:
        wavelength, albedo, asymmetry, _, absorption = map(float, line.split()[:5])
        if wavelength >= SHORTEST:
            opacity = absorption / (1 - albedo)
            rows[wavelength] = f"{wavelength:.6g},{opacity:.6g},{albedo:g},{asymmetry:g}"
    return [rows[wavelength] for wavelength in sorted(rows)]


def continued_rows(rows: list[str], like: list[str]) -> list[str]:
    """Adds the shorter wavelengths of `like`. Its absorption, its scattering and its 1 - g are each
    scaled to meet the first row."""
    table, other = np.loadtxt(rows, delimiter=","), np.loadtxt(like, delimiter=",")
    first, shorter = table[0], other[:, 0] < table[0, 0]

    def scaled(value: float, shape: np.ndarray) -> np.ndarray:
        return np.asarray(value * shape[shorter] / np.interp(first[0], other[:, 0], shape))

    absorption = scaled(first[1] * (1 - first[2]), other[:, 1] * (1 - other[:, 2]))
    scattering = scaled(first[1] * first[2], other[:, 1] * other[:, 2])
    asymmetry = 1 - scaled(1 - first[3], 1 - other[:, 3])
    opacity = absorption + scattering
    added = zip(other[shorter, 0], opacity, scattering / opacity, asymmetry, strict=True)
    return [",".join(f"{value:.6g}" for value in row) for row in added] + rows


def main(shared: Path) -> None:
    folder = shared / "inputs/dust"
    tables = {
        name: packed_rows((folder / "kext" / source).read_text())
        for name, source in SOURCES.items()
    }
    header, *themis = (folder / "models" / "themis.csv").read_text().splitlines()
    tables["themis"] = continued_rows(themis, tables["milky-way"])
    for name, rows in tables.items():
        peaks = peak_polarisation(name, shared, np.loadtxt(rows, delimiter=",", usecols=0))
        lines = [f"{row},{peak:.3f}\n" for row, peak in zip(rows, peaks, strict=True)]
        (DESTINATION / f"{name}.csv").write_text("".join([f"{header},peak_polarisation\n", *lines]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
