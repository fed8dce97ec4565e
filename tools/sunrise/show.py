"""`sunrise show`: what a file holds and how it was made, in words and as a picture."""

import json
import textwrap
from itertools import compress
from pathlib import Path

import numpy as np
from astropy import units
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from sunrise.captions import as_typed
from sunrise.errors import SunriseError
from sunrise.files import File, open_file, text_of
from sunrise.octree import leaf_boxes
from sunrise.palette import Array, Palette
from sunrise.pictures import extent_of, plot_spectra, save

_MOST_LINES = 8
_MOST_SPECTRA = 8


def show(path: Path, picture: Path | None) -> None:
    with open_file(path) as file:
        try:
            print("\n".join(describe(file, path)))
            if picture is None:
                return
            if (
                picture.suffix.lower() not in (".png", ".pdf", ".svg", ".jpg")
                or picture.resolve() == path.resolve()
            ):
                raise SunriseError(
                    f"{picture}: the picture must be a new .png, .pdf, .svg or .jpg file"
                )
            figure = Figure((14, 4.6), layout="constrained")
            _DRAWERS[file.kind](figure, file)
        except (KeyError, IndexError, ValueError) as error:
            raise SunriseError(f"{path}: incomplete or damaged: {error}") from None
    figure.suptitle(as_typed(path.name))
    save(figure, picture)
    print(f"Drew {picture}")


def describe(file: File, path: Path) -> list[str]:
    attrs = file.attrs
    maker = (
        f"Sunrise {text_of(attrs['program_version'])}"
        if "program_version" in attrs
        else "another program"
    )
    version = attrs.get("format_version", 1)
    lines = [f"{path}: sunrise.{file.kind}, format version {version}, written by {maker}"]
    if "time" in attrs:
        lines.append(
            f"Snapshot: {attrs['time'] / 1e9:.4g} Gyr, redshift {attrs['snapshot_redshift']:.3g}"
        )
    if "filters" in file:
        lines += _filters(file)
    lines += _emission_lines(file)
    cameras = file.cameras
    lines += _survey(file) if file.kind == "survey" else _cameras(file)
    first = "camera and band" if "pixel_scale" in file else "camera" if len(cameras) > 1 else ""
    lines.append(
        f"Arrays (of the first {first}; the others have the same):" if first else "Arrays:"
    )
    repeated = tuple(f"{camera.hdf5.name}/" for camera in list(cameras.values())[1:])
    for camera in list(cameras.values())[:1]:
        repeated += tuple(f"{band.name}/" for band in camera.hdf5.get("bands", {}).values())[1:]
    for array in file.arrays():
        if not array.name.startswith(repeated):
            shape = " x ".join(map(str, array.shape))
            lines.append(f"  {array.name[1:]:<44} {shape:<20} {file.unit_of(array)}".rstrip())
    own = {"survey": json.loads(attrs["settings_survey"])} if "settings_survey" in attrs else {}
    for stage, settings in (file.settings | own).items():
        listed = ", ".join(
            f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in settings.items()
        )
        lines += _wrapped(f"Settings of {stage}: {listed}")
    lines += [f"Note from {warning}" for warning in file.warnings]
    if file.citations:
        lines += ["Papers to cite:", *(f"  {citation}" for citation in file.citations)]
    return lines


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 100, subsequent_indent="  ", max_lines=40, break_on_hyphens=False)


def _some(names: list[str], total: int) -> str:
    more = total - _MOST_LINES
    return ", ".join(names[:_MOST_LINES]) + (f" and {more} more" if more > 0 else "")


def _cameras(file: File) -> list[str]:
    lines = []
    for name, camera in file.cameras.items():
        seen = camera.attrs
        lines.append(
            f"Camera {name}: {seen['projection']}, inclination {seen['inclination']:.4g}, "
            f"azimuth {seen['azimuth']:.4g}, "
            f"{seen['columns']} x {seen['rows']} pixels over {seen['field']:.4g} kpc"
        )
    return lines


def _survey(file: File) -> list[str]:
    names, cameras = file.read("galaxy", np.s_[:_MOST_LINES]), list(file.cameras)
    wavelength = file["wavelength"].value
    return [
        *_wrapped(f"Galaxies: {_some(names, len(file.hdf5['galaxy']))}"),
        *_wrapped(f"Cameras: {_some(cameras, len(cameras))}"),
        f"Spectra: {len(wavelength)} rest wavelengths "
        f"from {wavelength[0]:.4g} to {wavelength[-1]:.4g} um",
    ]


def _filters(file: File) -> list[str]:
    names = file["filters"]
    scales = file["pixel_scale"].value if "pixel_scale" in file else np.zeros(len(names))
    lines = []
    for scale in dict.fromkeys(scales):
        title = f"Filters on pixels of {scale:g} arcsec: " if scale else "Filters: "
        lines += _wrapped(title + ", ".join(compress(names, scales == scale)))
    return lines


def _emission_lines(file: File) -> list[str]:
    lines = []
    for array, title in ("spectra/line", "Lines"), ("line", "Lines"), ("imaged_line", "Imaged"):
        if names := file.get(array):
            lines += _wrapped(f"{title}: {_some(names, len(names))}")
    return lines


def _log_norm(values: Array, decades: float) -> LogNorm:
    peak = float(values.max(initial=0)) or 1
    return LogNorm(peak / 10**decades, peak, clip=True)


def _draw_particles(figure: Figure, file: File) -> None:
    *panels, spectrum = figure.subplots(1, 3)
    stars = file["stars/position"].value
    gas = file["gas/position"].value if "gas/position" in file else np.zeros((0, 3))
    half = 1.2 * np.quantile(abs(np.vstack([stars, gas, np.zeros((1, 3))])), 0.99) or 1
    for axes, name, points, colours in zip(
        panels, ("stars", "gas"), (stars, gas), ("magma", "viridis"), strict=True
    ):
        counts = np.histogram2d(points[:, 1], points[:, 0], 200, [(-half, half)] * 2)[0]
        norm = LogNorm(0.5, max(counts.max(), 2), clip=True)
        axes.imshow(
            np.maximum(counts, 0.1),
            origin="lower",
            extent=(-half, half, -half, half),
            norm=norm,
            cmap=colours,
        )
        axes.set(title=f"{len(points)} {name} particles", xlabel="x (kpc)", ylabel="y (kpc)")
    templates, wavelength = file["spectra/template"], file["spectra/wavelength"]
    used = sum(
        np.bincount(
            np.ravel(file[f"{group}/template"]).astype(int),
            np.ravel(file[f"{group}/weight"]),
            len(templates),
        )
        for group in ("stars", "nuclei")
        if group in file
    )
    light = (used @ np.atleast_2d(templates) * wavelength).to_value(units.Lsun)
    spectrum.plot(wavelength.value, light, lw=1, marker="o" if len(light) < 30 else "")
    spectrum.set(
        xscale="log",
        title=f"all stars{' and nuclei' if 'nuclei' in file else ''}, without lines",
        xlabel="wavelength (µm)",
        ylabel=r"$\lambda L_\lambda$ ($L_\odot$)",
    )
    if light.max() > 0:
        spectrum.set(yscale="log", ylim=(1e-6 * light.max(), 3 * light.max()))


def _draw_slice(
    axes: Axes, lower: Array, size: Array, density: Array, across: int, through: Array
) -> PolyCollection:
    kept = (lower[:, across] <= through[across]) & (through[across] < (lower + size)[:, across])
    plane = [axis for axis in range(3) if axis != across]
    corners = lower[kept][:, None, plane] + size[kept][:, None, plane] * np.array(
        [(0, 0), (1, 0), (1, 1), (0, 1)]
    )
    norm = _log_norm(density, 6)
    cells = PolyCollection(
        list(corners),
        array=np.maximum(density[kept], norm.vmin or 0),
        norm=norm,
        edgecolors="0.6",
        linewidths=0.2,
    )
    axes.add_collection(cells)
    axes.margins(0)
    axes.set(
        xlabel=f"{'xyz'[plane[0]]} (kpc)",
        ylabel=f"{'xyz'[plane[1]]} (kpc)",
        title=f"{'xyz'[across]} = {through[across]:.3g} kpc",
    )
    return cells


def _draw_grid(figure: Figure, file: File) -> None:
    bounds = file["tree/bounds"].value
    lower, size = leaf_boxes(
        bounds, np.asarray(file["tree/roots"], int), np.asarray(file["tree/refined"], bool)
    )
    array, what = ("dust_mass", "dust") if "cells/dust_mass" in file else ("metal_mass", "metals")
    density = file[f"cells/{array}"].value.reshape(len(size), -1).sum(axis=1) / size.prod(axis=1)
    densest = (lower + size / 2)[density.argmax()]
    has_columns = "columns/particles" in file
    figure.set_figwidth(18 if has_columns else 14)
    all_panels = figure.subplots(1, 4 if has_columns else 3)
    panels = all_panels[:3]
    for axes, across in zip(panels, (2, 1, 2), strict=True):
        cells = _draw_slice(axes, lower, size, density, across, densest)
    reach = (bounds[1] - bounds[0]) / 16
    panels[2].set(
        xlim=densest[0] + reach[0] * np.array([-1, 1]),
        ylim=densest[1] + reach[1] * np.array([-1, 1]),
        title="about the densest cell",
    )
    figure.colorbar(cells, ax=panels, label=what + r" ($M_\odot$ / kpc$^3$)")
    if has_columns:
        _draw_columns(all_panels[3], file, what)


def _draw_columns(axes: Axes, file: File, what: str) -> None:
    particles, cells = (file[f"columns/{name}"].value for name in ("particles", "cells"))
    order = np.argsort(particles)
    axes.plot(cells[order], ".", ms=3, label="through the cells")
    axes.plot(particles[order], "k", lw=1, label="through the particles")
    seen = particles > 0
    miss = np.quantile(abs(cells[seen] / particles[seen] - 1), 0.5, method="higher")
    axes.set(
        yscale="log",
        xlabel="sample lines, by rising column",
        ylabel=f"column of {what}" + r" ($M_\odot$ / kpc$^2$)",
        title=f"half agree within {miss:.1%}",
    )
    axes.legend(frameon=False)


def _draw_cameras(figure: Figure, file: File) -> None:
    cameras = list(file.cameras.items())[:2]
    if not cameras:
        raise SunriseError(f"{file.hdf5.filename}: cameras: there are none to draw")
    if not file.has_images:
        plot_spectra(figure.subplots(), file)
        return
    *panels, spectra = figure.subplots(1, len(cameras) + 1)
    palette = Palette(file, {}) if file.kind == "images" else None
    visual = int(abs(file["wavelength"].value - 0.55).argmin())
    cube, plane_name = "cube", f"{file['wavelength'][visual].value:.3g} µm"
    if "band" in file:
        middles = file["band_weight"].value.argmax(axis=1)
        visual = int(abs(middles - visual).argmin())
        cube, plane_name = "band_cube", file["band"][visual]
    for axes, (name, camera) in zip(panels, cameras, strict=True):
        if palette:
            axes.imshow(palette.picture(camera), origin="lower", extent=extent_of(camera))
            shown = " / ".join(palette.names)
        else:
            plane = camera.read(cube, np.s_[:, :, visual]).value
            norm = _log_norm(plane, 4)
            axes.imshow(
                plane.clip(norm.vmin),
                origin="lower",
                extent=extent_of(camera),
                norm=norm,
                cmap="inferno",
            )
            shown = plane_name
        axes.set(title=as_typed(f"{name}: {shown}"), xlabel=f"x ({camera['x'].unit})")
    plot_spectra(spectra, file)


def _draw_survey(figure: Figure, file: File) -> None:
    """A few galaxies at even steps through the list; only their rows are read."""
    count, wavelength = len(file.hdf5["galaxy"]), file["wavelength"]
    if not count or not file.cameras:
        raise SunriseError(f"{file.hdf5.filename}: there are no spectra to draw")
    name, camera = next(iter(file.cameras.items()))
    rows = np.linspace(0, count - 1, min(count, _MOST_SPECTRA)).round().astype(int)
    # Row by row: given a list of rows, HDF5 visits every chunk between them.
    galaxies, snapshots = ([file.read(key, row) for row in rows] for key in ("galaxy", "snapshot"))
    if len(set(snapshots)) > 1:
        galaxies = [f"{one} in {other}" for one, other in zip(galaxies, snapshots, strict=True)]
    spectra = {
        title: np.array(
            [(camera.read(array, row) * wavelength).to_value(units.Lsun) for row in rows]
        )
        for title, array in (("with dust", "sed"), ("without dust", "sed_dust_free"))
    }
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, (title, light) in zip(panels, spectra.items(), strict=True):
        curves = axes.plot(wavelength.value, light.T, lw=1, marker="o" * (len(wavelength) < 30))
        axes.set(title=as_typed(f"{name}: {title}"), xscale="log", xlabel="rest wavelength (µm)")
    panels[0].set(ylabel=r"$\lambda L_\lambda$ ($L_\odot$)")
    light = np.fmax(*spectra.values())
    peaks = np.fmax.reduce(light, axis=1)
    if (peaks := peaks[peaks > 0]).size:
        floor = 1e-3 * peaks.min()
        shown = wavelength.value[(light > floor).any(axis=0)]
        panels[0].set(
            yscale="log", ylim=(floor, 3 * peaks.max()), xlim=(0.8 * shown[0], 1.2 * shown[-1])
        )
    labels = [as_typed(galaxy) for galaxy in galaxies]
    title = f"{len(rows)} of {count} galaxies"
    panels[1].legend(curves, labels, title=title, frameon=False, loc="upper right")


_DRAWERS = {
    "particles": _draw_particles,
    "grid": _draw_grid,
    "transfer": _draw_cameras,
    "images": _draw_cameras,
    "survey": _draw_survey,
}
