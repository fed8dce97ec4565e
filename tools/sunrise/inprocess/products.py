"""What the stages make. Each reads as `sunrise.open` reads its file, and can write that file."""

import os
import weakref
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import h5py
import numpy as np
from numpy.typing import NDArray

from sunrise.errors import SunriseError
from sunrise.files import File
from sunrise.inprocess.engine import Engine, core
from sunrise.inprocess.sections import laid_over, path_bytes
from sunrise.workflow.settings import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Values = TypeVar("Values", core.Particles, core.Grid, core.Transfer, core.Images)
_BORROWED = 2 | 4  # H5LT_FILE_IMAGE_DONT_COPY and _DONT_RELEASE, which h5py does not name
_FITS_ENDINGS = (".fits", ".fit", ".fts")


class Product(File, Generic[Values]):
    """Its file is laid out in memory when it is first read. Arrays are views of that."""

    def __init__(self, values: Values, sections: Section) -> None:
        self._values: Values = values
        self._sections = sections  # the settings so far, which later stages take over

    @cached_property
    def _image(self) -> NDArray[np.uint8]:  # type: ignore[override]
        return self._values.file_image()

    @cached_property
    def hdf5(self) -> h5py.File:
        file = h5py.File(h5py.h5f.open_file_image(self._image, _BORROWED))
        weakref.finalize(self._image, file.close)  # so that nothing reads memory that was freed
        return file

    @property
    def summary(self) -> list[str]:
        """The lines that the tool would print."""
        return self._values.lines

    def write(self, path: str | os.PathLike[str]) -> None:
        """The HDF5 file that the tool would write."""
        name = path_bytes(path, "path")
        if os.fsdecode(name).lower().endswith(_FITS_ENDINGS):
            raise SunriseError(f"{path}: only images go into FITS files")
        self._values.write(name)

    def close(self) -> None:
        vars(self).pop("hdf5", None)
        vars(self).pop("_image", None)

    def __reduce__(self) -> Any:
        raise SunriseError(f"a {type(self).__name__} cannot be pickled or copied; use its `write`")

    def __repr__(self) -> str:
        return "\n  ".join([f"<sunrise.{type(self).__name__}", *self.summary]) + ">"

    __eq__ = object.__eq__
    __hash__ = object.__hash__


class Particles(Product[core.Particles]):
    kind = "particles"


class Grid(Product[core.Grid]):
    kind = "grid"


def _spectrum(file: File, path: str | os.PathLike[str] | None, axes: "Axes | None") -> "Figure":
    from sunrise.pictures import ShownFigure, plot_spectra

    axes = axes or ShownFigure((8, 4.5), layout="constrained").subplots()
    plot_spectra(axes, file)
    return _saved(axes.get_figure(root=True), path)


def _saved(figure: Any, path: str | os.PathLike[str] | None) -> "Figure":
    from sunrise.pictures import save

    if path is not None:
        save(figure, Path(os.fsdecode(path_bytes(path, "path"))))
    return figure  # type: ignore[no-any-return]


class Transfer(Product[core.Transfer]):
    kind = "transfer"

    def spectrum(
        self, path: str | os.PathLike[str] | None = None, *, axes: "Axes | None" = None
    ) -> "Figure":
        """Plots the cameras' spectra, and saves the figure if there is a path."""
        return _spectrum(self, path, axes)


class Result(Product[core.Images]):
    """Images, spectra and magnitudes."""

    kind = "images"

    def write(self, path: str | os.PathLike[str]) -> None:
        """The FITS file that broadband would write if the name ends so, and else the HDF5 file."""
        name = path_bytes(path, "path")
        is_fits = os.fsdecode(name).lower().endswith(_FITS_ENDINGS)
        (self._values.write_fits if is_fits else self._values.write)(name)

    def picture(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        camera: str | None = None,
        view: str | None = None,
        **style: Any,
    ) -> "Figure":
        """Draws the colour picture of one camera or of the first six, and saves it to a path.

        A `view` is "ultraviolet", "infrared" or "line", in place of the colours. The style is that
        of workflow.pictures: `filters`, `colours`, `contrast` and `saturation`.
        """
        from sunrise.palette import Palette
        from sunrise.pictures import picture_figure
        from sunrise.views import chosen_view

        if not self.has_images:
            raise SunriseError("picture: the result has no images (setting `images`)")
        self._require_camera(camera)
        style = _checked_style(style)
        colouring = Palette(self, style) if view is None else chosen_view(self, style, view)
        return _saved(picture_figure(self, colouring, None if camera is None else [camera]), path)

    def kinematics(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        camera: str | None = None,
        line: str | None = None,
        dust: bool = True,
    ) -> "Figure":
        """Draws a camera's maps and profiles, of a line and of the starlight."""
        from sunrise.velocity_maps import kinematics_figure

        if "velocity" not in self or not self.cameras:
            raise SunriseError("kinematics: the result has none (setting `kinematics`)")
        self._require_camera(camera)
        chosen = self.cameras[next(iter(self.cameras)) if camera is None else camera]
        return _saved(kinematics_figure(self, chosen, line, dust), path)

    def polarisation(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        camera: str | None = None,
        filter: str | None = None,
    ) -> "Figure":
        """Draws a camera's picture, with one filter's electric vectors."""
        from sunrise.palette import Palette
        from sunrise.polarisation_map import polarisation_figure

        self._require_camera(camera)
        chosen = self.cameras[next(iter(self.cameras)) if camera is None else camera]
        if "q_over_i" not in chosen or not self.has_images:
            raise SunriseError(
                "polarisation: the result has no images of it (settings `polarisation`, `images`)"
            )
        return _saved(polarisation_figure(self, chosen, Palette(self, {}), filter), path)

    def _require_camera(self, camera: str | None) -> None:
        if camera is not None and camera not in self.cameras:
            raise SunriseError(f"camera: '{camera}' is not one of {', '.join(self.cameras)}")

    def spectrum(
        self, path: str | os.PathLike[str] | None = None, *, axes: "Axes | None" = None
    ) -> "Figure":
        """Plots the cameras' spectra, and saves the figure if there is a path."""
        return _spectrum(self, path, axes)


def _checked_style(style: Mapping[str, Any]) -> Section:
    sections = laid_over({}, None, None, {"workflow": {"pictures": style}})
    return dict(Engine(sections).settings["workflow"]["pictures"])
