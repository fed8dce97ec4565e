"""Timed runs that make band images: one thread each, two at a time, and kept if they are slow."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from support.race import run_afresh


class Exposure(NamedTuple):
    cpu_seconds: float
    images: np.ndarray  # [camera, y, x, band], in MJy/sr


def run_mcrx(inputs, output, filters, threads, **settings):
    """With `images: bands`, unless told otherwise."""
    job = dict(images="bands", beside={"broadband": {"filters": filters}})
    return run_afresh(inputs, output, threads, **job | settings)


def of_each_camera(path, name):
    with h5py.File(path) as file:
        return np.array([camera[name][:] for camera in file["cameras"].values()])


def expose(inputs, folder, **job):
    done = run_mcrx(inputs, folder / "transfer.h5", threads=1, **job)
    return Exposure(done.cpu_seconds, of_each_camera(folder / "transfer.h5", "band_cube"))


def two_at_a_time(runs, work, keep=None):
    """`runs` has by name a function that takes an empty folder and returns an Exposure. They
    start in their order, but for those that the folder `keep` already holds."""

    def finish(name):
        kept = keep and keep / f"{name}.npz"
        if kept and kept.exists():
            with np.load(kept) as arrays:
                return Exposure(float(arrays["cpu_seconds"]), arrays["images"])
        with tempfile.TemporaryDirectory(dir=work) as folder:
            exposure = runs[name](Path(folder))
        if kept:
            keep.mkdir(parents=True, exist_ok=True)
            unfinished = keep / f"{name}.part.npz"
            np.savez(unfinished, **exposure._asdict())
            unfinished.rename(kept)
        return exposure

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(finish, runs))


def two_seeds(start, work):
    """They run side by side, and so under the same load as the runs that they are compared with."""
    return two_at_a_time({seed: partial(start, seed=seed) for seed in (1, 2)}, work)
