"""The right column in the right unit, and no refusal over what the job does not need."""

import numpy as np
import pytest

from support.dialects import BOX, KPC, MSUN, Galaxy, H, store_blocks
from support.reading import Reader, assert_is


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


def with_columns(galaxy, shares):
    columns = {
        f"PartType{number}/MetalMassFractions": np.outer(kind.metallicity, shares)
        for number, kind in ((0, galaxy.gas), (4, galaxy.stars))
    }
    return galaxy.as_swift() | columns


def test_swift_has_the_total_of_the_metals_where_it_says_or_last(read):
    galaxy, names = Galaxy(), "SubgridScheme/NamedColumns/MetalMassFractions"
    middle = with_columns(galaxy, [0.1, 1, 0.4])
    assert_is(read(middle | {names: [b"Fe", b"Metals", b"O"]}), galaxy)
    assert "metallicity_columns" in read.refusal(middle | {names: [b"Fe", b"Mg", b"O"]})
    assert_is(found := read(with_columns(galaxy, [0.1, 0.4, 1])), galaxy)
    assert "total-last" in found["notes"]
    assert found["settings"]["metallicity_columns"] == "total-last"


@pytest.mark.parametrize("form", ["with a unit", "bare", "block"])
def test_element_masses_are_shares_of_the_mass_at_birth(tmp_path, read, form):
    galaxy = Galaxy()
    initial = galaxy.initial_mass * H / 1e10
    masses = [
        mass[:, None] * np.insert(np.outer(kind.metallicity, [0.25] * 4), 0, 0.26, axis=1)
        for kind, mass in ((galaxy.gas, galaxy.gas.mass * H / 1e10), (galaxy.stars, initial))
    ]
    if form == "block":
        blocks = galaxy.as_blocks() | dict(iM=initial, Zs=np.vstack(masses))
        del blocks["Z"]
        snapshot = store_blocks(tmp_path / "s", galaxy, blocks)
    else:
        unit = {} if form == "bare" else {"CGSConversionFactor": 1.989e43, "h-scale-exponent": -1}
        snapshot = galaxy.as_gadget() | {"PartType4/InitialMass": initial}
        snapshot["PartType0/Metallicity"] = masses[0], unit
        snapshot["PartType4/Metallicity"] = masses[1], unit
    assert_is(found := read(snapshot), galaxy)
    assert "too rich" not in found["notes"]
    if form != "block":
        del snapshot["PartType4/InitialMass"]
        assert "too rich" in read(snapshot)["notes"]


def test_birth_masses_are_initial_masses(read):
    file = (galaxy := Galaxy()).as_swift()
    file["PartType4/BirthMasses"] = galaxy.initial_mass, dict(to_cgs=MSUN)
    np.testing.assert_allclose(read(file)["stars/weight"].sum(1), galaxy.initial_mass, rtol=1e-6)


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("has_unit", [False, True])
def test_integer_coordinates_count_steps_of_the_box(read, bits, has_unit):
    file, step = (galaxy := Galaxy()).as_gadget(centre=0), BOX / 2**bits
    unit = dict(to_cgs=KPC * step, a_scaling=1, h_scaling=-1) if has_unit else {}
    for group in "PartType0/", "PartType4/":
        steps = (file.pop(group + "Coordinates") / step).astype(f"uint{bits}")
        file[group + "IntCoordinates"] = steps, unit
    assert_is(read(file), galaxy)


def test_integer_coordinates_in_a_block(tmp_path, read):
    blocks = (galaxy := Galaxy()).as_blocks()
    blocks = {"IPOS": blocks.pop("POS") / BOX * 2**32} | blocks
    assert_is(read(store_blocks(tmp_path / "s", galaxy, blocks)), galaxy)


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("extended", [["AGE"], ["AGE", "Z"]])
@pytest.mark.parametrize("columns", [1, 11])
def test_black_holes_may_share_the_blocks_of_the_stars(tmp_path, read, labelled, extended, columns):
    blocks = (galaxy := Galaxy()).as_blocks()
    blocks["Z"] = np.column_stack([blocks["Z"], np.full((800, columns - 1), 0.27)])
    for label in "POS", "VEL", "ID", "MASS", *extended:
        blocks[label] = np.concatenate([blocks[label], blocks[label][:7]])
    blocks["BHMA"] = np.ones(7)
    path = store_blocks(tmp_path / "s", galaxy, blocks, labelled, holes=7, metals=columns)
    assert_is(read(path), galaxy)


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ({"PartType5/Masses": [1.0], "PartType1/Coordinates": [1.0, 2.0]}, ""),
        ({"PartType4/ParticleIDs": -np.arange(600)}, ""),
        ({"PartType4/ParticleIDs": np.full(600, 0.5)}, "without the field `id`"),
        ({"PartType0/Velocities": np.ones((3, 3))}, "without the field `velocity`"),
        ({"PartType0/Density": np.full(200, np.nan)}, ""),
        ({"PartType0/InternalEnergy": np.full(200, -1.0)}, "200 of 200 particles are faulty"),
    ],
)
def test_what_the_job_does_not_need_cannot_stop_it(read, extra, words):
    assert_is(found := read((galaxy := Galaxy()).as_gadget() | extra), galaxy)
    assert words in found["notes"]


def test_a_block_of_the_gas_may_go_on_with_the_stars(tmp_path, read):
    blocks = (galaxy := Galaxy()).as_blocks()
    blocks["HSML"] = np.concatenate([blocks["HSML"], np.full(600, 99)])
    found = read(store_blocks(tmp_path / "s", galaxy, blocks))
    np.testing.assert_allclose(found["gas/radius"], 1, rtol=1e-6)


def test_a_cutout_may_lack_a_type_that_its_parent_counts(read):
    file = {name: values for name, values in Galaxy().as_gadget().items() if "Type0" not in name}
    file["Header"]["NumPart_ThisFile"] = [5000, 0, 0, 0, 9000, 0]
    assert "counts 5000 particles of type 0" in read(file)["notes"]
    assert "has no Coordinates" in read.refusal(file | {"PartType0/Masses": [1.0]})


@pytest.mark.parametrize(
    ("name", "value", "kept"),
    [
        ("PartType4/Coordinates", np.nan, 799),
        ("PartType4/Masses", -1, 799),
        ("PartType0/Masses", np.inf, 799),
        ("PartType0/Metallicity", -0.01, 800),
        ("PartType4/Metallicity", 7, 800),
        ("PartType0/SmoothingLength", np.nan, 800),
        ("PartType4/StellarFormationTime", np.nan, 800),
    ],
)
def test_a_stray_value_is_noted_and_many_are_refused(read, name, value, kept):
    file = Galaxy().as_gadget()
    file[name][11] = value
    found = read(file)
    assert len(found["gas/mass"]) + len(found["stars/mass"]) == kept
    assert f"{name}: particle 11" in found["notes"]
    file[name][11:40] = value
    assert f"s.hdf5: {name}: particle 11" in read.refusal(file)


def test_values_beyond_the_region_are_not_judged(read):
    file = Galaxy().as_gadget()
    file["PartType0/Coordinates"][:50] += 5000
    file["PartType0/Metallicity"][:50] = np.nan
    found = read(file, radius=50)
    assert len(found["gas/mass"]) == 150 and "faulty" not in found["notes"]


@pytest.mark.parametrize(
    ("name", "factor", "words"),
    [
        ("PartType0/StarFormationRate", 1e9, "Msun/yr"),
        ("PartType4/Masses", 1e10, "unit of mass"),
        ("PartType0/Masses", 1e-10, "unit of mass"),
        ("PartType4/Coordinates", 1e-3, "units of length"),
        ("PartType4/Velocities", 1e3, "km/s"),
        ("PartType0/Metallicity", 30, "mean metallicity"),
        ("PartType0/SmoothingLength", 1e3, "smoothing lengths"),
        ("PartType4/InitialMass", 1e3, "born with"),
    ],
)
def test_an_absurd_total_is_noted(read, name, factor, words):
    file = Galaxy().as_gadget()
    file["PartType0/StarFormationRate"] = np.full(200, 0.01)
    file["PartType4/InitialMass"] = 1.4 * file["PartType4/Masses"]
    assert "implausible" not in read(file)["notes"]
    notes = read(file | {name: file[name] * factor})["notes"].splitlines()
    assert any("implausible" in note and words in note for note in notes)


@pytest.mark.parametrize("mark", ["GrainSize", "Dust_NumGrains", "TracerID"])
def test_grains_and_tracers_are_no_bulge(read, mark):
    file = Galaxy().as_isolated()
    file |= {"PartType3/Coordinates": np.full((9, 3), BOX / 2), "PartType3/Masses": [1e-5] * 9}
    assert len(read(file)["stars/mass"]) == 609
    found = read(file | {f"PartType3/{mark}": np.ones(9)})
    assert len(found["stars/mass"]) == 600 and mark in found["notes"]


def test_dust_in_hot_gas_and_the_dust_of_the_run_are_noted(read):
    file = (galaxy := Galaxy()).as_gadget()
    file["PartType0/Temperature"] = np.full(200, 9e5)
    assert "dust" not in read(file)["notes"]
    file["PartType0/Temperature"][:60] = 2e6
    metals = galaxy.gas.mass * galaxy.gas.metallicity
    notes = read(file | {"PartType0/DustMassFractions": np.ones((200, 6))})["notes"]
    assert f"{100 * metals[:60].sum() / metals.sum():.3g}% of the metals are in hot gas" in notes
    assert "DustMassFractions of type 0) is not used" in notes
