"""One galaxy's magnitudes, with as many rays as their target error takes."""

import json
import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunrise.inprocess.engine import Engine, core
from sunrise.report.measurements import OF_CAMERA, Summary, summarise
from sunrise.workflow.settings import Section, overlay

_PROFILES = [
    f"{of}_profile{end}" for of in ("line", "stellar") for end in ("", "_error", "_dust_free")
]
SPECTRA = ("sed", "sed_error", "sed_dust_free", "sed_q", "sed_u", "line_flux", *_PROFILES)
AXES = ("wavelength", "line_wavelength", "velocity", "kinematic_line")
# Few dusty galaxies reach this error with fewer rays.
_USUAL_RAYS, _USUAL_ERROR = 8192, 0.02
_FEWEST_RAYS = 2048  # fewer miss the rare bright paths, and so give errors that are too small
_MARGIN, _MOST_GROWTH = 1.3, 64


@dataclass
class Photometry:
    summary: Summary
    spectra: dict[str, NDArray[np.float64]]  # by camera first
    shared: dict[str, Any]  # what is the same for all galaxies, or nearly
    notes: list[str]


class Photometer:
    """Threads may share one."""

    def __init__(self, sections: Section, error: float, max_rays: int) -> None:
        self._error, self._max_rays = error, max_rays
        # mcrx meets the target by itself, but for light that only broadband puts together.
        mcrx = sections["mcrx"]
        if "wavelengths" not in mcrx and mcrx.get("dust_emission") != "template":
            sections = overlay(sections, {"mcrx": {"magnitude_error": error, "max_rays": max_rays}})
        self._engine = cache(lambda rays: Engine(overlay(sections, {"mcrx": {"rays": rays}})))
        self._first = self._allowed(max(_FEWEST_RAYS, _USUAL_RAYS * (_USUAL_ERROR / error) ** 2))

    def _allowed(self, rays: float) -> int:
        """In steps of 19%, so that few settings need to be parsed."""
        return min(self._max_rays, round(2 ** (math.ceil(4 * math.log2(rays)) / 4)))

    def measure(self, galaxy: core.Galaxy, control: core.Control) -> Photometry:
        """If broadband finds the target missed, mcrx starts afresh with more rays."""
        rays = self._first
        particles = self._engine(rays).sfrhist(galaxy, control)
        grid = self._engine(rays).makegrid(particles, control)
        while True:
            transfer = self._engine(rays).mcrx(particles, grid, control)
            images = self._engine(rays).broadband(transfer, control)
            found = images.measurements()
            worst, band = _worst_error(found)
            rays = round(transfer.rays)
            if worst <= self._error or rays * _MARGIN > self._max_rays:
                break
            rays = self._allowed(rays * min(_MARGIN * (worst / self._error) ** 2, _MOST_GROWTH))

        notes = images.warnings
        if worst > self._error:
            notes.append(
                f"survey: {rays} rays leave an error of {worst:.3f} mag in {band} "
                "(setting `max_rays`)"
            )
        stars = len(galaxy.arrays().get("stars", {}).get("mass", ()))
        summary = summarise(found, particles.masses()) | {"stars": stars, "rays": rays}
        cameras, errors = found["cameras"], transfer.errors()
        for name in errors:
            cameras[name]["sed_error"] = errors[name]
        first = next(iter(cameras.values()))
        spectra = {n: np.array([c[n] for c in cameras.values()]) for n in SPECTRA if n in first}
        shared = {
            **{name: np.asarray(found[name]).tolist() for name in AXES},
            "pivot": dict(zip(found["filters"], found["pivot_wavelength"].tolist(), strict=True)),
            "citations": images.citations,
            "settings": {stage: json.loads(text) for stage, text in images.settings.items()},
        }
        return Photometry(summary, spectra, shared, notes)


def _worst_error(found: dict[str, Any]) -> tuple[float, str]:
    errors = np.array([camera["magnitude_error"] for camera in found["cameras"].values()])
    errors = np.where(errors == OF_CAMERA["magnitude_error"], 0, errors).max(axis=0)
    return float(errors.max()), found["filters"][errors.argmax()]
