"""Packs filter curves into data/filters/.

pack_filters.py ORIGIN FILE...

A FILE holds the response to a photon: a .par of sedpy's kind, or an .ecsv of speclite's.
ORIGIN, such as "sedpy 0.4.1", goes into the first line.
"""

import re
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

OUTPUT = Path(__file__).resolve().parents[2] / "data" / "filters"


def telling_points(x: NDArray[np.float64], y: NDArray[np.float64]) -> list[int]:
    """Points between which straight lines keep the curve to 1%, down to leaks of 1e-5."""
    kept, spans = {0, len(x) - 1}, [(0, len(x) - 1)]
    while spans:
        first, last = spans.pop()
        inside = slice(first, last + 1)
        line = np.interp(x[inside], x[[first, last]], y[[first, last]])
        error = abs(line - y[inside]) / np.clip(0.01 * y[inside], 1e-6, 0.002)
        if error.max() > 1:
            worst = first + int(error.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return sorted(kept)


def pack(source: Path, origin: str) -> None:
    table = np.loadtxt(source, usecols=(0, 1), comments=("#", "wavelength"))
    if "name: wavelength, unit: nm" in source.read_text():
        table[:, 0] *= 10
    angstrom, first = np.unique(table[:, 0], return_index=True)
    response = np.maximum(table[first, 1], 0) / table[:, 1].max()
    open_at = np.flatnonzero(response)
    span = slice(max(open_at[0] - 1, 0), open_at[-1] + 2)
    micron, response = angstrom[span] / 1e4, response[span]
    name = re.sub(r"^(sdss_.)0$", r"\1", source.stem.lower()).replace("twomass", "2mass")
    lines = [f"# {source.name} of {origin}; counts photons", "wavelength_um,response"]
    lines += [f"{micron[i]:.7g},{response[i]:.4g}" for i in telling_points(micron, response)]
    (OUTPUT / f"{name}.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    for path in sys.argv[2:]:
        pack(Path(path), sys.argv[1])
