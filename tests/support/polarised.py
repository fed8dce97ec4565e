"""Dust tables with scattering matrices."""

import numpy as np

# For a Scene with the wavelengths 1 and 2 um.
GATHERED = dict(images="bands", beside={"broadband": {"filters": [{"range": [1.2, 1.8]}]}})


def with_columns(path, drop=(), **columns):
    """Rewrites a CSV table."""
    table = np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True, deletechars=""))
    kept = {name: table[name] for name in table.dtype.names if name not in drop} | columns
    rows = np.column_stack([np.broadcast_to(values, len(table)) for values in kept.values()])
    np.savetxt(path, rows, delimiter=",", header=",".join(kept), comments="")
    return path


def whites_matrix(g, peak, circular=0.0, step=2):
    """As the columns of a whole matrix, at some scale."""
    columns = {}
    for angle in range(0, 181, step):
        mu = np.cos(np.radians(angle))
        p1, s = 7 * (1 + g**2 - 2 * g * mu) ** -1.5, (1 - mu**2) / (1 + mu**2)
        elements = dict(phase=1, s12=-peak * s, s33=2 * mu / (1 + mu**2), s34=circular * s)
        columns |= {f"{name}_{angle}": p1 * ratio for name, ratio in elements.items()}
    return columns
