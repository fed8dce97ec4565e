"""The error of images that may be biased, from two long, unbiased and independent runs."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from support.race import bright_pixels


def two_digits(ratio):
    return f"{float(f'{ratio:.2g}'):,.{int(ratio < 10)}f}"


class Score(NamedTuple):
    """All but the time are by band."""

    cpu_seconds: float
    error: np.ndarray  # relative, root mean square
    doubt: np.ndarray  # the relative standard error of its square, and so of the merit
    flux: np.ndarray  # over the references'

    def merit_over(self, other):
        return other.error**2 * other.cpu_seconds / (self.error**2 * self.cpu_seconds)

    def stated_merit_over(self, other):
        doubts = np.hypot(self.doubt, other.doubt)
        return [
            f"**{two_digits(ratio)}** ± {doubt:.0%}"
            for ratio, doubt in zip(self.merit_over(other), doubts, strict=True)
        ]


class References:
    """Images are [camera, y, x, band]. Errors are weighted by flux over the bright pixels, which
    are found on a smoothed mean, so that the references' noise does not choose them."""

    def __init__(self, first, second, smoothing=1):
        self.first, self.second = first, second
        smooth = gaussian_filter((first + second) / 2, smoothing, output=float, axes=(1, 2))
        planes = smooth.reshape(len(smooth), -1, smooth.shape[-1])
        self.bright = bright_pixels(planes).reshape(smooth.shape)
        light = smooth.sum((1, 2), where=self.bright, keepdims=True) * len(smooth)
        self.weight = np.divide(1 / light, smooth, where=self.bright, out=np.zeros_like(smooth))

    def score(self, *exposures):
        """The mean of (image - first)(image - second), over runs of one job. It counts as no less
        than its own standard error, below which the references cannot tell."""
        cpu_seconds, images = zip(*exposures, strict=True)
        terms = sum(self.weight * (one - self.first) * (one - self.second) for one in images)
        terms /= len(images)
        standard_error = np.sqrt(by_band(terms**2))
        square = np.maximum(by_band(terms), standard_error)
        flux = 2 * np.mean([by_band(one) for one in images], 0) / by_band(self.first + self.second)
        return Score(np.mean(cpu_seconds), np.sqrt(square), standard_error / square, flux)

    def stated(self, errors):
        """What these errors of the pixels make of Score.error."""
        return np.sqrt(by_band(self.weight * errors**2))

    def empty_share(self, images):
        """Of the bright pixels."""
        return by_band(self.bright & (images == 0)) / by_band(self.bright)


def by_band(images):
    return images.sum((0, 1, 2), dtype=float)
