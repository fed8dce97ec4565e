"""The stages in a Python process."""

import gc
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from astropy import units
from astropy.io import fits
from PIL import Image

import sunrise
from support.boxes import CENTRES, SIDE, clumps, write_box
from support.scenes import read_arrays
from support.snapshots import TIME_UNIT
from support.tools import ROOT, run

pytestmark = pytest.mark.filterwarnings("ignore::sunrise.SunriseNote")
SNAPSHOT = ROOT / "data/example/snapshot_003.hdf5"
QUICK = dict(
    sfrhist={"wavelengths": 61},
    makegrid={"cell_size": 3},
    mcrx={"rays": 3000, "pixels": 11, "cameras": [{"name": "a/b"}, {"view": "edge-on"}]},
    broadband={"filters": ["sdss_u", "sdss_r", "spitzer_mips_24"]},
)
RICH = {"pixel_errors": True, "dust_free_cubes": True, "maps": True, "profiles": True}
MODES = {
    "cubes": {"mcrx": RICH | {"scattering_orders": 1}, "broadband": {"fits_cubes": True}},
    "preset": {"preset": 2026, "mcrx": RICH, "broadband": {"redshift": 0.3, "psf": 2}},
    "economy": {"mcrx": RICH | {"wavelengths": "paper", "dust_emission": "template"}},
}


def particles(count=37):
    rng = np.random.default_rng(3)
    common = {
        "position": rng.normal(0, 1, (count, 3)),
        "mass": np.full(count, 1e7),
        "metallicity": 0.02,
    }
    velocity = np.cross([0, 0, 100], common["position"])
    return {
        "stars": common | {"age": rng.uniform(0, 1e9, count), "velocity": velocity},
        "gas": common | {"radius": 1.5},
    }


def magnitudes(galaxy, **settings):
    return sunrise.observe(galaxy, **QUICK | settings).cameras["a/b"]["magnitude"].value


def assert_same_files(ours, theirs):
    ours, theirs = (sunrise.open(path) for path in (ours, theirs))
    arrays = read_arrays(theirs.hdf5.filename)
    found = read_arrays(ours.hdf5.filename)
    assert found.keys() == arrays.keys()
    for name, values in arrays.items():
        np.testing.assert_array_equal(found[name], values, err_msg=name)
    assert (ours.settings, ours.warnings) == (theirs.settings, theirs.warnings)
    np.testing.assert_equal(
        *({k: v for k, v in f.attrs.items() if "settings" not in k} for f in (ours, theirs))
    )


@pytest.mark.parametrize("mode", MODES)
def test_each_stage_writes_the_file_of_its_tool(tmp_path, monkeypatch, mode):
    given = MODES[mode]
    settings = given | {stage: section | given.get(stage, {}) for stage, section in QUICK.items()}
    settings["sfrhist"]["radius"] = 20
    (config := tmp_path / "s.json").write_text(json.dumps(settings))
    p, g, t, i = (tmp_path / f"{name}.h5" for name in "pgti")
    chain = ("sfrhist", SNAPSHOT, "-o", p), ("makegrid", p, "-o", g), ("mcrx", p, g, "-o", t)
    for step in (*chain, ("broadband", t, "-o", i, "--fits", tmp_path / "i.fits")):
        run(*step, "--config", config)

    monkeypatch.setattr(subprocess, "Popen", None)
    lit = sunrise.sfrhist(sunrise.load(SNAPSHOT, config=config))
    grid = sunrise.makegrid(lit, threads=1)
    transfer = sunrise.mcrx(lit, grid)
    result = sunrise.observe(sunrise.load(SNAPSHOT, radius=0.02 * units.Mpc), **settings)
    stages = lit, grid, transfer, sunrise.broadband(transfer), result
    for product, expected in zip(stages, (p, g, t, i, i), strict=True):
        product.write(ours := tmp_path / "ours.h5")
        assert_same_files(ours, expected)
    with sunrise.open(i) as file:
        for name in ("magnitude", "image", "sed", "uv_slope"):
            np.testing.assert_array_equal(
                result.cameras["a/b"][name], file.cameras["a/b"][name], strict=True
            )
    result.write(tmp_path / "ours.fits")
    with fits.open(tmp_path / "ours.fits") as ours, fits.open(tmp_path / "i.fits") as theirs:
        for one, other in zip(ours[1:], theirs[1:], strict=True):
            assert one.header == other.header and one.data.tobytes() == other.data.tobytes()


def test_arrays_give_the_bits_of_a_snapshot_that_holds_them(tmp_path):
    stored = clumps(field=0)
    region = dict(centre=CENTRES[0], radius=9)
    loaded = sunrise.load(write_box(tmp_path / "box.hdf5", stored), periodic=True, **region)
    stars, gas = ({label: np.float64(v) for label, v in stored[kind].items()} for kind in (4, 0))
    common = [
        dict(
            position=one["POS"], mass=1e10 * one["MASS"], metallicity=one["Z"], velocity=one["VEL"]
        )
        for one in (stars, gas)
    ]
    age = (0.5 - stars["AGE"]) * TIME_UNIT
    made = sunrise.Galaxy(
        common[0] | {"age": age}, common[1] | {"radius": gas["HSML"]}, box=SIDE, **region
    )
    assert len(made.stars["mass"]) == 83
    np.testing.assert_allclose(made.stars["age"], loaded.stars["age"], rtol=1e-6)
    np.testing.assert_array_equal(made.gas["position"], loaded.gas["position"])
    again = sunrise.Galaxy(loaded.stars, loaded.gas, centre=[0, 0, 0])
    for preset in (2006, 2026):
        np.testing.assert_array_equal(
            magnitudes(again, preset=preset), magnitudes(loaded, preset=preset)
        )


def test_quantities_are_converted_and_a_pickle_is_the_same_galaxy():
    bare = particles()
    other = {"position": "pc", "mass": "g", "age": "Gyr", "radius": "m", "velocity": "cm/s"}
    ours = {"position": "kpc", "mass": "Msun", "age": "yr", "radius": "kpc", "velocity": "km/s"}
    given = {
        kind: {
            k: (v * units.Unit(ours[k])).to(other[k]) if k in ours else v for k, v in arrays.items()
        }
        for kind, arrays in bare.items()
    }
    galaxy = sunrise.Galaxy(**bare)
    for kind in bare:
        for name, values in getattr(sunrise.Galaxy(**given), kind).items():
            np.testing.assert_allclose(values, getattr(galaxy, kind)[name], rtol=1e-6)
    np.testing.assert_array_equal(
        magnitudes(pickle.loads(pickle.dumps(galaxy))), magnitudes(galaxy)
    )


def test_later_settings_reach_the_particles():
    hole = {"position": [[0, 0, 0]], "accretion_rate": 1 * units.Msun / units.yr}
    dust = {"position": particles()["gas"]["position"], "mass": 1e4}
    galaxy = sunrise.Galaxy(**particles(), black_holes=hole, dust=dust, redshift=2)
    lit = sunrise.sfrhist(galaxy, agn=True, radius=2, wavelengths=61)
    expected = 0.1 * units.Msun / units.yr * (2.99792458e8 * units.m / units.s) ** 2
    assert lit["nuclei/weight"].sum().value == pytest.approx(expected.to_value("Lsun"), rel=1e-3)
    assert 0 < len(lit["stars/mass"]) < 37 and lit.attrs["snapshot_redshift"] == 2
    grid = sunrise.makegrid(sunrise.sfrhist(galaxy, wavelengths=61), dust_recipe="simulation")
    assert grid["cells/dust_mass"].sum().value == pytest.approx(37e4, rel=0.01)
    with pytest.raises(sunrise.SunriseError, match="grid: was made from other gas"):
        sunrise.mcrx(lit, grid)


def test_a_dust_table_is_read_again_once_it_changes(tmp_path):
    lit = sunrise.sfrhist(sunrise.Galaxy(**particles()), wavelengths=61)
    grid, table, absorbed = sunrise.makegrid(lit), tmp_path / "dust.csv", []
    for opacity in (10, 200):
        rows = "".join(f"{at},{opacity},0,0\n" for at in (1e-3, 1e4))
        table.write_text("wavelength_um,opacity_cm2_g,albedo,asymmetry\n" + rows)
        transfer = sunrise.mcrx(lit, grid, dust=table, rays=4000, cameras=0, dust_emission="none")
        absorbed.append(transfer["cells/absorbed"].sum().value)
    assert absorbed[1] / absorbed[0] == pytest.approx(20, rel=0.05)


def test_arrays_are_views_that_outlive_their_result(tmp_path):
    galaxy = sunrise.Galaxy(**particles())
    result = sunrise.observe(galaxy, **QUICK)
    image, position = result.cameras["a/b"]["image"], galaxy.stars["position"]
    assert np.shares_memory(image, result.cameras["a/b"]["image"]) and not image.flags.writeable
    assert np.shares_memory(position, galaxy.stars["position"]) and image.unit == "MJy / sr"
    result.picture(tmp_path / "picture.png", camera="a/b", contrast=10)
    assert np.ptp(Image.open(tmp_path / "picture.png").convert("L")) > 200
    assert result.picture(view="infrared").axes[0].texts[2].get_text() == "spitzer_mips_24"
    with pytest.raises(sunrise.SunriseError, match="'ultraviolet' needs light in .*`filters`"):
        result.picture(view="ultraviolet")
    with pytest.raises(sunrise.SunriseError, match="pictures.colours"):
        result.picture(colours="vivid")
    assert len(result.spectrum().axes[0].lines) == 3
    kept, raw = (image.copy(), position.copy()), result.hdf5
    del result, galaxy
    gc.collect()
    sunrise.observe(sunrise.Galaxy(**particles(20)), **QUICK)
    assert (image == kept[0]).all() and (position == kept[1]).all()
    del image
    gc.collect()
    assert not raw  # closed, as its memory is gone


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        ("stars", {"position": np.zeros((3, 37))}, r"stars.position: has the shape \(3, 37\)"),
        ("gas", {"mass": np.ones(36)}, r"gas.mass: has the shape \(36,\)"),
        ("stars", {"age": 1 * units.kpc}, "stars.age: is in 'kpc'"),
        ("stars", {"age": np.linspace(0, 13, 37)}, "stars.age: the oldest is 13"),
        ("stars", {"ages": 1e9}, "stars.ages: unknown; did you mean 'age'"),
        ("stars", {"age": None}, "stars.age: missing"),
        ("gas", {"metallicity": 2}, "gas.metallicity: value 0 is 2"),
        ("gas", {"radius": np.r_[np.ones(36), np.nan]}, "gas.radius: value 36 is nan"),
        ("gas", {"mass": -np.ones(37)}, "gas.mass: value 0 is -1, which is negative"),
        ("gas", {"mass": ["a"] * 37}, "gas.mass: holds <U1"),
        ("gas", {"mass": np.ma.masked_less(np.arange(37), 1)}, "gas.mass: has masked"),
        ("stars", {"position": [[0, 0, 0], [1, 1]]}, "stars.position: is not an array"),
    ],
)
def test_a_wrong_array_is_named(kind, change, cause):
    given = particles()
    with pytest.raises(sunrise.SunriseError, match=cause):
        sunrise.Galaxy(**given | {kind: given[kind] | change})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mcrx": {"ray": 5}}, "^mcrx.ray: unknown key; did you mean 'rays'"),
        ({"mcrx": {"field": 3 * units.s}}, "^mcrx.field: is in 's'"),
        ({"mcrx": {"rays": float("nan")}}, "^mcrx.rays"),
        ({"mcrx": {"pixels": 30000}}, "^mcrx.pixels: the results would take"),
        ({"mcrx": {"dust": object()}}, "^mcrx.dust: a"),
        ({"mcrx": [1]}, "^mcrx: must be a dict"),
        ({"broadband": {"filters": ["sdss_q"]}}, r"^broadband.filters\[0\]"),
        ({"sfrhist": {"units": {"length": 1}}}, "^sfrhist.units: is about files"),
        ({"broadband": {"filters": [{"frequency": 1 * units.GHz, "unit": "thz"}]}}, "has a unit"),
        ({"preset": 2020}, "^preset"),
        ({"threads": 0}, "^threads"),
    ],
)
def test_a_wrong_setting_is_named(settings, cause):
    with pytest.raises(sunrise.SunriseError, match=cause):
        sunrise.observe(sunrise.Galaxy(**particles()), **settings)


def test_what_is_assumed_is_a_warning():
    given = particles()
    del given["gas"]["radius"]
    with pytest.warns(sunrise.SunriseNote, match="no smoothing length") as caught:
        sunrise.Galaxy(**given)
    assert caught[0].filename == __file__


def test_threads_of_python_run_side_by_side_and_agree():
    galaxies = [sunrise.Galaxy(**particles(count)) for count in (30, 31, 32, 33)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(magnitudes, galaxies))
    np.testing.assert_array_equal(together, list(map(magnitudes, galaxies)))


def test_ctrl_c_ends_the_work_and_the_next_call_runs():
    """Progress could not be shown, nor the signal be sent, if the work held the GIL."""
    galaxy, before = sunrise.Galaxy(**particles()), threading.active_count()

    def interrupt(task, done):
        if task == "tracing rays":
            os.kill(os.getpid(), signal.SIGINT)

    endless = QUICK | {"mcrx": QUICK["mcrx"] | {"rays": 1e11, "dust_emission": "none"}}
    with pytest.raises(KeyboardInterrupt):
        sunrise.observe(galaxy, progress=interrupt, **endless)
    while threading.active_count() > before:
        time.sleep(0.01)
    assert np.isfinite(magnitudes(galaxy)).all()


def test_the_stubs_name_what_the_extension_has():
    from sunrise import _core

    namespace = {}
    exec(compile((ROOT / "tools/sunrise/_core.pyi").read_text(), "_core.pyi", "exec"), namespace)
    for name, value in vars(_core).items():
        if isinstance(value, type):
            members = ({m for m in vars(one) if m[0] != "_"} for one in (value, namespace[name]))
            assert next(members) == next(members), name
        elif not name.startswith("_"):
            assert name in namespace or name in namespace["__annotations__"]


def test_the_interpreter_ends_cleanly_with_results_alive():
    script = (
        "import sunrise; stars = dict(position=[[0, 0, 0]], mass=1e6, age=1e9, metallicity=0.02);"
        "kept = sunrise.observe(sunrise.Galaxy(stars), mcrx=dict(rays=9, pixels=3)).cameras"
    )
    done = subprocess.run([sys.executable, "-W", "ignore", "-c", script], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
