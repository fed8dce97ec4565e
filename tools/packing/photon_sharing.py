"""Fits how absorbed power is shared among the photon groups: see dust/emission/photon_groups.h.

Each group is cut into bands, and each band passes parts of its power to other groups. The parts
are those with which the table comes nearest to the solver, in random fields.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import nnls

from packing.pah import Array

BANDS_IN_GROUP = 5
LYMAN_LIMIT = 0.0912  # um
STEPS = 20
FAINT = 1e-6  # of the power; errors in a bin with less count the less
SOFTEST = 100  # um
# The spectra are compared in bins between these wavelengths.
BINS = np.array([3, 4, 5, 6.5, 9, 13, 19, 28, 42, 60, 85, 130, 200, 400, 1000])


def _planck(wavelength: Array, temperature: float) -> Array:
    return np.asarray(wavelength**-5 / np.expm1(np.minimum(14388 / wavelength / temperature, 600)))


def random_fields(wavelength: Array, absorption: Array, count: int) -> Array:
    """Field, wavelength: J_lambda of up to three reddened sources, and of warm dust.

    `absorption` is 4 pi kappa_abs in m2/Msun. The dust takes 1e27 to 1e34 W/Msun, which is 0.01 to
    1e5 times the local starlight.
    """
    random = np.random.default_rng(1)
    depth = absorption / np.interp(0.55, wavelength, absorption)

    def between(low: float, high: float) -> float:
        return float(low * (high / low) ** random.random())

    def absorbed_once(field: Array) -> Array:
        return np.asarray(field / np.trapezoid(field * absorption, wavelength))

    def source() -> Array:
        if random.random() < 0.15:
            light = wavelength ** random.uniform(-2.5, -1) * np.exp(-wavelength / 3)
            light *= np.minimum(1, wavelength / 0.1) ** random.uniform(0.5, 2.5)
        else:
            light = _planck(wavelength, between(2500, 50000))
        ionising = random.choice([0, random.random(), 1])
        light *= np.where(wavelength < 0.0912, ionising, 1) * (wavelength > 0.009)
        return absorbed_once(light * np.exp(-between(0.01, 4) * depth))

    fields = []
    for _ in range(count):
        power = between(1e27, 1e34)
        field = sum(between(0.05, 1) * source() for _ in range(random.integers(1, 4)))
        if power > 1e30 and random.random() < 0.4:
            warm = depth * _planck(wavelength, between(30, 500))
            field += between(0.03, 3) * absorbed_once(warm)
        fields.append(power * absorbed_once(np.asarray(field)))
    return np.array(fields)


def _sums_in_bins(wavelength: Array, edges: Array) -> Array:
    """Wavelength, bin: the weights of an integral over each bin."""
    inside = (wavelength[:, None] >= edges[:-1]) & (wavelength[:, None] < edges[1:])
    return np.asarray(inside * np.gradient(wavelength)[:, None])


def _blended(by_group: Array, thirds: Array, spectra: Array) -> Array:
    """Field, bin; from `spectra` by field, blend and bin."""
    index = np.zeros([by_group.shape[1]] * 3, int)
    index[tuple(thirds.astype(int).T)] = np.arange(len(thirds))
    passed = 3 * np.cumsum(by_group, axis=1)[:, :-1] / by_group.sum(axis=1)[:, None]
    turns = np.pad(np.sort(passed % 1), [(0, 0), (1, 1)], constant_values=(0, 1))
    u = (turns[:, 1:] + turns[:, :-1]) / 2
    blend = index[tuple((passed[:, None] < (u + k)[..., None]).sum(axis=2) for k in range(3))]
    terms = np.take_along_axis(spectra, blend[..., None], axis=1)
    return np.asarray(np.einsum("ft,ftb->fb", np.diff(turns), terms))


def fit_sharing(table: dict[str, Array], absorbed: Array, solved: Array) -> tuple[Array, Array]:
    """Where the bands start, and their shares by group.

    `table` is what `grain_emission tabulate` wrote. `absorbed` (W/Msun/um) and `solved` (at any
    scale) are by field and wavelength.
    """
    wavelength, groups = table["wavelength"], len(table["group_start"])
    ends = np.log(np.append(table["group_start"], SOFTEST))
    starts = np.exp(
        np.interp(np.arange(groups * BANDS_IN_GROUP) / BANDS_IN_GROUP, np.arange(groups + 1), ends)
    )
    by_band = absorbed @ _sums_in_bins(wavelength, np.concatenate([[0], starts[1:], [np.inf]]))
    bins = _sums_in_bins(wavelength, BINS)
    goal = solved @ bins / np.reshape(np.trapezoid(solved, wavelength), (-1, 1))
    in_power = CubicSpline(np.log(table["power"]), np.log(table["spectrum"] @ bins + 1e-12), axis=1)
    spectra = np.exp(in_power(np.log(by_band.sum(axis=1)))).swapaxes(0, 1)
    own = np.arange(len(starts))[:, None] // BANDS_IN_GROUP
    # Light that does not ionise stays out of the groups that do, which saves its cells their terms.
    ionising = np.sum(table["group_start"] < LYMAN_LIMIT)
    hardest = np.where(own < ionising, 0, np.maximum(own - 2, ionising))
    band, group = np.nonzero(np.arange(groups) >= hardest)
    is_own = 1.0 * (own[band, 0] == group)

    def misfit(by_group: Array) -> Array:
        error = np.log((_blended(by_group, table["thirds"], spectra) + FAINT) / (goal + FAINT))
        return np.asarray(0.1 * np.arcsinh(error / 0.1))  # a few hopeless fields must not lead

    # Gauss-Newton steps, in which the shares stay positive and each band's add up to 1.
    shares = 1.0 * (own == np.arange(groups))
    sums = 100.0 * (band == np.arange(len(starts))[:, None])
    for _ in range(STEPS):
        by_group = by_band @ shares
        now, total = misfit(by_group), by_group.sum(axis=1, keepdims=True)
        slopes = np.array(
            [
                (misfit(by_group + 1e-6 * total * one) - now) / (1e-6 * total)
                for one in np.eye(groups)
            ]
        )
        jacobian = (slopes[group] * by_band.T[band, :, None]).reshape(len(band), -1).T
        wanted = jacobian @ shares[band, group] - now.ravel()
        # Where nothing speaks against it, a band keeps its power.
        rows = np.vstack([jacobian, sums, 0.03 * np.eye(len(band))])
        goals = np.concatenate([wanted, np.full(len(starts), 100), 0.03 * is_own])
        root = np.linalg.cholesky(rows.T @ rows)
        shares[band, group] += nnls(root.T, np.linalg.solve(root, rows.T @ goals), maxiter=10**4)[0]
        shares /= shares.sum(axis=1, keepdims=True)
    return starts, shares
