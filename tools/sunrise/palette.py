"""From light to colour: three bands as red, green and blue, or one plane along a ramp."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from numpy.typing import NDArray

from sunrise.errors import SunriseError
from sunrise.files import File, Group

Array = NDArray[np.float64]
Style = Mapping[str, Any]  # the settings of workflow.pictures

CONTRAST = 60
_RED_GREEN_BLUE = {"classic": (0.85, 0.5, 0.35), "natural": (0.85, 0.6, 0.45)}  # um, at rest
_WHITE_SLOPE = 1.3  # f_nu ~ lambda^1.3 is the classic white
# The natural white: um at rest, and round AB magnitudes like those of a star-forming spiral.
# A power law misses its break at 0.4 um, and so shows galaxies green.
_SPIRAL = {
    0.15: 2.6,
    0.23: 2.2,
    0.355: 1.45,
    0.47: 0.49,
    0.62: 0,
    0.75: -0.25,
    0.9: -0.42,
    1.6: -0.8,
}
_FULL_SPAN, _MOST_BOOST = 1.25, 2  # of three filters, in ln lambda; and of the saturation
_FINE = 800  # from this many columns on, natural hues are smoothed against the noise of the rays
_BRIGHTEST = 0.9998  # the quantile that is shown at full brightness
# In standard deviations of the sky's noise: black, the least reach of the stretch's linear part,
# the least peak, and the light at which colours have half their strength.
_BLACK, _LINEAR, _LEAST_PEAK, _HALF_COLOUR = 1, 12, 12, 1.5
_UNSEEN = 300  # noise that is this many times fainter than the peak


def rest_wavelengths(images: File) -> Array:
    return np.asarray(images["pivot_wavelength"].value / (1 + images.attrs["redshift"]))


def sky_noise(images: File, name: str) -> float:
    """Of one filter, in MJy/sr: the error of the pixel with the least noise from the rays."""
    settings = images.settings.get("broadband", {})
    maps = [settings, *(one for one in settings.get("filters", []) if isinstance(one, dict))]
    if not any(one.get("sky_noise") for one in maps):
        return 0
    errors = (camera.band(name, "image_error").value for camera in images.cameras.values())
    return float(min(plane.min() for plane in errors))


class Colouring(ABC):
    """One asinh stretch for all cameras, with black just above the sky's noise."""

    names: list[str]  # of the filters or the line

    def __init__(self, images: File, style: Style, noise: float) -> None:
        self._contrast = style.get("contrast", CONTRAST)
        self._noise = noise
        self._peak = _LEAST_PEAK * noise
        self.include(images)

    def include(self, images: File) -> None:
        """Widens the stretch to the brightest light of another file with the same filters."""
        for camera in images.cameras.values():
            grey = self._grey(camera)
            self._peak = max(self._peak, float(np.quantile(grey, _BRIGHTEST) or grey.max()))

    def _stretched(self, grey: Array) -> Array:
        black = _BLACK * self._noise
        reach = self._peak - black or 1
        linear = max(reach / self._contrast, _LINEAR * self._noise)
        light = np.clip(grey - black, 0, reach)
        return np.asarray(np.arcsinh(light / linear) / np.arcsinh(reach / linear))

    @abstractmethod
    def _grey(self, camera: Group) -> Array: ...

    @abstractmethod
    def picture(self, camera: Group) -> Array:
        """Red, green and blue from 0 to 1. Rows run from the bottom."""

    def field(self, camera: Group) -> float:
        """The picture's width in kpc."""
        return float(camera.attrs["field"])


class Palette(Colouring):
    """Three bands in colour. The stretch acts on their mean, so it keeps the hue (Lupton et al.
    2004, PASP, 116, 133)."""

    def __init__(self, images: File, style: Style) -> None:
        names, pivot = images["filters"], rest_wavelengths(images)
        if missing := [name for name in style.get("filters", []) if name not in names]:
            raise SunriseError(
                f"workflow.pictures.filters: '{missing[0]}' is not one of broadband's: "
                + ", ".join(names)
            )
        preset = images.settings.get("broadband", {}).get("preset", "2006")
        colours = style.get("colours", "classic" if str(preset) == "2006" else "natural")
        self.bands = [names.index(name) for name in style.get("filters", [])] or _nearest_bands(
            pivot, names, _RED_GREEN_BLUE[colours]
        )
        self.names = [names[band] for band in self.bands]
        self._is_natural = colours == "natural"
        white = (
            _spiral(pivot[self.bands]) if self._is_natural else pivot[self.bands] ** _WHITE_SLOPE
        )
        self._white = white / white[1]
        self._saturation = style.get("saturation", 0.7)
        if self._is_natural:  # filters that lie close together see less colour
            span = max(np.ptp(np.log(pivot[self.bands])), _FULL_SPAN / _MOST_BOOST)
            self._saturation *= max(_FULL_SPAN / span, 1)
        self._noises = np.array([sky_noise(images, name) for name in self.names]) / self._white
        self._weights = self._weights_in_grey(images)
        super().__init__(images, style, float(np.linalg.norm(self._weights * self._noises)))

    def _weights_in_grey(self, images: File) -> Array:
        """Equal, but for a band whose noise would show."""
        if not self._noises.any():
            return np.full(3, 1 / 3)
        greens = (camera.band(self.names[1]).value for camera in images.cameras.values())
        faint = max(float(plane.max()) for plane in greens) / _UNSEEN
        weights = 1 / (self._noises**2 + faint**2 + (self._noises.max() / _UNSEEN) ** 2)
        return np.asarray(weights / weights.sum())

    def _planes(self, camera: Group, array: str) -> Array:
        planes = [camera.band(name, array).value for name in self.names]
        if "bands" in camera and camera.attrs["projection"] != "all-sky":
            planes = _on_finest_pixels(camera, self.names, planes)
        return np.asarray(np.dstack(planes) / self._white)

    def _grey(self, camera: Group) -> Array:
        return np.asarray(self._planes(camera, "image") @ self._weights)

    def picture(self, camera: Group, array: str = "image") -> Array:
        planes = self._planes(camera, array)
        brightness = self._stretched(planes @ self._weights)[..., None]
        if self._noise:
            planes = self._without_false_colour(_blurred(planes))
        elif self._is_natural and planes.shape[1] >= _FINE:
            planes = _blurred(planes)
        planes = np.maximum(planes, 0)
        grey = planes.mean(axis=-1, keepdims=True)
        hue = np.divide(planes, grey, out=np.ones_like(planes), where=grey > 0)
        if self._is_natural:
            return _as_photographed(brightness, hue, self._saturation)
        hue **= self._saturation
        colour = brightness * hue / hue.mean(axis=-1, keepdims=True)
        return np.asarray(colour / np.maximum(colour.max(axis=-1, keepdims=True), 1))

    def _without_false_colour(self, planes: Array) -> Array:
        """A band keeps its difference from grey only where the light stands out of its noise."""
        grey = np.maximum(planes @ self._weights, self._noise / _UNSEEN)[..., None]
        trust = 1 / (1 + (_HALF_COLOUR * self._noises / grey) ** 2)
        return np.asarray(grey + trust * (planes - grey))


class Tint(Colouring):
    """One filter, or with `is_line` one emission line, along a ramp of colours."""

    def __init__(
        self, images: File, style: Style, name: str, ramp: list[str], is_line: bool = False
    ) -> None:
        self.names = [name]
        self._line = imaged_lines(images).index(name) if is_line else None
        self._ramp = LinearSegmentedColormap.from_list(name, ramp, N=1024)
        super().__init__(images, style, 0 if is_line else sky_noise(images, name))

    @property
    def is_dark(self) -> bool:
        return self._peak <= 0

    def _grey(self, camera: Group) -> Array:
        if self._line is None:
            return np.asarray(camera.band(self.names[0]).value, float)
        return np.asarray(camera.read("line_image", self._line).value, float)

    def picture(self, camera: Group) -> Array:
        return np.asarray(self._ramp(self._stretched(self._grey(camera)))[..., :3])

    def field(self, camera: Group) -> float:
        return super().field(camera.pixels_of(self.names[0]) if self._line is None else camera)


def imaged_lines(images: File) -> list[str]:
    if not any("line_image" in camera for camera in images.cameras.values()):
        return []
    return list(images.get("imaged_line", images.get("line", [])))


def _spiral(wavelength: Array) -> Array:
    magnitude = np.interp(np.log(wavelength), np.log(list(_SPIRAL)), list(_SPIRAL.values()))
    return np.asarray(10 ** (-0.4 * magnitude))


def _as_photographed(brightness: Array, hue: Array, saturation: float) -> Array:
    """Dust looks brown, and the brightest light pales to yellow-white."""
    red, green, blue = np.moveaxis(hue, -1, 0)
    reddening = np.clip(red - blue, 0, 1)
    # The green of reddened light is raised to that of amber, or it would look pink.
    hue[..., 1] = np.maximum(green, np.minimum(red**0.63 * blue**0.37, green + reddening))
    # No starlight is green, though a break or a line in the middle band would make it so.
    hue[..., 1] = np.minimum(green, 0.7 * np.maximum(red, blue) + 0.3 * np.minimum(red, blue))
    hue **= saturation * (1 - 0.78 * brightness**4)
    hue /= np.maximum(np.cbrt((hue**3).mean(axis=-1, keepdims=True)), 1e-30)
    shade = 1 - 0.4 * reddening[..., None] * (1 - brightness**4)
    colour = brightness * (1 + 0.12 * brightness**3) * shade * hue
    return np.asarray(colour / np.maximum(colour.max(axis=-1, keepdims=True), 1))


def _blurred(planes: Array) -> Array:
    """By a binomial kernel of five pixels, which leaves 0.27 of their noise."""
    for _ in range(2):
        edged = np.pad(planes, ((1, 1), (1, 1), (0, 0)), mode="edge")
        rows = edged[:-2] + 2 * edged[1:-1] + edged[2:]
        planes = (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 16
    return planes


def _on_finest_pixels(camera: Group, names: list[str], planes: list[Array]) -> list[Array]:
    """Interpolated, over the camera's own field. Surface brightness needs no factor."""
    grids = [camera.pixels_of(name) for name in names]
    pixel = min(grid.attrs["field"] / grid.attrs["columns"] for grid in grids)
    attrs = camera.attrs
    for axis, name, count in (0, "y", "rows"), (1, "x", "columns"):
        extent = attrs["field"] * attrs[count] / attrs["columns"]
        edges = np.linspace(-extent / 2, extent / 2, max(round(extent / pixel), 1) + 1)
        middles = (edges[:-1] + edges[1:]) / 2
        planes = [
            np.apply_along_axis(partial(np.interp, middles, grid[name].value), axis, plane)
            for grid, plane in zip(grids, planes, strict=True)
        ]
    return planes


def _nearest_bands(pivot: Array, names: list[str], wanted: tuple[float, ...]) -> list[int]:
    """Three different ones where there are, from red to blue."""
    # One emission line would tint a narrow band, so JWST's come last.
    handicap = [100 * bool(re.fullmatch(r"jwst_f\d+n", name)) for name in names]
    chosen: list[int] = []
    for wavelength in wanted:
        ranked = np.argsort(abs(np.log(pivot / wavelength)) + handicap).tolist()
        chosen.append(next((band for band in ranked if band not in chosen), ranked[0]))
    return sorted(chosen, key=lambda band: -pivot[band])
