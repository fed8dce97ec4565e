"""One galaxy's numbers, as the catalogue takes them: plain values, and None where there is none."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

Summary = dict[str, Any]
TEN_PARSEC = 0.01  # kpc; the distance that stands for none
SOLAR_LUMINOSITY = 3.828e26  # W; IAU 2015
_KILOPARSEC = 3.0856775814913674e19  # m
MASSES = ("stars/mass", "gas/mass", "gas/metallicity", "gas/sfr")
STOKES = ("q_over_i", "q_over_i_error", "u_over_i", "u_over_i_error")
# A camera's arrays in an images file, and the number that stands for none in each.
OF_CAMERA = dict.fromkeys(
    (
        "magnitude",
        "magnitude_error",
        "magnitude_dust_free",
        "attenuation",
        "absolute_magnitude",
        "aperture_magnitude",
        "aperture_magnitude_error",
        "magnitude_by_component",
    ),
    99.0,
) | dict.fromkeys(
    (
        "half_light_radius",
        "uv_slope",
        "balmer_decrement",
        "infrared_luminosity",
        "line_flux",
        *STOKES,
    ),
    -99.0,
)


def plain(values: Any) -> Any:
    """Seven digits, and None for what JSON cannot hold."""
    if np.ndim(values) > 1:
        return [plain(row) for row in values]
    rounded = [float(f"{x:.7g}") if math.isfinite(x) else None for x in np.ravel(values).tolist()]
    return rounded if np.ndim(values) else rounded[0]


def summarise(images: Mapping[str, Any], masses: Mapping[str, Any]) -> Summary:
    """From bare numbers under the names, and in the units, of the images and particles files."""
    stars, gas, metallicity, sfr = (np.asarray(masses.get(name, 0), float) for name in MASSES)
    distance, dust = images["luminosity_distance"], images.get("dust_mass")
    centre = images.get("centre", [math.nan] * 3)
    return {
        "stellar_mass": plain(stars.sum()),
        "gas_mass": plain(gas.sum()),
        "metal_mass": plain((gas * metallicity).sum()),
        "dust_mass": None if dust is None else plain(dust),
        "sfr": plain(sfr.sum()),
        "time": time / 1e9 if math.isfinite(time := images.get("time", math.nan)) else None,
        "luminosity_distance": None if distance == TEN_PARSEC else distance / 1000,
        "redshift": images["redshift"],
        **{
            f"centre_{axis}": float(at) if math.isfinite(at) else None
            for axis, at in zip("xyz", centre, strict=True)
        },
        "filters": images["filters"],
        "apertures": np.asarray(images.get("aperture", []), float).tolist(),
        "lines": images.get("line", []),
        "line_wavelength": plain(np.asarray(images.get("line_wavelength", []))),
        "cameras": [
            {"name": name} | _camera(camera, images) for name, camera in images["cameras"].items()
        ],
    }


def _camera(camera: Mapping[str, Any], images: Mapping[str, Any]) -> Summary:
    found = {
        name: np.where(np.equal(camera[name], missing), np.nan, camera[name])
        for name, missing in OF_CAMERA.items()
        if name in camera
    }
    distance = images["luminosity_distance"]
    if distance != TEN_PARSEC:
        found["apparent_magnitude"] = found["magnitude"]
    # At a redshift the filter saw another part of the spectrum.
    if "absolute_magnitude" not in found and images["redshift"] == 0:
        found["absolute_magnitude"] = found["magnitude"] - 5 * np.log10(distance / TEN_PARSEC)
    if "line_flux" in found:
        sphere = 4 * np.pi * (distance * _KILOPARSEC) ** 2
        found["line_luminosity"] = found["line_flux"] * sphere / SOLAR_LUMINOSITY
    found["infrared_luminosity"] = found["infrared_luminosity"] / SOLAR_LUMINOSITY
    parts = zip(images.get("component", []), found.pop("magnitude_by_component", []), strict=True)
    found |= {f"magnitude_of_{component}": values for component, values in parts}
    found |= {angle: camera[angle] for angle in ("inclination", "azimuth", "field")}
    return {name: plain(values) for name, values in found.items()}
