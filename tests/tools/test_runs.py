"""The course of an mcrx run: what may be added to what, signals, time, checks, and its choices."""

import json
import os
import select
import signal
import subprocess

import h5py
import numpy as np
import pytest

import sunrise
from support.dwarf import OLD, Dwarf
from support.scenes import Scene, grow_tree, read_arrays
from support.tools import BIN, ROOT, refusal, run

FEW = dict(rays=200, cameras=1, pixels=3, field=4)


@pytest.fixture
def galaxy(tmp_path):
    return Dwarf(tmp_path)


def stored_settings(path, stage):
    with h5py.File(path) as file:
        return json.loads(file.attrs[f"settings_{stage}"])


CHANGES = {
    "tree/roots": lambda _: (25, 5, 1),
    "spectra/line_wavelength": lambda values: np.multiply(values, 1.0001),
    "spectra/line": lambda names: names[::-1],
    "stars/weight": lambda values: values * 2.0**150,
    "stars/mass": lambda values: 2 * values,
    "gas/metallicity": lambda values: 2 * values,
}


@pytest.mark.parametrize("array", CHANGES)
def test_rays_are_not_added_to_another_scene(galaxy, tmp_path, array):
    settings = FEW | dict(dust_emission="none", maps=True)
    galaxy.transfer("first.h5", **settings)
    arrays = galaxy.grid if array in galaxy.grid else galaxy.particles
    arrays[array] = CHANGES[array](arrays[array])
    galaxy.write()
    assert "cannot be added" in refusal(*galaxy.job(), add_to=tmp_path / "first.h5", **settings)


def test_a_table_counts_by_its_contents_and_not_by_its_place(galaxy, tmp_path):
    def with_table(name, slope):
        (tmp_path / name).write_text(
            "".join(f"{at} {slope * at / 100}\n" for at in (5, 60, 100, 900))
        )
        return FEW | dict(dust_emission="template", infrared_templates=tmp_path / name)

    galaxy.transfer("first.h5", **with_table("a.txt", -1))
    first = tmp_path / "first.h5"
    galaxy.transfer(add_to=first, **with_table("b.txt", -1))
    assert "cannot be added" in refusal(*galaxy.job(), add_to=first, **with_table("a.txt", -0.5))


def test_another_redshift_is_another_background(galaxy, tmp_path):
    galaxy.transfer("first.h5", **FEW)
    with h5py.File(galaxy.inputs[0], "r+") as file:
        file.attrs["snapshot_redshift"] = 5.0
    assert "cannot be added" in refusal(*galaxy.job(), add_to=tmp_path / "first.h5", **FEW)


def test_rays_are_added_to_a_file_of_the_first_release(tmp_path):
    folder = ROOT / "tests/fixtures/version1"
    settings = stored_settings(folder / "transfer.h5", "mcrx") | {"add_to": folder / "transfer.h5"}
    inputs = folder / "particles.h5", folder / "grid.h5"
    assert (
        "from before release 1.2" in run("mcrx", *inputs, "-o", tmp_path / "t.h5", **settings).out
    )
    run("broadband", tmp_path / "t.h5", "-o", tmp_path / "i.h5")
    with h5py.File(tmp_path / "t.h5") as both, h5py.File(folder / "transfer.h5") as first:
        assert both.attrs["rays"] == 2 * first.attrs["rays"]


def interrupt_at(task, sent, command, limit=120):
    """Sends the signal once the progress lines name the task."""

    def take_signals():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job ignores it

    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=take_signals) as process:
        try:
            shown = b""
            while task.encode() not in shown:
                assert select.select([process.stderr], [], [], limit)[0], "it hangs"
                shown += (more := os.read(process.stderr.fileno(), 4096))
                assert more, f"it never showed '{task}'"
            process.send_signal(sent)
            assert process.wait(limit) == -sent
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("sent", "task", "settings"),
    [
        (signal.SIGTERM, "heating the dust by starlight", {"heating_rays": 4e5}),
        (signal.SIGINT, "heating the dust by its own light", {"heating_rays": 4e5}),
        (signal.SIGTERM, "tracing rays", {"rays": 6e5, "heating_rays": 2000, "pixel_errors": True}),
        (signal.SIGINT, "tracing rays without dust", {"rays": 1e6, "wavelengths": [0.5, 1]}),
        (
            signal.SIGTERM,
            "absorbing starlight",
            {"dust_emission": "template", "noise": 0.007, "pixels": 5, "rays": 2e5},
        ),
    ],
)
def test_a_signal_leaves_a_checkpoint_that_gives_the_same_bytes(
    galaxy, tmp_path, sent, task, settings
):
    settings = FEW | settings
    (tmp_path / "settings.json").write_text(json.dumps({"mcrx": settings}))
    tool, *arguments = galaxy.job()
    interrupt_at(task, sent, [BIN / tool, *arguments, "--config", tmp_path / "settings.json"])
    assert not (tmp_path / "transfer.h5").exists() and not list(tmp_path.glob(".*partial*"))
    assert list((tmp_path / "transfer.h5.checkpoint").iterdir())
    galaxy.transfer(**settings)
    assert "resuming" in galaxy.printed
    galaxy.transfer("unbroken.h5", **settings)
    assert (tmp_path / "transfer.h5").read_bytes() == (tmp_path / "unbroken.h5").read_bytes()
    assert not (tmp_path / "transfer.h5.checkpoint").exists()


def test_max_time_cuts_every_part_of_a_run_short(galaxy):
    """Each of these parts would take hours."""
    found = galaxy.transfer(
        rays=1e10, heating_rays=1e10, max_time=1, dust_free_cubes=True, mean_intensity=True
    )
    for part in ("heating rays", "without dust", "mean intensity", "before all the rays"):
        assert part in galaxy.printed
    received, emitted = (
        np.trapezoid(found[name], found["wavelength"])
        for name in ("cameras/camera0/sed", "emitted")
    )
    assert received == pytest.approx(emitted, rel=0.1)


@pytest.mark.parametrize(
    ("settings", "needs_inputs"),
    [
        ({"cameras": [{"name": "a"}, {"name": "a"}]}, False),
        ({"cameras": [{"projection": "pinhole"}]}, False),
        ({"only_cameras": [7]}, False),
        ({"dust": ROOT / "data/dust/smc.csv", "dust_emission": "stochastic"}, False),
        ({"dust": ["smc", "lmc"], "dust_to_metals": [0.1, 0.1, 0.1]}, False),
        ({"sources": [{"kind": "beam", "direction": [0, 0, 0]}]}, False),
        ({"add_to": "/no/such.h5"}, False),
        ({"sources": [{"kind": "point", "template": 2}]}, True),
        ({"sources": [{"kind": "point", "template": 1e19}]}, True),
        ({"cameras": [{"view": "face-on"}]}, True),
        ({"wavelengths": [0.001]}, True),
        ({"memory": 0.001}, True),
    ],
)
def test_check_refuses_what_the_run_would(galaxy, settings, needs_inputs):
    def cause(*arguments):
        return refusal(*arguments, **settings).rpartition(".json")[2]

    assert cause(*galaxy.job(), "--check") == cause(*galaxy.job())
    if needs_inputs:
        run("mcrx", "--check", **settings)
    else:
        assert cause("mcrx", "--check") == cause(*galaxy.job())


def test_check_of_broadband_refuses_what_the_run_would(galaxy, tmp_path):
    galaxy.transfer(**FEW)
    job = "broadband", tmp_path / "transfer.h5", "-o", tmp_path / "images.h5", "--check"
    run(*job)
    assert not (tmp_path / "images.h5").exists()
    assert "two filters are named" in refusal("broadband", "--check", filters=["sdss_r", "sdss_r"])
    assert "are angles" in refusal("broadband", "--check", psf=1)
    assert "outside the computed range" in refusal(*job, filters=["galex_fuv"], redshift=3)
    assert "times as wide" in refusal(*job, distance=100, psf=1e4)


def test_choices_are_printed_and_stored_and_give_the_same_run_again(galaxy, tmp_path):
    run(*galaxy.job("first.h5"), rays=3000, pixels=5)
    printed = run(*galaxy.job(), rays=3000, pixels=5).out
    stored = stored_settings(tmp_path / "transfer.h5", "mcrx")
    chosen = dict(
        dust_emission="stochastic", biasing="none", heating_rays=3000, cmb_temperature=2.7255
    )
    assert (
        chosen.items() <= stored.items() and "auto" not in stored.values() and stored["field"] > 0
    )
    assert all(f"{key}: {json.dumps(value)}" in printed for key, value in chosen.items())
    run(*galaxy.job(), **stored)
    first, again = (read_arrays(tmp_path / name) for name in ("first.h5", "transfer.h5"))
    np.testing.assert_array_equal(again["cameras/camera0/cube"], first["cameras/camera0/cube"])
    run(*galaxy.job(), **stored | {"add_to": tmp_path / "first.h5"})
    galaxy.observe(redshift="snapshot")
    stored = stored_settings(tmp_path / "images.h5", "broadband")
    assert stored["redshift"] == 0 and "sdss_r" in stored["filters"]


def test_dust_that_shines_less_than_it_might_gets_a_note(galaxy):
    for settings, note in (
        ({}, None),
        ({"dust": "smc"}, "leaves out the small grains"),
        ({"dust": "smc", "dust_emission": "equilibrium"}, None),
        ({"wavelengths": "paper"}, "gives back no light"),
    ):
        galaxy.transfer(**FEW | settings)
        assert note in galaxy.printed if note else "`dust_emission" not in galaxy.printed


def test_a_galaxy_that_is_put_too_early_gets_notes(galaxy):
    galaxy.transfer(**FEW)
    galaxy.observe(redshift=0.2)
    assert "universe" not in galaxy.printed and "microwave" not in galaxy.printed
    galaxy.observe(redshift=4)
    assert f"of {OLD / 1e9:g} Gyr, are older than the universe, which has 1.5" in galaxy.printed
    assert "13.63 K; give mcrx that `cmb_temperature`" in galaxy.printed
    galaxy.transfer(cmb_temperature=13.63, **FEW)
    galaxy.observe(redshift=4)
    assert "microwave" not in galaxy.printed


def test_no_light_is_a_number_in_the_file_and_nan_in_python(tmp_path):
    wavelength = np.geomspace(0.1, 3, 21)
    box = grow_tree([(-1, -1, -1), (1, 1, 1)])
    scene = Scene(
        tmp_path, box, np.zeros(21), wavelength=wavelength, spectrum=1e30 * (wavelength > 0.4)
    )
    scene.run(rays=10, cameras=1, pixels=2)
    job = "broadband", scene.output, "-o", tmp_path / "i.h5"
    assert "no light in its image in galex_fuv" in run(*job, filters=["galex_fuv", "sdss_i"]).out
    found = read_arrays(tmp_path / "i.h5")
    with sunrise.open(tmp_path / "i.h5") as file:
        camera = file.cameras["camera0"]
        for name in ("magnitude", "magnitude_error", "frame_magnitude", "attenuation"):
            assert found[f"cameras/camera0/{name}"][0] == 99
            assert np.isnan(camera[name]).tolist() == [True, False]
        for name in ("uv_slope", "infrared_luminosity", "balmer_decrement"):
            assert found[f"cameras/camera0/{name}"] == -99 and np.isnan(camera[name])


def test_a_result_that_is_not_finite_is_not_written(tmp_path):
    box = grow_tree([(-1, -1, -1), (1, 1, 1)])
    scene = Scene(tmp_path, box, np.zeros(9), wavelength=np.geomspace(0.3, 3, 9), spectrum=1e90)
    scene.run(rays=10, cameras=1, pixels=2)
    job = "broadband", scene.output, "-o", tmp_path / "i.h5", "--fits", tmp_path / "i.fits"
    assert "camera0/image: came out as NaN or infinity" in refusal(*job, filters=["sdss_r"])
    assert not list(tmp_path.glob("i.*"))


@pytest.mark.parametrize("count", [1, 7, 21])
def test_lanes_beyond_the_last_wavelength_spoil_nothing(tmp_path, count):
    """A ray that is scattered often in dense dust has a weight that no float holds."""
    tree = grow_tree([(-1, -1, -1), (1, 1, 1)], (2, 2, 2))
    opacity = np.geomspace(1e-3, 30, count + 1)[1:]
    found = Scene(tmp_path, tree, opacity, 0.9, 0.8).run(rays=2e4, cameras=1, pixels=3)
    assert np.isfinite(found["cells/absorbed"]).all() and found["cells/absorbed"].min() > 0


def test_the_absolute_magnitude_is_the_same_at_every_redshift(galaxy):
    galaxy.transfer(**FEW)
    filters = ["sdss_u", "sdss_r", "spitzer_mips_24"]
    at_rest = galaxy.observe(filters=filters)["cameras/camera0/magnitude"]
    for place in ({}, {"distance": 30}, {"redshift": 3}):
        found = galaxy.observe(filters=filters, **place)
        np.testing.assert_allclose(found["cameras/camera0/absolute_magnitude"], at_rest, atol=1e-9)


def test_escapers_set_neither_the_field_nor_the_box(galaxy, tmp_path):
    galaxy.particles["stars/position"] = galaxy.particles["stars/position"].copy()
    galaxy.particles["stars/position"][:12, 0] = 4000
    galaxy.particles["gas/radius"][:2] = 1e9
    galaxy.write()
    assert "outside the box" in run("makegrid", galaxy.inputs[0], "-o", galaxy.inputs[1]).out
    assert "beyond the default field" in run(*galaxy.job(), rays=100, pixels=3).out
    assert stored_settings(tmp_path / "transfer.h5", "mcrx")["field"] < 2
    assert stored_settings(tmp_path / "transfer.h5", "makegrid")["size"] < 3


def test_filters_that_the_wavelengths_serve_badly_get_a_note(galaxy):
    galaxy.transfer(**FEW)
    galaxy.observe(filters=["sdss_r", "herschel_pacs_70", "herschel_spire_500"])
    assert "too far apart for herschel_spire_500," in galaxy.printed
    galaxy.transfer(wavelengths=[0.55, 1], **FEW)
    found = galaxy.observe(filters=["galex_fuv", "sdss_i"])
    assert (
        "is taken for galex_fuv too" in galaxy.printed and found["cameras/camera0/uv_slope"] == -99
    )


def test_check_sees_a_file_in_the_way_of_the_checkpoints(galaxy, tmp_path):
    (tmp_path / "transfer.h5.checkpoint").write_text("")
    assert "need a folder" in refusal(*galaxy.job(), "--check")
