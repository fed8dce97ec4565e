"""The pictures beside the colour one: which filter or line shows each, and in which colours."""

from pathlib import Path

import numpy as np

from sunrise.errors import SunriseError
from sunrise.files import File
from sunrise.palette import CONTRAST, Style, Tint, imaged_lines, rest_wavelengths
from sunrise.pictures import picture_figure, save

VIEWS = ("ultraviolet", "infrared", "line")
_RAMPS = {
    "ultraviolet": ["#000000", "#1b1760", "#3f4fc4", "#8fb4ff", "#ffffff"],
    "infrared": ["#000000", "#58120a", "#c04a0e", "#f7b043", "#fffbe8"],
    "line": ["#000000", "#4d0a22", "#b81f4e", "#ff7f9c", "#fff4f4"],
}
# In um, in the rest frame: the least, the best and the greatest pivot wavelength.
_WAVELENGTHS = {"ultraviolet": (0.1, 0.15, 0.3), "infrared": (5, 8, 1000)}
# Times the contrast. Dust evens out the ultraviolet, and hides no core in the infrared.
_DEPTHS = {"ultraviolet": 0.1, "infrared": 10, "line": 0.5}
_NEEDS = {
    "ultraviolet": "one of broadband's `filters` from 0.1 to 0.3 um in the rest frame",
    "infrared": "one of broadband's `filters` from 5 to 1000 um in the rest frame, and mcrx's "
    "`dust_emission`",
    "line": "one of broadband's `line_images`",
}


def other_views(images: File, style: Style) -> dict[str, Tint]:
    """Those that the style asks for, and that the images have light for."""
    tints = {}
    for view in VIEWS:
        if view in style.get("views", VIEWS) and (name := _source(images, view)):
            own = {"contrast": style.get("contrast", CONTRAST) * _DEPTHS[view]}
            tints[view] = Tint(images, own, name, _RAMPS[view], is_line=view == "line")
    return {view: tint for view, tint in tints.items() if not tint.is_dark}


def chosen_view(images: File, style: Style, view: str) -> Tint:
    if view not in VIEWS:
        raise SunriseError(f"view: {view!r} is not one of {', '.join(VIEWS)}")
    if view not in (tints := other_views(images, {**style, "views": [view]})):
        raise SunriseError(f"view: '{view}' needs light in {_NEEDS[view]}")
    return tints[view]


def save_views(images: File, tints: dict[str, Tint], folder: Path) -> None:
    """Also removes those that an earlier run drew, and this one does not."""
    for view in VIEWS:
        if view in tints:
            save(picture_figure(images, tints[view]), folder / f"{view}.png")
        else:
            (folder / f"{view}.png").unlink(missing_ok=True)


def _source(images: File, view: str) -> str | None:
    if view == "line":
        return _line(images)
    if view == "infrared" and images.settings.get("mcrx", {}).get("dust_emission") == "none":
        return None  # it would show a galaxy without warm dust
    least, best, greatest = _WAVELENGTHS[view]
    pivots = dict(zip(images["filters"], rest_wavelengths(images), strict=True))
    within = (name for name, pivot in pivots.items() if least <= pivot <= greatest)
    return min(within, key=lambda name: abs(np.log(pivots[name] / best)), default=None)


def _line(images: File) -> str | None:
    """H-alpha, or else the brightest."""
    names = imaged_lines(images)
    if not names or "H-alpha" in names:
        return "H-alpha" if names else None
    fluxes = np.sum([camera["line_flux"].value for camera in images.cameras.values()], axis=0)
    return max(names, key=lambda name: fluxes[images["line"].index(name)])
