"""One snapshot's pictures, and all that the catalogue and the report say of it."""

import base64
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units
from matplotlib.figure import Figure
from PIL import Image

from sunrise.files import File, Group, open_file
from sunrise.output import write_text
from sunrise.pictures import Array, Palette, picture_figure, plot_spectra, save, solar_spectrum
from sunrise.workflow.settings import load_workflow_settings

_THUMBNAIL_PIXELS = 512
_TEN_PARSEC = 0.01  # kpc; the distance that stands for none


def draw_result(particles_path: Path, images_path: Path, folder: Path, config: Path | None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (
        open_file(particles_path, "particles") as particles,
        open_file(images_path, "images") as images,
    ):
        style = load_workflow_settings(config)["pictures"]
        palette = Palette(images, style) if images.has_images else None
        figure = Figure((8, 4.5), layout="constrained")
        plot_spectra(figure.subplots(), images)
        save(picture_figure(images, palette) if palette else figure, folder / "picture.png")
        save(figure, folder / "spectrum.png")
        time, distance = images.attrs.get("time", np.nan), images.attrs["luminosity_distance"]
        summary = _totals(particles) | {
            "time": time / 1e9 if np.isfinite(time) else None,
            "luminosity_distance": None if distance == _TEN_PARSEC else distance / 1000,
            "redshift": images.attrs["redshift"],
            "filters": images["filters"],
            "colours": palette.names if palette else [],
            "wavelength": _plain(images["wavelength"].value),
            "lines": images.get("line", []),
            "line_wavelength": _plain(np.asarray(images.get("line_wavelength", []))),
            "warnings": images.warnings,
            "citations": images.citations,
            "cameras": [
                _camera_summary(name, camera, images, palette)
                for name, camera in images.cameras.items()
            ],
        }
    write_text(folder / "summary.json", json.dumps(summary, allow_nan=False))


def _plain(values: Any) -> Any:
    """Seven digits, and null for what JSON cannot hold."""
    if np.ndim(values):
        return [_plain(value) for value in values]
    return float(f"{values:.7g}") if np.isfinite(values) else None


def _totals(particles: File) -> dict[str, Any]:
    def column(name: str) -> Array:
        return np.asarray(particles.get(name, 0), float)

    return {
        "stellar_mass": _plain(column("stars/mass").sum()),
        "gas_mass": _plain(column("gas/mass").sum()),
        "metal_mass": _plain((column("gas/mass") * column("gas/metallicity")).sum()),
        "sfr": _plain(column("gas/sfr").sum()),
    }


def _data_url(picture: Array) -> str:
    image = Image.fromarray(np.round(255 * picture[::-1]).astype(np.uint8))
    image.thumbnail((_THUMBNAIL_PIXELS, _THUMBNAIL_PIXELS))
    image.save(jpeg := io.BytesIO(), "JPEG", quality=90, subsampling=0)
    return "data:image/jpeg;base64," + base64.b64encode(jpeg.getvalue()).decode()


def _magnitudes(camera: Group, images: File) -> dict[str, Any]:
    """Absolute and apparent ones, each only where it can be had."""
    seen, distance = camera["magnitude"].value, images.attrs["luminosity_distance"]
    found = {} if distance == _TEN_PARSEC else {"apparent_magnitude": seen}
    if "absolute_magnitude" in camera:
        found["absolute_magnitude"] = camera["absolute_magnitude"].value
    elif images.attrs["redshift"] == 0:  # else the filter saw another part of the spectrum
        found["absolute_magnitude"] = seen - 5 * np.log10(distance / _TEN_PARSEC)
    return {name: _plain(values) for name, values in found.items()}


def _lines(camera: Group, images: File) -> dict[str, Any]:
    if "line_flux" not in camera:
        return {}
    sphere = 4 * np.pi * (images.attrs["luminosity_distance"] * units.kpc) ** 2
    return {
        "line_flux": _plain(camera["line_flux"].value),
        "line_luminosity": _plain((camera["line_flux"] * sphere).to_value(units.Lsun)),
    }


def _camera_summary(
    name: str, camera: Group, images: File, palette: Palette | None
) -> dict[str, Any]:
    arrays = (
        "magnitude",
        "magnitude_error",
        "magnitude_dust_free",
        "attenuation",
        "uv_slope",
        "balmer_decrement",
    )
    return (
        {array: _plain(camera[array].value) for array in arrays}
        | _magnitudes(camera, images)
        | _lines(camera, images)
        | {
            f"magnitude_of_{component}": _plain(camera["magnitude_by_component"].value[i])
            for i, component in enumerate(images.get("component", []))
        }
        | {angle: _plain(camera.attrs[angle]) for angle in ("inclination", "azimuth", "field")}
        | {
            array: _plain(solar_spectrum(images, camera, array))
            for array in ("sed", "sed_dust_free")
        }
        | {
            array: _data_url(palette.picture(camera, array))
            for array in ("image", "image_dust_free")
            if palette and array in camera.pixels_of(palette.names[0])
        }
        | {
            "name": name,
            "infrared_luminosity": _plain(camera["infrared_luminosity"].to_value(units.Lsun)),
        }
    )
