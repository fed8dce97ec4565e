"""The images of the galaxies that were asked for, and the small pictures of the gallery."""

import threading
from pathlib import Path

import numpy as np

from sunrise.inprocess.engine import Engine, core
from sunrise.inprocess.products import Result
from sunrise.palette import Palette
from sunrise.pictures import data_url
from sunrise.views import VIEWS, other_views, save_views
from sunrise.workflow.settings import Section, overlay

_DRAWING = threading.Lock()  # Matplotlib is not for threads
_LEAST_FIELD = 4  # kpc
IMAGE_FILES = (
    "images.h5",
    "images.fits",
    "picture.png",
    "spectrum.png",
    *(f"{view}.png" for view in VIEWS),
)


def _observe(galaxy: core.Galaxy, sections: Section, control: core.Control) -> Result:
    return Result(Engine(sections).observe(galaxy, control), sections)


def write_images(
    galaxy: core.Galaxy, sections: Section, style: Section, folder: Path, control: core.Control
) -> None:
    result = _observe(galaxy, sections, control)
    hdf5, fits, picture, spectrum, *_ = (folder / name for name in IMAGE_FILES)
    result.write(hdf5)
    result.write(fits)
    with _DRAWING:
        result.picture(picture, **style)
        result.spectrum(spectrum)
        save_views(result, other_views(result, style), folder)
        if "velocity" in result:
            result.kinematics(folder / "kinematics.png")


def thumbnail(
    galaxy: core.Galaxy, sections: Section, style: Section, control: core.Control
) -> Section:
    """Along the z axis, over eight of the stars' half-mass radii."""
    stars = galaxy.arrays().get("stars", {"position": np.zeros((1, 3)), "mass": np.ones(1)})
    reach = np.linalg.norm(stars["position"], axis=1)
    half = np.quantile(reach, 0.5, weights=stars["mass"], method="inverted_cdf")
    field = float(f"{max(8 * half, _LEAST_FIELD):.2g}")
    result = _observe(galaxy, overlay(sections, {"mcrx": {"field": field}}), control)
    (camera,) = result.cameras.values()
    picture = Palette(result, style).picture(camera)
    return {"image": data_url(picture, len(picture)), "field": field}
