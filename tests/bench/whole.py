"""The whole job against SKIRT 9: three large cameras, twelve bands, and dust emission."""

from functools import partial

import numpy as np

from bench import skirt_bands
from bench.exposures import expose, two_at_a_time, two_seeds
from physics.mergers import prepare
from support.race import FIELD
from support.whole_error import References, two_digits

COLUMNS = (
    "Band",
    "Merit over SKIRT's",
    "Whole error",
    "SKIRT's",
    "SKIRT's, binned to 2 kpc",
    "Sum over the references'",
    "SKIRT's flux over ours",
    "SKIRT's empty pixels",
)
BANDS = [
    "galex_fuv",
    "galex_nuv",
    "sdss_u",
    "sdss_g",
    "sdss_r",
    "sdss_z",
    "2mass_ks",
    "spitzer_irac_ch1",
    "spitzer_mips_24",
    "herschel_pacs_70",
    "herschel_pacs_160",
    "herschel_spire_500",
]
JOB = dict(filters=BANDS, cameras=3, pixels=1200, field=FIELD, dust_emission="equilibrium")
REFERENCE = dict(gather=False, rays=2e7, heating_rays=4e6)


def binned(images):
    side = FIELD // 2
    step = images.shape[1] // side
    return images.reshape(len(images), side, step, side, step, -1).mean((2, 4))


def whole_job(work, options):
    """SKIRT's variance is its whole error. Binning takes most of its noise away, and so shows how
    little of that error is a difference between the codes."""
    inputs = prepare(work, "003")
    name = f"whole-{JOB['pixels']}"
    runs = {
        f"{name}-skirt-{skirt_bands.PACKETS:.0f}": partial(
            skirt_bands.expose_skirt, options.skirt, inputs, BANDS, JOB["cameras"], JOB["pixels"]
        )
    }
    for seed in (3, 4):
        runs[f"{name}-painted-{REFERENCE['rays']:.0f}-{seed}"] = partial(
            expose, inputs, seed=seed, **JOB, **REFERENCE
        )
    skirt, first, second = two_at_a_time(runs, work, options.keep)

    references = References(first.images, second.images)
    ours = references.score(*two_seeds(partial(expose, inputs, **JOB), work))
    theirs, empty = references.score(skirt), references.empty_share(skirt.images)
    coarse = References(binned(first.images), binned(second.images), smoothing=0).score(
        skirt._replace(images=binned(skirt.images))
    )
    merits = ours.stated_merit_over(theirs)
    for i, band in enumerate(BANDS):
        errors = [f"{score.error[i]:.1%}" for score in (ours, theirs, coarse)]
        fluxes = f"{ours.flux[i]:.3f}", f"{theirs.flux[i] / ours.flux[i]:.3f}"
        yield band, merits[i], *errors, *fluxes, f"{empty[i]:.0%}"
    ratios = ours.merit_over(theirs)
    yield "The median band", f"**{two_digits(np.median(ratios))}**"
    yield f"The worst, {BANDS[ratios.argmin()]}", f"**{two_digits(ratios.min())}**"
    yield "CPU time", "", f"{ours.cpu_seconds:.1f} s", f"{theirs.cpu_seconds:.0f} s"
