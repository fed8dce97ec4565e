"""Gathered band images, against integrals along the line of sight and against painted ones."""

import h5py
import numpy as np
import pytest

from support.dwarf import Dwarf
from support.scenes import CM2_PER_G, KPC, Scene, by_camera, grow_tree
from support.whole_error import References

BOX = np.array([(-1, -0.8, -0.5), (1, 0.8, 0.5)])
WAVELENGTH = np.geomspace(0.3, 3, 23)
OPACITY = 2 / WAVELENGTH
WIDE = {"broadband": {"filters": ["0.4-2.5um", "0.5-0.6um", "2-2.2um"]}}
FILTERS = {
    "broadband": {"filters": ["galex_fuv", "sdss_r", "2mass_ks", "spitzer_mips_24", "850GHz"]}
}
VIEWS = [(0, 0), (90, 0), (90, 31), (0, 17), (58, 203)]


def axes_of(inclination, azimuth):
    i, a = np.radians([inclination, azimuth])
    towards = np.array([np.sin(i) * np.cos(a), np.sin(i) * np.sin(a), np.cos(i)])
    right = np.array([-np.sin(a), np.cos(a), 0])
    return right, np.cross(towards, right), towards


def way_in_box(points, towards):
    """The length of the line from each point to the camera that lies in the box."""
    with np.errstate(divide="ignore"):
        walls = (BOX - points[..., None, :]) / towards
    return np.maximum(0, walls.max(-2).min(-1) - np.maximum(0, walls.min(-2).max(-1)))


def spline(q):
    return 8 / np.pi * 2 * (np.maximum(1 - q, 0) ** 3 - 4 * np.maximum(0.5 - q, 0) ** 3)


def in_bands(found, lengths, opacity=OPACITY):
    """MJy/sr kpc2 from 1 W/um behind these lengths of dust; the bands come last."""
    table = np.linspace(0, 3, 2000)
    dimmed = np.exp(-np.outer(table, opacity)) @ found["band_weight"].T / (4 * np.pi * KPC**2)
    return np.stack([np.interp(lengths, table, band) for band in dimmed.T], -1)


def star_image(found, view, centre, radius, pixels, field, opacity=OPACITY):
    right, up, towards = axes_of(*view)
    side = (np.arange(6 * pixels) + 0.5) / (6 * pixels) * field - field / 2
    depth = (np.arange(48) + 0.5) / 24 - 1
    points = side[:, None, None, None] * up + side[:, None, None] * right
    points = points + (centre @ towards + radius * depth[:, None]) * towards
    density = spline(np.linalg.norm(points - centre, axis=-1) / radius) / radius**2 / 24
    image = (density[..., None] * in_bands(found, way_in_box(points, towards), opacity)).sum(2)
    return image.reshape(pixels, 6, pixels, 6, -1).mean((1, 3))


def gather(scene, views, pixels, field, **settings):
    cameras = [{"inclination": i, "azimuth": a} for i, a in views]
    usual = dict(images="bands", cameras=cameras, pixels=pixels, field=field, rays=20000)
    return scene.run(beside=WIDE, **usual | settings)


@pytest.mark.parametrize("centre", [(0.1, -0.05, 0.02), (0.7, 0.62, 0.41)])
def test_direct_light_is_the_integral_along_each_line_of_sight(tmp_path, centre):
    """The second star stands half out of the dust. Walls fall between the integral's lines."""
    tree = grow_tree(BOX, (3, 2, 1), lambda lower, size, level: (level < 2) & (lower[:, 0] > 0))
    scene = Scene(tmp_path, tree, OPACITY, wavelength=WAVELENGTH, stars=[centre], radius=0.45)
    found = gather(scene, VIEWS, 21, 3.15, rays=3e5, dust_free_cubes=True)
    for i, view in enumerate(VIEWS):
        for name, opacity, limit in ("band_cube", OPACITY, 0.03), ("band_cube_dust_free", 0, 0.01):
            exact = star_image(found, view, np.array(centre), 0.45, 21, 3.15, opacity + 0 * OPACITY)
            ours = found[f"cameras/camera{i}/{name}"]
            np.testing.assert_allclose(ours.sum((0, 1)), exact.sum((0, 1)), rtol=limit / 4)
            peak = exact.max((0, 1))
            np.testing.assert_allclose(ours / peak, exact / peak, rtol=limit, atol=0.002)
    other = gather(scene, VIEWS, 21, 3.15, rays=3e5, seed=2)
    np.testing.assert_array_equal(by_camera(other, "band_cube"), by_camera(found, "band_cube"))


@pytest.mark.parametrize("radius", [0, 1e-9, 0.002, 0.012, 0.03, 0.07])
def test_a_small_star_keeps_its_flux_and_its_place(tmp_path, radius):
    centre, pixels, field = np.array([0.31, -0.17, 0.13]), 301, 3.01
    scene = Scene(
        tmp_path, grow_tree(BOX), OPACITY / 4, wavelength=WAVELENGTH, stars=[centre], radius=radius
    )
    found = gather(scene, VIEWS[3:], pixels, field)
    for image, view in zip(by_camera(found, "band_cube"), VIEWS[3:], strict=True):
        right, up, towards = axes_of(*view)
        flux = in_bands(found, way_in_box(centre, towards), OPACITY / 4)
        np.testing.assert_allclose(image.sum((0, 1)) * (field / pixels) ** 2, flux, rtol=0.004)
        place = np.array([centre @ up, centre @ right]) / field * pixels + pixels / 2
        red = image[..., 2]
        middle = (np.indices(red.shape) * red).sum((1, 2)) / red.sum() + 0.5
        np.testing.assert_allclose(middle, place, atol=0.5 if radius < 0.01 else 0.03)
        assert radius > 1e-6 or np.count_nonzero(red) == 1


@pytest.mark.parametrize("pixels", [1, 7, 150])
def test_shining_cells_keep_their_flux_at_any_size(tmp_path, pixels):
    """Cells from larger than the frame's tenth to far smaller than a pixel, with equal light."""
    tree = grow_tree(
        BOX,
        (3, 2, 1),
        lambda lower, size, level: (level < 22) & (abs(lower + size / 2 - 0.13) < size).all(1),
    )
    weights = np.full(len(tree.volume), 1 / len(tree.volume))
    scene = Scene(tmp_path, tree, OPACITY / 4, wavelength=WAVELENGTH, stars=[], cells=weights)
    found = gather(scene, VIEWS, pixels, 3.0)
    for image, view in zip(by_camera(found, "band_cube"), VIEWS, strict=True):
        lengths = [way_in_box(points, axes_of(*view)[2]) for points in tree.points(3)]
        flux = in_bands(found, np.array(lengths), OPACITY / 4).mean((0, 1))
        np.testing.assert_allclose(image.mean((0, 1)) * 9, flux, rtol=0.01)


def test_a_faint_reddened_star_is_right_beside_a_bright_bare_one(tmp_path):
    stars = np.array([(0.3, 0.3, -0.45), *[(-0.5, -0.5, 0.6)] * 200])
    scene = Scene(tmp_path, grow_tree(BOX), 2 * OPACITY, wavelength=WAVELENGTH, stars=stars)
    found = gather(scene, [(0, 0)], 2, 2.0)
    exact = in_bands(found, 0.95, 2 * OPACITY)
    np.testing.assert_allclose(by_camera(found, "band_cube")[0, 0, 1], exact, rtol=0.02)


def test_a_lit_face_that_is_too_thick_to_resolve_is_noted(tmp_path):
    for opacity, is_noted in (1, False), (300, True):
        cloud = dict(albedo=0.6, wavelength=WAVELENGTH, stars=[(0, 0, 1.5)])
        scene = Scene(tmp_path, grow_tree(BOX), opacity * OPACITY, **cloud)
        gather(scene, [(40, 10)], 15, 4.0, rays=1e5)
        assert ("too thick to resolve" in scene.last.out) == is_noted


@pytest.fixture
def galaxy(tmp_path):
    return Dwarf(tmp_path)


def expose(galaxy, name="transfer.h5", **settings):
    camera = {"inclination": 64, "azimuth": 20, "pixels": 37}
    usual = dict(images="bands", dust_emission="none", cameras=[camera], field=1.9, rays=30000)
    return galaxy.transfer(name, beside=FILTERS, **usual | settings)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        dict(dust=["milky-way", "smc"], dust_to_metals=[0.3, 0.2], birth_clouds=True),
        dict(dust_emission="stochastic", sources=[{"kind": "point", "template": 0, "weight": 0.3}]),
    ],
    ids=["plain", "two dusts and clouds", "emission and a point"],
)
def test_images_and_their_errors_agree_with_painted_ones(galaxy, settings):
    painted = [expose(galaxy, gather=False, rays=6e5, seed=seed, **settings) for seed in (11, 12)]
    found = expose(galaxy, rays=2e5, pixel_errors=True, heating_rays=5e4, **settings)
    assert "gathered the images" in galaxy.printed and "painted rays" not in galaxy.printed
    for name in ("band_cube", "imaged_line_cube"):
        ours, error, first, second = (
            by_camera(run, array).astype(float)
            for run, array in (
                (found, name),
                (found, name + "_error"),
                (painted[0], name),
                (painted[1], name),
            )
        )
        references = References(first, second, smoothing=0)
        score = references.score((0, ours))
        whole, stated = score.error, references.stated(error)
        np.testing.assert_allclose(score.flux, 1, rtol=0.01)
        assert (whole < 0.05).all()
        # Below that, these references cannot tell.
        np.testing.assert_allclose(stated[whole > 0.02], whole[whole > 0.02], rtol=0.3)


def test_a_tabulated_phase_function_and_a_star_outside_the_grid(tmp_path):
    scene = Scene(tmp_path, grow_tree(BOX), OPACITY, wavelength=WAVELENGTH, stars=[(0, 1.3, 1.5)])
    angles = np.arange(0, 181, 15)
    phase = 1 + np.cos(np.radians(angles)) ** 2
    rows = [(at, 2 / at / CM2_PER_G, 0.8, *phase) for at in (0.3, 3)]
    header = "wavelength_um,opacity_cm2_g,albedo," + ",".join(f"phase_{at}" for at in angles)
    np.savetxt(scene.dust, rows, delimiter=",", header=header, comments="")
    gathered, painted = (
        by_camera(gather(scene, [(0, 0), (120, 10)], 1, 2.0, rays=rays, gather=flag), "band_cube")
        for flag, rays in ((True, 4e5), (False, 3e6))
    )
    np.testing.assert_allclose(gathered, painted, rtol=0.02)


def test_the_same_bits_however_the_work_is_shared(galaxy):
    cameras = [{"inclination": 10}, {"distance": 9}, {"inclination": 80}]
    settings = dict(cameras=cameras, pixels=37, pixel_errors=True, dust_free_cubes=True)
    whole = expose(galaxy, flags=("--threads", 1), **settings)
    for flags in ("--threads", 5), ("--only-cameras", 2):
        part = expose(galaxy, flags=flags, **settings)
        assert "cameras/camera2/band_cube_error" in part
        for name, values in part.items():
            np.testing.assert_array_equal(values, whole[name], name)
    plain = expose(galaxy, **settings | {"pixel_errors": False})
    np.testing.assert_array_equal(by_camera(plain, "band_cube"), by_camera(whole, "band_cube"))


def _mean_error(found):
    image, error = (by_camera(found, name)[0, ..., 0] for name in ("band_cube", "band_cube_error"))
    return np.sqrt(np.sum(error[image > 0] ** 2 / image[image > 0]) / image.sum())


def test_added_rays_lower_the_error_but_do_not_average_the_bias_away(galaxy):
    first = expose(galaxy, "first.h5", pixel_errors=True)
    both = expose(galaxy, pixel_errors=True, add_to=galaxy.folder / "first.h5", rays=90000)
    assert 0.5 < _mean_error(both) / _mean_error(first) < 0.8
    with h5py.File(galaxy.folder / "transfer.h5") as file:
        assert file["cameras/camera0"].attrs["rays"] == 120000


def test_noise_and_time_set_the_rays(galaxy):
    expose(galaxy, noise=0.02, rays=2000)
    with h5py.File(galaxy.folder / "transfer.h5") as file:
        camera = file["cameras/camera0"].attrs
        assert 0.012 < camera["noise"] <= 0.02 and camera["rays"] > 4000
    found = expose(galaxy, rays=1e11, max_time=1)
    assert "before all the rays" in galaxy.printed and by_camera(found, "band_cube").any()


@pytest.mark.parametrize(
    "settings", [{"star_profile": "uniform"}, {"sources": [{"kind": "field", "template": 0}]}]
)
def test_what_cannot_be_gathered_is_painted_and_said(galaxy, settings):
    found = expose(galaxy, **settings)
    assert "cannot be gathered" in galaxy.printed
    painted = expose(galaxy, gather=False, **settings)
    np.testing.assert_array_equal(by_camera(found, "band_cube"), by_camera(painted, "band_cube"))
