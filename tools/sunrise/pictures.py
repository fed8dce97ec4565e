"""Pictures of the cameras, and plots of spectra."""

import base64
import io
from pathlib import Path

import numpy as np
from astropy import units
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from sunrise.captions import as_typed, draw_scale_bar, write_in_corner
from sunrise.files import File, Group
from sunrise.output import replacing
from sunrise.palette import Array, Colouring
from sunrise.palette import Palette as Palette  # released under this name

MOST_PANELS = 6
_PANEL_INCHES = 4.5  # whatever its pixels, so that letters and lines keep their share of it
_DPI = 120
_WIDEST = 8192  # pixels


class ShownFigure(Figure):
    """A notebook shows it, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png", dpi=min(self.dpi, _DPI))
        return png.getvalue()


def _as_image(picture: Array, most_pixels: int) -> Image.Image:
    image = Image.fromarray(np.round(255 * picture[::-1]).astype(np.uint8))
    image.thumbnail((most_pixels, most_pixels))
    return image


def data_url(picture: Array, most_pixels: int) -> str:
    _as_image(picture, most_pixels).save(jpeg := io.BytesIO(), "JPEG", quality=90, subsampling=0)
    return jpeg_url(jpeg)


def jpeg_url(jpeg: io.BytesIO) -> str:
    return "data:image/jpeg;base64," + base64.b64encode(jpeg.getvalue()).decode()


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=max(figure.dpi, _DPI))


def extent_of(camera: Group) -> tuple[float, float, float, float]:
    if camera.attrs.get("projection") == "all-sky":
        return -180, 180, -90, 90
    half = camera.attrs["field"] / 2
    return -half, half, -half, half


def panel_grid(count: int) -> tuple[int, int]:
    """Rows and columns."""
    columns = count if count < 4 else (count + 1) // 2
    return -(-count // columns), columns


def picture_figure(
    images: File,
    palette: Colouring,
    names: list[str] | None = None,
    *,
    title: str = "",
    fields: dict[str, float] | None = None,
    pixels: int | None = None,
) -> Figure:
    """A panel for each camera, by default of the images' own `pixels` and `fields` in kpc."""
    cameras = [item for item in images.cameras.items() if item[0] in (names or item[:1])]
    cameras = cameras[:MOST_PANELS]
    rows, columns = panel_grid(len(cameras))
    most = pixels or _WIDEST // max(columns, 2)
    pictures = [_as_image(palette.picture(camera), most) for _, camera in cameras]
    pixels = pixels or max(round(_PANEL_INCHES * _DPI), *(picture.width for picture in pictures))
    is_sky = [camera.attrs["projection"] == "all-sky" for _, camera in cameras]
    height = pixels // 2 if all(is_sky) else pixels
    dpi = pixels / _PANEL_INCHES
    # Matplotlib rounds the size down.
    size = (columns * pixels + 1e-6) / dpi, (rows * height + 1e-6) / dpi
    figure = ShownFigure(size, dpi=dpi, facecolor="black")
    for i, ((name, camera), picture) in enumerate(zip(cameras, pictures, strict=True)):
        axes = figure.add_axes(
            (i % columns / columns, 1 - (i // columns + 1) / rows, 1 / columns, 1 / rows)
        )
        own = palette.field(camera)
        field = own if is_sky[i] else (fields or {}).get(name, own)
        _fill_panel(axes, picture, own / field, pixels, height)
        write_in_corner(axes, "upper left", f"{name}, all sky" if is_sky[i] else name)
        if not is_sky[i]:
            draw_scale_bar(axes, field, images)
        if i == 0:
            write_in_corner(axes, "lower left", *palette.names, is_small=True)
        if i == columns - 1:
            write_in_corner(axes, "upper right", title)
    return figure


def _fill_panel(axes: Axes, picture: Image.Image, share: float, width: int, height: int) -> None:
    """The picture takes a `share` of the panel's width, in its middle."""
    if share > 1:
        middle = np.array(picture.size) / 2
        box = tuple(np.r_[middle - middle / share, middle + middle / share].tolist())
        picture, share = picture.resize(picture.size, box=box), 1
    scale = share * width / picture.width
    across, up = (max(round(scale * side), 1) for side in picture.size)
    panel = Image.new("RGB", (width, height))
    panel.paste(picture.resize((across, up)), ((width - across) // 2, (height - up) // 2))
    axes.imshow(np.asarray(panel), interpolation="antialiased", aspect="auto")
    axes.set_axis_off()


def solar_spectrum(file: File, camera: Group, array: str) -> Array:
    """lambda L_lambda in Lsun."""
    return np.asarray((file["wavelength"] * camera[array]).to_value(units.Lsun))


def plot_spectra(axes: Axes, file: File) -> None:
    """Of a transfer or an images file."""
    wavelength, cameras = file["wavelength"].value, list(file.cameras.items())[:MOST_PANELS]
    curves = [("without dust", solar_spectrum(file, cameras[0][1], "sed_dust_free"), "0.6")]
    curves += [
        (name, solar_spectrum(file, camera, "sed"), f"C{i}")
        for i, (name, camera) in enumerate(cameras)
    ]
    for name, values, colour in curves:
        axes.plot(
            wavelength,
            values,
            color=colour,
            lw=1,
            marker="o" if len(wavelength) < 30 else "",
            label=as_typed(name),
        )
    for i, name in enumerate(file.get("component", [])):
        if (part := solar_spectrum(file, cameras[0][1], "sed_by_component")[i]).any():
            label = as_typed(f"{cameras[0][0]}: {name}")
            axes.plot(wavelength, part, ":", color=f"C{MOST_PANELS + i}", lw=1, label=label)
    axes.set(xscale="log", xlabel="rest wavelength (µm)", ylabel=r"$\lambda L_\lambda$ ($L_\odot$)")
    envelope = np.max([values for _, values, _ in curves], axis=0)
    if (peak := envelope.max()) > 0:
        shown = wavelength[envelope > 1e-5 * peak]
        axes.set(yscale="log", ylim=(1e-5 * peak, 3 * peak), xlim=(0.8 * shown[0], 1.2 * shown[-1]))
    axes.legend(frameon=False, loc="best")
