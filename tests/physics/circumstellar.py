"""Pascucci's disk and Ivezic's shells."""

import numpy as np

from physics.checks import REFERENCES, Check, rows_where, table, within_share
from support.scenes import KPC, Scene, by_camera, grow_tree, radial_range, views

AU = 1.495978707e11 / KPC
STEFAN_BOLTZMANN = 5.670374e-8  # W/m2/K4
INCLINATIONS = (12.5, 42.5, 77.5)
AZIMUTHS = (10, 33, 110)


def planck(wavelength, temperature):
    """W/m2/um/sr"""
    return 1.191042972e8 / wavelength**5 / np.expm1(14387.769 / wavelength / temperature)


def _disk_density(points):
    """With a column of 1 from the star outward in the midplane."""
    x, y, z = (points / AU).T
    across, r = np.hypot(x, y), np.sqrt(x * x + y * y + z * z)
    height = 125 * (across / 500) ** 1.125
    return (
        ((r > 1) & (r < 1000)) * np.exp(-np.pi / 4 * (z / height) ** 2) / across / np.log(1000) / AU
    )


class Disk:
    def __init__(self, work, fineness):
        def split(lower, size, _):
            near, far = radial_range(lower / AU, size / AU)
            is_in_disk = (
                radial_range(lower, size, slice(2, 3))[0]
                < 0.7 * radial_range(lower, size, slice(2))[1]
            )
            widest = np.where(is_in_disk, fineness, 3 * fineness) * np.maximum(near, 1)
            # The inner rim is opaque, and its hot skin thin.
            widest *= np.where(is_in_disk, np.clip(0.6 * (near - 0.8), 0.15, 1), 1)
            return (far > 1) & (near < 1000) & (size[:, 0] / AU > widest)

        self.work = work
        self.tree = grow_tree(np.array([[-1000] * 3, [1000] * 3]) * AU, (2, 2, 4), split)
        self.mass = self.tree.masses(_disk_density, 3)
        self.wavelength, self.scattering, self.extinction = np.loadtxt(
            REFERENCES / "pascucci2004/optSi.dat"
        ).T

    def fill_in_wavelengths(self):
        """The table's 61 are too far apart for integrals over them. Returns where they now lie."""
        given = self.wavelength
        steps = np.ceil(np.diff(np.log(given)) / 0.1).astype(int)
        between = map(np.geomspace, given[:-1], given[1:], steps + 1)
        self.wavelength = np.unique(np.concatenate(list(between)))
        self.scattering, self.extinction = (
            np.exp(np.interp(np.log(self.wavelength), np.log(given), np.log(values)))
            for values in (self.scattering, self.extinction)
        )
        return np.searchsorted(self.wavelength, given)

    def scene(self, tau, chosen=slice(None)):
        opacity = self.extinction / np.interp(0.55, self.wavelength, self.extinction)
        star = 4 * np.pi**2 * 6.96e8**2 * planck(self.wavelength, 5800)
        albedo = self.scattering / self.extinction
        return Scene(
            self.work,
            self.tree,
            opacity[chosen],
            albedo[chosen],
            mass=tau * self.mass,
            wavelength=self.wavelength[chosen],
            spectrum=star[chosen],
        )

    def spectra(self, scene, **settings):
        """lambda L_lambda in erg/s, by inclination, averaged over azimuths; and all the arrays."""
        arrays = scene.run(
            cameras=[
                view for azimuth in AZIMUTHS for view in views(*INCLINATIONS, azimuth=azimuth)
            ],
            **settings,
        )
        return by_camera(arrays, "sed").reshape(len(AZIMUTHS), 3, -1).mean(
            axis=0
        ) * scene.wavelength * 1e7, arrays


def _merit_edge_on(disk, chosen, rays):
    """The mean relative variance, and the CPU time without that of reading the grid."""
    scene = disk.scene(100, chosen)
    arrays = scene.run(rays=rays, cameras=views(77.5))
    seconds = scene.last.cpu_seconds
    scene.run(rays=2, cameras=0)
    return np.mean(
        (by_camera(arrays, "sed_error") / by_camera(arrays, "sed")) ** 2
    ), seconds - scene.last.cpu_seconds


def pascucci_starlight(work, effort):
    disk = Disk(work, 0.17 if effort >= 1 else 0.25)
    rows = table("pascucci2004/starlight_computed.csv")
    rows = rows[np.lexsort((rows["lambda_um"], rows["inclination_deg"], rows["tau_v"]))].reshape(
        4, 3, 28
    )
    ours = np.array(
        [
            disk.spectra(disk.scene(case["tau_v"][0, 0], slice(28)), rays=2e6 * effort)[0]
            for case in rows
        ]
    )
    curves = [
        (disk.wavelength[:28], found[2], case["lambdaL_erg_s"][2])
        for found, case in zip(ours, rows, strict=True)
    ]
    yield within_share(
        "starlight: 12 cases, 28 wavelengths in one run",
        ours,
        rows["lambdaL_erg_s"],
        0.05,
        (curves, "µm", "erg/s, edge-on"),
    )
    yield within_share("of these, τ = 100 edge-on", ours[3, 2], rows["lambdaL_erg_s"][3, 2], 0.05)
    if effort >= 1:
        disk = Disk(work, 0.35)  # so that reading the grid is not most of a run
        variance, seconds = _merit_edge_on(disk, slice(28), 1e6)
        singly = np.array([_merit_edge_on(disk, slice(i, i + 1), 2e5) for i in range(28)])
        gain = singly[:, 0].mean() * singly[:, 1].sum() / (variance * seconds)
        yield Check(
            "there, merit of one run over that of 28 single ones",
            f"{gain:.1f}",
            "above 1",
            bool(gain > 1),
        )


def _temperatures(tree, temperature, radii, polar_angles):
    """Means over azimuth."""
    azimuths = np.arange(0.3, 2 * np.pi, 1.1)
    directions = [
        [(np.sin(polar) * np.cos(a), np.sin(polar) * np.sin(a), np.cos(polar)) for a in azimuths]
        for polar in polar_angles
    ]
    found = []
    middle_radius = np.linalg.norm(tree.lower + tree.size / 2, axis=1)
    for radius, ring in zip(radii, directions, strict=True):
        near = np.flatnonzero(abs(middle_radius - radius) < np.linalg.norm(tree.size, axis=1))
        lower, upper = tree.lower[near], (tree.lower + tree.size)[near]
        found.append(
            np.mean(
                [
                    temperature[near[((lower <= at) & (at < upper)).all(axis=1)][0]]
                    for at in radius * np.array(ring)
                ]
            )
        )
    return np.array(found)


def pascucci_emission(work, effort):
    disk = Disk(work, 0.17)
    given = disk.fill_in_wavelengths()
    published = table("pascucci2004/sed_published_radical.csv").reshape(4, -1)
    computed = table("pascucci2004/temperature_radmc3d.csv")
    ours, ratios = [], []
    for case in published:
        tau = case["tau_v"][0]
        spectra, arrays = disk.spectra(
            disk.scene(tau),
            rays=5e5 * effort,
            heating_rays=6e5 * effort,
            dust_emission="equilibrium",
            cmb_temperature=0,
        )
        ours.append(spectra[:, given])
        points = rows_where(computed, tau_v=tau)
        ratios.append(
            _temperatures(
                disk.tree,
                arrays["cells/temperature"],
                points["r_AU"] * AU,
                np.radians(points["theta_deg"]),
            )
            / points["T_K"]
        )
    ours, theirs = (
        np.array(ours),
        np.stack([published[f"lambdaL_{angle}deg"] for angle in INCLINATIONS], axis=1),
    )
    # There the published spectrum is up to 13% above two other codes. The starlight case has it.
    sound = np.ones(ours.shape, bool)
    sound[3, 2] = disk.wavelength[given] > 1
    curves = [
        (disk.wavelength[given], found[2], reference[2])
        for found, reference in zip(ours, theirs, strict=True)
    ]
    yield within_share(
        "whole spectra against RADICAL, but for τ = 100 edge-on below 1 µm",
        ours[sound],
        theirs[sound],
        0.1,
        (curves, "µm", "erg/s, edge-on"),
    )
    yield within_share("temperatures against RADMC-3D", np.concatenate(ratios), 1, 0.05)
    points = table("pascucci2004/temperature_published_radical_tau100.csv")
    points = points[
        (points["r_cm"] > 1.15 * AU * KPC * 100) & (points["r_cm"] < 990 * AU * KPC * 100)
    ]
    found = _temperatures(
        disk.tree, arrays["cells/temperature"], points["r_cm"] / 100 / KPC, points["theta_rad"]
    )
    yield within_share(
        "temperatures against RADICAL, τ = 100, beyond 1.15 AU", found, points["T_K"], 0.05
    )


# L / (4 pi r1^2) in W/m2, by the power of the density and the optical depth.
SHELL_FLUX = {
    (0, 1): 3.15e4,
    (0, 10): 3.14e4,
    (0, 100): 3.02e4,
    (2, 1): 2.71e4,
    (2, 10): 1.73e4,
    (2, 100): 7.34e3,
}


def _shell(work, power, tau, fineness):
    def split(lower, size, _):
        near, far = radial_range(lower / AU, size / AU)
        skin = 0.15 if tau * power > 100 else 0.5
        return (
            (far > 1)
            & (near < 1000)
            & (
                size[:, 0] / AU
                > fineness * np.minimum(near, skin + np.maximum(near - 1, 0) * 0.8).clip(skin)
            )
        )

    def density(points):
        r = np.linalg.norm(points, axis=1) / AU
        return ((r > 1) & (r < 1000)) * r**-power / (999 if power == 0 else 0.999) / AU

    tree = grow_tree(np.array([[-1000] * 3, [1000] * 3]) * AU, (2, 2, 2), split)
    wavelength = np.unique(np.r_[np.geomspace(0.15, 1, 25), np.geomspace(1, 4000, 100)])
    absorption, scattering = np.minimum(1, 1 / wavelength), np.minimum(1, wavelength**-4.0)
    luminosity = SHELL_FLUX[power, tau] * 4 * np.pi * (AU * KPC) ** 2
    star = luminosity * np.pi * planck(wavelength, 2500) / (STEFAN_BOLTZMANN * 2500**4)
    scene = Scene(
        work,
        tree,
        tau / 2 * (absorption + scattering),
        scattering / (absorption + scattering),
        mass=tree.masses(density, 3),
        wavelength=wavelength,
        spectrum=star,
    )
    return scene, tree, luminosity


def _thin_shell_spectrum(wavelength, points):
    """lambda F_lambda / F for p = 0 and tau = 1, from given temperatures. Scattering is left out,
    as it may be beyond 5 um."""
    radius = np.geomspace(1, 1000, 2000)[:, None]
    temperature = np.exp(np.interp(np.log(radius), np.log(points["y"]), np.log(points["T_K"])))
    cosines, weights = np.polynomial.legendre.leggauss(16)
    way_out = np.sqrt(1000**2 - radius**2 * (1 - cosines**2)) - radius * cosines
    absorption = 0.5 / wavelength / 999
    escaping = np.exp(-absorption[:, None] * way_out[:, None]) @ weights / 2
    emitted = 4 * np.pi * absorption * planck(wavelength, temperature) * radius**2
    dust = np.trapezoid(emitted * escaping, radius, axis=0) / SHELL_FLUX[0, 1]
    star = np.pi * planck(wavelength, 2500) / (STEFAN_BOLTZMANN * 2500**4)
    return wavelength * (dust + star * np.exp(-999 * absorption))


def ivezic(work, effort):
    """Spectra where lambda F_lambda is above 1% of the bolometric flux."""
    seds, temperatures = (
        table("ivezic1997/sed_dusty.csv"),
        table("ivezic1997/temperature_dusty.csv"),
    )
    for power, tau in SHELL_FLUX if effort >= 1 else [(2, 1)]:
        scene, tree, luminosity = _shell(work, power, tau, 0.2 if effort >= 1 else 0.3)
        arrays = scene.run(
            rays=3e5 * effort,
            heating_rays=3e5 * effort,
            biasing="none",  # the wavelengths that it would help are far too faint to count here
            cameras=8,
            pixels=1,
            dust_emission="equilibrium",
            cmb_temperature=0,
        )
        sed, points = (
            rows_where(seds, p=power, tau_1um=tau),
            rows_where(temperatures, p=power, tau_1um=tau),
        )
        sed = sed[sed["lambdaF_over_F"] > 0.01]
        spectrum = by_camera(arrays, "sed").mean(axis=0) * scene.wavelength / luminosity
        ours = np.exp(
            np.interp(np.log(sed["lambda_um"]), np.log(scene.wavelength), np.log(spectrum + 1e-99))
        )
        yield within_share(
            f"p = {power}, τ = {tau}: spectrum",
            ours,
            sed["lambdaF_over_F"],
            0.05,
            ([(sed["lambda_um"], ours, sed["lambdaF_over_F"])], "µm", "λF / F"),
        )
        if (power, tau) == (0, 1):
            infrared = sed["lambda_um"] > 5
            yield within_share(
                "the same beyond 5 µm, against a quadrature over DUSTY's temperatures",
                ours[infrared],
                _thin_shell_spectrum(sed["lambda_um"][infrared], points),
                0.05,
            )
        radius = np.linalg.norm(tree.lower + tree.size / 2, axis=1) / AU
        ring = np.searchsorted(np.geomspace(1.05, 950, 41), radius)
        expected = np.exp(np.interp(np.log(radius), np.log(points["y"]), np.log(points["T_K"])))
        ratios = (
            np.bincount(ring, arrays["cells/temperature"] / expected)[1:41]
            / np.bincount(ring)[1:41]
        )
        yield within_share(f"p = {power}, τ = {tau}: temperatures", ratios, 1, 0.05)
