"""One ECSV table, with a row for each snapshot and camera. What has no value is left empty."""

from pathlib import Path
from typing import Any

from astropy.table import MaskedColumn, Table

from sunrise.output import replacing

# Name: unit, meaning.
_COLUMNS = {
    "snapshot": (None, "name of the snapshot"),
    "variant": (None, "name in the sweep"),
    "camera": (None, "name of the camera"),
    "time": ("Gyr", "time of the snapshot"),
    "redshift": (None, "at which it is observed"),
    "luminosity_distance": ("Mpc", "from which it is observed, if from any"),
    "inclination": ("deg", "of the camera"),
    "azimuth": ("deg", "of the camera"),
    "stellar_mass": ("solMass", "at present"),
    "gas_mass": ("solMass", "of the gas that was kept"),
    "metal_mass": ("solMass", "in the gas"),
    "sfr": ("solMass / yr", "star-formation rate of the gas"),
    "uv_slope": (None, "beta of L_lambda ~ lambda^beta, 0.127 to 0.258 um"),
    "infrared_luminosity": ("solLum", "8 to 1000 um, as if isotropic"),
    "balmer_decrement": (None, "H-alpha over H-beta"),
}
# Array: prefix of the column, meaning.
_BY_FILTER = {
    "magnitude": ("mag", "AB magnitude: apparent if there is a distance, else absolute"),
    "magnitude_error": ("mag_error", "Monte Carlo error of the magnitude"),
    "attenuation": ("attenuation", "magnitude with dust less that without"),
    "absolute_magnitude": ("absolute_mag", "AB magnitude at 10 pc, in the rest frame"),
    "apparent_magnitude": ("apparent_mag", "AB magnitude at the row's distance and redshift"),
}


def write_catalogue(summaries: list[dict[str, Any]], path: Path) -> None:
    rows = []
    columns: dict[str, tuple[str | None, str]] = dict(_COLUMNS)
    if not any(summary["variant"] for summary in summaries):
        del columns["variant"]
    for summary in summaries:
        for camera in summary["cameras"]:
            row = summary | camera | {"camera": camera["name"]}
            for i, name in enumerate(summary["filters"]):
                for array, (prefix, meaning) in _BY_FILTER.items():
                    row[f"{prefix}_{name}"] = camera[array][i] if array in camera else None
                    columns[f"{prefix}_{name}"] = ("mag", meaning)
            rows.append(row)
    table = Table()
    for name, (unit, meaning) in columns.items():
        mask = [row.get(name) is None for row in rows]
        values = [0.0 if empty else row[name] for row, empty in zip(rows, mask, strict=True)]
        table[name] = MaskedColumn(values, mask=mask, unit=unit, description=meaning)
    with replacing(path) as temporary:
        table.write(temporary, format="ascii.ecsv", overwrite=True)
