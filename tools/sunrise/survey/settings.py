"""A survey's settings: its own, and those of the stages for each kind of job."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sunrise.errors import SunriseError
from sunrise.inprocess.engine import Engine
from sunrise.installation import STAGES
from sunrise.survey.catalogues.text import lines_of
from sunrise.workflow.settings import Section, Settings, digest

_REFUSED = {
    ("mcrx", "add_to"): "it adds to one file",
    ("mcrx", "max_time"): "a galaxy's numbers would depend on the clock",
}
# These make or steer images, which the catalogue does without.
_OF_IMAGES = {
    "mcrx": (
        "rays",
        "noise",
        "magnitude_error",
        "heating_rays",
        "maps",
        "mean_intensity",
        "dust_free_cubes",
        "pixel_errors",
        "scattering_orders",
        "ifu",
    ),
    "broadband": ("fits_cubes", "ifu"),
}
_OF_DUST = (
    "preset",
    "dust",
    "dust_to_metals",
    "scattering",
    "birth_clouds",
    "clumps",
    "star_profile",
    "seed",
)
_GALLERY: dict[str, Section] = {
    "mcrx": {
        "cameras": [{"name": "gallery"}],
        "images": "bands",
        "pixels": 128,
        "rays": 20000,
        "dust_emission": "none",
    },
    "broadband": {"filters": ["sdss_i", "sdss_g", "sdss_u"], "line_images": "none"},
}


@dataclass(frozen=True)
class SurveySettings:
    own: Section  # the section `survey`, with its defaults
    stages: dict[str, Section]  # as given, with absolute paths and the preset
    resolved: dict[str, Section]  # with the defaults too
    stamp: str  # of the files that they name
    workflow: Section
    only: list[str] | None
    imaged: list[str] | None  # None for all

    def for_photometry(self) -> dict[str, Section]:
        sections = {
            stage: {k: v for k, v in section.items() if k not in _OF_IMAGES.get(stage, ())}
            for stage, section in self.stages.items()
        }
        sections["makegrid"] = {"sample_lines": 0} | sections["makegrid"]  # no grid is kept
        if self.resolved["mcrx"].get("kinematics", False) is False:
            sections["makegrid"] = {"velocities": False} | sections["makegrid"]
        # One pixel spreads the rays evenly over the light, which is best for its sum.
        sections["mcrx"] |= {"images": "none", "profiles": True, "pixels": 1}
        if isinstance(cameras := sections["mcrx"].get("cameras"), list):
            sections["mcrx"]["cameras"] = [camera | {"pixels": 1} for camera in cameras]
        return sections

    def recorded(self) -> Section:
        """Without what changes no number, and without lists of names, which the catalogue has."""
        left_out = ("batch_size", "gallery", "images", "only")
        return {key: value for key, value in self.own.items() if key not in left_out}

    def for_gallery(self) -> dict[str, Section]:
        dust = {key: value for key, value in self.stages["mcrx"].items() if key in _OF_DUST}
        return self.stages | _GALLERY | {"mcrx": dust | _GALLERY["mcrx"]}


def survey_settings(
    settings: Settings, flags: dict[str, str], config: Path | None
) -> SurveySettings:
    resolved = {stage: dict(settings.base[stage].values) for stage in STAGES}
    _refuse_combinations(settings, resolved, config)
    stages = {
        stage: {
            key: value
            for key, value in resolved[stage].items()
            if key == "preset" or key in settings.given.get(stage, {})
        }
        for stage in STAGES
    }
    ours = {key: value for key, value in flags.items() if key != "radius"}
    radius = {"radius": flags["radius"]} if "radius" in flags else {}
    checked = Engine({"survey": settings.given["survey"] | ours, "sfrhist": radius}).settings
    for sections in stages, resolved:
        sections["sfrhist"] |= {key: checked["sfrhist"][key] for key in radius}
    own = checked["survey"]
    if own.get("min_mass", 0) >= own.get("max_mass", float("inf")):
        raise SunriseError("survey.max_mass: must lie above `min_mass`")

    def names(key: str) -> list[str]:
        return _names(own[key], config.parent if config and key not in flags else Path(), key)

    imaged = None if own["images"] == "all" else [] if own["images"] == "none" else names("images")
    if imaged != [] and resolved["mcrx"]["images"] == "none":
        raise SunriseError("survey.images: cannot go with mcrx's `images: none`")
    if imaged != [] and not resolved["broadband"]["images"]:
        raise SunriseError("survey.images: cannot go with broadband's `images: false`")
    if imaged == [] and resolved["mcrx"].get("ifu", False) is not False:
        raise SunriseError(
            "mcrx.ifu: a survey makes cubes of the galaxies in `--images`; name some"
        )
    stamp = digest([settings.base[stage].contents for stage in STAGES])
    only = names("only") if "only" in own else None
    return SurveySettings(own, stages, resolved, stamp, settings.workflow, only, imaged)


def _refuse_combinations(settings: Settings, stages: Section, config: Path | None) -> None:
    causes = {f"{s}.{key}": cause for (s, key), cause in _REFUSED.items() if key in stages[s]}
    if settings.workflow["variants"]:
        causes["workflow.variants"] = "run one survey for each"
    if settings.workflow["camera_jobs"] > 1:
        causes["workflow.camera_jobs"] = "its jobs are batches of galaxies"
    for name, cause in causes.items():
        raise SunriseError(f"{config}: {name}: cannot go with a survey: {cause}")
    if not stages["mcrx"]["cameras"]:
        raise SunriseError(f"{config}: mcrx.cameras: a survey needs some")


def _names(given: Any, folder: Path, key: str) -> list[str]:
    """A list, a file's lines, or a text with commas."""
    if isinstance(given, list):
        return given
    path = folder / Path(given).expanduser()
    if len(given) < 255 and path.is_file():
        lines = [line.strip() for _, line in lines_of(path)]
        names = [line for line in lines if line and not line.startswith("#")]
    else:
        names = [name.strip() for name in given.strip("[]").split(",") if name.strip()]
    if not names:
        raise SunriseError(f"survey.{key}: {given}: names no galaxy")
    return names
