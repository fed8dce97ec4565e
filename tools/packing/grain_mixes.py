"""The grains of each built-in dust, as the solver takes them. data/README.md names the sources.

Lengths are in micron. `shared` is the folder that docs/development.md describes.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from packing import pah
from packing.pah import Array

DUSTS = ("milky-way", "lmc", "smc", "themis")
HYDROGEN_MASS = 1.6735e-27  # kg
GRAPHITE_DENSITY, SILICATE_DENSITY = 2.24, 3.5  # g/cm3
SIZE_STEP = 0.2  # in ln a
TEMPERATURE = np.geomspace(1, 4000, 120)


def _steps(first: float, last: float, step: float) -> Array:
    return np.geomspace(first, last, round(np.log(last / first) / step), endpoint=False)


# The narrowest bands of the PAHs are 1.2% wide.
WAVELENGTH = np.concatenate(
    [_steps(0.005, 3, 0.025), _steps(3, 20, 0.004), _steps(20, 1e4, 0.03), [1e4]]
)


@dataclass
class Grain:
    number: float  # per H
    mass: float  # kg
    absorption: Array  # m2, at WAVELENGTH
    heat: Array  # J, at TEMPERATURE


def power_law(at: Array | float, x: Array, y: Array) -> Array:
    return np.asarray(np.exp(np.interp(np.log(at), np.log(x), np.log(y))))


def at_radius(radius: float, radii: Array, rows: Array) -> Array:
    place = np.interp(np.log(radius), np.log(radii), np.arange(len(radii)))
    below = min(int(place), len(radii) - 2)
    return np.asarray(rows[below] * (rows[below + 1] / rows[below]) ** (place - below))


@dataclass
class Spheres:
    radius: Array
    wavelength: Array
    q_abs: Array  # radius, wavelength
    like: "Spheres | None" = None  # whose Q is followed at greater radii and shorter wavelengths

    def absorption(self, radius: float, at: Array = WAVELENGTH) -> Array:
        """m2. Q goes as the radius below the table's, and as wavelength^-2 beyond its end."""
        q = power_law(at, self.wavelength, at_radius(radius, self.radius, self.q_abs))
        q *= min(1, radius / self.radius[0]) * np.minimum(1, self.wavelength[-1] / at) ** 2
        known = min(radius, self.radius[-1]) if self.like else radius
        area = np.pi * (1e-6 * known) ** 2
        if not self.like:
            return np.asarray(q * area)
        edge = self.like.absorption(known, np.maximum(at, self.wavelength[0]))
        return np.asarray(q * area * self.like.absorption(radius, at) / edge)


def _draine_spheres(path: Path) -> Spheres:
    _, *parts = re.split(r"(?m)^(\S+) = radius.*$", path.read_text())
    blocks = np.array([np.loadtxt(text.splitlines(), usecols=(0, 1))[::-1] for text in parts[1::2]])
    return Spheres(np.array(parts[::2], float), blocks[0, :, 0], blocks[:, :, 1])


def _mass(radius: float, density: float) -> float:
    return 4 / 3 * np.pi * (1e-6 * radius) ** 3 * 1e3 * density


def class_radii(smallest: float, largest: float) -> Array:
    """The middles of classes that are SIZE_STEP wide, from `smallest` up."""
    return np.asarray(
        np.exp(np.arange(np.log(smallest) + SIZE_STEP / 2, np.log(largest), SIZE_STEP))
    )


def _log_normal(a: Array, centre: float, width: float) -> Array:
    return np.asarray(np.exp(-(np.log(a / centre) ** 2) / (2 * width**2)))


def _curved_power_law(
    a: Array, alpha: float, beta: float, turn: float, cut: float, scale: float
) -> Array:
    """dn/dln a per H: equations 4 to 6 of Weingartner & Draine (2001)."""
    t = a / turn
    curve = 1 + beta * t if beta >= 0 else 1 / (1 - beta * t)
    return np.asarray(scale * t**alpha * curve * np.exp(-((np.maximum(0, a - turn) / cut) ** 3)))


def _holding(a: Array, carbon_per_hydrogen: float, centre: float, width: float) -> Array:
    """dn/dln a of a log-normal with this much carbon."""
    shape = _log_normal(a, centre, width)
    atoms = np.array([pah.carbon_atoms(radius) for radius in a])
    return np.asarray(carbon_per_hydrogen * shape / (SIZE_STEP * shape @ atoms))


def draine_sizes(name: str, a: Array) -> tuple[Array, Array]:
    """dn/dln a of carbon and of silicate: tables 1 and 3 of Weingartner & Draine (2001). The Milky
    Way's log-normals are those of Draine & Li (2007), model MW3.1_60."""
    if name == "milky-way":
        carbon = _curved_power_law(a, -1.54, -0.165, 0.0107, 0.428, 9.99e-12)
        carbon += _holding(a, 45e-6, 4e-4, 0.4) + _holding(a, 15e-6, 2e-3, 0.55)
        return carbon, _curved_power_law(a, -2.21, 0.3, 0.164, 0.1, 1e-13)
    if name == "lmc":
        carbon = _curved_power_law(a, 4.43, 0, 0.00322, 0.285, 9.57e-24)
        carbon += _holding(a, 15e-6, 3.5e-4, 0.4) + _holding(a, 5e-6, 3e-3, 0.4)
        return carbon, _curved_power_law(a, -2.7, 2.18, 0.198, 0.1, 7.29e-15)
    carbon = _curved_power_law(a, -2.79, 1.12, 0.019, 0.522, 8.36e-14)
    return carbon, _curved_power_law(a, -2.26, -3.46, 0.216, 0.1, 3.16e-14)


def _draine_grains(name: str, shared: Path) -> Iterator[Grain]:
    a = class_radii(3.5e-4, 2)
    carbon, silicate = (
        # Classes with a negligible share of the mass would only cost time.
        SIZE_STEP * sizes * (sizes * a**3 > 1e-7 * np.max(sizes * a**3))
        for sizes in draine_sizes(name, a)
    )

    spheres = _draine_spheres(shared / "inputs/dust/grains/suvSil_81.dat")
    t, enthalpy, capacity = np.loadtxt(
        shared / "inputs/dust/grains/Silicate_Calorimetry_1000.dat", skiprows=4
    ).T
    per_gram = power_law(TEMPERATURE, t, enthalpy) + capacity[-1] * (TEMPERATURE - t[-1]).clip(0)
    for radius, number in zip(a[silicate > 0], silicate[silicate > 0], strict=True):
        mass = _mass(radius, SILICATE_DENSITY)
        yield Grain(number, mass, spheres.absorption(radius), 1e-4 * mass * per_gram)

    spheres = _draine_spheres(shared / "inputs/dust/grains/Gra_81.dat")
    if name == "milky-way":  # its extinction and Draine & Li's spectra have the graphite of 2003
        table = np.loadtxt(shared / "references/stochastic-heating/inputs/Qabs_Gra_computed.dat")
        spheres = Spheres(table[0, 1:], table[1:, 0], table[1:, 1:].T, like=spheres)
    features = pah.read_features(shared / "inputs/dust/pah2007/features.csv")
    charges = np.loadtxt(
        shared / "inputs/dust/pah2007/ionised_fraction.csv", delimiter=",", skiprows=1
    )
    for radius, number in zip(a[carbon > 0], carbon[carbon > 0], strict=True):
        ions = np.interp(np.log(radius), np.log(charges[:, 0]), charges[:, 1], right=1)
        for ionised, share in ((True, ions), (False, 1 - ions)):
            if share > 0:
                yield Grain(
                    number * share,
                    _mass(radius, GRAPHITE_DENSITY),
                    pah.absorption(
                        features, radius, WAVELENGTH, ionised, spheres.absorption(radius)
                    ),
                    pah.heat_content(radius, TEMPERATURE),
                )


def _heat_per_volume(temperature: Array, capacity: Array) -> Array:
    """J/m3 at TEMPERATURE, from a heat capacity in erg/K/cm3."""
    fine = np.geomspace(temperature[0], temperature[-1], 2000)
    slope = 0.1 * power_law(fine, temperature, capacity)
    heat = np.cumsum(np.diff(fine) * (slope[1:] + slope[:-1]) / 2)
    return power_law(TEMPERATURE, fine[1:], heat)


def themis_sizes() -> Iterator[tuple[str, float, Array, Array]]:
    """Each population's material, its density, its radii, and its grains per H of each radius."""
    # Material, density, mass over that of hydrogen, smallest radius, centre of a log-normal.
    populations = [
        ("CM20", 1.60, 0.00170, 4e-4, None),
        ("CM20", 1.51, 0.00060, 5e-4, 0.007),
        ("aPyM5", 2.19, 0.00255, 1e-3, 0.008),
        ("aOlM5", 2.19, 0.00255, 1e-3, 0.008),
    ]
    for material, density, share, smallest, centre in populations:
        a = class_radii(smallest, 4.9)
        shape = _log_normal(a, centre, 1) if centre else a**-4 * np.exp(-(a - 0.01).clip(0) / 0.05)
        masses = np.array([_mass(radius, density) for radius in a])
        numbers = shape * share * HYDROGEN_MASS / (shape @ masses)
        counts = numbers * masses >= 1e-7 * share * HYDROGEN_MASS
        yield material, density, a[counts], numbers[counts]


def _themis_grains(shared: Path) -> Iterator[Grain]:
    """Jones et al. (2017). Below its shortest wavelength, each grain's absorption goes on like that
    of Draine's graphite or silicate of the same radius."""
    graphite = _draine_spheres(shared / "inputs/dust/grains/Gra_81.dat")
    silicate = _draine_spheres(shared / "inputs/dust/grains/suvSil_81.dat")
    with h5py.File(shared / "inputs/dust/models/themis.h5") as file:
        for material, density, radii, numbers in themis_sizes():
            table = {name: array[:].astype(float) for name, array in file[material].items()}
            like = graphite if material == "CM20" else silicate
            spheres = Spheres(table["radius"], file["wavelength"][:], table["q_abs"], like)
            for radius, number in zip(radii, numbers, strict=True):
                mass = _mass(radius, density)
                capacity = at_radius(radius, table["radius"], table["heat_capacity"])
                heat = _heat_per_volume(table["temperature"], capacity) * mass / (1e3 * density)
                yield Grain(number, mass, spheres.absorption(radius), heat)


def grains_of(name: str, shared: Path) -> list[Grain]:
    return list(_themis_grains(shared) if name == "themis" else _draine_grains(name, shared))


def write_mix(path: Path, grains: list[Grain]) -> Path:
    """The file that `grain_emission` reads."""
    with h5py.File(path, "w") as file:
        file["wavelength"], file["temperature"] = WAVELENGTH, TEMPERATURE
        for name in ("number", "mass", "absorption", "heat"):
            file[name] = [getattr(grain, name) for grain in grains]
    return path
