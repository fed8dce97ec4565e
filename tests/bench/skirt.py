"""The race against SKIRT 9: the same stars, cells, dust and cameras, on one thread.

SKIRT is charged for its primary emission alone, and Sunrise for its whole process.
"""

import re
import struct
from xml.etree import ElementTree

import numpy as np
from astropy.io import fits

from bench.transfer import RAYS, many_and_one, mean_of, merits
from support.race import FIELD, disagreement
from support.scenes import read_arrays
from support.tools import measure

PACKETS = 5e5
# The best of the settings that were tried: see docs/performance.md.
SOURCE_BIAS = {"passage": 0.05, "starburst": 0.5}


def write_stored_table(path, wavelength, templates):
    """SKIRT's binary table of stellar populations. Template i stands at an age of i + 1 years."""
    axes = {"lambda": wavelength * 1e-6, "Z": [0.01, 0.03], "t": np.arange(len(templates)) + 1}

    def words(*texts):
        return "".join(f"{text:8}" for text in texts).encode()

    def integer(value):
        return struct.pack("<Q", value)

    parts = [b"SKIRT X\n", integer(0x010203040A0BFEFF), integer(len(axes))]
    parts.append(words(*axes) + words("m", "1", "yr") + words("log", "lin", "lin"))
    parts += [
        integer(len(values)) + np.asarray(values, "<f8").tobytes() for values in axes.values()
    ]
    parts += [
        integer(1),
        words("Llambda", "W/m", "lin"),
        np.stack([templates * 1e6] * 2, axis=1).astype("<f8").tobytes(),
    ]
    path.write_bytes(b"".join(parts) + b"STABEND\n")


def write_inputs(job):
    """Returns half the edge of the box."""
    particles, grid = (read_arrays(path) for path in job.inputs)
    wavelength, templates = job.wavelength, particles["spectra/template"]
    if len(wavelength) == 1:
        wavelength, templates = wavelength * [0.9, 1.1], np.tile(templates, 2)
    write_stored_table(job.work / "stars.stab", wavelength, templates)
    count = len(particles["stars/radius"])
    columns = [
        1e3 * particles["stars/position"],
        1e3 * particles["stars/radius"],
        particles["stars/weight"],
        np.full(count, 0.02),
        particles["stars/template"] + 1,
    ]
    np.savetxt(job.work / "stars.txt", np.column_stack(columns))
    dust = np.loadtxt(job.scene / "dust.csv", delimiter=",", skiprows=1)
    np.savetxt(job.work / "dust.txt", dust * [1, 0.1, 1, 1])
    masses = iter(0.4 * grid["cells/metal_mass"])
    (job.work / "mesh.txt").write_text(
        "\n".join("! 2 2 2" if split else str(next(masses)) for split in grid["tree/refined"])
        + "\n"
    )
    np.savetxt(job.work / "tree.txt", np.r_[8, grid["tree/refined"]], "%d")
    return grid["tree/bounds"][1, 0]


def add(parent, role, kind, base=None, **attributes):
    """A property of a simulation item, with the item that fills it."""
    holder = parent.find(role)
    if holder is None:
        holder = ElementTree.SubElement(parent, role, type=base or kind)
    return ElementTree.SubElement(
        holder, kind, {name: str(value) for name, value in attributes.items()}
    )


def describe_simulation(job, half, seed, source_bias):
    is_mono = len(job.wavelength) == 1
    listed = ", ".join(f"{value} micron" for value in job.wavelength)
    box = {
        f"{end}{axis}": f"{sign * half} kpc"
        for end, sign in (("min", -1), ("max", 1))
        for axis in "XYZ"
    }
    root = ElementTree.Element(
        "skirt-simulation-hierarchy", type="MonteCarloSimulation", format="9"
    )
    mode = "OligoExtinctionOnly" if is_mono else "ExtinctionOnly"
    simulation = ElementTree.SubElement(
        root,
        "MonteCarloSimulation",
        userLevel="Expert",
        simulationMode=mode,
        numPackets=str(PACKETS),
    )
    add(simulation, "random", "Random", seed=seed)
    add(simulation, "units", "SIUnits", "Units", fluxOutputStyle="Wavelength")

    span = (
        {"wavelengths": listed}
        if is_mono
        else {
            "minWavelength": f"{job.wavelength[0]} micron",
            "maxWavelength": f"{job.wavelength[-1]} micron",
        }
    )
    sources = add(simulation, "sourceSystem", "SourceSystem", sourceBias=source_bias, **span)
    stars = add(
        sources,
        "sources",
        "ParticleSource",
        "Source",
        filename="stars.txt",
        **({} if is_mono else {"wavelengthBias": 1}),
    )
    add(stars, "sedFamily", "FileSSPSEDFamily", "SEDFamily", filename="stars.stab")

    media = add(simulation, "mediumSystem", "MediumSystem")
    add(
        media,
        "photonPacketOptions",
        "PhotonPacketOptions",
        forceScattering="true",
        minWeightReduction=1000,
        pathLengthBias=0.5,
    )
    medium = add(
        media, "media", "AdaptiveMeshMedium", "Medium", filename="mesh.txt", massType="Mass", **box
    )
    add(medium, "materialMix", "MeanFileDustMix", "MaterialMix", filename="dust.txt")
    add(media, "samplingOptions", "SamplingOptions", numDensitySamples=1)
    add(media, "grid", "FileTreeSpatialGrid", "SpatialGrid", filename="tree.txt", **box)

    instruments = add(simulation, "instrumentSystem", "InstrumentSystem")
    if not is_mono:
        add(
            instruments,
            "defaultWavelengthGrid",
            "ListWavelengthGrid",
            "WavelengthGrid",
            wavelengths=listed,
        )
    frame = (
        {"distance": "100 Mpc"}
        | {f"fieldOfView{axis}": f"{FIELD} kpc" for axis in "XY"}
        | {f"numPixels{axis}": job.pixels for axis in "XY"}
    )
    for i in range(job.cameras):
        inclination, azimuth = (
            np.degrees(np.arccos(1 - (2 * i + 1) / job.cameras)),
            137.50776405 * i % 360,
        )
        add(
            instruments,
            "instruments",
            "FrameInstrument",
            "Instrument",
            instrumentName=f"camera{i}",
            inclination=f"{inclination} deg",
            azimuth=f"{azimuth} deg",
            **frame,
        )
    return ElementTree.ElementTree(root)


def run_skirt(program, job, seed, source_bias):
    describe_simulation(job, write_inputs(job), seed, source_bias).write(
        job.work / "race.ski", "UTF-8", xml_declaration=True
    )
    done = measure([program, "-t", 1, "race.ski"], cwd=job.work)
    assert done.status == 0, done.out[-2000:]
    seconds = float(re.search(r"Finished primary emission in ([\d.]+)", done.out)[1])
    cubes = [
        fits.getdata(job.work / f"race_camera{i}_total.fits").reshape(len(job.wavelength), -1).T
        for i in job.judged
    ]
    return seconds, job.measures([cube * np.float32(1e-6 * job.per_brightness) for cube in cubes])


def against_skirt(work, options):
    for scene, bias in SOURCE_BIAS.items():
        for job in many_and_one(scene, work):
            ours = [job.sunrise(RAYS, seed) for seed in (1, 2)]
            theirs = [run_skirt(options.skirt, job, seed, bias) for seed in (1, 2)]
            reference = mean_of(ours)
            their_merit = merits(theirs, reference)
            for name, merit in merits(ours, reference).items():
                excess = disagreement(
                    *([measures[name] for _, measures in runs] for runs in (ours, theirs)),
                    reference[name],
                )
                flux = mean_of(theirs)[name].sum() / reference[name].sum()
                ratio = (
                    f"**{float(f'{merit / their_merit[name]:.2g}'):,.0f}**"
                    if abs(excess - 1) < 0.3
                    else "not compared"
                )
                yield (
                    f"Merit over SKIRT's: {scene}, {name}",
                    f"{ratio}; disagreement {excess:.2f}, SKIRT's flux over ours {flux:.3f}",
                    "",
                )
