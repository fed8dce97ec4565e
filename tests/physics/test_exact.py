"""Scenes whose answers have a closed form."""

import h5py
import numpy as np
import pytest
from scipy import integrate, special

from physics.formulas import planck
from physics.uniform import CUBE
from support.scenes import (
    BEAM,
    CM2_PER_G,
    KPC,
    Scene,
    by_camera,
    grow_tree,
    radial_range,
    slab,
    views,
)

BOX = grow_tree(CUBE, (4, 4, 4))
TO_BRIGHTNESS = 1 / (4 * np.pi * KPC**2)


def assert_within_noise(arrays, expected, name="sed"):
    ours, error = by_camera(arrays, name), by_camera(arrays, f"{name}_error")
    assert (abs(ours - expected) <= 4 * error + 3e-5 * np.abs(expected)).all(), (
        ours,
        expected,
        error,
    )
    assert (error <= 0.05 * np.max(expected)).all()


def test_a_source_on_a_corner_seen_along_the_walls(tmp_path, vector_target):
    opacity = np.array([0, 0.5, 3, 40])
    cameras = [
        *views(0, 90, 180, 45, azimuth=0),
        *views(90, np.degrees(np.arctan(2**0.5)), azimuth=45),
        *views(90, azimuth=270),
    ]
    found = Scene(tmp_path, BOX, opacity).run(rays=1000, cameras=cameras)
    np.testing.assert_allclose(
        by_camera(found, "sed"),
        np.exp(-np.outer(np.sqrt([1, 1, 1, 2, 2, 3, 1]), opacity)),
        rtol=5e-4,
    )


def test_zeros_give_finite_answers(tmp_path):
    extras = dict(
        rays=500,
        cameras=2,
        pixels=3,
        pixel_errors=True,
        mean_intensity=True,
        maps=True,
        dust_free_cubes=True,
    )
    spectrum = np.array([1, 0, 1])
    for changes, expected in [
        ({"mass": 0 * BOX.volume}, spectrum),
        ({"opacity": [0, 0, 0]}, spectrum),
        ({"spectrum": 0}, 0),
        ({"stars": []}, 0),
    ]:
        found = Scene(
            tmp_path,
            BOX,
            **dict(opacity=[1, 1, 0], albedo=[0, 0.5, 1], spectrum=spectrum) | changes,
        ).run(**extras)
        assert all(np.isfinite(values).all() for values in found.values())
        np.testing.assert_allclose(
            by_camera(found, "sed"), np.broadcast_to(expected, (2, 3)), rtol=1e-5
        )
        assert not found["absorbed"].any()


def test_a_source_that_shines_in_one_of_many_wavelengths_is_drawn(tmp_path):
    scene = Scene(tmp_path, BOX, np.linspace(0.1, 1, 200))
    with h5py.File(scene.inputs[0], "r+") as file:
        del file["spectra/template"]
        file["spectra/template"] = [np.ones(200), np.arange(200) == 77]
    found = scene.run(
        rays=2e4,
        cameras=views(0),
        sources=[{"kind": "point", "position": [0, 0, 5], "template": 1}],
    )
    assert_within_noise(found, np.exp(-np.linspace(0.1, 1, 200)) + (np.arange(200) == 77))


def test_a_tree_of_thirty_levels(tmp_path):
    tree = grow_tree(
        CUBE, split=lambda lower, size, level: (level < 30) & (radial_range(lower, size)[0] == 0)
    )
    # Each level adds an optical depth of 0.1 along an axis, and the innermost 0.2.
    found = Scene(tmp_path, tree, 0.1, mass=tree.size[:, 0] ** 2).run(
        rays=100, cameras=views(0, 180)
    )
    np.testing.assert_allclose(by_camera(found, "sed"), np.exp(-0.1 * 30), rtol=1e-4)


def test_the_rays_of_a_pass_add_up_in_one_pixel_without_drift(tmp_path):
    """A pass has 260,000 lights here. unit/transfer/sums.cpp has the sums over many passes."""
    found = Scene(tmp_path, grow_tree(CUBE), 0, mass=[0]).run(rays=1e7, cameras=views(0), field=1)
    assert found["cameras/camera0/cube"].item() == pytest.approx(TO_BRIGHTNESS, rel=1e-5)


def test_cells_shine_evenly_without_stripes(tmp_path):
    tree = grow_tree([(-8, -8, -0.5), (8, 8, 0.5)], (16, 16, 2))
    scene = Scene(tmp_path, tree, [0, 2], stars=[], cells=tree.volume)
    found = scene.run(
        rays=1e6,
        cameras=[{"inclination": 50, "azimuth": 20, "field": 4, "pixels": 9}],
        pixel_errors=True,
    )
    path = 1 / np.cos(np.radians(50))
    assert_within_noise(found, TO_BRIGHTNESS * np.array([path, -np.expm1(-2 * path) / 2]), "cube")


def test_an_outside_field_fills_dust_that_only_scatters(tmp_path):
    scene = Scene(tmp_path, BOX, [0, 2], albedo=1, asymmetry=0.5, stars=[])
    settings = dict(
        sources=[{"kind": "field", "weight": 3}],
        cameras=[{"inclination": 30, "field": 1, "pixels": 2}],
    )
    found = scene.run(rays=3e5, pixel_errors=True, mean_intensity=True, **settings)
    assert_within_noise(found, 3, "cube")
    assert_within_noise(found, by_camera(found, "sed_dust_free"))
    np.testing.assert_allclose(found["cells/mean_intensity"].mean(axis=0), 3, rtol=0.01)


def test_near_cameras(tmp_path):
    near = [
        {"position": [0, 0, z], "target": [0, 0, z - 0.25], "field": 1, "pixels": 5}
        for z in (0.4, 0.8)
    ]
    found = Scene(tmp_path, BOX, [0, 2]).run(rays=100, cameras=near)
    np.testing.assert_allclose(
        by_camera(found, "sed"),
        [(0.25 / z) ** 2 * np.exp([0, -2 * z]) for z in (0.4, 0.8)],
        rtol=1e-4,
    )
    np.testing.assert_allclose(
        by_camera(found, "sed_dust_free")[:, 1], [(0.25 / z) ** 2 for z in (0.4, 0.8)], rtol=1e-4
    )

    scene = Scene(tmp_path, BOX, 1, albedo=0.5, radius=0.5)
    found = scene.run(
        rays=2e5,
        field=1,
        pixels=3,
        pixel_errors=True,
        cameras=[{"inclination": 70}, {"inclination": 70, "distance": 1e5}],
    )
    (distant, far), errors = by_camera(found, "cube"), by_camera(found, "cube_error")
    assert (abs(far - distant) < 4 * errors.sum(axis=0)).all()


def test_the_whole_sky_of_a_field_is_even(tmp_path):
    sky = [{"projection": "all-sky", "position": [0.1, 0.2, 0], "pixels": 6}]
    found = Scene(tmp_path, BOX, 0, stars=[]).run(
        rays=2e5, sources=[{"kind": "field"}], cameras=sky, pixel_errors=True
    )
    assert found["cameras/camera0/cube"].shape == (3, 6, 1)
    assert_within_noise(found, 1, "cube")


@pytest.mark.parametrize(
    ("camera", "pixel"),
    [
        ({}, (2, 7)),
        ({"roll": 90}, (2, 2)),
        ({"target": [2, 0, 0]}, (4, 7)),
        ({"inclination": 90}, (6, 7)),
        ({"inclination": 90, "azimuth": 90}, (6, 2)),
    ],
)
def test_the_axes_of_the_image(tmp_path, camera, pixel):
    found = Scene(tmp_path, BOX, 0, stars=(2.5, 2.5, 1.5)).run(
        rays=10, cameras=[camera], field=10, pixels=10
    )
    assert np.argwhere(found["cameras/camera0/cube"][..., 0]).tolist() == [list(pixel)]


def test_two_kinds_of_dust_and_a_tabulated_phase_function(tmp_path, vector_target):
    """Once-scattered light from the lit face of a slab:
    albedo phase mu / (1 + mu) (1 - exp(-tau (1 + 1/mu)))."""
    angles = np.arange(0, 181, 2)
    rayleigh = tmp_path / "rayleigh.csv"
    header = "wavelength_um,opacity_cm2_g,albedo," + ",".join(f"phase_{angle}" for angle in angles)
    np.savetxt(
        rayleigh,
        [[1, 1 / CM2_PER_G, 0.9, *(1 + np.cos(np.radians(angles)) ** 2)]],
        delimiter=",",
        header=header,
        comments="",
    )
    scene = Scene(tmp_path, slab(), 1, 0.4, 0.5, stars=[])
    found = scene.run(
        rays=1e5,
        dust=[scene.dust, rayleigh],
        dust_to_metals=[1.5, 0.5],
        sources=BEAM,
        cameras=views(0, 40, 75),
        scattering_orders=2,
    )
    mu = np.cos(np.radians([0, 40, 75]))
    scattering = 1.5 * 0.4 * 0.75 / (1.25 + mu) ** 1.5 + 0.5 * 0.9 * 0.75 * (1 + mu**2)
    expected = scattering / 2 * mu / (1 + mu) * -np.expm1(-2 * (1 + 1 / mu))
    ours, error = (
        by_camera(found, name)[:, 1, 0] for name in ("sed_by_order", "sed_by_order_error")
    )
    assert (abs(ours - expected) < 4 * error + 3e-4 * expected).all() and (
        error < 0.01 * expected
    ).all()


def test_one_dust_given_as_two_kinds_scatters_the_same(tmp_path):
    scene = Scene(tmp_path, BOX, [1, 4], 0.9, 0.6)
    whole = scene.run(rays=1e5, cameras=views(30))
    split = scene.run(
        rays=1e5, cameras=views(30), dust_to_metals=[0.3, 0.7], forced_scatterings=0, roulette=0.9
    )
    split["cameras/camera0/sed_error"] = np.hypot(
        split["cameras/camera0/sed_error"], whole["cameras/camera0/sed_error"]
    )
    assert_within_noise(split, by_camera(whole, "sed"))


def test_unlike_kinds_scatter_the_same_whether_or_not_their_shares_are_fixed(tmp_path):
    """Fixed shares are marched as one column; the least ripple in them takes one for each kind."""
    other = Scene(tmp_path / "other", BOX, [3, 0.5], [0.5, 0.9], [-0.2, 0.3]).dust
    found = []
    for ripple in (0, 1e-4):
        mass = np.outer(BOX.volume, [0.6, 0.4])
        mass[::2, 1] *= 1 + ripple
        scene = Scene(tmp_path / str(ripple), BOX, [1, 4], 0.9, 0.6, mass=mass, radius=0.3)
        settings = dict(rays=1e5, cameras=views(30), seed=len(found))
        found.append(scene.run(dust=[scene.dust, other], **settings))
    fixed, rippled = found
    error = "cameras/camera0/sed_error"
    rippled[error] = np.hypot(rippled[error], fixed[error])
    assert_within_noise(rippled, by_camera(fixed, "sed"))


@pytest.mark.parametrize("background", [0, 25])
def test_the_temperature_of_thin_dust(tmp_path, background):
    """With an opacity that goes as 1 / lambda, dust in a diluted black body has
    T^5 = W T*^5 + T_cmb^5."""
    wavelength = np.geomspace(0.05, 1e4, 300)
    scene = Scene(
        tmp_path,
        BOX,
        1e-5 / wavelength,
        wavelength=wavelength,
        spectrum=1e-12 * planck(wavelength, 8000),
        stars=[],
    )
    found = scene.run(
        rays=1e5,
        heating_rays=1e5,
        sources=[{"kind": "field"}],
        cameras=views(30),
        dust_emission="equilibrium",
        cmb_temperature=background,
    )
    assert found["cells/temperature"].mean() == pytest.approx(
        (1e-12 * 8000**5 + background**5) ** 0.2, rel=0.003
    )
    emitted, absorbed = (
        integrate.trapezoid(found[name], wavelength)
        for name in ("cameras/camera0/sed_dust_emission", "absorbed")
    )
    assert emitted == pytest.approx(absorbed, rel=0.02)


def test_a_clump_is_a_grain_of_its_own_cross_section(tmp_path):
    scene = Scene(tmp_path, BOX, 2, wavelength=[0.55])
    found = scene.run(rays=100, cameras=views(0), clumps={"share": 0.75, "optical_depth": 3})
    blocked = integrate.quad(lambda b: 2 * b * -special.expm1(-6 * np.sqrt(1 - b * b)), 0, 1)[0]
    assert found["cameras/camera0/sed"][0] == pytest.approx(
        np.exp(-2 * (0.25 + 0.75 * blocked / 4)), rel=1e-4
    )
