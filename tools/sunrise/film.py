"""A film of several snapshots, as an animated WebP file, with one stretch and one scale."""

import io
import struct
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from sunrise.errors import SunriseError
from sunrise.files import open_file
from sunrise.output import replacing
from sunrise.palette import Palette, Style
from sunrise.pictures import MOST_PANELS, panel_grid, picture_figure

_LEAST_PANEL, _MOST_PANEL, _WIDEST = 540, 1080, 2160  # pixels
# In ms. A film aims at that length, with frames that last neither too briefly nor too long.
_LENGTH, _SHORTEST_FRAME, _LONGEST_FRAME = 8000, 50, 1200


@dataclass(frozen=True, order=True)
class Frame:
    time: float  # yr
    path: Path  # of an images file
    redshift: float  # the snapshot's own


def frames_of(paths: Iterable[Path]) -> list[Frame]:
    """In time order. There are none unless the files have images of several times."""
    frames = []
    for path in paths:
        with open_file(path, "images") as images:
            attrs = images.attrs
            if images.has_images and np.isfinite(attrs.get("time", np.nan)):
                frames.append(Frame(float(attrs["time"]), path, float(attrs["snapshot_redshift"])))
    return sorted(frames) if len({frame.time for frame in frames}) > 1 else []


def frame_titles(frames: list[Frame]) -> list[str]:
    """Redshifts or times, with as many decimals as tell them apart."""
    if any(frame.redshift > 0 for frame in frames):
        values, form, least = [frame.redshift for frame in frames], "z = {}", 2
    elif max(abs(frame.time) for frame in frames) >= 1e9:
        values, form, least = [frame.time / 1e9 for frame in frames], "{} Gyr", 2
    else:
        values, form, least = [frame.time / 1e6 for frame in frames], "{} Myr", 0
    for decimals in range(least, 7):
        titles = [form.format(f"{value:z.{decimals}f}") for value in values]
        if len(set(titles)) == len(set(values)):
            break
    return titles


def write_film(frames: list[Frame], style: Style, path: Path) -> None:
    """Holds one frame at a time."""
    duration = int(np.clip(_LENGTH / len(frames), _SHORTEST_FRAME, _LONGEST_FRAME))
    _write_webp(_pictures(frames, style), duration, path)


def _pictures(frames: list[Frame], style: Style) -> Iterator[Image.Image]:
    """The colours are those of the last frame."""
    with open_file(frames[-1].path) as images:
        palette = Palette(images, style)
    widths: dict[str, list[float]] = {}
    pixels = _LEAST_PANEL
    for frame in frames:
        with open_file(frame.path) as images:
            if missing := [name for name in palette.names if name not in images["filters"]]:
                raise SunriseError(
                    f"{frame.path}: filters: '{missing[0]}' of the last frame is not there; "
                    "choose three that all have, in workflow.pictures.filters"
                )
            palette.include(images)
            for name, camera in list(images.cameras.items())[:MOST_PANELS]:
                widths.setdefault(name, []).append(palette.field(camera))
                pixels = max(pixels, int(camera.attrs["columns"]))
    # A snapshot without stars gets the field of all its gas, and must not set the scale.
    fields = {name: min(max(own), 2 * median_low(own)) for name, own in widths.items()}
    pixels = min(pixels, _MOST_PANEL, _WIDEST // panel_grid(len(fields))[1])
    for frame, title in zip(frames, frame_titles(frames), strict=True):
        with open_file(frame.path) as images:
            figure = picture_figure(images, palette, title=title, fields=fields, pixels=pixels)
        canvas = FigureCanvasAgg(figure)
        with warnings.catch_warnings():  # or a name in another script would fill the terminal
            warnings.filterwarnings("ignore", "Glyph .* missing")
            buffer, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
        figure.clear()  # or its arrays would wait for the garbage collector
        yield Image.frombytes("RGBA", size, buffer).convert("RGB")


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def _three_bytes(*numbers: int) -> bytes:
    return b"".join(number.to_bytes(3, "little") for number in numbers)


def _write_webp(pictures: Iterable[Image.Image], duration: int, path: Path) -> None:
    """Pillow wants all the frames of an animation at once, so it encodes each as a still, and they
    go into the container of RFC 9649 here."""
    is_animated, is_not_blended, riff_header = b"\2\0\0\0", b"\2", 12
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(b"RIFF\0\0\0\0WEBP")
        for i, picture in enumerate(pictures):
            size = _three_bytes(picture.width - 1, picture.height - 1)
            if i == 0:
                file.write(_chunk(b"VP8X", is_animated + size))
                file.write(_chunk(b"ANIM", b"\0\0\0\xff\0\0"))  # on black, and for ever
            picture.save(still := io.BytesIO(), "WEBP", quality=92)
            place = _three_bytes(0, 0) + size + _three_bytes(duration) + is_not_blended
            file.write(_chunk(b"ANMF", place + still.getvalue()[riff_header:]))
        length = file.tell() - 8
        file.seek(4)
        file.write(struct.pack("<I", length))
