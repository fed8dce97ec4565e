"""ECSV tables of the snapshots and cameras, and of their lines. What has no value is left empty."""

import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

from sunrise.report.ecsv import Column, row_text, write_table
from sunrise.report.measurements import STOKES, Summary

_COLUMNS = {
    "galaxy": Column(None, "name in the survey's list", "string"),
    "snapshot": Column(None, "name of the snapshot", "string"),
    "variant": Column(None, "name in the sweep", "string"),
    "camera": Column(None, "name of the camera", "string"),
    "time": Column("Gyr", "time of the snapshot"),
    "redshift": Column(None, "at which it is observed"),
    "luminosity_distance": Column("Mpc", "from which it is observed, if from any"),
    "inclination": Column("deg", "of the camera"),
    "azimuth": Column("deg", "of the camera"),
    "stellar_mass": Column("solMass", "at present"),
    "gas_mass": Column("solMass", "of the gas that was kept"),
    "metal_mass": Column("solMass", "in the gas"),
    "sfr": Column("solMass / yr", "star-formation rate of the gas"),
    "uv_slope": Column(None, "beta of L_lambda ~ lambda^beta, 0.127 to 0.258 um"),
    "infrared_luminosity": Column("solLum", "8 to 1000 um, as if isotropic"),
    "balmer_decrement": Column(None, "H-alpha over H-beta"),
}
_LATER_COLUMNS = {
    **{f"centre_{axis}": Column("kpc", "physical, in the snapshot") for axis in "xyz"},
    "dust_mass": Column("solMass", "in the grid"),
    "stars": Column(None, "star particles taken from the snapshot", "int64"),
    "rays": Column(None, "that the target error took", "int64"),
}
_ONLY_IF_GIVEN = ("galaxy", "variant", "stars", "rays")
# Those of broadband's `line_images: strong`, in um in vacuum. Other tables have all lines.
_STRONG_LINES = (0.37271, 0.37299, 0.48627, 0.50082, 0.65646, 0.65853, 0.67183, 0.67327)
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
    "line": Column(None, "name of the emission line", "string"),
    "wavelength": Column("um", "in vacuum, in the rest frame"),
    "flux": Column("W / m2", "as observed; at 10 pc if there is no distance"),
    "luminosity": Column("solLum", "of that flux, as if isotropic"),
}


def cells_of(summary: Summary, camera: Summary) -> Iterator[tuple[str, Column, Any]]:
    """One row: each column's name, its declaration and its value."""
    row = summary | camera | {"camera": camera["name"]}
    yield from _fixed(_COLUMNS, row)
    split = {array: column for array, column in _BY_COMPONENT.items() if array in camera}
    for i, name in enumerate(summary["filters"]):
        for array, (prefix, meaning) in (_BY_FILTER | split).items():
            value = camera[array][i] if array in camera else None
            yield f"{prefix}_{name}", Column("mag", meaning), value
    yield from _fixed(_LATER_COLUMNS, row)
    if "half_light_radius" in camera:
        yield from _apertures(summary, camera)
    if STOKES[0] in camera:
        yield from _polarisation(summary, camera)
    for i in _strong_lines(summary["line_wavelength"]):
        name = summary["lines"][i]
        flux = Column("W / m2", f"{name}, as observed; at 10 pc if there is no distance")
        yield "flux_" + re.sub(r"[^a-z0-9]+", "", name.lower()), flux, camera["line_flux"][i]


def _fixed(columns: Mapping[str, Column], row: Summary) -> Iterator[tuple[str, Column, Any]]:
    for name, column in columns.items():
        if row.get(name) not in (None, "") or name not in _ONLY_IF_GIVEN:
            yield name, column, row.get(name)


def _apertures(summary: Summary, camera: Summary) -> Iterator[tuple[str, Column, Any]]:
    radius = Column("kpc", "of the circle about the centre with half the light, in projection")
    error = Column("mag", "its Monte Carlo error")
    for name, value in zip(summary["filters"], camera["half_light_radius"], strict=True):
        yield f"half_light_radius_{name}", radius, value
    for k, size in enumerate(summary["apertures"]):
        within = Column("mag", f"the magnitude within a projected radius of {size:.12g} kpc")
        for i, name in enumerate(summary["filters"]):
            ending = f"{size:.12g}kpc_{name}"
            yield f"aperture_mag_{ending}", within, camera["aperture_magnitude"][k][i]
            yield f"aperture_mag_error_{ending}", error, camera["aperture_magnitude_error"][k][i]


def _polarisation(summary: Summary, camera: Summary) -> Iterator[tuple[str, Column, Any]]:
    for i, name in enumerate(summary["filters"]):
        for array in STOKES:
            share = f"Stokes {array[0].upper()} over I, of all the light; IAU signs, north is +y"
            meaning = "its Monte Carlo error" if array.endswith("error") else share
            yield f"{array}_{name}", Column(None, meaning), camera[array][i]


def _strong_lines(wavelength: list[float]) -> list[int]:
    nearest = [
        min((abs(at / strong - 1), i) for i, at in enumerate(wavelength))
        for strong in _STRONG_LINES
        if wavelength
    ]
    return sorted({i for apart, i in nearest if apart < 4e-4})  # which takes those in air too


def columns_of(summary: Summary) -> dict[str, Column]:
    return {name: column for name, column, _ in cells_of(summary, summary["cameras"][0])}


def rows_of(summary: Summary, columns: Mapping[str, Column]) -> str:
    """One for each camera."""
    rows = ({name: value for name, _, value in cells_of(summary, c)} for c in summary["cameras"])
    return "".join(row_text(row, columns) for row in rows)


def write_catalogue(summaries: list[Summary], path: Path) -> None:
    columns = {name: one for summary in summaries for name, one in columns_of(summary).items()}
    write_table(path, columns, (rows_of(summary, columns) for summary in summaries))


def write_lines(summaries: list[Summary], path: Path) -> bool:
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
        columns = {name: column for name, column, _ in _fixed(_LINE_COLUMNS, rows[0])}
        write_table(path, columns, (row_text(row, columns) for row in rows))
    else:
        path.unlink(missing_ok=True)  # of an earlier run
    return bool(rows)
