"""Q and U from mcrx through broadband. tests/physics has the references."""

import json

import h5py
import numpy as np
import pytest
from astropy.io import fits

import sunrise
from sunrise.installation import schema
from sunrise.pictures import Palette
from sunrise.polarisation_map import polarisation_figure, vectors
from sunrise.report.catalogue import cells_of
from sunrise.report.summary import draw_result
from support.dwarf import Dwarf
from support.polarised import GATHERED, whites_matrix, with_columns
from support.scenes import Scene, by_camera, grow_tree
from support.tools import ROOT, SHARED, refusal, run

TOP = "cameras/camera0/"
CLOUD = np.array([0.75, 0.25, 0.25])
FILTERS = [{"range": [0.2, 0.3]}, {"range": [0.655, 0.658]}, {"range": [1.2, 2.4]}]


def small_cloud(folder, opacity=0.1, **columns):
    """A thin cube of dust, far from its star."""
    tree = grow_tree([CLOUD - 0.01, CLOUD + 0.01])
    count = np.size(columns.get("peak_polarisation", [0, 0]))
    scene = Scene(folder, tree, [opacity] * count, 0.8, 0.3, stars=-CLOUD / 100)
    with_columns(scene.dust, **columns)
    return scene


def thin_cloud_shares(peak, incoming, outgoing, up):
    """Q / I and U / I. The electric vector is normal to the scattering plane."""
    outgoing = outgoing / np.linalg.norm(outgoing)
    north = up - (up @ outgoing) * outgoing
    field = np.cross(incoming, outgoing)
    angle = np.arctan2(field @ np.cross(outgoing, north), field @ north)
    mu = incoming @ outgoing / np.linalg.norm(incoming)
    degree = np.multiply(peak, (1 - mu**2) / (1 + mu**2))
    return degree * np.cos(2 * angle), degree * np.sin(2 * angle)


@pytest.mark.parametrize(
    "camera",
    [
        {"inclination": 0},
        {"inclination": 70, "azimuth": 130, "roll": 25},
        {"inclination": 50, "azimuth": 200, "distance": 1.5},
        {"inclination": 110, "azimuth": 80, "distance": 1.2, "projection": "all-sky"},
    ],
    ids=["top", "rolled", "pinhole", "all-sky"],
)
def test_a_thin_cloud_at_every_wavelength(tmp_path, camera):
    peaks = np.linspace(-0.2, 1, 19)
    scene = small_cloud(tmp_path, peak_polarisation=peaks)
    beam = {"kind": "beam", "position": list(CLOUD / 2), "direction": list(CLOUD), "weight": 1e6}
    arrays = scene.run(
        polarisation=True, cameras=[camera], sources=[beam], rays=4000, scattering_orders=2
    )
    i, a, roll = np.radians([camera.get(name, 0) for name in ("inclination", "azimuth", "roll")])
    towards = np.array([np.sin(i) * np.cos(a), np.sin(i) * np.sin(a), np.cos(i)])
    right = np.array([-np.sin(a), np.cos(a), 0])
    up = np.cos(roll) * np.cross(towards, right) - np.sin(roll) * right
    outgoing = camera["distance"] * towards - CLOUD if "distance" in camera else towards
    for name, share in zip("qu", thin_cloud_shares(peaks, CLOUD, outgoing, up), strict=True):
        found = arrays[f"{TOP}sed_{name}_by_order"]
        np.testing.assert_allclose(found[1] / arrays[TOP + "sed_by_order"][1], share, atol=3e-3)
        assert not found[0].any()


def cloud_around_a_star(folder, depth=1.5):
    tree = grow_tree([(-1, -0.7, -0.4), (1, 0.7, 0.4)], (8, 6, 4))
    scene = Scene(folder, tree, [depth] * 2, 0.9, 0.4, stars=(0.3, -0.2, 0.1), radius=0.1)
    views = [{"inclination": 60, "azimuth": 35}]
    return scene, dict(polarisation=True, cameras=views, pixels=6, field=3, pixel_errors=True)


def sigmas_apart(one, other, name, where=True):
    error = np.hypot(one[f"{TOP}{name}_error"], other[f"{TOP}{name}_error"])
    where &= error > 0
    return (one[TOP + name] - other[TOP + name])[where] / error[where]


@pytest.mark.parametrize("images", [{}, GATHERED], ids=["painted", "gathered"])
def test_a_whole_matrix_and_a_mix_of_dusts_equal_whites(tmp_path, images):
    scene, settings = cloud_around_a_star(tmp_path)
    settings |= dict(rays=40000) | images
    table = tmp_path / "table.csv"
    table.write_bytes(scene.dust.read_bytes())
    with_columns(table, drop=["asymmetry"], **whites_matrix(0.4, 0.8, 0.5))
    with_columns(scene.dust, peak_polarisation=0.8, peak_circular=0.5)
    white = scene.run(**settings)
    cube = "band_cube" if images else "cube"
    assert np.max(abs(white[f"{TOP}{cube}_q"]) / (white[f"{TOP}{cube}_q_error"] + 1e-300)) > 10
    for dust, shares in ([table], [1]), ([scene.dust, table], [0.3, 0.7]):
        other = scene.run(**settings, dust=dust, dust_to_metals=shares, seed=2)
        for name in "qu":
            assert abs(sigmas_apart(white, other, f"{cube}_{name}")).max() < 4.5


def test_gathered_images_agree_with_painted_ones(tmp_path):
    scene, settings = cloud_around_a_star(tmp_path)
    with_columns(scene.dust, peak_polarisation=[0.9, 0.3])
    settings |= GATHERED | dict(pixels=24, rays=2e5)
    gathered, painted = scene.run(**settings), scene.run(**settings, gather=False)
    # The error of a pixel with few paths means little.
    known = painted[TOP + "band_cube_error"] < 0.1 * painted[TOP + "band_cube"]
    assert known.sum() > 150
    for name in "qu":
        assert 0.7 < sigmas_apart(gathered, painted, f"band_cube_{name}", known).std() < 1.4


def test_errors_are_the_scatter_between_seeds(tmp_path):
    scene, settings = cloud_around_a_star(tmp_path)
    runs = [scene.run(**settings, scattering="rayleigh", rays=4000, seed=i) for i in range(24)]
    for name in ("sed_q", "sed_u", "cube_q", "cube_u"):
        values, errors = (np.array([one[TOP + n] for one in runs]) for n in (name, name + "_error"))
        ratio = np.sqrt(values.var(axis=0, ddof=1).sum() / (errors**2).mean(axis=0).sum())
        assert ratio == pytest.approx(1, abs=0.4 if "sed" in name else 0.2), name


def test_energy_is_conserved(tmp_path):
    scene, settings = cloud_around_a_star(tmp_path, depth=5)
    settings |= dict(cameras=30, images="none", scattering="rayleigh", rays=12000)
    arrays = scene.run(**settings)
    assert by_camera(arrays, "sed").mean() + arrays["absorbed"].mean() == pytest.approx(1, abs=0.01)


def test_threads_do_not_change_the_bits(tmp_path):
    galaxy = Dwarf(tmp_path)
    for images in ("cube", "bands"):
        settings = dict(polarisation=True, images=images, dust_emission="none", pixel_errors=True)
        one, three = (galaxy.transfer(flags=["--threads", n], **settings) for n in (1, 3))
        assert one[TOP + "sed_q"].any()
        for name in one:
            np.testing.assert_array_equal(one[name], three[name], name)


@pytest.fixture(scope="module")
def observed(tmp_path_factory):
    """An edge of a dusty galaxy, as a cube and as painted bands from the same rays."""
    galaxy = Dwarf(tmp_path_factory.mktemp("polarised"))
    galaxy.particles["stars/position"] = galaxy.particles["stars/position"] / 3 + [0.45, 0, 0]
    galaxy.write()
    observing = dict(filters=FILTERS, distance=50, psf=0.8, pixel_scale=2)
    settings = dict(polarisation=True, pixel_errors=True, rays=60000, dust_emission="none")
    settings |= dict(cameras=[{"inclination": 0}], pixels=15, beside={"broadband": observing})
    galaxy.transfer(images="bands", gather=False, **settings)
    of_bands = galaxy.observe(**observing)
    transfer = galaxy.transfer(**settings)
    flags = "--fits", galaxy.folder / "images.fits"
    return galaxy, transfer, galaxy.observe(*flags, fits_cubes=True, **observing), of_bands


def test_bands_from_a_cube_are_those_that_mcrx_paints(observed):
    _, _, of_cube, of_bands = observed
    for name in ("image_q", "image_u"):
        values, errors = of_cube[TOP + name], of_cube[f"{TOP}{name}_error"]
        assert values.min() < 0 < values.max()
        np.testing.assert_allclose(values, of_bands[TOP + name], atol=1e-4 * abs(values).max())
        ratios = errors.sum(axis=(1, 2)) / of_bands[f"{TOP}{name}_error"].sum(axis=(1, 2))
        np.testing.assert_allclose(ratios, 1, atol=0.2)


def test_the_totals_are_the_sums_of_the_images(observed):
    _, transfer, images, _ = observed
    light = images[TOP + "image"].sum(axis=(1, 2))
    for name in "qu":
        found = images[f"{TOP}image_{name}"].sum(axis=(1, 2)) / light
        np.testing.assert_allclose(found, images[f"{TOP}{name}_over_i"], atol=2e-5)
        np.testing.assert_array_equal(images[f"{TOP}sed_{name}"], transfer[f"{TOP}sed_{name}"])
    # Where it is thin, the dust lies to one side of the stars, along the image's y.
    assert images[TOP + "q_over_i"][2] < -5 * images[TOP + "q_over_i_error"][2]


def test_the_files_follow_their_schemas(observed):
    for kind in ("transfer", "images"):
        with sunrise.open(observed[0].folder / f"{kind}.h5") as file:
            for name, array in file.cameras["camera0"].hdf5.items():
                declared = schema("files", kind)["arrays"][f"cameras/NAME/{name}"]
                assert (array.attrs["units"], array.ndim) == (
                    declared["units"],
                    len(declared["axes"]),
                )


def test_the_fits_file(observed):
    galaxy, transfer, images, _ = observed
    with fits.open(galaxy.folder / "images.fits") as file:
        assert file[0].header["POLCCONV"] == "IAU"
        table = file["PHOTOMETRY"].data
        for name in "qu":
            np.testing.assert_array_equal(table[f"{name}_over_i"], images[f"{TOP}{name}_over_i"])
            part = file[f"camera0.{table['filter'][1]}.{name}"]
            assert (part.header["STOKES"], part.header["POLCCONV"]) == (name.upper(), "IAU")
            np.testing.assert_array_equal(part.data, images[f"{TOP}image_{name}"][1])
            lit = np.flatnonzero(file["camera0.cube"].data[:, 7, 7] > 1e-20)
            assert transfer[f"{TOP}cube_{name}"][7, 7, lit].any()
            np.testing.assert_allclose(
                file[f"camera0.cube.{name}"].data[lit, 7, 7] / file["camera0.cube"].data[lit, 7, 7],
                transfer[f"{TOP}cube_{name}"][7, 7, lit] / transfer[TOP + "cube"][7, 7, lit],
                rtol=1e-4,
                atol=1e-9,
            )


def test_sky_noise_is_independent_in_q_and_u(observed, tmp_path):
    settings = dict(filters=FILTERS, distance=50, pixel_scale=0.3, sky_noise=1e6)
    run("broadband", observed[0].folder / "transfer.h5", "-o", tmp_path / "i.h5", **settings)
    with sunrise.open(tmp_path / "i.h5") as file:
        planes = [file[f"{TOP}image{name}"].value.ravel() / 1e6 for name in ("", "_q", "_u")]
        np.testing.assert_allclose(np.cov(planes), np.diag([1, 2, 2]), atol=0.12)
        np.testing.assert_allclose(file[TOP + "image_u_error"].value, 2**0.5 * 1e6, rtol=1e-3)


def test_the_report_and_the_catalogue(observed):
    galaxy, _, images, _ = observed
    draw_result(galaxy.inputs[0], galaxy.folder / "images.h5", galaxy.folder, None)
    summary = json.loads((galaxy.folder / "summary.json").read_text())
    assert summary["cameras"][0]["polarisation"].startswith("data:image/jpeg")
    row = {name: value for name, _, value in cells_of(summary, summary["cameras"][0])}
    assert row["q_over_i_" + summary["filters"][0]] == pytest.approx(images[TOP + "q_over_i"][0])


def test_the_drawn_vectors_circle_the_star(tmp_path):
    tree = grow_tree([(-1, -1, -0.1), (1, 1, 0.1)], (20, 20, 2))
    scene = Scene(tmp_path, tree, [0.1] * 2, 0.9, radius=0.02)
    settings = dict(cameras=[{}], pixels=72, field=2, rays=50000, scattering="rayleigh")
    scene.run(polarisation=True, pixel_errors=True, **settings, **GATHERED)
    run("broadband", scene.output, "-o", tmp_path / "i.h5", **GATHERED["beside"]["broadband"])
    with sunrise.open(tmp_path / "i.h5") as file:
        camera = file.cameras["camera0"]
        axes = polarisation_figure(file, camera, Palette(file, {})).axes[0]
        assert len(vectors(camera, file["filters"][0])[0]) > 10
    ends = np.array([line.get_xydata() for line in axes.lines[:-1]])
    middle, along = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    cosines = (middle * along).sum(axis=1) / np.hypot(*middle.T) / np.hypot(*along.T)
    assert np.median(abs(cosines)) < 0.1


@pytest.mark.parametrize("pixel_errors", [True, False])
@pytest.mark.parametrize("gather", [True, False])
def test_noise_alone_gets_hardly_a_vector(tmp_path, gather, pixel_errors):
    """Gathered pixels share their noise, and so do blurred ones."""
    tree = grow_tree([(-1, -1, -0.1), (1, 1, 0.1)], (40, 40, 2))
    scene = Scene(tmp_path, tree, [1] * 2, 0.9, radius=0.9)
    settings = dict(cameras=[{}], pixels=144, field=2, rays=20000, scattering="rayleigh")
    settings |= GATHERED | dict(polarisation=True, gather=gather, pixel_errors=pixel_errors)
    observing = GATHERED["beside"]["broadband"] | dict(distance=1, psf=12)
    for seed in 1, 2:
        scene.run(seed=seed, **settings)
        run("broadband", scene.output, "-o", tmp_path / f"{seed}.h5", **observing)
    with h5py.File(tmp_path / "1.h5", "r+") as one, h5py.File(tmp_path / "2.h5") as other:
        for name in TOP + "image_q", TOP + "image_u":
            one[name][...] = (one[name][()] - other[name][()]) / np.sqrt(2)
    with sunrise.open(tmp_path / "1.h5") as file:
        drawn, *_ = vectors(file.cameras["camera0"], file["filters"][0])
    assert len(drawn) < 0.04 * 36**2


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({}, "dust.csv' has no scattering matrix"),
        ({"peak_polarisation": 45}, "dust.csv:2: peak_polarisation: 45 is not between -1 and 1"),
        ({"peak_polarisation": 0.9, "peak_circular": 0.9}, "more than 1"),
        ({"peak_circular": 0.2}, "needs the column peak_polarisation"),
        (whites_matrix(0, 1, step=90) | {"peak_polarisation": 1}, "cannot go with"),
        (whites_matrix(0, 1, step=90) | {"s12_90": -9}, "phase_90: 7 is less than"),
        (whites_matrix(0, 1, step=90) | {"s12_0": 1, "s33_0": 0}, "s12_0: 1 must be 0"),
        (whites_matrix(0, 1, step=90) | {"s33_0": 1, "s33_180": -1}, "s33_180: -1 must be -7"),
        (whites_matrix(0, 1, step=90) | {"s33_0": -7}, "s33_0: -7 must be 7"),
        ({"peak_polarisation (%)": 0.5}, "not per cent"),
        (whites_matrix(0, 1, step=90) | {"s33_45": 0}, "s33_: needs a column for each phase_"),
    ],
)
def test_a_dust_with_no_good_matrix_is_refused(tmp_path, columns, words):
    scene = small_cloud(tmp_path)
    with_columns(scene.dust, **columns)
    job = "mcrx", *scene.inputs, "-o", scene.output
    assert words in refusal(*job, dust=scene.dust, polarisation=True)


def test_draines_own_table_is_refused(shared, tmp_path):
    table = SHARED / "inputs/dust/kext/kext_albedo_WD_SMCbar_0"
    assert "no scattering matrix" in refusal("mcrx", "--check", dust=table, polarisation=True)


@pytest.mark.parametrize("name", ["milky-way", "lmc", "smc", "themis"])
def test_built_in_grains_polarise_as_small_spheres_do_at_long_wavelengths(name):
    table = np.genfromtxt(ROOT / f"data/dust/{name}.csv", delimiter=",", names=True)
    visual, far = np.interp([0.55, 30], table["wavelength_um"], table["peak_polarisation"])
    assert 0.1 < visual < 0.4 and far > 0.95


def test_rays_are_not_added_to_an_unpolarised_run(tmp_path):
    galaxy = Dwarf(tmp_path)
    settings = dict(rays=500, cameras=1, pixels=13, field=3.6, dust_emission="none")
    galaxy.transfer("first.h5", **settings)
    settings |= dict(add_to=tmp_path / "first.h5", polarisation=True)
    assert "run_id" in refusal(*galaxy.job(), **settings)
