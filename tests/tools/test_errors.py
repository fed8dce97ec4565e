"""Stated errors against the scatter over seeds, and the noise that a run aims at."""

import h5py
import numpy as np
import pytest

from support.dwarf import LINES, Dwarf, top_hat
from support.scenes import KPC, Scene, grow_tree

SEEDS = 64  # the scatter of one number is then known to 9%
FILTERS = ["galex_fuv", "sdss_r", "spitzer_irac_ch4", "spitzer_mips_24", "herschel_spire_500"]
MODES = {
    "stochastic": {},
    "template": {"dust_emission": "template", "birth_clouds": {}},
    "economy": {"dust_emission": "template", "wavelengths": "paper"},
}


def stated_over_scatter(runs, name, weighted):
    """For each band, over its pixels by their light, or over the cameras."""
    values, errors = (
        np.array([[run[f"cameras/camera{i}/{array}"] for i in (0, 1)] for run in runs], float)
        for array in (name, f"{name}_error")
    )
    weight = (
        1 / (values.mean(axis=0) + 1e-3 * values.mean(axis=(0, -1, -2), keepdims=True)[0])
        if weighted
        else 1
    )
    stated, scatter = (
        np.moveaxis(weight * variance, 1, 0).reshape(values.shape[2], -1).sum(axis=1)
        for variance in (np.mean(errors**2, axis=0), values.var(axis=0, ddof=1))
    )
    return np.sqrt(stated / scatter)


@pytest.mark.parametrize("mode", MODES)
def test_errors_are_the_scatter_from_the_ultraviolet_to_the_millimetre(tmp_path, mode):
    galaxy = Dwarf(tmp_path)
    line = top_hat(tmp_path / "line.csv", LINES["H-alpha"] - 0.001, LINES["H-alpha"] + 0.001)
    settings = dict(rays=16000, heating_rays=2000, cameras=2, pixels=21, pixel_errors=True)
    sharp, blurred = [], []
    for seed in range(SEEDS):
        galaxy.transfer(seed=seed, **settings | MODES[mode])
        sharp.append(galaxy.observe(filters=[*FILTERS, line]))
        blurred.append(galaxy.observe(filters=[*FILTERS, line], distance=100, psf=1.5))
    found = {
        "magnitudes": stated_over_scatter(sharp, "magnitude", weighted=False),
        "pixels": stated_over_scatter(sharp, "image", weighted=True),
        "blurred pixels": stated_over_scatter(blurred, "image", weighted=True),
    }
    for name, ratios in found.items():
        np.testing.assert_allclose(ratios, 1, atol=0.25, err_msg=name)


def test_noise_samples_give_the_errors_of_pixels_and_of_the_whole(tmp_path):
    found = Dwarf(tmp_path).transfer(pixel_errors=True, dust_emission="none")
    for at in np.unique(found["sample_wavelength"])[:4]:
        samples = found["cameras/camera0/cube_noise"][..., found["sample_wavelength"] == at]
        channel = found["wavelength"].searchsorted(at)
        light, error = (
            found[f"cameras/camera0/{name}"][..., channel] for name in ("cube", "cube_error")
        )
        bright = light > 0.01 * light.max()
        np.testing.assert_allclose(
            np.linalg.norm(samples, axis=-1)[bright], error[bright], rtol=0.01
        )
        whole = found["cameras/camera0/sed_error"][channel] / found["cameras/camera0/sed"][channel]
        assert np.linalg.norm(samples.sum(axis=(0, 1))) / light.sum() == pytest.approx(
            whole, rel=0.02
        )


def test_faint_light_is_as_noisy_as_bright(tmp_path):
    """A screen dims every ray alike, even where the square of the light is no float."""
    tree = grow_tree([(-1, -1, -1), (1, 1, 1)], (1, 1, 2))
    found = []
    for depth in (5, 60):
        scene = Scene(tmp_path, tree, depth, mass=[0, 4], stars=[(0, 0, -0.5)], radius=0.4)
        arrays = scene.run(
            rays=2000,
            cameras=[{"pixels": 12, "field": 1}],
            noise=0.015,
            pixel_errors=True,
            biasing="none",
        )
        with h5py.File(scene.output) as file:
            rays = file["cameras/camera0"].attrs["rays"]
        light, error = (
            arrays[f"cameras/camera0/{name}"].sum(dtype=float) for name in ("cube", "cube_error")
        )
        found.append((rays, error / light))
    assert found[0][0] > 10000
    np.testing.assert_allclose(found[1], found[0], rtol=0.3)


@pytest.mark.parametrize("emission", ["equilibrium", "template"])
def test_the_noise_that_is_asked_for_holds_in_the_infrared(tmp_path, emission):
    galaxy = Dwarf(tmp_path)
    settings = dict(rays=500, pixels=7, noise=0.03, dust_emission=emission)
    cubes = np.array(
        [galaxy.transfer(seed=seed, **settings)["cameras/camera0/cube"] for seed in range(8)], float
    )
    assert "above the" not in galaxy.printed
    infrared = cubes[..., -40:-10]
    mean = infrared.mean(axis=0)
    bright = mean > 0.05 * mean.max(axis=(0, 1))
    assert np.sqrt(np.mean(infrared.var(axis=0, ddof=1)[bright] / mean[bright] ** 2)) < 0.045


def test_too_few_heating_rays_for_the_noise_are_named(tmp_path):
    galaxy = Dwarf(tmp_path)
    galaxy.transfer(noise=0.02, heating_rays=100, pixels=5)
    assert "too few `heating_rays`" in galaxy.printed


def test_without_dust_the_spectrum_is_exact_and_the_image_sums_to_it(tmp_path):
    found = Dwarf(tmp_path, metals=0).transfer(rays=333)
    camera = {name.removeprefix("cameras/camera0/"): values for name, values in found.items()}
    np.testing.assert_allclose(camera["sed"], camera["sed_dust_free"], rtol=1e-12)
    assert not camera["sed_error"].any()
    total = camera["cube"].sum(axis=(0, 1), dtype=float) * 4 * np.pi * (3.6 / 13 * KPC) ** 2
    np.testing.assert_allclose(total, camera["sed"], rtol=1e-5)


@pytest.mark.parametrize(
    ("metals", "settings", "name", "filters"),
    [
        (1e3, {"dust_emission": "none"}, "magnitude", ["sdss_r"]),  # H-alpha's noise cancels
        (0, {}, "image", ["sdss_r"]),
        (1.5e6, {"wavelengths": [0.15, 0.55, 1]}, "image", ["sdss_r", "spitzer_mips_24"]),
    ],
    ids=["thin dust", "no dust", "beyond the economy mode's wavelengths"],
)
def test_errors_where_little_noise_is_left(tmp_path, metals, settings, name, filters):
    galaxy, runs = Dwarf(tmp_path, metals=metals), []
    for seed in range(SEEDS):
        galaxy.transfer(seed=seed, rays=6000, cameras=2, pixel_errors=True, **settings)
        runs.append(galaxy.observe(filters=filters, distance=100, psf=2.5))
    np.testing.assert_allclose(stated_over_scatter(runs, name, name == "image"), 1, atol=0.25)
