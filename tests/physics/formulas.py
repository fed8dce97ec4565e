"""Formulas that several cases share."""

import numpy as np


def planck(wavelength, temperature):
    """W/m2/um/sr"""
    exponent = np.minimum(14387.769 / wavelength / temperature, 600)
    return 1.191042972e8 / wavelength**5 / np.expm1(exponent)


def power_law(at, given, values):
    """Interpolates in the logarithms of both axes."""
    return np.exp(np.interp(np.log(at), np.log(given), np.log(np.maximum(values, 1e-99))))
