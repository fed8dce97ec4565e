"""Packs Draine's extinction tables into data/dust.

Usage: python tools/packing/pack_dust.py FOLDER_OF_KEXT_TABLES
"""

import sys
from pathlib import Path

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


def main() -> None:
    for name, source in SOURCES.items():
        rows = packed_rows((Path(sys.argv[1]) / source).read_text())
        header = "wavelength_um,opacity_cm2_g,albedo,asymmetry"
        (DESTINATION / f"{name}.csv").write_text("\n".join([header, *rows]) + "\n")


if __name__ == "__main__":
    main()
