"""mcrx against the sketch, and against itself."""

from functools import partial
from operator import attrgetter

import numpy as np

from physics.mergers import prepare
from support.race import Job, cut_scene, disagreement, relative_variance
from support.tools import ROOT, SHARED, run

SCENES = ("passage", "starburst")
RAYS = 1e6
# The sketch's merit does not depend on its rays, since it is charged for transport alone.
SKETCH_RAYS = 4e5
REPEATS = 5


def merits(runs, reference):
    (first_seconds, first), (second_seconds, second) = runs
    seconds = (first_seconds + second_seconds) / 2
    return {
        name: 1 / (relative_variance(first[name], second[name], reference[name]) * seconds)
        for name in first
    }


def mean_of(runs):
    return {name: np.mean([measures[name] for _, measures in runs], axis=0) for name in runs[0][1]}


def many_and_one(scene, work):
    """The standard job, and the same at one wavelength."""
    single = cut_scene(SHARED / "sketch" / scene, work / scene, [0.55])
    return Job(scene, work), Job(single, work)


def median_pair(runs, cost):
    """A machine's speed drifts, so two runs are compared back to back, several times."""
    pairs = [[start() for start in runs] for _ in range(REPEATS)]
    return sorted(pairs, key=lambda pair: cost(pair[0]) / cost(pair[1]))[REPEATS // 2]


def serial_share(done):
    """Whatever of two cores' time went unused counts as serial, be it waiting or writing."""
    return max(0, 2 * done.seconds - done.cpu_seconds) / done.cpu_seconds


def wavelengths(work, _):
    for scene in SCENES:
        runs = [partial(job.run_sunrise, RAYS, 1) for job in many_and_one(scene, work)]
        many, one = (done.cpu_seconds for done in median_pair(runs, attrgetter("cpu_seconds")))
        yield (
            f"Time of 512 wavelengths over one: {scene}",
            f"**{many / one:.2f}** ({many:.1f} s over {one:.1f} s)",
        )


def against_the_sketch(work, options):
    for scene in SCENES:
        for job in many_and_one(scene, work):
            ours, theirs = zip(
                *[
                    (job.sunrise(RAYS, seed), job.sketch(options.sketch, SKETCH_RAYS, seed))
                    for seed in (1, 2)
                ],
                strict=True,
            )
            reference = mean_of(ours + ours + theirs)
            our_merit, their_merit = merits(ours, reference), merits(theirs, reference)
            for name, merit in our_merit.items():
                excess = disagreement(
                    *([measures[name] for _, measures in runs] for runs in (ours, theirs)),
                    reference[name],
                )
                result = f"**{merit / their_merit[name]:.1f}** "
                result += f"({merit:.2f} over {their_merit[name]:.2f}); disagreement {excess:.2f}"
                yield f"Merit over the sketch's: {scene}, {name}", result


def threads(work, _):
    for cameras in (11, 1):
        job = Job("passage", work, cameras)
        runs = [partial(job.run_sunrise, RAYS, 1, count) for count in (1, 2)]
        one, two = median_pair(runs, attrgetter("seconds"))
        serial = serial_share(two)
        tasks = int(two.out.partition("passes of ")[2].split()[0])
        at_64 = 1 / (serial + (1 - serial) * np.ceil(tasks / 64) / tasks)
        yield (
            f"Two threads over one, {cameras} camera{'s' * (cameras > 1)}",
            f"**{one.seconds / two.seconds:.2f}** ({one.seconds:.1f} s over {two.seconds:.1f} s)",
        )
        yield (
            "… serial share, tasks in a pass, and what 64 cores would give",
            f"{serial:.1%}, {tasks}, {at_64:.0f} times",
        )
        cubes = cameras * 300**2 * 512 * 4
        size = (work / "transfer.h5").stat().st_size
        yield (
            "… peak memory, cubes, file",
            f"{two.peak_bytes / 1e6:.0f}, {cubes / 1e6:.0f}, {size / 1e6:.0f} MB",
        )


def stages(work, _):
    """Default settings, but for the standard job's cameras."""
    cameras = dict(cameras=11, pixels=300, field=60)
    for snapshot in ("001", "003"):
        inputs = prepare(work, snapshot)
        output = ("-o", work / "transfer.h5")
        (work / "transfer.h5").unlink(missing_ok=True)
        dark = run("mcrx", *inputs, *output, dust_emission="none", **cameras).seconds
        (work / "transfer.h5").unlink()
        glowing = run("mcrx", *inputs, *output, **cameras).seconds
        others = [
            run("sfrhist", ROOT / f"data/example/snapshot_{snapshot}.hdf5", "-o", inputs[0]),
            run("makegrid", inputs[0], "-o", inputs[1]),
            run("broadband", work / "transfer.h5", "-o", work / "images.h5"),
        ]
        yield (
            f"Dust emission over starlight alone, snapshot {snapshot}",
            f"**{glowing / dark:.2f}** ({glowing:.1f} s over {dark:.1f} s)",
        )
        listed = ", ".join(f"{done.seconds:.1f}" for done in others)
        yield (
            "… the other three stages over mcrx",
            f"{sum(done.seconds for done in others) / glowing:.2f} ({listed} s)",
        )
