"""Every feature with every other, three at a time. A new feature joins FEATURES."""

import random
from itertools import combinations

import numpy as np
import pytest
from astropy.io import fits

from support.dwarf import LIGHT, LINE_WATTS, LINES, TEMPLATES, WATTS, WAVELENGTH, Dwarf, top_hat
from support.scenes import KPC, by_camera
from support.tools import refusal

VIEWS = [{"inclination": i, "azimuth": a} for i, a in ((37, 20), (79, 141), (116, 262))]
CLOUD_DEPTH = 0.8
# Settings of mcrx, but for those in OBSERVING. Features that share a setting exclude each other.
FEATURES = {
    "template": {"dust_emission": "template"},
    "equilibrium": {"dust_emission": "equilibrium"},
    "stochastic": {"dust_emission": "stochastic"},
    "economy": {"wavelengths": [0.08, 0.11, 0.15, 0.22, 0.3, 0.45, 0.62, 0.7, 1.1, 2.2, 5]},
    "birth clouds": {"birth_clouds": {"optical_depth": CLOUD_DEPTH}},
    "clumps": {"clumps": {"share": 0.5, "optical_depth": 3}},
    "two dusts": {"dust": ["milky-way", "smc"], "dust_to_metals": [0.25, 0.15]},
    "point": {"sources": [{"kind": "point", "template": 0, "weight": 0.5}]},
    "pinholes": {"cameras": [view | {"distance": 25} for view in VIEWS]},
    "all-sky": {"cameras": [view | {"distance": 9, "projection": "all-sky"} for view in VIEWS]},
    "orders": {"scattering_orders": 2},
    "pixel errors": {"pixel_errors": True},
    "dust-free cubes": {"dust_free_cubes": True},
    "mean intensity": {"mean_intensity": True, "intensity_bands": 5},
    "maps": {"maps": True},
    "noise": {"noise": 0.06},
    "magnitude error": {"magnitude_error": 0.012},
    "profiles": {"profiles": True},
    "steering": {"biasing": "weight-window"},
    "components": {"components": True},
    "nucleus": {},
    "kinematics": {"kinematics": True},
    "ifu": {"ifu": {"range": [0.65, 0.67], "step": 70}},
    "polarisation": {"polarisation": True},
    "bands": {"images": "bands"},
    "painted bands": {"images": "bands", "gather": False},
    "added rays": {"add_to": "first.h5"},
    "redshift": {"redshift": 1.5},
    "telescope": {"distance": 100, "psf": 0.9, "pixel_scale": 0.8, "line_images": "H-beta"},
}
OBSERVING = {"redshift", "distance", "psf", "pixel_scale", "line_images"}
REFUSED = [
    ({"economy", "bands"}, "economy mode"),
    ({"economy", "painted bands"}, "economy mode"),
    ({"economy", "equilibrium"}, "economy mode"),
    ({"economy", "stochastic"}, "economy mode"),
    ({"economy", "components"}, "economy mode"),
    ({"economy", "magnitude error"}, "economy mode"),
    ({"economy", "kinematics"}, "economy mode"),
    ({"economy", "ifu"}, "economy mode"),
    ({"added rays", "kinematics"}, "add_to"),
    ({"added rays", "ifu"}, "add_to"),
    ({"clumps", "polarisation"}, "`clumps`"),
    ({"all-sky", "ifu"}, "all-sky"),
    ({"noise", "magnitude error"}, "`noise`"),
    ({"template", "magnitude error"}, "template"),
]
LINE_WIDTH = 0.001
BANDS = [
    (LINES["H-alpha"] - LINE_WIDTH / 2, LINES["H-alpha"] + LINE_WIDTH / 2),
    (0.662, 0.668),  # in the line's bin, but beside the line
    (0.14, 0.2),
    (1.2, 2.4),
    (7, 13),
    (70, 140),
    (700, 1200),
]


def _go_together(names):
    keys = [key for name in names for key in FEATURES[name]]
    return len(keys) == len(set(keys)) and len(names) == len(set(names))


def _cause_of_refusal(names):
    return next((cause for features, cause in REFUSED if features <= set(names)), None)


def _cases():
    """Until each pair has been tried, a pair with the third that brings the most new ones."""
    chance, tried = random.Random(1), set()

    def pairs_in(names):
        return set(map(frozenset, combinations(names, 2)))

    for pair in filter(_go_together, combinations(FEATURES, 2)):
        if frozenset(pair) in tried:
            continue
        triples = [(*pair, name) for name in FEATURES if _go_together((*pair, name))]
        triples = [names for names in triples if not _cause_of_refusal(names)]
        chance.shuffle(triples)
        case = max(triples, key=lambda names: len(pairs_in(names) - tried), default=pair)
        tried |= pairs_in(case)
        yield case


def _taken_by_clouds():
    """In W. Charlot & Fall's slope, and that of small grains beyond 3 um."""

    def share(at):
        depth = CLOUD_DEPTH * (np.minimum(at, 3) / 0.55) ** -0.7 * np.maximum(at / 3, 1) ** -2
        return -np.expm1(-depth)

    continuum = np.trapezoid(TEMPLATES[0] * share(WAVELENGTH), WAVELENGTH)
    return continuum + LINE_WATTS[0] @ share(np.array(list(LINES.values())))


def _check_energy(names, transfer, images):
    emitted = 2 * WATTS + LINE_WATTS.sum() + ("point" in names) * (WATTS + LINE_WATTS.sum()) / 2
    emitted += ("nucleus" in names) * WATTS / 2
    absorbed = transfer["cells/absorbed"].sum() + ("birth clouds" in names) * _taken_by_clouds()
    received = np.trapezoid(by_camera(images, "sed").mean(axis=0), WAVELENGTH)
    shines = {"template", "equilibrium", "stochastic"} & set(names)
    assert 0.1 < absorbed / emitted < 0.7
    assert received + (0 if shines else absorbed) == pytest.approx(emitted, rel=0.03)
    if shines:
        assert by_camera(images, "infrared_luminosity").mean() == pytest.approx(absorbed, rel=0.15)
    dust_free = np.trapezoid(by_camera(images, "sed_dust_free"), WAVELENGTH)
    np.testing.assert_allclose(dust_free, emitted, rtol=0.02)


def _check_line_filter(images, stretch, distance):
    """The line's flux is what its filter has over the one beside it."""
    jansky = 10 ** (-0.4 * (by_camera(images, "magnitude") - 8.9))
    per_micron = 1e-26 * jansky[:, :2] * LIGHT / (stretch * np.mean(BANDS[:2], axis=1)) ** 2
    flux = (per_micron[:, 0] - per_micron[:, 1]) * LINE_WIDTH * stretch
    np.testing.assert_allclose(flux, by_camera(images, "line_flux")[:, 0], rtol=0.003)
    beside = [np.interp(0.665, WAVELENGTH, sed) for sed in by_camera(images, "sed_dust_free")]
    assert (per_micron[:, 1] * 4 * np.pi * (distance * KPC) ** 2 * stretch < beside).all()


def _check_motions(names, transfer, images, stretch):
    """The profile and the IFU cube hold the line's light."""
    if "kinematics" in names:
        profiles = 25 * by_camera(transfer, "line_profile").sum(axis=2)
        np.testing.assert_allclose(profiles, by_camera(transfer, "line_luminosity"), rtol=0.04)
    if "ifu" in names:
        at, spectra = (
            images["cameras/camera0/ifu/channel"],
            by_camera(images, "ifu/flux").sum(axis=(2, 3)),
        )
        continuum = np.median(spectra[:, abs(at / stretch / LINES["H-alpha"] - 1) > 0.005], axis=1)
        flux = 1e-16 * np.trapezoid(spectra - continuum[:, None], at)
        np.testing.assert_allclose(flux, by_camera(images, "line_flux")[:, 0], rtol=0.06)


def _check_polarisation(names, transfer, images):
    """The images add up to the totals, and a round galaxy has none as a whole."""
    if "economy" in names:
        assert by_camera(transfer, "sed_q").any() and "cameras/camera0/q_over_i" not in images
        return
    for name in "qu":
        share, error = (by_camera(images, f"{name}_over_i{end}")[:, :4] for end in ("", "_error"))
        assert (error > 0).all() and (abs(share) < 0.003 + 5 * error).all()
        if "telescope" not in names:
            sums = [by_camera(images, f"image{end}").sum(axis=(2, 3)) for end in ("", f"_{name}")]
            assert (abs((sums[1] / sums[0])[:, :4] - share) < 5 * error).all()


@pytest.mark.parametrize("names", list(_cases()), ids=" + ".join)
def test_features_together(tmp_path, names):
    galaxy = Dwarf(tmp_path, metals=4e5)
    if "nucleus" in names:
        galaxy.add_nucleus(0.5)
    given = {key: value for name in names for key, value in FEATURES[name].items()}
    observing = {key: given.pop(key) for key in OBSERVING & set(given)}
    settings = dict(rays=20000, heating_rays=6000, cameras=VIEWS, dust_emission="none") | given
    if cause := _cause_of_refusal(names):
        assert cause in refusal(*galaxy.job(), **settings)
        assert cause in refusal("mcrx", "--check", **settings)
        return
    stretch = 1 + observing.get("redshift", 0)
    filters = [
        top_hat(tmp_path / f"band{i}.csv", stretch * lower, stretch * upper)
        for i, (lower, upper) in enumerate(BANDS)
    ]
    if "telescope" in names:
        filters[3] = {"range": [stretch * end for end in BANDS[3]], "pixel_scale": 1.3}
    observing |= dict(filters=filters, intergalactic=False)
    settings["beside"] = {"broadband": observing}
    if first := settings.pop("add_to", None):
        galaxy.transfer(first, **settings)
        settings["add_to"] = tmp_path / first
    transfer = galaxy.transfer(**settings)
    images = galaxy.observe("--fits", tmp_path / "images.fits", **observing)

    for name, values in (transfer | images).items():
        assert np.asarray(values).dtype.kind != "f" or np.isfinite(values).all(), name
    with fits.open(tmp_path / "images.fits") as file:
        assert all(np.isfinite(part.data).all() for part in file[1:] if part.is_image)
        distance = 1000 * file[0].header["LUMDIST"]
    _check_energy(names, transfer, images)
    np.testing.assert_allclose(
        by_camera(images, "frame_magnitude"), by_camera(images, "magnitude"), atol=0.03
    )
    _check_line_filter(images, stretch, distance)
    _check_motions(names, transfer, images, stretch)
    if "polarisation" in names:
        _check_polarisation(names, transfer, images)
    if "magnitude error" in names:
        assert by_camera(images, "magnitude_error").max() < 0.0125
    if "profiles" in names and not {"pinholes", "all-sky"} & set(names):
        whole = by_camera(images, "magnitude")
        np.testing.assert_allclose(by_camera(images, "aperture_magnitude")[:, 0], whole, atol=1e-4)
        assert (abs(by_camera(images, "half_light_radius") - 0.35) < 0.35).all()
    if "components" in names:
        parts = 10 ** (-0.4 * by_camera(images, "magnitude_by_component"))
        whole = 10 ** (-0.4 * by_camera(images, "magnitude"))
        np.testing.assert_allclose(parts.sum(axis=1), whole, rtol=1e-3)
