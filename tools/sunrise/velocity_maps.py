"""Pictures of a camera's kinematics: maps and profiles of one line and of the starlight."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from sunrise.captions import as_typed
from sunrise.errors import SunriseError
from sunrise.files import File, Group
from sunrise.palette import Array
from sunrise.pictures import ShownFigure, extent_of

_DECADES = 3.5  # fainter pixels are left blank
_Reader = Callable[[str], Array]


def _sources(images: File, arrays: Group, line: str | None) -> dict[str, _Reader]:
    """By title. The line is by default H-alpha, or else the brightest."""
    sources: dict[str, _Reader] = {}
    names = images.get("kinematic_line", images.get("line")) if "line_profile" in arrays else []
    if line is not None and line not in names:
        raise SunriseError(f"line: '{line}' is not among those with velocities: {', '.join(names)}")
    if names:
        brightest = names[arrays["line_profile"].value.sum(axis=1).argmax()]
        i = names.index(line or ("H-alpha" if "H-alpha" in names else brightest))
        sources[names[i]] = lambda name: (
            arrays.read(f"line_{name}", i if name.startswith("profile") else np.s_[:, :, i]).value
        )
    if "stellar_profile" in arrays:
        sources["starlight"] = lambda name: arrays[f"stellar_{name}"].value
    return sources


def _draw_maps(panels: list[Axes], read: _Reader, variant: str, title: str, extent: Any) -> None:
    """With and without dust they have the same scales."""
    bare = read("intensity_dust_free")
    peak = float(bare.max()) or 1
    floor = peak / 10**_DECADES
    lit = bare > floor if bare.any() else np.s_[:]
    reach = np.quantile(abs(read("velocity_dust_free")[lit]), 0.98) or 1
    widest = np.quantile(read("dispersion_dust_free")[lit], 0.98) or 1
    scales = {
        "intensity": (LogNorm(floor / peak, 1), "inferno", "of its peak without dust"),
        "velocity": (Normalize(-reach, reach), "RdBu_r", "km/s"),
        "dispersion": (Normalize(0, 1.2 * widest), "viridis", "km/s"),
    }
    is_faint = read("intensity" + variant) <= floor
    for axes, (name, (norm, colours, unit)) in zip(panels, scales.items(), strict=True):
        values = read(name + variant) / (peak if name == "intensity" else 1)
        shown = axes.imshow(
            np.ma.masked_where(is_faint, values), colours, norm, origin="lower", extent=extent
        )
        axes.figure.colorbar(shown, ax=axes, label=unit, pad=0.02, shrink=0.85)
        axes.set_title(as_typed(f"{title}: {name}"), size=10)


def _draw_profile(axes: Axes, read: _Reader, velocity: Array) -> None:
    bare, seen = read("profile_dust_free"), read("profile")
    peak = float(bare.max()) or 1
    shown = np.flatnonzero(np.maximum(bare, seen) >= 1e-3 * bare.max())
    part = np.s_[max(shown[0] - 1, 0) : shown[-1] + 2]
    for values, label, colour in (bare, "without dust", "#6fb1ff"), (seen, "with dust", "#ffa44f"):
        axes.plot(velocity[part], values[part] / peak, color=colour, label=label)
    axes.set(xlabel="velocity (km/s)", ylim=(0, 1.3))
    axes.legend(frameon=False, fontsize=8, loc="upper left")


def kinematics_figure(
    images: File, camera: Group, line: str | None = None, dust: bool = True
) -> Figure:
    arrays = camera["kinematics"]
    sources = _sources(images, arrays, line)
    extent = extent_of(camera if camera.attrs["projection"] == "all-sky" else arrays)
    has_maps = "line_velocity" in arrays or "stellar_velocity" in arrays
    figure = ShownFigure((14 if has_maps else 6, 2.9 * len(sources)), layout="constrained")
    rows = figure.subplots(len(sources), 4 if has_maps else 1, squeeze=False)
    for (*maps, profile), (title, read) in zip(rows, sources.items(), strict=True):
        if maps:
            _draw_maps(maps, read, "" if dust else "_dust_free", title, extent)
            maps[0].set(ylabel=f"y ({arrays['y'].unit})")
        _draw_profile(profile, read, images["velocity"].value)
        profile.set_title(as_typed(f"{title}: profile"), size=10)
    return figure
