"""One ECSV table, with a row for each snapshot and camera."""

from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Column, Table

from sunrise.output import replacing

# Name: unit, meaning.
_COLUMNS = {
    "snapshot": (None, "name of the snapshot"),
    "variant": (None, "name in the sweep"),
    "camera": (None, "name of the camera"),
    "time": ("Gyr", "time of the snapshot"),
    "redshift": (None, "at which it is observed"),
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
    "magnitude": ("mag", "AB magnitude"),
    "magnitude_error": ("mag_error", "its Monte Carlo error"),
    "attenuation": ("attenuation", "magnitude with dust less that without"),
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
                    row[f"{prefix}_{name}"] = camera[array][i]
                    columns[f"{prefix}_{name}"] = ("mag", meaning)
            rows.append(row)
    table = Table()
    for name, (unit, meaning) in columns.items():
        values = [np.nan if row.get(name) is None else row[name] for row in rows]
        table[name] = Column(values, unit=unit, description=meaning)
    with replacing(path) as temporary:
        table.write(temporary, format="ascii.ecsv", overwrite=True)
