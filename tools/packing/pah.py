"""Small carbon grains after Draine & Li (2007, ApJ 657, 810). Lengths are in micron.

    C_abs = xi N c + (1 - xi) C_graphite,   xi = 0.99 min(1, (0.005 / a)^3)

N counts the carbon atoms. The cross-section c of each is a sum of Drude profiles, on the continuum
of Li & Draine (2001, ApJ 554, 778). The heat content is that of Draine & Li (2001, ApJ 551, 807).
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

BOLTZMANN = 1.380649e-23  # J/K
HARDEST = 17.25  # 1/um; harder photons see graphite


def carbon_atoms(radius: float) -> float:
    return 470 * (radius / 0.001) ** 3


def hydrogen_per_carbon(atoms: float) -> float:
    return float(np.clip(2.5 / np.sqrt(atoms), 0.25, 0.5))


def read_features(path: Path) -> Array:
    """Rows of wavelength, width, strength when neutral and when ionised, and 1 for a C-H mode."""
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 6))


def per_carbon_atom(features: Array, radius: float, wavelength: Array, ionised: bool) -> Array:
    """c, in cm2."""
    atoms, x = carbon_atoms(radius), 1 / wavelength
    centre, width, neutral, ion, of_hydrogen = features.T[:, :, None]
    strength = 1e-24 * (ion if ionised else neutral) * hydrogen_per_carbon(atoms) ** of_hydrogen
    detuning = wavelength / centre - centre / wavelength
    drude = 2 / np.pi * width * centre * strength / (detuning**2 + width**2)

    # The more benzene rings, the further into the red the electronic transitions reach.
    rings = (0.3 if atoms <= 40 else 0.4) * atoms
    y = x / (0.889 + 2.282 / np.sqrt(rings) if ionised else 1.052 + 3.804 / np.sqrt(rings))
    cut_off = 0.5 + np.arctan(1000 * (y - 1) ** 3 / y) / np.pi
    rise = np.maximum(0, x - 5.9)
    c = np.select(
        [x > 15, x > 10, x > 7.7, x > 3.3],
        [
            1e-18 * (126.0 - 6.4943 * x),
            drude[0] + 1e-18 * (1.35 * x - 3),
            1e-18 * (66.302 - 24.367 * x + 2.950 * x**2 - 0.1057 * x**3),
            drude[1] + 1e-18 * (1.8687 + 0.1905 * x + 0.4175 * rise**2 + 0.0437 * rise**3),
        ],
        drude[2:].sum(axis=0) + 35.41e-18 * 10 ** (-3.431 * wavelength) * cut_off,
    )
    of_ions = 3.5e-19 * 10 ** (-1.45 * wavelength) * np.exp(-((0.1 * x) ** 2))
    return np.asarray(c + ionised * of_ions)


def absorption(
    features: Array, radius: float, wavelength: Array, ionised: bool, of_graphite: Array
) -> Array:
    """C_abs in m2, given that of a graphite sphere of the same radius."""
    share = 0.99 * min(1, (0.005 / radius) ** 3) * (wavelength > 1 / HARDEST)
    of_molecule = (
        1e-4 * carbon_atoms(radius) * per_carbon_atom(features, radius, wavelength, ionised)
    )
    return share * of_molecule + (1 - share) * of_graphite


def heat_content(radius: float, temperature: Array) -> Array:
    """J. The lattice has a two-dimensional Debye spectrum, and each C-H bond three modes."""

    def mode(theta: Array | float) -> Array:
        return BOLTZMANN * theta / np.expm1(np.minimum(theta / temperature[:, None], 700))

    def lattice(theta: float) -> Array:
        u = np.geomspace(1e-6, 1, 400)
        return np.asarray(np.trapezoid(2 * u**2 * mode(u * theta), np.log(u)))

    atoms = carbon_atoms(radius)
    bonds = mode(np.array([1275.0, 1670, 4360])).sum(axis=1)
    hydrogen = atoms * hydrogen_per_carbon(atoms)
    return np.asarray((atoms - 2) * (lattice(863) + 2 * lattice(2500)) + hydrogen * bonds)
