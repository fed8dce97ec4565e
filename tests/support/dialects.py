"""One disk galaxy in physical units, and that galaxy as each code would store it."""

import struct
from dataclasses import dataclass

import h5py
import numpy as np
from astropy import units
from astropy.cosmology import FlatLambdaCDM

KPC, MSUN = units.kpc.to("cm"), units.Msun.to("g")
H, MATTER, BOX = 0.68, 0.31, 20_000.0  # the box in comoving kpc/h
SWIFT_UNIT = "Conversion factor to CGS (not including cosmological corrections)"


@dataclass
class Kind:
    position: np.ndarray
    velocity: np.ndarray
    mass: np.ndarray
    metallicity: np.ndarray

    @classmethod
    def disk(cls, rng, count):
        """It turns about z, at 180 km/s."""
        position = rng.normal(0, [2.5, 2.5, 0.2], (count, 3))
        velocity = 180 * np.cross([0, 0, 1], position) / np.hypot(*position.T[:2])[:, None]
        return cls(position, velocity, rng.uniform(4e5, 8e5, count), rng.uniform(0.01, 0.03, count))


class Galaxy:
    def __init__(self, a=0.4, gas=200, stars=600):
        rng = np.random.default_rng(7)
        self.a, self.gas, self.stars = a, Kind.disk(rng, gas), Kind.disk(rng, stars)
        self.born = a * rng.uniform(0.4, 0.98, stars)
        self.initial_mass = 1.5 * self.stars.mass

    def ages(self, universe=None):
        universe = universe or FlatLambdaCDM(100 * H, MATTER)
        return (universe.age(1 / self.a - 1) - universe.age(1 / self.born - 1)).to_value("yr")

    def as_gadget(self, centre=BOX / 2):
        """By path in the file. A dict holds attributes; a tuple, values and their attributes."""
        header = dict(Time=self.a, Redshift=1 / self.a - 1, BoxSize=BOX, HubbleParam=H)
        file = {"Header": header | dict(Omega0=MATTER, OmegaLambda=1 - MATTER)}
        for group, kind in ("PartType0/", self.gas), ("PartType4/", self.stars):
            file[group + "Coordinates"] = (centre + kind.position * H / self.a) % BOX
            file[group + "Velocities"] = kind.velocity / self.a**0.5
            file[group + "ParticleIDs"] = np.arange(len(kind.mass))
            file[group + "Masses"] = kind.mass * H / 1e10
            file[group + "Metallicity"] = kind.metallicity.copy()
        file["PartType0/SmoothingLength"] = np.full(len(self.gas.mass), H / self.a)
        file["PartType4/StellarFormationTime"] = self.born.copy()
        return file

    def as_isolated(self, centre=BOX / 2):
        file = self.as_gadget(centre)
        file["Header"] = dict(Time=self.a, Redshift=0.0, HubbleParam=H, BoxSize=BOX)
        for group, kind in ("PartType0/", self.gas), ("PartType4/", self.stars):
            file[group + "Coordinates"] = centre + kind.position * H
        return file | {"Parameters": dict(ComovingIntegrationOn=0)}

    def as_swift(self):
        def scaled(values, unit=1.0, power=0):
            return values, {
                SWIFT_UNIT: [unit],
                "a-scale exponent": [power],
                "h-scale exponent": [0],
            }

        file = {
            "Header": {"Scale-factor": self.a, "Redshift": 1 / self.a - 1, "Time": 0.004},
            "Cosmology": {"Cosmological run": 1, "h": H, "Omega_m": MATTER},
        }
        file["Header"]["BoxSize"], file["Cosmology"]["Omega_lambda"] = [30.0] * 3, 1 - MATTER
        for group, kind in ("PartType0/", self.gas), ("PartType4/", self.stars):
            file[group + "Coordinates"] = scaled(9 + kind.position / 1e3 / self.a, 1e3 * KPC, 1)
            file[group + "Velocities"] = scaled(kind.velocity, 1e5)
            file[group + "Masses"] = scaled(kind.mass / 1e10, 1e10 * MSUN)
            file[group + "MetalMassFractions"] = kind.metallicity
        return file | {"PartType4/BirthScaleFactors": self.born}

    def as_blocks(self):
        """By label, for `store_blocks`."""
        file, count = self.as_gadget(), len(self.gas.mass)
        names = dict(POS="Coordinates", VEL="Velocities", ID="ParticleIDs", MASS="Masses")
        blocks = {
            label: np.concatenate([file[f"PartType{kind}/{name}"] for kind in (0, 4)])
            for label, name in (names | dict(Z="Metallicity")).items()
        }
        blocks |= dict(U=np.full(count, 50), RHO=np.full(count, 1e-3))
        blocks |= dict(HSML=file["PartType0/SmoothingLength"], SFR=np.zeros(count), AGE=self.born)
        return blocks | {"Z": blocks.pop("Z")}


def store(path, contents, **storage):
    with h5py.File(path, "w") as file:
        for name, content in contents.items():
            if isinstance(content, dict):
                file.require_group(name).attrs.update(content)
                continue
            values, attributes = content if isinstance(content, tuple) else (content, {})
            file.create_dataset(name, data=values, **storage).attrs.update(attributes)
    return path


def store_blocks(path, galaxy, blocks, labelled=True, holes=0, h=H, hubble=None, box=BOX, metals=1):
    """With `hubble`, the header is the long one of GADGET-4."""
    counts = [len(galaxy.gas.mass), 0, 0, 0, len(galaxy.stars.mass), holes]
    head = struct.pack("<6i48x2d2i6I2i", *counts, galaxy.a, 1 / galaxy.a - 1, 1, 0, *counts, 0, 1)
    head += struct.pack("<4d", box, MATTER, 1 - MATTER, h)
    head += struct.pack("<d40x6Q", hubble, *counts) if hubble else struct.pack("<2i88x", 1, metals)
    records = {"HEAD": head} | {
        label: np.asarray(values, "<u4" if label in ("ID", "IPOS") else "<f4").tobytes()
        for label, values in blocks.items()
    }
    with path.open("wb") as file:
        for label, data in records.items():
            if labelled:
                file.write(struct.pack("<I4sII", 8, f"{label:4}".encode(), len(data) + 8, 8))
            file.write(struct.pack(f"<I{len(data)}sI", len(data), data, len(data)))
    return path
