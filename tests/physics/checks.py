"""Comparisons with a reference, as rows of the table in docs/validation.md."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from support.tools import SHARED

REFERENCES = SHARED / "references"
COMPUTED = Path(__file__).with_name("computed")
ROUND_OFF = 3e-5  # of single precision, and of the references' digits
# A noisier code must not pass more easily. These are shares of the reference.
MOST_ERROR = 0.1  # no value's stated error counts for more
MOST_MEDIAN_ERROR = 0.02
# How far other random numbers may move an explained offset.
WORST_MARGIN = 0.02
MEDIAN_MARGIN = 0.005  # or a fifth of the median, if that is more


@dataclass
class Check:
    name: str
    result: str
    limit: str
    passed: bool | None  # None for a figure that is only reported
    ratios: np.ndarray | None = None  # ours over the reference
    curves: tuple | None = None  # x, ours, reference, label of x
    reason: str = ""  # why it misses its limit, if it does so by the known amount

    @property
    def is_regression(self):
        return self.passed is False and not self.reason


def table(name, folder=REFERENCES):
    return np.genfromtxt(
        folder / name, delimiter=",", names=True, dtype=None, encoding="utf-8", deletechars=""
    )


def rows_where(rows, **values):
    return rows[np.all([rows[name] == value for name, value in values.items()], axis=0)]


def _summary(ratios):
    return f"{len(ratios)} values, median offset {np.median(abs(ratios - 1)):.2%}"


def within_noise(name, ours, error, reference, reference_error=0.0, grid_error=0.0):
    """Within 4 sigma, after the measured error of the grid is taken off, and with small errors."""
    ours, error, reference, reference_error, grid_error = (
        np.ravel(values)
        for values in np.broadcast_arrays(ours, error, reference, reference_error, grid_error)
    )
    excess = np.maximum(abs(ours - reference) - abs(grid_error) - ROUND_OFF * abs(reference), 0)
    counted = np.minimum(error, MOST_ERROR * abs(reference))
    worst = np.max(excess / (np.hypot(counted, reference_error) + 1e-300))
    noise = np.median(error[reference > 0] / reference[reference > 0])
    ratios = ours[reference > 0] / reference[reference > 0]
    result = f"{_summary(ratios)}, worst {worst:.1f}σ; median σ {noise:.2%}"
    if grid_error.any():
        shares = abs(grid_error[reference > 0]) / reference[reference > 0]
        result += f"; median grid error {np.median(shares):.2%}"
    passed = bool(worst <= 4 and noise <= MOST_MEDIAN_ERROR)
    return Check(name, result, f"4σ; σ {MOST_MEDIAN_ERROR:.0%}", passed, ratios)


def within_share(name, ours, reference, limit, curves=None):
    ratios = np.ravel(np.asarray(ours) / reference)
    worst = ratios[np.argmax(abs(ratios - 1))] - 1
    result = f"{worst:+.2%}" if len(ratios) == 1 else f"{_summary(ratios)}, worst {worst:+.1%}"
    return Check(
        name,
        result,
        f"{limit:.0%}" if limit else "–",
        bool(abs(worst) <= limit) if limit else None,
        ratios,
        curves,
    )


def explained(check, reason, worst, median, margin=WORST_MARGIN):
    """A check that misses its limit for a known reason, and is held to its known offsets."""
    offsets = check.ratios - 1
    check.limit += f"; held to {worst:+.1%} ± {margin:.0%}"
    if abs(offsets[np.argmax(abs(offsets))] - worst) <= margin and abs(
        np.median(abs(offsets)) - median
    ) <= max(MEDIAN_MARGIN, median / 5):
        check.reason = reason
    return check
