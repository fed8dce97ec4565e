"""Ivezic's shells."""

import numpy as np

from physics import integral_equation
from physics.checks import COMPUTED, explained, rows_where, table, within_share
from physics.formulas import planck, power_law
from support.scenes import AU, KPC, Scene, by_camera, grow_tree, radial_range

STEFAN_BOLTZMANN = 5.670374e-8  # W/m2/K4
FINENESS = 0.3  # a cell's width over its radius, at most
WAVELENGTH = np.unique(np.r_[np.geomspace(0.15, 1, 25), np.geomspace(1, 4000, 100)])

# L / (4 pi r1^2) in W/m2 for 800 K at r1, by the power of the density and the optical depth.
# From the runs that computed/README.md describes.
INNER_FLUX = {
    (0, 1): 3.16e4,
    (0, 10): 3.15e4,
    (0, 100): 3.04e4,
    (2, 1): 2.72e4,
    (2, 10): 1.75e4,
    (2, 100): 7.15e3,
}
# The worst and the median offset from the spectra that come with DUSTY, where they miss the limit.
EXAMPLE_OFFSETS = {(0, 1): (-0.139, 0.0411), (0, 100): (0.055, 0.0196), (2, 100): (0.121, 0.0182)}


class Shell:
    """From 1 to 1000 AU. Its spectra are lambda F_lambda over the bolometric flux."""

    def __init__(self, power, tau):
        self.power, self.tau, self.flux = power, tau, INNER_FLUX[power, tau]
        self.absorption = tau / 2 * np.minimum(1, 1 / WAVELENGTH)
        self.scattering = tau / 2 * np.minimum(1, WAVELENGTH**-4.0)
        self.star = self.flux * np.pi * planck(WAVELENGTH, 2500) / (STEFAN_BOLTZMANN * 2500**4)

    def density(self, radius):
        """With a radial column of 1."""
        return radius**-self.power / (999 if self.power == 0 else 0.999)

    def tree(self):
        def split(lower, size, _):
            near, far = radial_range(lower / AU, size / AU)
            skin = 0.15 if self.tau * self.power > 100 else 0.5
            widest = FINENESS * np.minimum(near, skin + np.maximum(near - 1, 0) * 0.8).clip(skin)
            return (far > 1) & (near < 1000) & (size[:, 0] / AU > widest)

        return grow_tree(np.array([[-1000] * 3, [1000] * 3]) * AU, (2, 2, 2), split)

    def by_sunrise(self, work, **settings):
        """The cells' radii and temperatures, and the spectrum."""

        def density(points):
            radius = np.linalg.norm(points, axis=1) / AU
            return ((radius > 1) & (radius < 1000)) * self.density(radius) / AU

        tree, area = self.tree(), 4 * np.pi * (AU * KPC) ** 2
        opacity = self.absorption + self.scattering
        scene = Scene(
            work,
            tree,
            opacity,
            self.scattering / opacity,
            mass=tree.masses(density, 3),
            wavelength=WAVELENGTH,
            spectrum=area * self.star,
        )
        arrays = scene.run(
            biasing="none",  # the wavelengths that it would help are far too faint to count here
            cameras=8,
            pixels=1,
            dust_emission="equilibrium",
            cmb_temperature=0,
            **settings,
        )
        return (
            np.linalg.norm(tree.lower + tree.size / 2, axis=1) / AU,
            arrays["cells/temperature"],
            by_camera(arrays, "sed").mean(axis=0) * WAVELENGTH / (area * self.flux),
        )

    def by_integral_equation(self, radii):
        """The error halves when the radii double, so two solutions give the limit (Richardson)."""
        fine = 1 + np.r_[0, np.geomspace(1e-5, 999, 5000)]
        column = (fine - 1) / 999 if self.power == 0 else (1 - 1 / fine) / 0.999
        spacing = np.log(fine) / np.log(1000) + np.sqrt(column)
        coarse, finer = (
            integral_equation.emerging_spectrum(
                np.interp(np.linspace(0, 2, count), spacing, fine),
                self.density,
                WAVELENGTH,
                self.absorption,
                self.scattering,
                self.star,
            )
            for count in (radii // 2, radii)
        )
        return (2 * finer - coarse) * WAVELENGTH / self.flux


def _bright_part(seds, power, tau):
    """Wavelengths and lambda F_lambda, where that is above 1% of the bolometric flux."""
    sed = rows_where(seds, p=power, tau_1um=tau)
    sed = sed[sed["lambdaF_over_F"] > 0.01]
    return sed["lambda_um"], sed["lambdaF_over_F"]


def ivezic(work, effort):
    converged_seds = table("shell_spectra.csv", COMPUTED)
    example_seds = table("ivezic1997/sed_dusty.csv")
    temperatures = table("ivezic1997/temperature_dusty.csv")
    is_full = effort >= 1
    for power, tau in INNER_FLUX if is_full else [(2, 1)]:
        shell, name = Shell(power, tau), f"p = {power}, τ = {tau}: "
        # Noise in the cells' temperatures raises the short-wave flank, so each needs a few rays.
        radius, temperature, spectrum = shell.by_sunrise(
            work, rays=3e5 * effort, heating_rays=6e5 * effort
        )
        wavelength, converged = _bright_part(converged_seds, power, tau)
        ours = power_law(wavelength, WAVELENGTH, spectrum)
        curves = [(wavelength, ours, converged)], "µm", "λF / F"
        check = within_share(
            name + "spectrum against converged DUSTY", ours, converged, 0.05, curves
        )
        is_noisy = (power, tau) == (2, 100)
        yield explained(check, "noise in the heating", 0.05, 0.006) if is_noisy else check
        solved = shell.by_integral_equation(400 if is_full else 100)
        solved = power_law(wavelength, WAVELENGTH, solved)
        yield within_share(name + "against the integral equation", ours, solved, 0.05)

        at, example = _bright_part(example_seds, power, tau)
        ours = power_law(at, WAVELENGTH, spectrum)
        published = within_share(name + "against DUSTY's example", ours, example, 0.05)
        if offsets := EXAMPLE_OFFSETS.get((power, tau)):
            published = explained(published, "the example is not converged", *offsets)
        yield published
        if not published.passed:
            _, here, there = np.intersect1d(wavelength, at, return_indices=True)
            yield within_share(
                name + "converged DUSTY against its example", converged[here], example[there], None
            )

        points = rows_where(temperatures, p=power, tau_1um=tau)
        ring = np.searchsorted(np.geomspace(1.05, 950, 41), radius)
        ratios = temperature / power_law(radius, points["y"], points["T_K"])
        means = np.bincount(ring, ratios)[1:41] / np.bincount(ring)[1:41]
        yield within_share(name + "temperatures", means, 1, 0.05)
