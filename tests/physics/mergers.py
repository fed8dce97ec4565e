"""Energy, error bars and the economy mode, on the example's snapshots."""

import numpy as np

from physics.checks import Check, within_share
from support.race import bright_pixels
from support.scenes import BEAM, Scene, by_camera, read_arrays, slab, views
from support.tools import ROOT, run


def prepare(work, snapshot, wavelengths=510, **grid_settings):
    particles, grid = work / "particles.h5", work / "grid.h5"
    run(
        "sfrhist",
        ROOT / f"data/example/snapshot_{snapshot}.hdf5",
        "-o",
        particles,
        wavelengths=wavelengths,
    )
    run("makegrid", particles, "-o", grid, **grid_settings)
    return particles, grid


def transfer(work, inputs, **settings):
    run("mcrx", *inputs, "-o", work / "transfer.h5", **settings)
    return read_arrays(work / "transfer.h5")


def images(work, **settings):
    run("broadband", work / "transfer.h5", "-o", work / "images.h5", **settings)
    return read_arrays(work / "images.h5")


def energy(work, effort):
    """The mean of 64 cameras stands for all directions."""
    for snapshot in ("001", "003"):
        inputs = prepare(work, snapshot)
        around = dict(rays=2e5 * effort, heating_rays=1e5, cameras=64, pixels=1)
        escaped, received = (
            by_camera(transfer(work, inputs, dust_emission=emission, **around), "sed").mean(axis=0)
            for emission in ("none", "stochastic")
        )
        # Few rays go where no camera sees, so the absorbed light needs a million for 0.2% of noise.
        budget = transfer(work, inputs, rays=1e6, cameras=2, pixels=1, dust_emission="none")
        for name, light in {
            "escaped plus absorbed starlight": escaped + budget["absorbed"],
            "all that is received, with dust emission": received,
        }.items():
            yield within_share(
                f"snapshot {snapshot}: {name}",
                *(np.trapezoid(one, budget["wavelength"]) for one in (light, budget["emitted"])),
                0.01,
            )


def _stated_over_scatter(name, values, errors):
    """Arrays are [seed, ...]. Each value counts by its relative variance."""
    mean = np.mean(values, axis=0)
    ratio = np.sqrt(
        np.mean(np.square(errors / mean)) / np.mean(np.var(values / mean, axis=0, ddof=1))
    )
    return Check(name, f"stated error over scatter {ratio:.2f}", "20%", bool(abs(ratio - 1) <= 0.2))


def error_bars(work, effort):
    """Over 30 seeds."""
    inputs = prepare(work, "003", wavelengths=100, cell_size=1.5)
    runs = []
    for seed in range(30):
        found = transfer(
            work,
            inputs,
            seed=seed,
            rays=4e4 * effort,
            cameras=4,
            pixels=24,
            field=30,
            pixel_errors=True,
            dust_emission="none",
        )
        runs.append(found | images(work, filters=["galex_fuv", "sdss_g", "2mass_ks"]))
    shining = runs[0]["emitted"] > 0
    for label, name in (("spectra", "sed"), ("pixels", "cube"), ("broadband pixels", "image")):
        values, errors = (
            np.array([by_camera(one, array) for one in runs], float)
            for array in (name, f"{name}_error")
        )
        if name != "image":
            values, errors = values[..., shining], errors[..., shining]
        if name != "sed":
            values, errors = (
                np.moveaxis(one, 2, -1) if name == "image" else one for one in (values, errors)
            )
            values, errors = (one.reshape(30, 4, 24 * 24, -1) for one in (values, errors))
            bright = bright_pixels(values.mean(axis=0))
            values, errors = values[:, bright], errors[:, bright]
        yield _stated_over_scatter(f"starburst: {label}", values, errors)

    found = []
    for albedo, asymmetry in ((0.5, 0), (0.5, 0.5), (0.9, 0.8)):
        scene = Scene(work, slab(), 30, albedo, asymmetry, stars=[])
        found.append(
            [
                scene.run(
                    seed=seed, rays=1e4 * effort, sources=BEAM, cameras=views(0, 120, 150, 180)
                )
                for seed in range(30)
            ]
        )
    values, errors = (
        np.array([[by_camera(one, name) for one in dust] for dust in found]).swapaxes(0, 1)
        for name in ("sed", "sed_error")
    )
    yield _stated_over_scatter("slab of τ = 30: spectra", values, errors)


def _worst_band(name, values, errors, weights=1):
    """Arrays are [seed, band, ...]. Each band's variances are added up with the weights."""
    stated, scatter = (
        (weights * variance).reshape(len(variance), -1).sum(axis=1)
        for variance in (np.mean(errors**2, axis=0), values.var(axis=0, ddof=1))
    )
    ratios = np.sqrt(stated / scatter)
    result = f"stated error over scatter {ratios.min():.2f} to {ratios.max():.2f}"
    return Check(name, result, "25%", bool(abs(ratios - 1).max() <= 0.25))


def error_bars_with_emission(work, effort):
    """Over 150 seeds, which give the scatter to 6%. Each wavelength and band is judged alone."""
    inputs = prepare(work, "003", wavelengths=48, cell_size=3)
    filters = ["galex_fuv", "sdss_r", "2mass_ks", "spitzer_irac_ch4", "spitzer_mips_24"]
    filters += ["herschel_pacs_100", "herschel_spire_500"]
    usual = dict(rays=2e4 * effort, cameras=2, pixels=32, field=32, pixel_errors=True)
    for mode, settings in {
        "stochastic": {},
        "equilibrium": {"dust_emission": "equilibrium"},
        "template": {"dust_emission": "template"},
        "economy and template": {"dust_emission": "template", "wavelengths": "paper"},
    }.items():
        spectra, sharp, blurred = [], [], []
        for seed in range(150):
            spectra.append(transfer(work, inputs, seed=seed, **usual | settings))
            sharp.append(images(work, filters=filters))
            blurred.append(images(work, filters=filters, distance=100, psf=12))
        shining = (spectra[0]["wavelength"] > 0.0912) & (spectra[0]["emitted"] > 0)
        for label, runs, name in (
            ("spectra, 0.1 µm on", spectra, "sed"),
            ("7 magnitudes, 0.15 to 500 µm", sharp, "magnitude"),
            ("their pixels", sharp, "image"),
            ("under a PSF of 6 pixels", blurred, "image"),
        ):
            values, errors = (
                np.array([by_camera(one, array) for one in runs], float).swapaxes(1, 2)
                for array in (name, f"{name}_error")
            )
            if name == "sed":
                values, errors = values[:, shining], errors[:, shining]
            mean, weights = values.mean(axis=0), 1
            if name == "image":
                bright = bright_pixels(mean.reshape(7, 2, -1).transpose(1, 2, 0))
                bright = bright.transpose(2, 0, 1).reshape(mean.shape)
                weights = bright / np.where(bright, mean, 1)
            yield _worst_band(f"{mode}: {label}", values, errors, weights)


def economy(work, effort):
    """The paper's 21 wavelengths against all 510, from GALEX to 2MASS."""
    filters = [
        "galex_fuv",
        "galex_nuv",
        "sdss_u",
        "sdss_g",
        "sdss_r",
        "sdss_i",
        "sdss_z",
        "2mass_j",
        "2mass_ks",
    ]
    for snapshot in ("001", "003") if effort >= 1 else ("001",):
        inputs = prepare(work, snapshot)
        found = []
        for settings in ({}, {"wavelengths": "paper"}):
            arrays = transfer(
                work,
                inputs,
                rays=2e6 * effort,
                cameras=3,
                pixels=16,
                field=48,
                dust_emission="none",
                **settings,
            )
            found.append(arrays | images(work, filters=filters))
        full, short = (10 ** (-0.4 * by_camera(one, "magnitude")) for one in found)
        yield within_share(f"snapshot {snapshot}: fluxes in 9 bands", short, full, 0.1)
        full, short = (by_camera(one, "image").reshape(3, 9, -1).swapaxes(1, 2) for one in found)
        yield within_share(
            f"snapshot {snapshot}: bright pixels",
            short[bright_pixels(full)],
            full[bright_pixels(full)],
            None,
        )
        full, short = (by_camera(one, "line_flux") for one in found)
        yield within_share(f"snapshot {snapshot}: lines", short, full, 0.05)
