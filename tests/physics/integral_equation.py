"""A dust shell around a star by the integral equation of transfer: no rays drawn, and no octree.

Radii are in units of the inner one. The source function is linear between neighbouring radii.
"""

import numpy as np

from physics.formulas import planck

RAYS_THROUGH_CAVITY = 12


class _Chords:
    """Parallel lines through the shell: some cross the cavity, and one touches each radius."""

    def __init__(self, radius, density):
        cosines = np.linspace(1, 0, RAYS_THROUGH_CAVITY, endpoint=False)
        self.impact = np.r_[np.sqrt(1 - cosines**2), radius][:, None]
        along = np.sqrt(np.maximum(radius**2 - self.impact**2, 0))
        length = np.diff(along)
        nodes, weights = np.polynomial.legendre.leggauss(3)
        self.column = length * sum(
            weight / 2 * density(np.hypot(self.impact, along[:, :-1] + length * (node + 1) / 2))
            for node, weight in zip(nodes, weights, strict=True)
        )
        self.radius = radius
        cosine = along / radius
        edges = np.vstack([cosine[:1], (cosine[1:] + cosine[:-1]) / 2, 0 * radius])
        self.solid_angle = -np.diff(edges, axis=0) / 2  # share of all directions

    def operators(self, opacity):
        """From the source function to the mean intensity, and to the flux at the surface."""
        count = len(self.radius)
        depth = np.maximum(opacity * self.column, 1e-30)
        passed, absorbed = np.exp(-depth), -np.expm1(-depth)
        of_start = np.where(depth < 1e-4, depth / 2, absorbed / depth - passed)
        intensity, mean = np.zeros((len(self.impact), count)), np.zeros((count, count))
        inward = [(i + 1, i) for i in reversed(range(count - 1))]
        for start, end in inward + [(0, 0)] + [(i, i + 1) for i in range(count - 1)]:
            layer = min(start, end)
            if start != end:
                crossing = slice(RAYS_THROUGH_CAVITY + layer + 1)
                intensity[crossing] *= passed[crossing, layer, None]
                intensity[crossing, start] += of_start[crossing, layer]
                intensity[crossing, end] += absorbed[crossing, layer] - of_start[crossing, layer]
            mean[end] += self.solid_angle[:, end] @ intensity
        return mean, 2 * np.pi * np.trapezoid(self.impact * intensity, self.impact, axis=0)


def emerging_spectrum(radius, density, wavelength, absorption, scattering, star):
    """In W/m2/um over the inner sphere, as `star` is. `density` has a radial column of 1."""
    chords = _Chords(radius, density)
    radial = np.r_[0, chords.column[0].cumsum()]
    identity = np.eye(len(radius))
    widths = np.gradient(np.log(wavelength)) * wavelength
    by_dust, by_star, emerging = [], [], []
    for absorbing, scatters, flux in zip(absorption, scattering, star, strict=True):
        opacity = absorbing + scatters
        albedo = scatters / opacity
        mean, outward = chords.operators(opacity)
        direct = flux * np.exp(-opacity * radial) / (4 * np.pi * radius**2)
        # J = mean (albedo J + (1 - albedo) B) + direct
        rescattered = np.linalg.inv(identity - albedo * mean)
        by_dust.append(rescattered @ mean * (1 - albedo))
        by_star.append(rescattered @ direct)
        starlight = flux * np.exp(-opacity) + albedo * outward @ by_star[-1]
        emerging.append((starlight, outward @ (albedo * by_dust[-1] + (1 - albedo) * identity)))

    # Newton's method on the balance of each radius: what it absorbs, it emits.
    loss = (absorption * widths)[:, None, None] * (identity - np.array(by_dust))
    gain = (absorption * widths) @ np.array(by_star)
    temperature = 800 * radius**-0.4
    for _ in range(100):
        glow, warmer = (planck(wavelength[:, None], temperature * more) for more in (1, 1.0001))
        slope = np.einsum("wij,wj->ij", loss, (warmer - glow) / 1e-4)
        step = np.linalg.solve(slope, gain - np.einsum("wij,wj->i", loss, glow))
        temperature *= np.exp(np.clip(step, -0.2, 0.2))
        if abs(step).max() < 1e-6:
            return np.array(
                [light + row @ b for (light, row), b in zip(emerging, glow, strict=True)]
            )
    raise ArithmeticError("the temperatures did not settle")
