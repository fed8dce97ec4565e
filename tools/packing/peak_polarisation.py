"""White's peak of each built-in dust: -S12 / S11 at 90 degrees, by Mie theory for its grains.

Lengths are in micron. data/README.md names the sources.
"""

from collections.abc import Iterator
from pathlib import Path

import h5py
import miepython
import numpy as np
from scipy.optimize import least_squares

from packing.grain_mixes import at_radius, draine_sizes, power_law, themis_sizes
from packing.pah import Array

# Beyond the last, under a thousandth of the light that dust stops is scattered.
WAVELENGTH = np.geomspace(0.01, 30, 141)
ELECTRON_VOLT = 1.23984  # the wavelength of a photon with one
# A material's refractive index at each of WAVELENGTH, its radii, and its grains of each.
Spheres = tuple[list[complex], Array, Array]


def _index_of(path: Path) -> list[complex]:
    energy, real, imaginary = np.loadtxt(path, skiprows=2, usecols=(0, 1, 2)).T
    at = ELECTRON_VOLT / WAVELENGTH
    return list(1 + np.interp(at, energy, real) - 1j * power_law(at, energy, imaginary))


def _draine_spheres(name: str, shared: Path) -> Iterator[Spheres]:
    """A third of the graphite has the field along its c axis, as in Draine & Lee (1984)."""
    folder = shared / "references/stochastic-heating/inputs"
    radii = np.geomspace(1e-3, 2, 200)
    carbon, silicate = draine_sizes(name, radii)
    yield _index_of(folder / "index_silD03"), radii, silicate
    yield _index_of(folder / "index_CpaD03"), radii, carbon / 3
    yield _index_of(folder / "index_CpeD03"), radii, 2 * carbon / 3


def _fitted_index(sizes: Array, wanted: Array, weight: Array, guess: complex) -> complex:
    """Of plain spheres that have the rows of `wanted`: ln Q_abs, ln Q_sca and the asymmetry."""

    def misfit(logs: Array) -> Array:
        index = complex(np.exp(logs[0]), -np.exp(logs[1]))
        extinction, scattering, _, asymmetry = miepython.efficiencies_mx(index, sizes)
        found = [np.log(np.maximum(extinction - scattering, 1e-12)), np.log(scattering), asymmetry]
        return np.asarray(((found - wanted) * np.sqrt(weight / weight.sum())).ravel())

    start = np.log([guess.real, -guess.imag])
    real, imaginary = np.exp(least_squares(misfit, start, bounds=([-1.5, -9], [2, 2])).x)
    return complex(real, -imaginary)


def _themis_spheres(shared: Path) -> Iterator[Spheres]:
    """Its grains have mantles, and only their efficiencies were at hand. So at each wavelength an
    index is fitted to those of the sizes that scatter most."""
    with h5py.File(shared / "inputs/dust/models/themis.h5") as file:
        known = file["wavelength"][:]
        for material, _, radii, numbers in themis_sizes():
            table = file[material]
            absorption, scattering, rest = (
                np.array(
                    [
                        power_law(WAVELENGTH, known, at_radius(a, table["radius"][:], q))
                        for a in radii
                    ]
                )
                for q in (table["q_abs"][:], table["q_sca"][:], 1 - table["asymmetry"][:])
            )
            indices = [1.7 - 0.3j]
            for i in reversed(range(len(WAVELENGTH))):
                weight = numbers * radii**2 * scattering[:, i]
                counts = weight > 0.01 * weight.max()
                wanted = np.array(
                    [np.log(absorption[:, i]), np.log(scattering[:, i]), 1 - rest[:, i]]
                )
                sizes = 2 * np.pi * radii[counts] / WAVELENGTH[i]
                is_known = WAVELENGTH[i] >= known[0]
                indices.append(
                    _fitted_index(sizes, wanted[:, counts], weight[counts], indices[-1])
                    if is_known
                    else indices[-1]
                )
            fine = np.geomspace(radii[0], radii[-1], 200)
            per_step = np.log(fine[1] / fine[0]) / np.log(radii[1] / radii[0])
            yield indices[:0:-1], fine, per_step * power_law(fine, radii, numbers)


def peak_polarisation(name: str, shared: Path, at: Array) -> Array:
    across, along = np.zeros((2, len(WAVELENGTH)))
    for indices, radii, numbers in (
        _themis_spheres(shared) if name == "themis" else _draine_spheres(name, shared)
    ):
        for i, index in enumerate(indices):
            for radius, number in zip(radii, numbers, strict=True):
                size = 2 * np.pi * radius / WAVELENGTH[i]
                s1, s2 = miepython.S1_S2(index, size, np.zeros(1), norm="wiscombe")
                across[i] += number * abs(s1[0]) ** 2
                along[i] += number * abs(s2[0]) ** 2
    peak = (across - along) / (across + along)
    return np.asarray(np.interp(np.log(at), np.log(WAVELENGTH), peak))
