"""Stochastic heating: the solver, and the built-in tables against it and against other codes."""

import json
import re

import numpy as np

from packing.grain_mixes import DUSTS, WAVELENGTH, grains_of, write_mix
from packing.pack_emission import grain_emission
from physics.checks import REFERENCES, explained, rows_where, table, within_share
from physics.formulas import planck, power_law
from physics.mergers import prepare
from support.scenes import MSUN, Scene, grow_tree, read_arrays, write_arrays
from support.tools import ROOT, SHARED, run

MATERIALS = ("silicate", "graphite", "pah")
INPUTS = SHARED / "inputs"
CHANNELS = WAVELENGTH[WAVELENGTH > 0.009]
FILTERS = [
    ROOT / f"data/filters/{name}.csv"
    for name in (
        *(f"spitzer_irac_ch{channel}" for channel in (1, 2, 3, 4)),
        *(f"spitzer_mips_{band}" for band in (24, 70, 160)),
        *(f"herschel_pacs_{band}" for band in (70, 100, 160)),
        *(f"herschel_spire_{band}" for band in (250, 350, 500)),
    )
]
NEAR = np.arange(len(FILTERS)) < 2
# The worst and the median offset of the checks that miss their limit.
MISSES = {
    # Which cells are drawn decides the worst: it has been 13% and 22%.
    "smc: cells of the merger, one by one": (0.17, 0.009, 0.07),
    "lmc: cells of the merger, one by one": (-0.103, 0.007),
    "lmc: hard fields": (0.101, 0.017),
    "smc: hard fields": (-0.110, 0.018),
    "smc: soft fields, other bands": (0.136, 0.007),
    "milky-way: soft fields, 3.6 and 4.5 µm": (0.276, 0.102),
    "lmc: soft fields, 3.6 and 4.5 µm": (0.236, 0.081),
    "smc: soft fields, 3.6 and 4.5 µm": (0.280, 0.114),
    "themis: soft fields, 3.6 and 4.5 µm": (0.144, 0.048),
}


def _write_fields(work, edges, intensity):
    return write_arrays(work / "fields.h5", {"band_edge": edges, "mean_intensity": intensity})


def solve(work, grains, edges, intensity):
    """Wavelengths, and the emission by field and material in W/um for each H."""
    settings = work / "grains.json"
    settings.write_text(json.dumps({"mcrx": {"grains": grains}}))
    arrays = grain_emission("solve", settings, _write_fields(work, edges, intensity), work)
    return arrays["wavelength"], arrays["emission"]


def thin_cell(work, intensity, **settings):
    """What mcrx has 1 Msun of thin dust emit in this field: W/um at CHANNELS."""
    cube = grow_tree([(-0.5, -0.5, -0.5), (0.5, 0.5, 0.5)])
    scene = Scene(work, cube, np.ones(len(CHANNELS)), wavelength=CHANNELS, spectrum=intensity)
    with_stars = read_arrays(scene.inputs[0])
    write_arrays(scene.inputs[0], with_stars | {"stars/weight": [[0.0]]})
    usual = dict(
        sources=[{"kind": "field"}],
        dust_emission="stochastic",
        cmb_temperature=0,
        self_absorption_rounds=0,
        rays=1e5,
        heating_rays=2e4,
        cameras=1,
        pixels=1,
        field=2,
    )
    return scene.run(**usual | settings)["cameras/camera0/sed_dust_emission"]


def _field(name, x):
    """W/m2/um/sr"""
    if name.startswith("BlackBody"):
        return {3000: 8.28e-12, 18000: 9.42e-16}[temperature := int(name[-5:])] * planck(
            x, temperature
        )
    stars = 1e-14 * planck(x, 7500) + 1e-13 * planck(x, 4000) + 4e-13 * planck(x, 3000)
    pieces = [0, 3069e-6 * x**3.4172, 1.627e-6, 0.0566e-6 * x**-1.6678]
    return float(name[-5:]) * np.select(
        [x < 0.0912, x < 0.110, x < 0.134, x < 0.250], pieces, stars
    )


def benchmark_grains():
    inputs = REFERENCES / "stochastic-heating/inputs"
    files = [
        ("Qabs_Sil_computed", "Sil", "Silicate", 3.5),
        ("Qabs_Gra_computed", "Gra", "Graphitic", 2.24),
        ("PAH_28_1201_neu", "PAH", "Graphitic", 2.24),
    ]
    return [
        dict(
            efficiencies=f"{inputs}/{q}.dat",
            sizes=f"{inputs}/ZDA_BARE_GR_S_SzDist_{sizes}.dat",
            enthalpy=f"{inputs}/{heat}_Calorimetry_1000.dat",
            density=density,
        )
        for q, sizes, heat, density in files
    ]


def stochastic_heating(work, effort):
    """Where lambda j_lambda is above 1% of that material's peak."""
    grains = benchmark_grains()
    computed = table("stochastic-heating/emissivity_computed.csv")
    names = list(dict.fromkeys(computed["field"]))
    edges = np.geomspace(0.084, 1e4, 8000)
    wavelength, emission = solve(
        work, grains, edges, [_field(name, np.sqrt(edges[1:] * edges[:-1])) for name in names]
    )

    def compared(field, material, rows):
        rows = rows[rows[material] > 0.01 * rows[material].max()]
        ours = wavelength * emission[names.index(field), MATERIALS.index(material)] / (4 * np.pi)
        return (
            rows["lambda_um"],
            power_law(rows["lambda_um"], wavelength, ours),
            rows[material],
        )

    for material in MATERIALS:
        curves = [compared(name, material, rows_where(computed, field=name)) for name in names]
        _, ours, theirs = map(np.concatenate, zip(*curves, strict=True))
        yield within_share(
            f"{material} in seven fields", ours, theirs, 0.05, (curves, "µm", "W/sr/H")
        )
    published = table("stochastic-heating/emissivity_published_dustem_U1.csv")
    for material in ("silicate", "pah"):
        yield within_share(
            f"{material} against DustEM", *compared("Mathis_U_1e+00", material, published)[1:], 0.05
        )


def _draine_li(strength):
    """Wavelengths, and lambda L_lambda of all sizes together."""
    parts = []
    for sizes in ("usg", "vsg", "big"):
        text = (INPUTS / f"dust/emission_dl07/spec_MW3.1_60_U{strength}_{sizes}.dat").read_text()
        lines = re.sub(r"(\d)-(\d{3})", r"\1e-\2", text).splitlines()
        parts.append(np.loadtxt(lines[61:], usecols=(0, 1))[::-1].T)
    return parts[0][0], sum(part[1] for part in parts)


def draine_li(work, effort):
    """For the same absorbed power, since Draine's extinction table has 7% fewer grains."""
    local = np.loadtxt(INPUTS / "dust/emission_dl07/mmp83.dat").T
    intensity = np.interp(CHANNELS, *local, left=0, right=0) * 1e-3 / (4 * np.pi)
    curves = []
    for strength in ("1.00", "1e2", "1e4"):
        emission = thin_cell(work, float(strength) * intensity, dust="milky-way")
        x, theirs = _draine_li(strength)
        ours = np.interp(x, CHANNELS, CHANNELS * emission / np.trapezoid(emission, CHANNELS))
        curves.append(np.array([x, ours, theirs / np.trapezoid(theirs / x, x)]))
    for first, last in ((3, 25), (25, 1000)):
        parts = [curve[:, (first <= curve[0]) & (curve[0] <= last)] for curve in curves]
        yield within_share(
            f"milky-way, {first} to {last} µm, U = 1, 100 and 1e4",
            *np.hstack(parts)[1:],
            0.15,
            (parts, "µm", "λL / L"),
        )


def themis(work, effort):
    """The power and the spectrum's shape apart, since only the first has the noise of the rays."""
    dust_per_hydrogen = 1.238e-29 / MSUN
    rows = table("dust/models/themis_emission_dustem.csv", INPUTS)
    x, curves, powers = rows["wavelength_um"], [], []
    for strength in (1, 10, 80):
        emission = thin_cell(work, strength * _field("Mathis_U_1e+00", CHANNELS), dust="themis")
        ours = np.interp(x, CHANNELS, CHANNELS * emission) * dust_per_hydrogen / (4 * np.pi)
        theirs = 1e-7 * rows[f"U_{strength}"]
        powers.append(np.trapezoid([ours / x, theirs / x], x))
        curves.append(np.array([x, ours * powers[-1][1] / powers[-1][0], theirs]))
    yield within_share("themis, power for each H", *np.transpose(powers), 0.05)
    for name, chosen, limit in (("beyond 5", x > 5, 0.1), ("3 to 5", (x > 3) & (x <= 5), None)):
        parts = [curve[:, chosen] for curve in curves]
        yield within_share(
            f"themis, {name} µm, U = 1, 10 and 80",
            *np.hstack(parts)[1:],
            limit,
            (parts, "µm", "W/sr/H") if limit else None,
        )


def _in_bands(wavelength, spectra):
    """Band, spectrum: Spitzer's and Herschel's 13, for the same power."""
    spectra = spectra / np.trapezoid(spectra, wavelength)[:, None]
    fluxes = []
    for path in FILTERS:
        curve = np.loadtxt(path, delimiter=",", skiprows=2)
        fluxes.append(
            np.trapezoid(
                spectra * wavelength * np.interp(wavelength, *curve.T, left=0, right=0), wavelength
            )
        )
    return np.array(fluxes)


def _against_solver(work, dust, edges, intensity):
    """The fluxes of the built-in table, and of the solver."""
    mix, fields = work / f"{dust}.h5", _write_fields(work, edges, intensity)
    if not mix.exists():
        write_mix(mix, grains_of(dust, SHARED))
    ours, solved = (
        grain_emission("look-up", dust, fields, work),
        grain_emission("solve", mix, fields, work),
    )
    return (
        _in_bands(ours["wavelength"], ours["emission"]),
        _in_bands(solved["wavelength"], solved["emission"][:, 0]),
    )


def _within_a_tenth(name, ours, solved):
    check = within_share(name, ours, solved, 0.1)
    return explained(check, "too few groups of photons", *MISSES[name]) if name in MISSES else check


def builtin_table(work, effort):
    """Cells of the merger, drawn by the starlight that they absorb."""
    cells = []
    for snapshot in ("001", "003") if effort >= 1 else ("001",):
        particles, grid = prepare(work, snapshot, cell_size=1.5)
        run(
            "mcrx",
            particles,
            grid,
            "-o",
            work / "field.h5",
            rays=1e5 * effort,
            cameras=0,
            mean_intensity=True,
            intensity_bands=128,
        )
        arrays = read_arrays(work / "field.h5")
        chosen = np.random.default_rng(1).choice(
            len(power := arrays["cells/absorbed"]), int(100 * effort**1.5), p=power / power.sum()
        )
        cells.append(arrays["cells/mean_intensity"][chosen].astype(float))
    for dust in DUSTS:
        fluxes = _against_solver(work, dust, arrays["cells/band_edge"], np.vstack(cells))
        yield _within_a_tenth(f"{dust}: cells of the merger, one by one", *fluxes)


def hard_and_soft_fields(work, effort):
    """Each heats Milky Way dust as 1 and 1e4 times the local starlight does. The tables' sharing of
    photons was fitted to other fields."""
    edges = np.geomspace(0.009, 100, 1500)
    x = np.sqrt(edges[1:] * edges[:-1])
    optics = np.loadtxt(ROOT / "data/dust/milky-way.csv", delimiter=",", skiprows=1).T
    extinction = np.interp(x, *optics[:2]) / np.interp(0.55, *optics[:2])
    absorption = extinction * (1 - np.interp(x, optics[0], optics[2]))
    disc = np.interp(
        x, *np.loadtxt(INPUTS / "agn/disc_schartmann2005.csv", delimiter=",", skiprows=1).T, right=0
    )
    local, hot = _field("Mathis_U_1e+00", x), planck(x, 40000)
    kinds = {
        "hard": [
            disc,
            disc * np.exp(-extinction),
            hot,
            hot * (x > 0.0912),
            planck(x, 18000),
            local,
        ],
        "soft": [
            planck(x, 5800),
            planck(x, 4000),
            planck(x, 3000),
            local * np.exp(-3 * extinction),
        ],
    }
    for dust in DUSTS:
        for kind, shapes in kinds.items():
            fields = [
                strength
                * shape
                * np.trapezoid(local * absorption, x)
                / np.trapezoid(shape * absorption, x)
                for shape in shapes
                for strength in (1, 1e4)
            ]
            ours, solved = _against_solver(work, dust, edges, fields)
            parts = (
                {"": slice(None)}
                if kind == "hard"
                else {", 3.6 and 4.5 µm": NEAR, ", other bands": ~NEAR}
            )
            for bands, chosen in parts.items():
                yield _within_a_tenth(f"{dust}: {kind} fields{bands}", ours[chosen], solved[chosen])
