"""mcrx's promises beside the physics: equal bits, noise, checkpoints, and what it writes."""

import os
import re
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

from physics.grains import benchmark_grains
from physics.uniform import CUBE
from support.race import Job, bright_pixels, disagreement, relative_variance
from support.scenes import KPC, Scene, by_camera, grow_tree, read_arrays
from support.tools import BIN, ROOT, refusal, run

SMALL = dict(rays=6000, heating_rays=3000, cameras=4, pixels=20, field=60)


@pytest.fixture
def mcrx(merger, tmp_path):
    def mcrx(*flags, name="t.h5", **settings):
        done = run(
            "mcrx",
            merger / "particles.h5",
            merger / "grid.h5",
            "-o",
            tmp_path / name,
            *flags,
            **SMALL | settings,
        )
        mcrx.printed = done.out
        return read_arrays(tmp_path / name)

    return mcrx


def assert_same_bits(found, expected):
    assert found
    for name, values in found.items():
        np.testing.assert_array_equal(values, expected[name], err_msg=name)


def test_every_stage_gives_the_same_bytes_at_any_thread_count(merger, tmp_path, mcrx):
    contents = []
    for threads in (1, 2, 7):
        flags = ("--threads", threads)
        run("sfrhist", ROOT / "data/example/snapshot_001.hdf5", "-o", tmp_path / "p.h5", *flags)
        run("makegrid", merger / "particles.h5", "-o", tmp_path / "g.h5", *flags, cell_size=1.5)
        mcrx(*flags, pixel_errors=True, mean_intensity=True, intensity_bands=4, maps=True)
        run(
            "broadband",
            tmp_path / "t.h5",
            "-o",
            tmp_path / "i.h5",
            "--fits",
            tmp_path / "i.fits",
            *flags,
        )
        contents.append(
            [(tmp_path / name).read_bytes() for name in ("p.h5", "g.h5", "t.h5", "i.h5", "i.fits")]
        )
    assert contents[0] == contents[1] == contents[2]
    assert not np.array_equal(
        mcrx(seed=2)["cameras/camera0/cube"], mcrx(seed=3)["cameras/camera0/cube"]
    )


def test_cameras_in_turns_or_in_other_jobs_give_the_same_bits(mcrx, merger, tmp_path):
    settings = dict(pixels=150, dust_emission="none", dust_free_cubes=True)
    whole = mcrx("--threads", 2, **settings)
    needed = float(
        run(
            "mcrx",
            merger / "particles.h5",
            merger / "grid.h5",
            "--estimate",
            "--threads",
            2,
            **SMALL | settings,
        ).out
    )
    assert_same_bits(mcrx("--threads", 2, memory=(needed - 25e6) / 1e9, **settings), whole)
    assert "in 4 turns" in mcrx.printed
    assert_same_bits(mcrx(only_cameras=[2], **settings), whole)


def test_it_runs_until_the_noise_is_reached(mcrx, tmp_path):
    first, second = (mcrx(noise=0.1, seed=seed, dust_emission="none") for seed in (1, 2))
    shining = first["emitted"] > 0
    first, second = (
        by_camera(one, "cube")[..., shining].reshape(4, 400, -1).astype(float)
        for one in (first, second)
    )
    assert relative_variance(first, second, (first + second) / 2) ** 0.5 == pytest.approx(
        0.1, rel=0.2
    )
    assert "reached a noise of 0.0" in mcrx.printed
    mcrx(noise=0.001, max_rays=12000, dust_emission="none")
    assert "above the 0.001 asked for" in mcrx.printed
    mcrx(rays=1e6, max_time=1e-9, dust_emission="none")
    assert "stopped at `max_time`" in mcrx.printed


def _start(merger, output, *flags):
    command = [
        BIN / "mcrx",
        merger / "particles.h5",
        merger / "grid.h5",
        "-o",
        output,
        "--pixels",
        "20",
        "--dust-emission",
        "none",
        *flags,
    ]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def _wait_for(is_there, process):
    while not is_there():
        assert process.poll() is None, "it ended too soon"
        time.sleep(0.005)


@pytest.mark.parametrize(
    ("images", "saved", "said"),
    [
        ("cube", "camera-1.h5", "resuming from"),
        ("bands", "camera-1-gathered.h5", "resuming camera"),
    ],
)
def test_a_killed_run_resumes_to_the_same_bytes(merger, tmp_path, images, saved, said):
    flags = ("--rays", "1e5", "--checkpoint-interval", "0", "--pixel-errors", "--images", images)
    with _start(merger, tmp_path / "t.h5", *flags) as process:
        _wait_for((tmp_path / "t.h5.checkpoint" / saved).exists, process)
        process.kill()
    assert not (tmp_path / "t.h5").exists()
    assert said in _start(merger, tmp_path / "t.h5", *flags).communicate()[0]
    assert "resuming" not in _start(merger, tmp_path / "unbroken.h5", *flags).communicate()[0]
    assert (tmp_path / "t.h5").read_bytes() == (tmp_path / "unbroken.h5").read_bytes()
    assert sorted(os.listdir(tmp_path)) == ["t.h5", "unbroken.h5"]


def test_a_frame_that_nothing_lights_is_dark_through_its_checkpoints(tmp_path):
    scene = Scene(tmp_path, grow_tree(CUBE), np.ones(64), stars=[(0.9, 0.9, 0)])
    cameras = [{"inclination": 0, "field": field, "pixels": 4} for field in (0.1, 4)]
    found = scene.run(rays=1000, cameras=cameras, checkpoint_interval=0, pixel_errors=True)
    np.testing.assert_allclose(by_camera(found, "sed"), 1 / np.e, rtol=1e-4)
    assert by_camera(found, "cube").any(axis=-1).sum(axis=(1, 2)).tolist() == [0, 1]
    assert not found["cameras/camera0/cube_error"].any()


@pytest.mark.parametrize("sent", [signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_run_leaves_the_earlier_output(merger, tmp_path, sent):
    (tmp_path / "t.h5").write_text("earlier")
    with _start(merger, tmp_path / "t.h5", "--rays", "1e9") as process:
        _wait_for(
            lambda: any(path.stat().st_size for path in tmp_path.glob(".t.h5.partial*")), process
        )
        process.send_signal(sent)
    assert os.listdir(tmp_path) == ["t.h5"] and (tmp_path / "t.h5").read_text() == "earlier"


def test_rays_are_added_to_a_finished_run(mcrx, merger, tmp_path):
    settings = dict(dust_emission="none", pixel_errors=True)
    first = mcrx(name="first.h5", rays=16000, **settings)
    both = mcrx(add_to=tmp_path / "first.h5", rays=48000, **settings)
    with h5py.File(tmp_path / "t.h5") as file:
        assert file["cameras/camera0"].attrs["rays"] == 64000
    for name in ("sed", "cube"):
        errors = [by_camera(one, f"{name}_error").sum() for one in (both, first)]
        assert errors[0] / errors[1] == pytest.approx(0.5, abs=0.15)
        assert (
            abs(by_camera(both, name).sum() - by_camera(first, name).sum())
            < 4
            * by_camera(first, "sed_error").sum()
            / by_camera(first, "sed").sum()
            * by_camera(first, name).sum()
        )
    other = SMALL | settings | {"dust": "smc", "add_to": tmp_path / "first.h5"}
    assert "cannot be added" in refusal(
        "mcrx", merger / "particles.h5", merger / "grid.h5", "-o", tmp_path / "t.h5", **other
    )


def test_parts_add_up(merger):
    found, particles = read_arrays(merger / "transfer.h5"), read_arrays(merger / "particles.h5")
    camera = {name.removeprefix("cameras/camera0/"): values for name, values in found.items()}
    wavelength, area = found["wavelength"], (90 / 32) ** 2
    np.testing.assert_allclose(
        camera["sed_by_order"].sum(axis=0) + camera["sed_dust_emission"], camera["sed"], rtol=1e-9
    )
    for cube, sed in (
        ("cube", "sed"),
        ("cube_dust_free", "sed_dust_free"),
        ("line_cube", "line_luminosity"),
    ):
        np.testing.assert_allclose(
            camera[cube].sum(axis=(0, 1), dtype=float) * 4 * np.pi * area * KPC**2,
            camera[sed],
            rtol=0.03,
        )
    assert found["cells/absorbed"].sum() == pytest.approx(
        np.trapezoid(found["absorbed"], wavelength), rel=1e-4
    )
    intrinsic = camera["line_luminosity_dust_free"]
    assert (
        intrinsic[0] / intrinsic[1] == pytest.approx(2.86, abs=0.01)
        and 3 < camera["balmer_decrement"] < 6
    )

    stars, gas = particles["stars/mass"].astype(float), particles["gas/mass"].astype(float)
    totals = {
        "stellar_mass": stars.sum(),
        "gas_mass": gas.sum(),
        "metal_mass": gas @ particles["gas/metallicity"],
        "star_formation_rate": particles["gas/sfr"].sum(),
        "luminosity": np.trapezoid(found["emitted"], wavelength),
        "reradiated_luminosity": found["cells/absorbed"].sum(),
    }
    for name, total in totals.items():
        assert camera[f"maps/{name}"].sum() * area == pytest.approx(total, rel=0.005), name
    for mean, weight, total in (
        ("mass_weighted_age", "stellar_mass", stars @ particles["stars/age"]),
        ("gas_temperature", "gas_mass", gas @ particles["gas/temperature"]),
    ):
        assert (camera[f"maps/{mean}"] * camera[f"maps/{weight}"]).sum() * area == pytest.approx(
            total, rel=0.01
        )


def test_birth_clouds_return_what_they_take(mcrx):
    found = mcrx(dust_to_metals=0, birth_clouds={"optical_depth": 2}, rays=5e4)
    wavelength = found["wavelength"]
    emitted, absorbed, received = (
        np.trapezoid(found[name], wavelength)
        for name in ("emitted", "absorbed", "cameras/camera0/sed")
    )
    assert 0.2 < absorbed / emitted < 0.6 and received == pytest.approx(emitted, rel=0.01)
    lines = (
        found["cameras/camera0/line_luminosity"]
        / found["cameras/camera0/line_luminosity_dust_free"]
    )
    np.testing.assert_allclose(
        lines, np.exp(-2 * (found["line_wavelength"] / 0.55) ** -0.7), rtol=0.1
    )


def test_the_dusts_light_is_told_as_what_leaves_it(merger, tmp_path):
    """Thick dust takes up its own light, and the clouds', which must not be counted again."""
    inputs = merger / "particles.h5", merger / "grid.h5", "-o", tmp_path / "t.h5"
    done = run("mcrx", *inputs, dust_to_metals=20, birth_clouds=True, images="none", **SMALL)
    (told,) = re.findall(r"the dust returns (\S+) Lsun", done.out + done.err)
    found = read_arrays(tmp_path / "t.h5")
    emitted, absorbed = (
        np.trapezoid(found[name], found["wavelength"]) / 3.828e26
        for name in ("emitted", "absorbed")
    )
    assert float(told) == pytest.approx(absorbed, rel=0.02) and float(told) < emitted


@pytest.mark.parametrize("own", [False, True])
def test_an_infrared_template_holds_what_was_absorbed(request, mcrx, own):
    table = (
        {
            "infrared_templates": request.getfixturevalue("shared")
            / "inputs/dust/templates/dale_helou_2002/spectra.dat"
        }
        if own
        else {}
    )
    found = mcrx(dust_emission="template", **table)
    wavelength, emission = found["wavelength"], found["cameras/camera0/sed_dust_emission"]
    assert np.trapezoid(emission, wavelength) == pytest.approx(
        found["cells/absorbed"].sum(), rel=0.005
    )
    f60, f100 = np.exp(
        np.interp(np.log([60, 100]), np.log(wavelength), np.log(emission * wavelength**2 + 1e-99))
    )
    assert np.log10(f60 / f100) == pytest.approx(
        0.128 * np.log10(found["cells/absorbed"].sum() / 3.828e26) - 1.611, abs=0.03
    )


def test_grains_in_equilibrium_have_the_power_but_not_the_bands(shared, mcrx):
    # Thick dust would hide more of the small grains' light than of the large ones'.
    settings = dict(
        dust_to_metals=1e-3, rays=1e5, self_absorption_rounds=0, cameras=1, cmb_temperature=0
    )
    builtin = mcrx(**settings)["cameras/camera0/sed_dust_emission"]
    grains = benchmark_grains()
    steady = mcrx(grains=grains, dust_emission="equilibrium", **settings)
    wavelength, steady = steady["wavelength"], steady["cameras/camera0/sed_dust_emission"]
    assert np.trapezoid(steady, wavelength) == pytest.approx(
        np.trapezoid(builtin, wavelength), rel=0.03
    )
    assert np.interp(7.7, wavelength, builtin / (steady + 1)) > 30


def test_heating_that_does_not_settle_says_so(mcrx):
    mcrx(dust_to_metals=40, self_absorption_rounds=1)
    assert "did not settle" in mcrx.printed


def test_face_on_follows_the_spin(mcrx, merger, tmp_path):
    mcrx(
        dust_emission="none",
        cameras=[{"name": "face", "view": "face-on"}, {"name": "edge", "view": "edge-on"}],
    )
    with h5py.File(tmp_path / "t.h5") as file:
        spin = file.attrs["spin"]
        np.testing.assert_allclose(
            [file["cameras/face"].attrs["towards"], file["cameras/edge"].attrs["up"]],
            [spin, spin],
            atol=1e-12,
        )


def test_a_scene_in_any_numeric_type(tmp_path):
    scene = Scene(tmp_path, grow_tree(CUBE), 1, mass=np.array([8], "u1"))
    with h5py.File(scene.inputs[0], "r+") as file:
        for name, values in {
            "stars/template": [[0.0]],
            "stars/weight": [[1e45]],
            "spectra/wavelength": np.ones(1, ">i2"),
            "stars/radius": np.zeros(1, "f2"),
        }.items():
            del file[name]
            file[name] = values
    assert scene.run(rays=10, cameras=1)["cameras/camera0/sed"][0] == pytest.approx(
        1e45 / np.e, rel=1e-4
    )


def test_every_dust_table_reads_as_it_is(shared, tmp_path):
    scene = Scene(tmp_path, grow_tree(CUBE), 1, mass=[8e5], wavelength=[0.55])
    tables = sorted((shared / "inputs/dust/kext").iterdir())
    depth = {
        str(dust).rpartition("WD_")[2]: -np.log(
            scene.run(rays=2, cameras=1, dust=dust, scattering_orders=1)[
                "cameras/camera0/sed_by_order"
            ][0, 0]
        )
        for dust in [*tables, "milky-way", "lmc", "smc"]
    }
    for builtin, table in {
        "milky-way": "MW_3.1_60_D03.all",
        "lmc": "LMCavg_20",
        "smc": "SMCbar_0",
    }.items():
        assert depth[builtin] == pytest.approx(depth[table], rel=1e-4)
    assert depth["milky-way"] == pytest.approx(4.87e-22 / 1.87e-26 * 2.089e-10 * 1e5, rel=0.01)
    assert all(0.3 < value < 0.8 for value in depth.values())


@pytest.fixture(scope="module")
def sketch(shared, tmp_path_factory):
    program = tmp_path_factory.mktemp("sketch") / "sketch"
    libraries = subprocess.check_output(
        ["pkg-config", "--cflags", "--libs", "hdf5", "libhwy"], text=True
    ).split()
    subprocess.run(
        [
            "c++",
            "-O2",
            "-march=native",
            "-DHWY_WANT_AVX3_DL",  # or Highway 1.0 refuses the newest processors
            "-std=c++20",
            shared / "sketch/sketch.cpp",
            *libraries,
            "-o",
            program,
        ],
        check=True,
    )
    return program


@pytest.mark.parametrize("scene", ["passage", "starburst"])
def test_images_agree_with_the_sketch(sketch, tmp_path, scene):
    job = Job(scene, tmp_path, cameras=3, pixels=60)
    ours = [job.sunrise(1e5, seed, threads=2)[1]["bands"] for seed in (1, 2, 3)]
    theirs = [job.sketch(sketch, 1e5, seed)[1]["bands"] for seed in (1, 2)]
    assert disagreement(ours[:2], theirs, reference := ours[2]) < 1.25
    bright = bright_pixels(reference)
    np.testing.assert_allclose(
        (sum(ours[:2]) * bright).sum(axis=1), (sum(theirs) * bright).sum(axis=1), rtol=0.04
    )
