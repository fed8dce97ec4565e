"""Computes data/clumps/spheres.csv with the project's own transfer. It takes three CPU minutes.

A parallel beam falls on a uniform sphere of dust. Its albedo is the share of the intercepted light
that comes out again, and its asymmetry is the mean cosine of the angle by which that was turned.
"""

import json
import os
import subprocess
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("SUNRISE_BIN", ROOT / "build" / "bin"))
OUTPUT = ROOT / "data" / "clumps" / "spheres.csv"

DEPTHS = (0.3, 0.7, 1.4, 2.5, 4.5, 8, 16, 32, 64)  # from the centre to the surface
ASYMMETRIES = (-0.9, -0.5, 0, 0.3, 0.55, 0.72, 0.84, 0.92)
ALBEDOS = np.array([0.01, 0.25, 0.5, 0.7, 0.85, 0.94, 0.985, 0.999])  # each as a wavelength

SIDE = 128  # cells across the sphere; a cell of the deepest has an optical depth of 1
RAYS = 24_000
CM2_PER_G = 0.1 * 1.988409870698051e30 / 3.0856775814913673e19**2  # in kpc2/Msun


def unit_vectors(cosine: Any, azimuth: Any) -> Array:
    sine = np.sqrt(1 - cosine**2)
    parts = np.broadcast_arrays(sine * np.cos(azimuth), sine * np.sin(azimuth), cosine)
    return np.stack(parts, axis=-1)


def call(tool: str, *arguments: str | Path) -> None:
    subprocess.run([BIN / tool, *arguments], check=True, capture_output=True)


class Bench:
    """A sphere of radius 1 with 1 Msun/kpc3 of dust."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.wavelength = np.arange(1.0, len(ALBEDOS) + 1)
        with h5py.File(folder / "particles.h5", "w") as file:
            file["spectra/wavelength"] = self.wavelength
            file["spectra/template"] = np.ones((1, len(ALBEDOS)))
            file["stars/position"], file["stars/radius"] = np.zeros((0, 3)), np.zeros(0)
            file["stars/template"], file["stars/weight"] = np.zeros((0, 1), int), np.zeros((0, 1))
        x = ((np.arange(SIDE, dtype="f4") + 0.5) * 2 / SIDE - 1) ** 2
        radius = np.sqrt(x[:, None, None] + x[:, None] + x)
        with h5py.File(folder / "cube.h5", "w") as file:
            file["bounds"] = [[-1.0] * 3, [1.0] * 3]
            file["density"] = np.clip((1 - radius) * SIDE / 2 + 0.5, 0, 1)
        # Only equal cells may be unified, or the surface would be smeared.
        exact = "--tolerance", "1e-3", "--unify-rays", "0"
        call("makegrid", folder / "cube.h5", "-o", folder / "sphere.h5", *exact)

    def shine(self, depth: float, g: float, beam: Array, views: Array, shares: Array) -> Array:
        """By albedo: the absorbed light, the scattered light, and that times its mean cosine.

        Each view stands for its share of all directions.
        """
        folder = self.folder
        np.savetxt(
            folder / "dust.csv",
            np.transpose(np.broadcast_arrays(self.wavelength, depth / CM2_PER_G, ALBEDOS, g)),
            delimiter=",",
            header="wavelength_um,opacity_cm2_g,albedo,asymmetry",
            comments="",
        )
        source = {"direction": beam.tolist(), "position": (-2 * beam).tolist(), "radius": 1}
        settings = {
            "dust": "dust.csv",
            "dust_to_metals": 1,
            "dust_emission": "none",
            "biasing": "none",
            "rays": RAYS,
            "pixels": 1,
            "scattering_orders": 1,
            "sources": [{"kind": "beam"} | source],
            "cameras": [
                {"inclination": np.degrees(np.arccos(z)), "azimuth": np.degrees(np.arctan2(y, x))}
                for x, y, z in views
            ],
        }
        (folder / "settings.json").write_text(json.dumps({"mcrx": settings}))
        inputs = folder / "particles.h5", folder / "sphere.h5"
        call("mcrx", *inputs, "-o", folder / "out.h5", "--config", folder / "settings.json")
        with h5py.File(folder / "out.h5") as file:
            seen = [file[f"cameras/camera{i}/sed_by_order"][1] for i in range(len(views))]
            return np.array([file["absorbed"][:], shares @ seen, shares * (views @ beam) @ seen])

    def sphere(self, depth: float, g: float) -> Array:
        """The views crowd into the grains' lobe: they sample a phase function half as sharp."""
        t, weights = np.polynomial.legendre.leggauss(14)
        h = np.sign(g) * (1 - np.sqrt(1 - abs(g)))
        cosine = (t + h) / (1 + h * t) + h * (1 - h * h) * (1 - t * t) / (2 * (1 + h * t) ** 2)
        shares = weights / 2 * (1 + h * h - 2 * h * cosine) ** 1.5 / (1 - h * h)
        # Askew, so that the beam does not run along the cells' walls.
        beam = unit_vectors(0.75, 0.5)
        across = np.cross(beam, [0, 0, 1]) / np.hypot(*beam[:2])
        views = unit_vectors(cosine, 2.4 * np.arange(len(t))) @ [
            across,
            np.cross(beam, across),
            beam,
        ]
        return self.shine(depth, g, beam, views, shares)


def main() -> None:
    lines = [
        "# Uniform spheres of dust, from tools/packing/pack_clumps.py",
        "depth,grain_asymmetry,grain_albedo,albedo,asymmetry",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        for depth, g in product(DEPTHS, ASYMMETRIES):
            absorbed, scattered, moment = bench.sphere(depth, g)
            intercepted = absorbed + scattered
            # It is the same light at every albedo, so the spread shows noise and quadrature.
            print(f"depth {depth}, g {g}: spread {np.ptp(intercepted) / intercepted[0]:.2%}")
            lines += [
                f"{depth},{g},{grain},{albedo:.6g},{asymmetry:.3f}"
                for grain, albedo, asymmetry in zip(
                    ALBEDOS, scattered / intercepted, moment / scattered, strict=True
                )
            ]
    OUTPUT.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
