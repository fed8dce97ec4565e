"""What sfrhist gathers for `agn` and `log_u: file`, in each code's units."""

import re

import numpy as np
import pytest

from support.dialects import BOX, KPC, MSUN, SWIFT_UNIT, Galaxy, H, store_blocks
from support.reading import Reader

YEAR = 3.15576e7
RATE, MASS = np.array([0.5, 0.03, 7.0]), np.array([1e8, 2e6, 1e9])  # Msun/yr, Msun
PLACE = np.array([[0, 0, 0], [3, 0, 0], [400, 0, 0]])  # kpc; the last lies beyond the radius
USUAL = 1e10 * YEAR * 1e5 / KPC  # Msun/yr, of 1e10 Msun/h over (kpc/h) / (km/s)


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


def gadget(unit=USUAL):
    galaxy = Galaxy()
    return galaxy.as_gadget() | {
        "PartType5/Coordinates": BOX / 2 + PLACE * H / galaxy.a,
        "PartType5/Masses": np.ones(3),
        "PartType5/BH_Mass": MASS * H / 1e10,
        "PartType5/BH_Mdot": RATE / unit,
    }


def in_megaparsecs():
    file = gadget(USUAL / 1000)
    file |= {n: v / 1000 for n, v in file.items() if n.endswith(("Coordinates", "Length"))}
    file["Header"] |= dict(BoxSize=BOX / 1000, UnitLength_in_cm=1000 * KPC)
    return file


def with_attributes():
    powers = {"aexp-scale-exponent": 0.0, "h-scale-exponent": 0.0}
    return gadget() | {
        "PartType5/BH_Mdot": (RATE / 3, {"CGSConversionFactor": 3 * MSUN / YEAR} | powers)
    }


def swift():
    file = (galaxy := Galaxy()).as_swift()
    return file | {
        "PartType5/Coordinates": (9 + PLACE / 1e3 / galaxy.a, file["PartType0/Coordinates"][1]),
        "PartType5/DynamicalMasses": np.ones(3),
        "PartType5/SubgridMasses": (MASS / 1e10, file["PartType0/Masses"][1]),
        "PartType5/AccretionRates": (RATE / USUAL * 1e3, {SWIFT_UNIT: [USUAL / 1e3 * MSUN / YEAR]}),
    }


def assert_accretes(found, unit):
    told = re.search(r"(\d+) black holes accrete (\S+) Msun/yr; .* as (\S+) Msun", found["printed"])
    np.testing.assert_allclose([float(x) for x in told.groups()], [2, RATE[:2].sum(), unit], 1e-3)
    assert "Eddington" not in found["notes"]


@pytest.mark.parametrize(
    ("make", "unit"),
    [(gadget, 10.227), (in_megaparsecs, 0.010227), (with_attributes, 3), (swift, 0.010227)],
)
def test_rates_are_read_in_the_units_of_each_code(read, make, unit):
    assert_accretes(read(make(), agn=True, radius=50), unit)


def test_binary_blocks(tmp_path, read):
    blocks, holes = (galaxy := Galaxy()).as_blocks(), gadget()
    more = dict(
        POS=holes["PartType5/Coordinates"], VEL=np.zeros((3, 3)), ID=[1, 2, 3], MASS=[1] * 3
    )
    blocks |= {label: np.concatenate([blocks[label], values]) for label, values in more.items()}
    blocks |= dict(BHMA=holes["PartType5/BH_Mass"], BHMD=holes["PartType5/BH_Mdot"])
    labelled = store_blocks(tmp_path / "labelled", galaxy, blocks, holes=3)
    assert_accretes(read(labelled, agn=True, radius=50), 10.227)
    plain = store_blocks(tmp_path / "plain", galaxy, blocks, labelled=False, holes=3)
    assert "BHMD in sfrhist.blocks" in read.refusal(plain, agn=True)
    assert_accretes(read(plain, agn=True, radius=50, blocks=list(blocks)[4:]), 10.227)


def test_a_given_unit_wins_and_leaves_the_other_units_alone(read):
    file = swift()
    file["PartType5/AccretionRates"] = (RATE, file["PartType5/AccretionRates"][1])
    usual = read(file, radius=50)
    found = read(file, agn=True, radius=50, units=dict(accretion_rate=1))
    assert_accretes(found, 1)
    np.testing.assert_array_equal(found["gas/position"], usual["gas/position"])
    assert found["settings"]["units"] == usual["settings"]["units"] | dict(accretion_rate=1)
    assert_accretes(read(file, **found["settings"]), 1)


def test_absent_faulty_and_absurd_black_holes(read):
    assert "has no black holes" in read(Galaxy().as_gadget(), agn=True)["notes"]
    assert "times the Eddington rate" in read(gadget(USUAL / 1000), agn=True)["notes"]
    file = gadget()
    del file["PartType5/BH_Mass"]
    assert "no mass of their own" in read(file, agn=True)["notes"]
    file["PartType5/BH_Mdot"][1] = np.nan
    assert "BH_Mdot: particle 1 has nan" in read.refusal(file, agn=True)
    file["PartType5/Rate"] = np.nan_to_num(file.pop("PartType5/BH_Mdot"))
    assert "BH_Mdot: the black holes of type 5 have no accretion rate" in read.refusal(
        file, agn=True
    )
    assert "3 black holes" in read(file, agn=True, fields=dict(accretion_rate="Rate"))["printed"]
    assert "black hole" not in read(file)["printed"]


def test_log_u_must_be_in_the_file_if_it_is_asked_for(read):
    file = Galaxy().as_gadget() | {"PartType4/U": np.full(600, -2.5)}
    asked = dict(log_u="file", nebular="cloudy")
    assert "LogU: no star has a value" in read.refusal(file, **asked)
    assert "faulty" not in read(file, **asked, fields=dict(log_u="U"))["notes"]
    file["PartType4/LogU"] = np.ones(3)
    assert "PartType4/LogU" in read.refusal(file, **asked)
    assert "LogU" not in read(file)["notes"]
