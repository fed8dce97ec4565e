"""What Stokes vectors cost."""

from functools import partial

import numpy as np

from physics.mergers import prepare
from support.race import FIELD, run_afresh

STARLIGHT = dict(dust_emission="none", field=FIELD)
JOBS = {
    "the standard job, of 11 cubes": dict(STARLIGHT, rays=1e6, cameras=11, pixels=300),
    "… with a fifth of the rays": dict(STARLIGHT, rays=2e5, cameras=11, pixels=300),
    "the default job, with dust emission": dict(rays=3e5),
    "… and with Rayleigh's matrix, a table": dict(rays=2e5, scattering="rayleigh"),
    "gathered bands of 1200 × 1200 pixels": dict(
        STARLIGHT, rays=3e5, cameras=1, pixels=1200, images="bands"
    ),
    "… and with `pixel_errors`": dict(
        STARLIGHT, rays=3e5, cameras=1, pixels=1200, images="bands", pixel_errors=True
    ),
}


def cost(work, options):
    inputs = prepare(work, "003")
    for name, job in JOBS.items():
        start = partial(run_afresh, inputs, work / "transfer.h5", 2, **job)
        pairs = [(start(polarisation=True), start()) for _ in range(3)]
        ratio = np.median([on.cpu_seconds / off.cpu_seconds for on, off in pairs])
        memory = " and ".join(f"{done.peak_bytes / 1e9:.2f}" for done in pairs[0])
        yield f"With `polarisation` over without: {name}", f"**{ratio:.2f}**; {memory} GB"
