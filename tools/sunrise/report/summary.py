"""One snapshot's pictures, and all that the catalogue and the report say of it."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import style as drawing
from matplotlib.figure import Figure

from sunrise.captions import scale_bar
from sunrise.files import File, Group, open_file
from sunrise.output import write_text
from sunrise.palette import Palette, Tint
from sunrise.pictures import (
    data_url,
    jpeg_url,
    picture_figure,
    plot_spectra,
    save,
    solar_spectrum,
)
from sunrise.polarisation_map import polarisation_figure
from sunrise.report.measurements import MASSES, OF_CAMERA, Summary, plain, summarise
from sunrise.velocity_maps import kinematics_figure
from sunrise.views import other_views, save_views
from sunrise.workflow.settings import load_workflow_settings

_PAGE_COLOURS = dict.fromkeys(("savefig.facecolor", "axes.facecolor"), "#111418")


def draw_result(
    particles_path: Path,
    images_path: Path,
    folder: Path,
    config: Path | None,
    report_pixels: int = 512,
) -> None:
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
        tints = other_views(images, style) if palette else {}
        save_views(images, tints, folder)
        summary: Summary = summarise(_measurements(images), _bare(particles, MASSES)) | {
            "colours": palette.names if palette else [],
            "views": {view: tint.names[0] for view, tint in tints.items()},
            "wavelength": plain(images["wavelength"].value),
            "warnings": images.warnings,
            "citations": images.citations,
        }
        for entry, camera in zip(summary["cameras"], images.cameras.values(), strict=True):
            entry |= _spectra(camera, images) | _kinematics(camera, images)
            if palette:
                entry |= _pictures(camera, images, palette, tints, report_pixels)
            if palette and "q_over_i" in camera:
                entry["polarisation"] = _figure_url(polarisation_figure(images, camera, palette))
    write_text(folder / "summary.json", json.dumps(summary, allow_nan=False))


def _bare(group: Group, names: Any) -> dict[str, Any]:
    return {name: np.asarray(group[name]) for name in names if name in group}


def _measurements(images: File) -> dict[str, Any]:
    cameras = {
        name: dict(camera.attrs) | _bare(camera, OF_CAMERA)
        for name, camera in images.cameras.items()
    }
    texts = {name: images[name] for name in ("filters", "line", "component") if name in images}
    numbers = _bare(images, ("aperture", "line_wavelength"))
    return dict(images.attrs) | texts | numbers | {"cameras": cameras}


def _figure_url(figure: Figure) -> str:
    figure.savefig(jpeg := io.BytesIO(), format="jpeg", dpi=88, pil_kwargs={"quality": 85})
    return jpeg_url(jpeg)


def _kinematics(camera: Group, images: File) -> Summary:
    if "kinematics" not in camera:
        return {}
    views = {}
    with drawing.context(["dark_background", _PAGE_COLOURS]):
        for name, dust in (("kinematics", True), ("kinematics_dust_free", False)):
            views[name] = _figure_url(kinematics_figure(images, camera, dust=dust))
    return views


def _spectra(camera: Group, images: File) -> Summary:
    return {
        array: plain(solar_spectrum(images, camera, array)) for array in ("sed", "sed_dust_free")
    }


def _pictures(
    camera: Group, images: File, palette: Palette, tints: dict[str, Tint], pixels: int
) -> Summary:
    pictures: Summary = {
        array: data_url(palette.picture(camera, array), pixels)
        for array in ("image", "image_dust_free")
        if array in camera.pixels_of(palette.names[0])
    }
    pictures["views"] = {
        view: data_url(tint.picture(camera), pixels) for view, tint in tints.items()
    }
    if camera.attrs["projection"] != "all-sky":
        pictures["scale_bars"] = {
            view: scale_bar(colouring.field(camera), images)
            for view, colouring in ({"colour": palette} | tints).items()
        }
    return pictures
