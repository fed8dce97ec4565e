"""The noise of Q and U, summed over squares of pixels."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sunrise.palette import Array


def squares(plane: Array, side: int) -> Array:
    """Sums over squares of pixels, about the image's middle."""
    rows, columns = (max(count // side, 1) for count in plane.shape)
    height, width = min(side, len(plane)), side
    top, left = (plane.shape[0] - rows * height) // 2, (plane.shape[1] - columns * width) // 2
    kept = plane[top : top + rows * height, left : left + columns * width]
    return np.asarray(kept.reshape(rows, height, columns, width).sum(axis=(1, 3)))


def _ratio(above: Array, below: Array) -> Array:
    return np.asarray(np.divide(above, below, out=np.zeros_like(above), where=below > 0))


def _around(plane: Array, reach: int) -> Array:
    """The mean of each element's neighbourhood."""
    windows = sliding_window_view(np.pad(plane, reach, "edge"), (2 * reach + 1,) * 2)
    return np.asarray(windows.mean(axis=(2, 3)))


def variance_from_errors(planes: list[Array], errors: list[Array], side: int) -> Array:
    """The pixels of a gathered cell, or under a PSF, share their noise. Over a length of n pixels
    it makes steps between neighbours whose squares are 2 / n of its variance."""
    stated = squares(np.mean(np.square(errors), axis=0), side)
    steps = [np.diff(p, axis=axis, prepend=0) ** 2 for p in planes for axis in (0, 1)]
    apart = squares(np.mean(steps, axis=0), side) / 2
    length = 1 / np.clip(_around(_ratio(apart, stated).clip(max=1), 1), 1 / side, 1)
    return np.asarray(stated * length**2)


def variance_from_scatter(light: Array, sums: list[Array], lag: int) -> Array:
    """From how far each square's Q / I and U / I lie from those of the four squares `lag` away.
    Sharp structure counts as noise, and noise that is smooth over `lag` squares goes unseen."""

    def beside(plane: Array) -> Array:
        wide, far = np.pad(plane, lag), 2 * lag
        across, along = wide[lag:-lag], wide[:, lag:-lag]
        return np.asarray(across[:, far:] + across[:, :-far] + along[far:] + along[:-far])

    light = light.clip(min=0)
    misses = [plane - light * _ratio(beside(plane), beside(light)) for plane in sums]
    # The mean of four adds a quarter to the variance, which goes about as the light.
    for_each = _ratio(np.mean(np.square(misses), axis=0) / 1.25, light)
    return np.asarray(light * _around(for_each, 1))
