"""`cells: voronoi` against the kernel's time, and against SKIRT 9 on the same mesh."""

import math

import h5py
import numpy as np
from scipy.spatial import KDTree

from bench import ski, skirt
from physics.mergers import prepare
from support.race import FIELD, Job, cut_scene, relative_variance
from support.scenes import read_arrays, write_arrays
from support.tools import ROOT, SHARED, run

PIXELS = 60


def _mesh(work):
    """The passage's gas, in a lattice of empty cells, so that the mesh fills the box."""
    gas = read_arrays(prepare(work, "001", wavelengths=2)[0])
    kept = (abs(gas["gas/position"]) < FIELD / 2).all(axis=1)
    sites, metals = gas["gas/position"][kept], (gas["gas/mass"] * gas["gas/metallicity"])[kept]
    lattice = (np.array(list(np.ndindex(30, 30, 30))) - 14.5) * FIELD / 30
    lattice += np.random.default_rng(1).uniform(-0.3, 0.3, lattice.shape)
    lattice = lattice[KDTree(sites).query(lattice)[0] > 1]
    return np.vstack([sites, lattice]), np.r_[metals, np.zeros(len(lattice))]


def _by_skirt(program, job, sites, metals):
    simulation = skirt.describe_simulation(job, 1, 0.05)
    simulation.set("numPackets", "3e5")
    media = simulation.find("mediumSystem/MediumSystem")
    medium, grid = media.find("media/*"), media.find("grid/*")
    np.savetxt(job.work / "mesh.txt", np.c_[1e3 * sites, 0.4 * metals])
    medium.tag, grid.tag = "VoronoiMeshMedium", "VoronoiMeshSpatialGrid"
    del grid.attrib["filename"]
    grid.set("policy", "ImportedMesh")
    cubes = ski.simulate(program, job.work, simulation, job.judged)[1]
    return job.measures([cube * np.float32(1e-6 * job.per_brightness) for cube in cubes])


def against_skirt(work, options):
    sites, metals = _mesh(work)
    job = Job(cut_scene(SHARED / "sketch/passage", work / "scene", [0.55]), work, 2, PIXELS)
    with h5py.File(job.inputs[0], "r+") as file:
        file["gas/position"], file["gas/radius"] = sites, KDTree(sites).query(sites, 33)[0][:, -1]
        file["gas/mass"], file["gas/metallicity"] = np.full(len(sites), 1e9), metals / 1e9
    images = {}
    for cells, size in ("voronoi", 0.15), ("voronoi", 0.7), ("kernel", 0.7):
        run("makegrid", job.inputs[0], "-o", job.inputs[1], cells=cells, cell_size=size, size=FIELD)
        images[f"`{cells}`, `cell_size` {size}"] = job.sunrise(1e6, 1, threads=2)[1][
            "one wavelength"
        ]
    theirs = _by_skirt(options.skirt, job, sites, metals)["one wavelength"]
    for name, ours in images.items():
        apart = np.sqrt(2 * relative_variance(ours, theirs, ours))
        yield (
            f"{name}: flux over SKIRT's, and difference in a pixel",
            f"{ours.sum() / theirs.sum():.3f}; {apart:.1%}",
        )


def resample_gas(source, path, count):
    """Spreads the gas as `scaling.resample` does, but leaves out sfrhist's work on more stars."""
    arrays = read_arrays(source)
    factor = math.ceil(count / len(arrays["gas/mass"]))
    powers = {"position": 0, "velocity": 0, "metallicity": 0, "mass": 1, "radius": 1 / 3}
    gas = {
        f"gas/{name}": np.repeat(arrays[f"gas/{name}"] / factor**power, factor, axis=0)
        for name, power in powers.items()
    }
    spread = 0.27 * np.repeat(arrays["gas/radius"], factor)[:, None]
    gas["gas/position"] += spread * np.random.default_rng(1).standard_normal((len(spread), 3), "f4")
    write_arrays(path, {k: v for k, v in arrays.items() if not k.startswith("gas/")} | gas)
    return len(spread)


def against_the_kernel(work, _, counts=(1e6, 1e7)):
    example, particles, grid = (work / f"{name}.h5" for name in ("example", "particles", "grid"))
    run("sfrhist", ROOT / "data/example/snapshot_001.hdf5", "-o", example, wavelengths=2)
    each = []
    for count in counts:
        cells = resample_gas(example, particles, count)
        mesh, kernel = (
            run("makegrid", particles, "-o", grid, cells=kind) for kind in ("voronoi", "kernel")
        )
        each.append(1e6 * mesh.cpu_seconds / cells)
        costs = (f"{r.cpu_seconds:.1f} s, {r.peak_bytes / 1e9:.2f} GB" for r in (mesh, kernel))
        yield (
            f"makegrid on {cells:,} cells: CPU time and memory with `voronoi`; with `kernel`",
            f"{'; '.join(costs)} (× {mesh.cpu_seconds / kernel.cpu_seconds:.2f} in time)",
        )
    yield (
        "CPU time for each cell with `voronoi`, from the smaller mesh to the larger",
        f"{each[0]:.1f} to {each[-1]:.1f} µs (× {each[-1] / each[0]:.2f})",
    )
