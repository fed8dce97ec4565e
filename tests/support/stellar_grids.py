"""A toy grid of bursts, written in each format that `stars` reads."""

import struct
from pathlib import Path

import h5py
import numpy as np

C = 2.99792458e14  # micron/s
METALLICITIES = np.array([0.002, 0.02])
AGES = 10 ** np.linspace(6, 11, 51)  # yr
WAVELENGTHS = np.geomspace(0.01, 10, 61)  # micron


def light(metallicity, age=AGES, wavelength=WAVELENGTHS):
    """W/micron/Msun by age and wavelength: a black body that cools and fades."""
    age = np.maximum(age, 3e6)[:, None] / 3e6
    scale = 14388 / (4e4 * np.maximum(age**-0.4, 0.1))
    x = scale / wavelength
    shape = 15 / np.pi**4 * x**4 / np.expm1(x) / wavelength
    return 4e29 * (0.02 / metallicity) ** 0.1 * age**-0.9 * shape


def living(age=AGES):
    return 1 - 0.1 * np.log10(np.maximum(age, 1e6) / 1e6)


def remnants(age=AGES):
    return 0.25 * (1 - living(age))


def cube(age=AGES, wavelength=WAVELENGTHS):
    return np.array([light(z, age, wavelength) for z in METALLICITIES])


def write_layout(path, attributes=None, **changed):
    arrays = {
        "metallicity": METALLICITIES,
        "age": AGES,
        "wavelength": WAVELENGTHS,
        "luminosity": cube(),
        "remaining_mass": [living() + remnants()] * 2,
    }
    with h5py.File(path, "w") as file:
        for name, values in (arrays | changed).items():
            if values is not None:
                file[name] = values
                file[name].attrs.update((attributes or {}).get(name, {}))
    return path


def galaxev(metallicity, form, history=0, of_2003=False, age=AGES, wavelength=WAVELENGTHS):
    """The bytes of an .ised file, for the byte orders "<" and ">", or of its "text"."""
    age = np.r_[0, age]
    title = f"Toy tracks. X=0.70, Y=0.28, Z={metallicity}".ljust(80)
    by_age = np.zeros((10, len(age)))
    by_age[1], by_age[9] = living(age) + of_2003 * remnants(age), remnants(age)
    by_age[6] = remnants(age) / (2 if of_2003 else 8)  # black holes
    spectra = light(metallicity, age, wavelength) / 3.826e30
    first = [len(age), *age, 0.1, 100.0, 1, *[1.3] * 6, 1.0, 1.5, 0.67, history, 0.0]
    records = [
        [len(wavelength), *wavelength * 1e4],
        *([len(row), *row, 2, 7.0, 7.0] for row in spectra),
        *([len(row), *row] for row in by_age),
    ]
    if form == "text":
        lines = [" ".join(f"{item:.7G}" for item in record) for record in [first, *records]]
        return "\n".join([lines[0] + " 0 0 1 1 -2\n F", *[title] * 3, *lines[1:], ""]).encode()

    def pack(items):
        return struct.pack(form + "".join("i" if type(v) is int else "f" for v in items), *items)

    header = pack(first) + title.encode() + pack([0.0] * 4) + 2 * title.encode() + pack([-2, 0])
    return b"".join(
        pack([len(body)]) + body + pack([len(body)]) for body in [header, *map(pack, records)]
    )


def write_galaxev(folder, form, **options):
    for z in METALLICITIES:
        (folder / f"toy_{z}").write_bytes(galaxev(z, form, **options))
    return folder


def write_bpass(folder, model="bin-toy", ending="", wavelength=WAVELENGTHS):
    for z in METALLICITIES:
        name = f"{model}.z{round(z * 1000):03}.dat{ending}"
        rows = np.c_[wavelength * 1e4, light(z, wavelength=wavelength).T / 3.848e24]
        np.savetxt(folder / f"spectra-{name}", rows, "%.6E")
        masses = np.c_[np.log10(AGES), 1e6 * living(), 1e6 * remnants()]
        masses[-1, 1] = 9.9e5  # as wrong as in the published files
        np.savetxt(folder / f"starmass-{name}", masses, "%.7g")
    return folder


def stored_table(further=False, age=AGES, wavelength=WAVELENGTHS):
    """With `further`, the light at U = 0.001 and 0.1 is half and 1.5 times the toy's."""
    axes = [("lambda", "m", wavelength * 1e-6), ("Z", "1", METALLICITIES), ("t", "yr", age)]
    values = 1e6 * cube(age, wavelength).transpose(1, 0, 2)
    if further:
        axes.append(("U", "1", np.array([0.001, 0.1])))
        values = np.array([0.5 * values, 1.5 * values])
    names, units, points = zip(*axes, strict=True)

    def words(*texts):
        return "".join(text.ljust(8) for text in texts).encode()

    return b"".join(
        [
            b"SKIRT X\n" + struct.pack("<2Q", 0x010203040A0BFEFF, len(axes)),
            words(*names, *units, *["log"] * len(axes)),
            *(struct.pack("<Q", len(axis)) + axis.tobytes() for axis in points),
            struct.pack("<Q", 1) + words("Llambda", "W/m", "log"),
            values.tobytes() + b"STABEND\n",
        ]
    )


def write_bytes(path: Path, content: bytes) -> Path:
    path.write_bytes(content)
    return path


def write_synthesizer(path, axes=("ages", "metallicities"), stars=None):
    """Along `densities`, if it is among the axes, the light is half and 1.5 times the toy's."""
    points = {"densities": [10.0, 1000.0], "metallicities": METALLICITIES, "ages": AGES}

    def arranged(values, factors=(1, 1)):
        """From the order (metallicity, age, ...)."""
        names = list(points)
        values = np.multiply.outer(factors, values)
        if "densities" not in axes:
            names, values = names[1:], values.mean(axis=0)
        return np.moveaxis(values, [names.index(name) for name in axes], range(len(axes)))

    with h5py.File(path, "w") as file:
        file.attrs["axes"] = list(axes)
        for name in axes:
            file[f"axes/{name}"] = points[name]
            file[f"axes/{name}"].attrs["log_on_read"] = name != "metallicities"
        file["spectra/wavelength"] = WAVELENGTHS * 1e4
        file["spectra/wavelength"].attrs["Units"] = "Å"
        file["spectra/incident"] = arranged(1e7 * cube() * WAVELENGTHS**2 / C, (0.5, 1.5))
        file["spectra/incident"].attrs["Units"] = "erg/(Hz*s)"
        file["star_fraction"] = arranged([living() if stars is None else stars] * 2)
        file["remnant_fraction"] = arranged([remnants()] * 2)
    return path
