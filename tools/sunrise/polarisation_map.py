"""A camera's picture, with the electric vectors of one filter drawn over it."""

import numpy as np
from matplotlib.figure import Figure

from sunrise.captions import as_typed
from sunrise.errors import SunriseError
from sunrise.files import File, Group
from sunrise.palette import Array, Palette
from sunrise.pictures import ShownFigure, extent_of
from sunrise.polarisation_noise import squares, variance_from_errors, variance_from_scatter

_MOST_VECTORS = 36  # across the image
_SIGMAS = 3
_FAINTEST = 3e-4  # of the brightest square
_KEYS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)


def vectors(camera: Group, band: str) -> tuple[Array, Array, Array, Array]:
    """The x, y, degree and angle from north through east, of the squares that stand out of their
    noise. Q and U are added first, and the degree is lowered for the bias that noise gives it
    (Wardle & Kronberg 1974)."""
    pixels = camera.pixels_of(band)
    planes = [
        camera.band(band, name).value.astype(float) for name in ("image", "image_q", "image_u")
    ]
    side = -(-planes[0].shape[1] // _MOST_VECTORS)
    light, q, u = (squares(plane, side) for plane in planes)
    if "image_q_error" in pixels:  # which may be those of the sky alone
        errors = [camera.band(band, f"image_{name}_error").value.astype(float) for name in "qu"]
        variance = np.maximum(
            variance_from_errors(planes[1:], errors, side), variance_from_scatter(light, [q, u], 1)
        )
    else:
        variance = np.maximum(*(variance_from_scatter(light, [q, u], lag) for lag in (2, 3)))
    square = q**2 + u**2
    shown = (square > _SIGMAS**2 * variance) & (light > _FAINTEST * light.max()) & (square > 0)
    left, right, bottom, top = extent_of(camera if _is_all_sky(camera) else pixels)
    x, y = (
        (np.arange(count) - (count - 1) / 2) * side * size / whole
        for count, whole, size in (
            (light.shape[1], planes[0].shape[1], right - left),
            (light.shape[0], planes[0].shape[0], top - bottom),
        )
    )
    rows, columns = np.nonzero(shown)
    degree = np.sqrt((square - variance)[shown]) / light[shown]
    return x[columns], y[rows], np.minimum(degree, 1), np.arctan2(u, q)[shown] / 2


def _is_all_sky(camera: Group) -> bool:
    return bool(camera.attrs["projection"] == "all-sky")


def polarisation_figure(
    images: File, camera: Group, palette: Palette, band: str | None = None
) -> Figure:
    """The band is by default the picture's green."""
    band = band or palette.names[1]
    if band not in images["filters"]:
        raise SunriseError(f"filter: '{band}' is not one of {', '.join(images['filters'])}")
    x, y, degree, angle = vectors(camera, band)
    extent = extent_of(camera)
    figure = ShownFigure((7, 7 * extent[3] / extent[1]), facecolor="black")
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(palette.picture(camera), origin="lower", extent=extent, interpolation="bicubic")
    axes.set_axis_off()
    label = f"{band}: no polarisation stands out of the noise"
    if len(degree):
        usual = float(np.quantile(degree, 0.9))
        length = 2 * extent[1] / _MOST_VECTORS / usual  # for a degree of 1
        x, y, degree, angle = (values[degree > usual / 10] for values in (x, y, degree, angle))
        drawn = length * np.minimum(degree, 2 * usual) / 2
        across, up = -drawn * np.sin(angle), drawn * np.cos(angle)
        for colour, width in ("black", 2.6), ("#7dfcff", 1.2):
            axes.plot([x - across, x + across], [y - up, y + up], color=colour, lw=width)
        key = min(_KEYS, key=lambda share: abs(np.log(share / usual)))
        start, height = 0.94 * extent[0], 0.85 * extent[2]
        axes.plot([start, start + length * key], [height, height], color="#7dfcff", lw=1.2)
        label = f"{100 * key:g}% in {band}; electric vectors"
    axes.text(0.03, 0.03, as_typed(label), color="0.85", size=11, transform=axes.transAxes)
    axes.set(xlim=extent[:2], ylim=extent[2:])
    return figure
