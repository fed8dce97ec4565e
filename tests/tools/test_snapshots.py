"""sfrhist reads every dialect right, or says what it needs."""

import csv
import shutil

import h5py
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM

from support.scenes import read_arrays
from support.snapshots import TIME_UNIT, make_particles, write_binary, write_hdf5
from support.tools import refusal, run

MASS_UNIT = 1.989e43 / 1.988409870698051e33


@pytest.fixture
def read(tmp_path):
    def read(snapshot, **settings):
        done = run(
            "sfrhist", snapshot, "-o", tmp_path / "particles.h5", **{"wavelengths": 20} | settings
        )
        with h5py.File(tmp_path / "particles.h5") as file:
            return read_arrays(tmp_path / "particles.h5") | dict(file.attrs) | {"printed": done.out}

    return read


def assert_same_particles(found, expected, rtol=0):
    for name in (name for name in expected if name.startswith(("stars/", "gas/"))):
        np.testing.assert_allclose(found[name], expected[name], rtol=rtol, atol=rtol, err_msg=name)


def test_every_row_of_the_expected_sums_holds(shared, read):
    with (shared / "snapshots/expected.csv").open() as table:
        rows = list(csv.DictReader(table))
    files = {
        name: read(shared / "snapshots" / name, periodic=False)
        for name in {row["file"] for row in rows}
    }
    compared = 0
    for row in rows:
        found, kind = files[row["file"]], int(row["type"])
        if kind == 1 or (kind == 2 and "snapdir_600" in row["file"]):  # dark matter
            assert kind not in found["stars/type"]
            continue
        group, chosen = (
            ("gas", slice(None)) if kind == 0 else ("stars", found["stars/type"] == kind)
        )
        mass = found[f"{group}/mass"][chosen].astype(float)
        assert len(mass) == int(row["count"]), row
        ours = {
            "mass_msun": mass.sum(),
            "metal_mass_msun": mass @ found[f"{group}/metallicity"][chosen],
        }
        ours |= (
            {"sfr_msun_per_yr": found["gas/sfr"].sum()}
            if kind == 0
            else {"mean_age_gyr": mass @ found["stars/age"][chosen] / mass.sum() / 1e9}
        )
        for column, value in ours.items():
            assert not row[column] or value == pytest.approx(float(row[column]), rel=1e-3), (
                column,
                row,
            )
        middle = mass @ found[f"{group}/position"][chosen] / mass.sum() + found["centre"]
        assert middle == pytest.approx(
            [float(row[f"com_{axis}_kpc"]) for axis in "xyz"], rel=1e-5, abs=1e-4
        ), row
        compared += 1
    assert compared > 50


def test_nine_encodings_give_the_same_particles(shared, read):
    found = {
        folder.name: read(folder, centre=[0, 0, 0])
        for folder in (shared / "snapshots/formats").iterdir()
    }
    assert len(found) == 9
    for one in found.values():
        for group, fields in {
            "gas": ("mass", "radius", "sfr", "metallicity", "position"),
            "stars": ("mass", "age", "position"),
        }.items():
            for name in (f"{group}/{field}" for field in fields):
                # SWIFT's rates are in code units, and GADGET's solar mass is 3e-4 above today's.
                share = 4e-4 if name == "gas/sfr" else 1e-4
                # A birth time in single precision is good to some tens of years.
                least = 100 if name == "stars/age" else 1e-6
                np.testing.assert_allclose(one[name], found["hdf5"][name], rtol=share, atol=least)


@pytest.mark.parametrize("seed", range(16))
def test_binary_files_round_trip(tmp_path, read, seed):
    particles = make_particles(seed, *np.random.default_rng(seed).integers(1, 60, 4))
    layout = dict(
        order="<>"[seed & 1],
        labelled=bool(seed & 2),
        width=8 if seed & 4 else 4,
        gadget4=bool(seed & 8),
    )
    found = read(write_binary(tmp_path / "snap", particles, **layout), centre=[0, 0, 0])
    np.testing.assert_allclose(found["gas/radius"], particles[0]["HSML"], rtol=1e-6)
    np.testing.assert_allclose(found["gas/mass"], particles[0]["MASS"] * MASS_UNIT, rtol=1e-6)
    np.testing.assert_allclose(
        found["stars/age"][found["stars/type"] == 4],
        (0.5 - particles[4]["AGE"].astype(float)) * TIME_UNIT,
        rtol=1e-6,
    )
    assert "assumed kpc/h" in found["printed"] and "assumed kpc/h" in " ".join(found["warnings"])
    assert_same_particles(
        found, read(write_hdf5(tmp_path / "snap.hdf5", particles), centre=[0, 0, 0])
    )


@pytest.mark.parametrize("suffix", ["", ".hdf5"])
def test_a_split_snapshot_by_any_name_with_stars_in_its_second_part_alone(tmp_path, read, suffix):
    folder = tmp_path / "snapdir_000"
    folder.mkdir()
    for part, stars in enumerate((0, 9)):
        path, particles = folder / f"snap_000.{part}{suffix}", make_particles(part, stars=stars)
        write_hdf5(path, particles, NumFilesPerSnapshot=2) if suffix else write_binary(
            path, particles, files=2
        )
    (folder / "energy.txt").write_text("a log\n")
    found = [
        read(name) for name in (folder, folder / "snap_000", folder / f"snap_000.0{suffix}", path)
    ]
    assert len(found[0]["gas/mass"]) == 80 and (found[0]["stars/type"] == 4).sum() == 9
    for other in found[1:]:
        assert_same_particles(other, found[0])
    assert "also an input" in refusal("sfrhist", folder, "-o", path)
    path.unlink()
    assert f"snap_000.1{suffix}: missing" in refusal(
        "sfrhist", folder / "snap_000", "-o", tmp_path / "p.h5"
    )


def test_a_cosmological_run_has_physical_sizes_and_ages_and_no_winds(tmp_path, read):
    particles = make_particles()
    particles[4]["AGE"] /= 5
    particles[4]["AGE"][:2] = -0.05
    cosmology = dict(ComovingIntegrationOn=1, HubbleParam=0.7, Omega0=0.3, OmegaLambda=0.7)
    found = read(
        write_hdf5(tmp_path / "s.hdf5", particles, parameters=cosmology, Time=0.1, Redshift=9.0),
        centre=[0, 0, 0],
    )
    np.testing.assert_allclose(found["gas/position"], particles[0]["POS"] * 0.1 / 0.7, rtol=1e-6)
    np.testing.assert_allclose(found["gas/velocity"], particles[0]["VEL"] * 0.1**0.5, rtol=1e-6)
    universe = FlatLambdaCDM(70, 0.3)
    ages = universe.age(9) - universe.age(1 / particles[4]["AGE"][2:].astype(float) - 1)
    np.testing.assert_allclose(found["stars/age"], ages.to_value("yr"), rtol=1e-5)
    assert "2 wind particles" in found["printed"]


@pytest.mark.parametrize("radius", [{}, {"radius": 100}])
def test_a_galaxy_on_the_corner_of_a_periodic_box_is_whole(tmp_path, read, radius):
    particles = make_particles(gas=300, stars=500)
    for blocks in particles.values():
        blocks["POS"] = blocks["POS"].astype(float) % 1e4
    header = dict(Time=1.0, BoxSize=1e4, Omega0=0.3, OmegaLambda=0.7, HubbleParam=1.0)
    found = read(write_hdf5(tmp_path / "s.hdf5", particles, **header), **radius)
    assert len(found["gas/mass"]) == 300 and abs(found["gas/position"]).max() < 15


def test_a_radius_cuts_and_the_spin_is_found(tmp_path, read):
    particles = make_particles(disk=2000)
    spin = np.array([2, -1, 2]) / 3
    particles[2]["VEL"] = np.cross(spin, particles[2]["POS"]) * 500 + 300
    found = read(write_hdf5(tmp_path / "s.hdf5", particles), centre=[1, 0, 0], radius=5)
    assert (
        len(found["gas/mass"])
        == (np.linalg.norm(particles[0]["POS"] - [1, 0, 0], axis=1) <= 5).sum()
    )
    assert found["spin"] @ spin > 0.99


def test_settings_map_a_cousin(tmp_path, read):
    particles = make_particles()
    plain = read(write_hdf5(tmp_path / "plain.hdf5", particles))
    blocks = ["U", "HSML", "NH", "Z", "AGE", "RHO", "SFR", "NE"]
    odd = write_binary(tmp_path / "odd", particles, blocks=blocks)
    assert "sfrhist.blocks" in refusal("sfrhist", odd, "-o", tmp_path / "p.h5")
    assert_same_particles(read(odd, blocks=blocks), plain)
    particles[5] = particles.pop(4)
    renamed = write_hdf5(tmp_path / "renamed.hdf5", particles, names={"Z": "Metals"})
    found = read(renamed, fields={"metallicity": "Metals"}, types={"stars": [5]})
    assert_same_particles(
        found, {name: values for name, values in plain.items() if name != "stars/type"}
    )
    in_parsecs = read(tmp_path / "plain.hdf5", units={"length": 3.085678e18})
    np.testing.assert_allclose(in_parsecs["gas/radius"], plain["gas/radius"] / 1000, rtol=1e-6)


def test_what_is_missing_is_derived_and_stated(tmp_path, read):
    particles = make_particles()
    del particles[0]["HSML"], particles[0]["Z"]
    found = read(write_hdf5(tmp_path / "s.hdf5", particles))
    np.testing.assert_allclose(
        4 / 3 * np.pi * found["gas/radius"] ** 3,
        32 * particles[0]["MASS"] / particles[0]["RHO"],
        rtol=1e-5,
    )
    assert "no smoothing length" in found["printed"] and "default_metallicity" in found["printed"]


def test_what_is_ambiguous_is_refused_with_its_setting(tmp_path):
    output = ("-o", tmp_path / "p.h5")
    particles = make_particles()
    assert "sfrhist.cosmology.h" in refusal(
        "sfrhist", write_binary(tmp_path / "a", particles, gadget4=True, redshift=1.0), *output
    )
    assert "sfrhist.cosmological" in refusal(
        "sfrhist", write_hdf5(tmp_path / "b.hdf5", particles, Time=1.0, BoxSize=1e4), *output
    )
    small_box = write_hdf5(
        tmp_path / "c.hdf5", particles, Time=1.0, BoxSize=50.0, Omega0=0.3, HubbleParam=0.7
    )
    assert "sfrhist.units.length" in refusal("sfrhist", small_box, *output)


@pytest.mark.parametrize(
    ("kind", "label", "value", "words"),
    [
        (0, "POS", np.nan, "Coordinates: particle 3"),
        (4, "MASS", -1, "is negative"),
        (0, "Z", 1.5, "mass fraction"),
    ],
)
def test_bad_values_are_named(tmp_path, kind, label, value, words):
    particles = make_particles()
    particles[kind][label][3] = value
    message = refusal(
        "sfrhist", write_hdf5(tmp_path / "bad.hdf5", particles), "-o", tmp_path / "p.h5"
    )
    assert "bad.hdf5" in message and words in message


@pytest.mark.parametrize("write", [write_binary, write_hdf5])
def test_a_truncated_snapshot_is_refused(tmp_path, write):
    whole = write(tmp_path / "whole", make_particles()).read_bytes()
    for length in (0, 3, 200, len(whole) // 2, len(whole) - 1):
        (tmp_path / "cut").write_bytes(whole[:length])
        assert "cut" in refusal("sfrhist", tmp_path / "cut", "-o", tmp_path / "p.h5")


def test_counts_that_the_file_cannot_hold_are_refused(tmp_path):
    path = write_binary(tmp_path / "snap", make_particles())
    path.write_bytes((data := path.read_bytes())[:4] + (2**31 - 1).to_bytes(4, "little") + data[8:])
    assert "does not fit the header's count" in refusal("sfrhist", path, "-o", tmp_path / "p.h5")
    with h5py.File(
        shutil.copy(write_hdf5(tmp_path / "s.hdf5", make_particles()), tmp_path / "huge.hdf5"), "r+"
    ) as file:
        del file["PartType4/Coordinates"]
        file.create_dataset("PartType4/Coordinates", (10**12, 3), "f4", chunks=(1000, 3))
    assert "does not hold" in refusal("sfrhist", tmp_path / "huge.hdf5", "-o", tmp_path / "p.h5")
