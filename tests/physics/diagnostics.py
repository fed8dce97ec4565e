"""The merger under preset 2026, on the diagrams that observers draw."""

import numpy as np
from matplotlib.figure import Figure

from physics.checks import Check
from support.populations import line_of
from support.scenes import by_camera, read_arrays
from support.tools import ROOT, SHARED, run

SNAPSHOTS = [SHARED / f"snapshots/merger/snapshot_00{i}.hdf5" for i in range(4)]
PARSEC, LIGHT = 3.0856776e16, 2.99792458e14  # m, um/s
# W for 1 Msun/yr (Kennicutt & Evans 2012): H-alpha, far-ultraviolet nu L_nu, and all infrared.
H_ALPHA, ULTRAVIOLET, INFRARED = 10**34.27, 10**36.35, 10**36.41
BPT_LINES = ["[N II] 6583", "H-alpha", "[O III] 5007", "H-beta"]


def _particles(work, snapshot, **settings):
    run("sfrhist", snapshot, "-o", work / "particles.h5", preset=2026, **settings)
    return read_arrays(work / "particles.h5")


def _observe(work, snapshot, effort, **settings):
    found = _particles(work, snapshot, **settings)
    inputs = work / "particles.h5", work / "grid.h5"
    run("makegrid", inputs[0], "-o", inputs[1], preset=2026)
    view = dict(rays=2e5 * effort, cameras=6, pixels=25, field=50)
    run("mcrx", *inputs, "-o", work / "transfer.h5", preset=2026, **view)
    run("broadband", work / "transfer.h5", "-o", work / "images.h5", filters=["galex_fuv"])
    images = read_arrays(work / "images.h5")
    names = list(np.asarray(images["line"], str))
    chosen = [names.index(name) for name in BPT_LINES]
    sphere = 4 * np.pi * (10 * PARSEC) ** 2
    jansky = 10 ** (-0.4 * (by_camera(images, "magnitude")[:, 0] - 8.9))
    return {
        "rate": found["gas/sfr"].sum(),
        "mean_rate": found["stars/weight"][found["stars/age"] < 1e8].sum() / 1e8,
        "lines": sphere * by_camera(images, "line_flux")[:, chosen].T,
        "pixels": by_camera(images, "line_image")[0, chosen].reshape(4, -1),
        "ultraviolet": sphere * 1e-26 * jansky * LIGHT / 0.153,
        "infrared": by_camera(images, "infrared_luminosity").ravel(),
        "slope": by_camera(images, "uv_slope").ravel(),
    }


def _bpt(lines):
    return np.log10(lines[0] / lines[1]), np.log10(lines[2] / lines[3])


def _kauffmann(across):
    return 0.61 / (across - 0.05) + 1.3


def _rates(seen):
    """By each tracer: over the cameras, and the truth. The Balmer decrement corrects H-alpha."""
    _, alpha, _, beta = seen["lines"]
    corrected = alpha * (alpha / beta / 2.86) ** (2.53 / (3.61 - 2.53))
    return {
        "Hα, by the Balmer decrement": (corrected / H_ALPHA, seen["rate"]),
        "far ultraviolet as seen": (seen["ultraviolet"] / ULTRAVIOLET, seen["mean_rate"]),
        "infrared": (seen["infrared"] / INFRARED, seen["mean_rate"]),
        "ultraviolet + 0.46 infrared": (
            (seen["ultraviolet"] + 0.46 * seen["infrared"]) / ULTRAVIOLET,
            seen["mean_rate"],
        ),
    }


def _draw(runs, by_metals):
    figure = Figure((13, 4.2), layout="constrained")
    bpt, irx, rates = figure.subplots(1, 3)
    across = np.linspace(-2, -0.1)
    bpt.plot(across, _kauffmann(across), "k--", label="Kauffmann et al. 2003")
    across = np.linspace(-2, 0.2)
    bpt.plot(across, 0.61 / (across - 0.47) + 1.19, "k:", label="Kewley et al. 2001")
    slope = np.linspace(-2.15, 1)
    for name, style, dimming in (
        ("Meurer et al. 1999", "k--", 4.43 + 1.99 * slope),
        ("screen of SMC dust", "k:", 1.1 * (slope + 2.23)),
    ):
        irx.semilogy(slope, 1.75 * (10 ** (0.4 * dimming) - 1), style, label=name)
    for i, seen in enumerate(runs):
        is_bright = seen["pixels"][1] > 0.003 * seen["pixels"][1].max()
        bpt.plot(*_bpt(seen["pixels"][:, is_bright]), ".", color=f"C{i}", ms=2)
        bpt.plot(*_bpt(seen["lines"]), "o", color=f"C{i}", mec="k")
        excess = seen["infrared"] / seen["ultraviolet"]
        irx.plot(seen["slope"], excess, "o", color=f"C{i}", mec="k", label=f"snapshot {i}")
        for k, (name, (found, truth)) in enumerate(_rates(seen).items()):
            label = None if i else name
            rates.loglog([truth] * len(found), found, "o^sD"[k], c=f"C{4 + k}", ms=4, label=label)
    bpt.plot(*_bpt(by_metals["lines"]), "s", color="C1", mec="k", label="log_u: metallicity")
    rates.plot([10, 150], [10, 150], "k--")
    bpt.set(xlim=(-1.6, 0.2), ylim=(-1.5, 1.1), xlabel="log [N II] / Hα", ylabel="log [O III] / Hβ")
    irx.set(ylim=(0.3, 500), xlabel="ultraviolet slope β", ylabel="infrared / far ultraviolet")
    rates.set(xlabel="true rate (Msun/yr)", ylabel="rate by the tracer (Msun/yr)")
    for axes in (bpt, irx, rates):
        axes.legend(fontsize=8)
    figure.savefig(ROOT / "docs/images/validation-diagnostics.png", dpi=85)


def observers_diagrams(work, effort):
    runs = [_observe(work, snapshot, effort) for snapshot in SNAPSHOTS]
    _draw(runs, _observe(work, SNAPSHOTS[1], effort, log_u="metallicity"))
    across, up = _bpt(np.hstack([seen["lines"] for seen in runs]))
    above = np.max(up - _kauffmann(across))
    result = f"at most {above:+.2f} dex from Kauffmann's line"
    yield Check("BPT diagram, 24 views", result, "below it", bool(above < 0))
    for name in _rates(runs[0]):
        shares = [np.median(np.divide(*_rates(seen)[name])) for seen in runs]
        result = ", ".join(f"{share:.2f}" for share in shares)
        yield Check(f"rate by {name}, over the true one", result, "–", None)


def _by_patch(found, group, values):
    """Sums over cubes of 5 kpc."""
    edges = np.linspace(-40, 40, 17)
    return np.histogramdd(found[f"{group}/position"], [edges] * 3, weights=values)[0].ravel()


def resampling(work, effort):
    """H-alpha without dust, over the rate of the gas."""
    scatters = {}
    for how in ("as-is", "resample"):
        wholes, patches = [], []
        for snapshot in SNAPSHOTS:
            found = _particles(work, snapshot, young_stars=how, wavelengths=20)
            light = _by_patch(found, "stars", line_of(found, "H-alpha"))
            rate = _by_patch(found, "gas", found["gas/sfr"])
            wholes.append(light.sum() / rate.sum())
            patches.extend(light[rate > 0.1] / rate[rate > 0.1])
        scatters[how] = [np.std(ratios) / np.mean(ratios) for ratios in (wholes, patches)]
    for name, rough, smooth in zip(
        ("the four snapshots", "patches of 5 kpc"), *scatters.values(), strict=True
    ):
        result = f"scatters by {smooth:.1%}, and by {rough:.1%} as it is"
        yield Check(f"Hα over the rate, in {name}", result, "less", bool(smooth < rough))
