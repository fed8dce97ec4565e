"""Stochastic heating: the solver, and the built-in table against it."""

import json

import h5py
import numpy as np

from packing.pack_emission import milky_way_grains
from physics.checks import REFERENCES, rows_where, table, within_share
from physics.formulas import planck, power_law
from physics.mergers import prepare
from support.scenes import CM2_PER_G, KPC, read_arrays, write_arrays
from support.tools import BIN, ROOT, SHARED, measure, run

MATERIALS = ("silicate", "graphite", "pah")
PHOTON_GROUPS = np.log([0.1, 0.22, 0.6, 2.0, 15.0])


def solve(work, grains, edges, intensity):
    """Wavelengths, and the emission by field and material in W/um for each H."""
    settings = work / "grains.json"
    settings.write_text(json.dumps({"mcrx": {"grains": grains}}))
    fields = write_arrays(work / "fields.h5", {"band_edge": edges, "mean_intensity": intensity})
    done = measure([BIN / "grain_emission", settings, work / "emission.h5", fields])
    assert done.status == 0, done.err
    arrays = read_arrays(work / "emission.h5")
    return arrays["wavelength"], arrays["emission"]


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


def stochastic_heating(work, effort):
    """Where lambda j_lambda is above 1% of that material's peak."""
    inputs = REFERENCES / "stochastic-heating/inputs"
    files = [
        ("Qabs_Sil_computed", "Sil", "Silicate", 3.5),
        ("Qabs_Gra_computed", "Gra", "Graphitic", 2.24),
        ("PAH_28_1201_neu", "PAH", "Graphitic", 2.24),
    ]
    grains = [
        dict(
            efficiencies=f"{inputs}/{q}.dat",
            sizes=f"{inputs}/ZDA_BARE_GR_S_SzDist_{sizes}.dat",
            enthalpy=f"{inputs}/{heat}_Calorimetry_1000.dat",
            density=density,
        )
        for q, sizes, heat, density in files
    ]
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


def _from_table(edges, intensity):
    """The built-in table's spectra for 1 W, by the rule that docs/dust.md gives."""
    dust = np.loadtxt(ROOT / "data/dust/milky-way.csv", delimiter=",", skiprows=1)
    middles = np.sqrt(edges[1:] * edges[:-1])
    absorbed = (
        4
        * np.pi
        * intensity
        * np.diff(edges)
        * np.interp(middles, dust[:, 0], dust[:, 1] * (1 - dust[:, 2]))
        * CM2_PER_G
        * KPC**2
    )
    groups = (
        absorbed @ np.array([np.interp(np.log(middles), PHOTON_GROUPS, one) for one in np.eye(5)]).T
    )
    with h5py.File(ROOT / "data/dust/milky-way-emission.h5") as file:
        wavelength, powers, logarithms = (
            file[name][:] for name in ("wavelength", "power", "log_spectrum")
        )
    place = np.interp(np.log(groups.sum(axis=1)), np.log(powers), np.arange(len(powers)))
    below, share = place.astype(int), (place % 1)[:, None]
    spectra = np.einsum(
        "cg,gcw->cw",
        groups,
        10 ** (logarithms[:, below] * (1 - share) + logarithms[:, below + 1] * share),
    )
    return wavelength, spectra


def _in_bands(wavelength, spectra):
    spectra = spectra / np.trapezoid(spectra, wavelength)[:, None]
    fluxes = []
    for path in sorted((ROOT / "data/filters").glob("[sh][pe]*.csv")):
        curve = np.loadtxt(path, delimiter=",", skiprows=2)
        fluxes.append(
            np.trapezoid(
                spectra * wavelength * np.interp(wavelength, *curve.T, left=0, right=0), wavelength
            )
        )
    return np.array(fluxes)


def builtin_table(work, effort):
    """Cells are drawn by the starlight that they absorb. The bands are Spitzer's and Herschel's."""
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
        cells = np.random.default_rng(1).choice(
            len(power := arrays["cells/absorbed"]), int(100 * effort), p=power / power.sum()
        )
        edges, intensity = (
            arrays["cells/band_edge"],
            arrays["cells/mean_intensity"][cells].astype(float),
        )
        wavelength, emission = solve(
            work, milky_way_grains(SHARED / "inputs/dust/grains"), edges, intensity
        )
        ours, solved = (
            _in_bands(*_from_table(edges, intensity)),
            _in_bands(wavelength, emission.sum(axis=1)),
        )
        yield within_share(
            f"snapshot {snapshot}: 13 bands, summed over its cells",
            ours.sum(axis=1),
            solved.sum(axis=1),
            0.1,
        )
        yield within_share(f"snapshot {snapshot}: cell by cell", ours, solved, None)
