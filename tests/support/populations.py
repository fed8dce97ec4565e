"""Stars of chosen ages and gas of chosen rates, through sfrhist."""

import numpy as np

from support.reading import Reader
from support.snapshots import TIME_UNIT

NOW = 20.0
MASS_UNIT = 1.0003e10  # Msun; GADGET's Sun is a little above today's


def snapshot_of(ages, metallicity=0.019, mass=1e6, rates=(), **columns):
    """Further columns of the stars are named by their datasets."""
    rng, count = np.random.default_rng(3), len(ages)
    file = {"Header": dict(Time=NOW, Redshift=0.0), "Parameters": dict(ComovingIntegrationOn=0)}
    for group, size in ("PartType4/", count), ("PartType0/", len(rates)):
        if size:
            file[group + "Coordinates"] = rng.normal(0, 2, (size, 3))
            file[group + "Velocities"] = rng.normal(0, 50, (size, 3))
            file[group + "ParticleIDs"] = np.arange(size)
            file[group + "Masses"] = np.resize(mass, size) / MASS_UNIT
            file[group + "Metallicity"] = np.resize(metallicity, size)
    if count:
        file["PartType4/StellarFormationTime"] = NOW - np.array(ages) / TIME_UNIT
    if len(rates):
        file["PartType0/StarFormationRate"] = np.array(rates, float)
        file["PartType0/SmoothingLength"] = np.full(len(rates), 0.4)
    return file | {f"PartType4/{name}": np.array(values) for name, values in columns.items()}


def populate(folder, snapshot, **settings):
    usual = dict(wavelengths=510, mass_is="initial", centre=[0, 0, 0])
    return Reader(folder)(snapshot, **usual | settings)


def light_of(found, table="template", group="stars"):
    """By star: its continuum, or with `line_luminosity` its lines."""
    rows = found[f"spectra/{table}"][found[f"{group}/template"]]
    return np.einsum("st,stw->sw", found[f"{group}/weight"], rows)


def line_of(found, name):
    names = [text if isinstance(text, str) else text.decode() for text in found["spectra/line"]]
    return light_of(found, "line_luminosity")[:, names.index(name)]
