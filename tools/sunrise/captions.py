"""The words and the scale bar on a picture."""

import math
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import AbstractPathEffect, withStroke

from sunrise.files import File
from sunrise.report.measurements import TEN_PARSEC

Corner = Literal["upper left", "upper right", "lower left", "lower right"]

# In points, of which a panel is 324 wide.
_MARGIN, _LETTERS, _SMALL_LETTERS = 10, 11, 9
_INK = "0.93"
_OUTLINE: list[AbstractPathEffect] = [withStroke(linewidth=1.8, foreground="black")]
_MOST_LETTERS, _MOST_SMALL_LETTERS = 30, 42  # that leave room for the other corner
_LENGTHS = {"Mpc": 1e3, "kpc": 1, "pc": 1e-3, "au": 4.84813681e-9}  # kpc
_ANGLES = {"°": 3600, "′": 60, "″": 1}  # arcsec


def as_typed(text: str) -> str:
    """Keeps Matplotlib from reading a user's name as mathematics, or hiding it from a legend."""
    return text.replace("$", r"\$").replace("_", "\u200b_", 1 if text.startswith("_") else 0)


def scale_bar(field: float, images: File) -> tuple[float, str]:
    """A round length: its share of a field in kpc, and its name, with its angle at a distance."""
    unit = next((name for name, size in _LENGTHS.items() if size <= field / 4), "au")
    most = field / 4 / _LENGTHS[unit] * (1 + 1e-9)
    decade = 10.0 ** math.floor(math.log10(most))
    count = max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= most)
    length, label = count * _LENGTHS[unit], f"{count:g} {unit}"
    if images.attrs["luminosity_distance"] != TEN_PARSEC:
        arcsec = length * images.attrs["arcsec_per_kpc"]
        sign = next((name for name, size in _ANGLES.items() if size <= arcsec), "″")
        label += f" = {float(f'{arcsec / _ANGLES[sign]:.2g}'):g}{sign}"
    return length / field, label


def _shortened(name: str, most: int) -> str:
    name = name.replace("\n", " ")
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def write_in_corner(
    axes: Axes, corner: Corner, *names: str, is_small: bool = False, lift: float = 0
) -> None:
    """Names that do not fit on one line get one each, and lose their middle if they must."""
    most = _MOST_SMALL_LETTERS if is_small else _MOST_LETTERS
    between = " / " if len(" / ".join(names)) <= most else "\n"
    is_upper, is_left = "upper" in corner, "left" in corner
    axes.annotate(
        as_typed(between.join(_shortened(name, most) for name in names)),
        (0 if is_left else 1, 1 if is_upper else 0),
        (_MARGIN if is_left else -_MARGIN, -_MARGIN if is_upper else _MARGIN + lift),
        "axes fraction",
        "offset points",
        ha="left" if is_left else "right",
        va="top" if is_upper else "baseline",
        color=_INK,
        size=_SMALL_LETTERS if is_small else _LETTERS,
        path_effects=_OUTLINE,
    )


def draw_scale_bar(axes: Axes, field: float, images: File) -> None:
    share, label = scale_bar(field, images)
    width, height = (72 * side / axes.figure.dpi for side in axes.bbox.bounds[2:])
    right, up = 1 - _MARGIN / width, _MARGIN / height
    axes.add_artist(
        Line2D(
            [right - share, right],
            [up, up],
            linewidth=1.5,
            color=_INK,
            solid_capstyle="butt",
            transform=axes.transAxes,
            path_effects=[withStroke(linewidth=3, foreground="black")],
        )
    )
    write_in_corner(axes, "lower right", label, is_small=True, lift=6)
