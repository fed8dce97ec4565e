"""Small snapshots in any dialect, made up from a seed."""

import struct

import h5py
import numpy as np

TIME_UNIT = 3.085678e16 / 3.15576e7  # yr
DATASETS = {
    "POS": "Coordinates",
    "VEL": "Velocities",
    "ID": "ParticleIDs",
    "MASS": "Masses",
    "U": "InternalEnergy",
    "RHO": "Density",
    "NE": "ElectronAbundance",
    "HSML": "SmoothingLength",
    "SFR": "StarFormationRate",
    "AGE": "StellarFormationTime",
    "Z": "Metallicity",
}
GADGET2_BLOCKS = ("U", "RHO", "NE", "NH", "HSML", "SFR", "AGE", "Z")
GADGET4_BLOCKS = ("U", "RHO", "HSML", "SFR", "AGE", "Z", "NE")


def make_particles(seed=1, gas=40, halo=7, disk=30, stars=20):
    """By type, then by block; in GADGET's default units, at Time 0.5."""
    rng = np.random.default_rng(seed)
    particles, first_id = {}, 1
    for kind, count in {0: gas, 1: halo, 2: disk, 4: stars}.items():
        labels = ["MASS"] + {0: ["U", "RHO", "NE", "NH", "HSML", "SFR", "Z"], 4: ["AGE", "Z"]}.get(
            kind, []
        )
        scales = {"MASS": 1e-3, "U": 1e3, "RHO": 1e-3, "HSML": 3, "AGE": 0.5, "Z": 0.03}
        blocks = {"POS": rng.normal(0, 3, (count, 3)), "VEL": rng.normal(0, 100, (count, 3))}
        blocks |= {label: rng.uniform(0.1, 1, count) * scales.get(label, 1) for label in labels}
        particles[kind] = {label: values.astype("f4") for label, values in blocks.items()}
        particles[kind]["ID"] = np.arange(first_id, first_id := first_id + count)
    return particles


def counts_of(particles):
    return [len(particles[kind]["POS"]) if kind in particles else 0 for kind in range(6)]


def write_hdf5(path, particles, names=None, parameters=None, **header):
    with h5py.File(path, "w") as file:
        usual = dict(
            Time=0.5, Redshift=0.0, NumPart_ThisFile=counts_of(particles), MassTable=np.zeros(6)
        )
        file.create_group("Header").attrs.update(usual | header)
        file.create_group("Parameters").attrs.update(parameters or {})
        for kind, blocks in particles.items():
            for label, values in blocks.items():
                if len(values) and label in DATASETS:
                    file[f"PartType{kind}/{(DATASETS | (names or {}))[label]}"] = values
    return path


def write_binary(
    path,
    particles,
    order="<",
    labelled=False,
    width=4,
    gadget4=False,
    blocks=None,
    files=1,
    time=0.5,
    redshift=0.0,
):
    counts = counts_of(particles)
    if gadget4:
        head = struct.pack(
            order + "12q9di20x", *counts, *counts, *[0] * 6, time, redshift, 0, files
        )
    else:
        head = struct.pack(
            order + "6i8d2i6I2i4d2i88x",
            *counts,
            *[0] * 6,
            time,
            redshift,
            1,
            1,
            *counts,
            1,
            files,
            0,
            0,
            0,
            1,
            1,
            1,
        )

    def record(data):
        return (length := struct.pack(order + "I", len(data))) + data + length

    contents = {"HEAD": head}
    for label in (
        "POS",
        "VEL",
        "ID",
        "MASS",
        *(blocks or (GADGET4_BLOCKS if gadget4 else GADGET2_BLOCKS)),
    ):
        kind = f"{order}{'u' if label == 'ID' else 'f'}{width}"
        contents[label] = b"".join(
            one[label].astype(kind).tobytes() for one in particles.values() if label in one
        )
    with open(path, "wb") as file:
        for label, data in contents.items():
            if data and labelled:
                file.write(
                    record(label.ljust(4).encode() + struct.pack(order + "I", len(data) + 8))
                )
            file.write(record(data) if data else b"")
    return path
