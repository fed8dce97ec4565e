"""Scenes as a user would write them with h5py, and their results as plain arrays."""

from dataclasses import dataclass
from itertools import product

import h5py
import numpy as np

from support.tools import run

KPC = 3.0856775814913673e19  # m
AU = 1.495978707e11 / KPC
MSUN = 1.988409870698051e30  # kg
CM2_PER_G = 0.1 * MSUN / KPC**2  # in kpc2/Msun
CORNERS = np.array([(i & 1, i >> 1 & 1, i >> 2) for i in range(8)])


@dataclass
class Tree:
    bounds: np.ndarray
    roots: tuple
    refined: np.ndarray
    lower: np.ndarray  # of each leaf
    size: np.ndarray

    @property
    def volume(self):
        return self.size.prod(axis=1)

    def points(self, side):
        """A lattice within every leaf, one point of each at a time."""
        for place in product((np.arange(side) + 0.5) / side, repeat=3):
            yield self.lower + self.size * place

    def masses(self, density, side=4):
        return sum(density(points) for points in self.points(side)) / side**3 * self.volume

    def leaf_at(self, point):
        return np.flatnonzero(
            ((self.lower <= point) & (point < self.lower + self.size)).all(axis=1)
        )[0]


def grow_tree(bounds, roots=(1, 1, 1), split=None):
    """split(lower, size, level) says which cells of a level to split."""
    bounds = np.array(bounds, float)
    lower = (
        np.array([place[::-1] for place in np.ndindex(*roots[::-1])])
        * (size := (bounds[1] - bounds[0]) / roots)
        + bounds[0]
    )
    levels = []
    while len(lower):
        sizes = np.tile(size, (len(lower), 1))
        is_split = np.broadcast_to(split(lower, sizes, len(levels)) if split else False, len(lower))
        levels.append((lower, sizes, is_split))
        size = size / 2
        lower = (lower[is_split, None] + CORNERS * size).reshape(-1, 3)

    # A node's place in the depth-first list follows from the sizes of the subtrees before it.
    counts = [np.zeros(0, int)]
    for *_, is_split in reversed(levels):
        count = np.ones(len(is_split), int)
        count[is_split] += counts[0].reshape(-1, 8).sum(axis=1)
        counts.insert(0, count)
    places = [np.cumsum(counts[0]) - counts[0]]
    for (*_, is_split), below in zip(levels[:-1], counts[1:], strict=False):
        below = below.reshape(-1, 8)
        places.append((places[-1][is_split, None] + 1 + below.cumsum(axis=1) - below).ravel())
    order = np.argsort(np.concatenate(places))
    lower, size, refined = (np.concatenate(part)[order] for part in zip(*levels, strict=True))
    return Tree(bounds, roots, refined, lower[~refined], size[~refined])


def radial_range(lower, size, axes=slice(None)):
    """The least and the greatest distance of each cell from the origin."""
    low, high = lower[:, axes], (lower + size)[:, axes]
    return np.linalg.norm(np.clip(0, low, high), axis=1), np.linalg.norm(
        np.maximum(-low, high), axis=1
    )


def on_spheres(radii, depth, axes=slice(None)):
    def split(lower, size, level):
        near, far = radial_range(lower, size, axes)
        return (level < depth) & (np.searchsorted(radii, near) != np.searchsorted(radii, far))

    return split


def write_arrays(path, arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file[name] = values
    return path


def read_arrays(path):
    arrays = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: (
                arrays.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None
            )
        )
    return arrays


def views(*inclinations, azimuth=33.0):
    """Cameras of one pixel, for their spectra alone."""
    return [{"inclination": angle, "azimuth": azimuth, "pixels": 1} for angle in inclinations]


def by_camera(arrays, name):
    """One array of every camera, in their order."""
    count = sum(key.endswith("/sed") for key in arrays)
    return np.array([arrays[f"cameras/camera{i}/{name}"] for i in range(count)])


class Scene:
    """Unless told otherwise: 1 Msun/kpc3 of dust, and a point of 1 W/um at the origin. Opacities
    are in kpc2/Msun, and each dust is a wavelength of its own."""

    def __init__(
        self,
        folder,
        tree,
        opacity,
        albedo=0.0,
        asymmetry=0.0,
        mass=None,
        wavelength=None,
        spectrum=1.0,
        stars=((0, 0, 0),),
        radius=0.0,
        cells=None,
    ):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        optics = np.array(
            np.broadcast_arrays(np.atleast_1d(opacity) / CM2_PER_G, albedo, asymmetry), float
        )
        self.wavelength = np.arange(1.0, optics.shape[1] + 1) if wavelength is None else wavelength
        self.dust = folder / "dust.csv"
        header = "wavelength_um,opacity_cm2_g,albedo,asymmetry"
        np.savetxt(
            self.dust,
            np.vstack([self.wavelength, optics]).T,
            delimiter=",",
            header=header,
            comments="",
        )
        stars = np.reshape(stars, (-1, 3))
        particles = {
            "spectra/wavelength": self.wavelength,
            "spectra/template": [np.broadcast_to(spectrum, len(self.wavelength))],
            "stars/position": stars,
            "stars/radius": np.full(len(stars), radius),
            "stars/template": np.zeros((len(stars), 1), int),
            "stars/weight": np.ones((len(stars), 1)),
        }
        grid = {
            "tree/bounds": tree.bounds,
            "tree/roots": tree.roots,
            "tree/refined": tree.refined,
            "cells/metal_mass": tree.volume if mass is None else mass,
        }
        if cells is not None:
            grid |= {
                "cells/template": np.zeros((len(cells), 1), int),
                "cells/weight": cells[:, None],
            }
        self.inputs = (
            write_arrays(folder / "particles.h5", particles),
            write_arrays(folder / "grid.h5", grid),
        )
        self.output = folder / "transfer.h5"

    def run(self, **settings):
        usual = dict(dust=self.dust, dust_to_metals=1, dust_emission="none", cameras=0)
        self.last = run("mcrx", *self.inputs, "-o", self.output, **usual | settings)
        return read_arrays(self.output)

    def repeat(self, measure, seeds=32, **settings):
        """The mean of measure(arrays) over the seeds, and its standard error."""
        values = np.array([measure(self.run(seed=seed, **settings)) for seed in range(seeds)])
        return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(seeds)


def slab(layers=1):
    """From z = -1/2 to 1/2, and so wide that no light reaches its rim."""
    return grow_tree([(-1e4, -1e4, -0.5), (1e4, 1e4, 0.5)], (1, 1, layers))


BEAM = [{"kind": "beam", "position": [0, 0, 0.5], "direction": [0, 0, -1]}]
