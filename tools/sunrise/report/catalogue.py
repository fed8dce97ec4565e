"""ECSV tables of the snapshots and cameras, and of their lines. What has no value is left empty."""

from collections.abc import Mapping
from itertools import zip_longest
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
_BY_COMPONENT = {
    f"magnitude_of_{name}": (f"{name}_mag", f"the part of the magnitude that the {name} emitted")
    for name in ("stars", "gas", "nucleus", "dust")
}
_LINE_COLUMNS = {
    name: _COLUMNS[name] for name in ("snapshot", "variant", "camera", "time", "redshift")
} | {
    "line": (None, "name of the emission line"),
    "wavelength": ("um", "in vacuum, in the rest frame"),
    "flux": ("W / m2", "as observed; at 10 pc if there is no distance"),
    "luminosity": ("solLum", "of that flux, as if isotropic"),
}


def write_catalogue(summaries: list[dict[str, Any]], path: Path) -> None:
    rows = []
    columns: dict[str, tuple[str | None, str]] = dict(_COLUMNS)
    for summary in summaries:
        for camera in summary["cameras"]:
            row = summary | camera | {"camera": camera["name"]}
            split = {array: column for array, column in _BY_COMPONENT.items() if array in camera}
            for i, name in enumerate(summary["filters"]):
                for array, (prefix, meaning) in (_BY_FILTER | split).items():
                    row[f"{prefix}_{name}"] = camera[array][i] if array in camera else None
                    columns[f"{prefix}_{name}"] = ("mag", meaning)
            rows.append(row)
    _write_table(rows, columns, path)


def write_lines(summaries: list[dict[str, Any]], path: Path) -> bool:
    """A row for each snapshot, camera and line. Returns whether there are any."""
    rows = [
        {name: summary.get(name) for name in _LINE_COLUMNS}
        | {
            "camera": camera["name"],
            "line": line,
            "wavelength": at,
            "flux": flux,
            "luminosity": power,
        }
        for summary in summaries
        for camera in summary["cameras"]
        for line, at, flux, power in zip_longest(
            summary["lines"],
            summary["line_wavelength"],
            camera.get("line_flux", []),
            camera.get("line_luminosity", []),
        )
    ]
    if rows:
        _write_table(rows, _LINE_COLUMNS, path)
    else:
        path.unlink(missing_ok=True)  # of an earlier run
    return bool(rows)


def _write_table(
    rows: list[dict[str, Any]], columns: Mapping[str, tuple[str | None, str]], path: Path
) -> None:
    table = Table()
    for name, (unit, meaning) in columns.items():
        if name == "variant" and not any(row[name] for row in rows):
            continue
        mask = [row.get(name) is None for row in rows]
        values = [0.0 if empty else row[name] for row, empty in zip(rows, mask, strict=True)]
        table[name] = MaskedColumn(values, mask=mask, unit=unit, description=meaning)
    with replacing(path) as temporary:
        table.write(temporary, format="ascii.ecsv", overwrite=True)
