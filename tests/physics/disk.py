"""Pascucci's disk."""

import numpy as np

from physics.checks import COMPUTED, REFERENCES, Check, explained, rows_where, table, within_share
from physics.formulas import planck, power_law
from support.scenes import AU, KPC, Scene, by_camera, grow_tree, radial_range, views

INCLINATIONS = (12.5, 42.5, 77.5)
AZIMUTHS = (10, 33, 110)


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
            power_law(self.wavelength, given, values)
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


def _silicate_feature(wavelength, ours, radical):
    """The disk of depth 100, where the result hangs on how the opacity table is read."""
    rows = table("disk_spectra.csv", COMPUTED).reshape(len(INCLINATIONS), -1)
    at = np.searchsorted(wavelength, rows["lambda_um"][0])
    joined, summed = rows["lambdaL_joined"], rows["lambdaL_rows"]
    yield within_share("τ = 100, 6 to 24 µm, against RADMC-3D", ours[:, at], joined, 0.1)
    yield within_share("there, RADMC-3D against RADICAL", joined, radical[:, at], None)
    yield within_share("the same, on the table's rows alone", summed, radical[:, at], None)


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
            # In thin dust 6e5 rays cross a cell of the rim some 25 times, which is too noisy.
            heating_rays=(6e5 if tau == 100 else 2.4e6) * effort,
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
    whole = within_share(
        "whole spectra against RADICAL, but for τ = 100 edge-on below 1 µm",
        ours[sound],
        theirs[sound],
        0.1,
        (curves, "µm", "erg/s, edge-on"),
    )
    yield explained(whole, "the opacity table has a gap at 6 to 9 µm", 0.157, 0.0059)
    edge_on = within_share(
        "τ = 100 edge-on below 1 µm, against RADICAL", ours[~sound], theirs[~sound], 0.1
    )
    yield explained(edge_on, "RADICAL is above two other codes there", -0.108, 0.08)
    yield from _silicate_feature(disk.wavelength[given], ours[3], theirs[3])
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
