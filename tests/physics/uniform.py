"""Uniform spheres and slabs. `effort` scales the rays; it is 1 for the published table."""

import numpy as np

from physics.checks import Check, rows_where, table, within_noise, within_share
from support.scenes import BEAM, KPC, Scene, by_camera, grow_tree, on_spheres, slab, views

SHELLS = np.linspace(0.1, 1, 10)
CUBE = [(-1, -1, -1), (1, 1, 1)]


def inside_sphere(points):
    return np.linalg.norm(points, axis=1) < 1


def _dusts(rows):
    return rows["tau"], rows["albedo"], rows["g"]


def _sphere_scene(work, rows, source, tree):
    return Scene(
        work,
        tree,
        *_dusts(rows),
        mass=tree.masses(inside_sphere),
        radius=float(source == "uniform"),
    )


def spheres(work, effort):
    """Escaped and absorbed light, for 15 dusts in one run."""
    trees = [grow_tree(CUBE, split=on_spheres([1], depth)) for depth in (7, 6)]
    for source in ("point", "uniform"):
        rows = rows_where(table("analytic/sphere_fractions.csv"), source=source)
        fine, coarse = (
            _sphere_scene(work, rows, source, tree).run(
                rays=2e6 * effort, cameras=views(20, 55, 100, 140), star_profile="uniform"
            )
            for tree in trees
        )
        escaped, error = (
            by_camera(fine, "sed").mean(axis=0),
            by_camera(fine, "sed_error").mean(axis=0),
        )
        grid_error = by_camera(coarse, "sed").mean(axis=0) - escaped
        yield within_noise(
            f"{source} source: escaped", escaped, error, rows["escaped"], rows["err"], grid_error
        )
        if effort >= 1:
            precise = rows["err"] < 0.003 * rows["escaped"]
            ours = np.r_[escaped[precise], fine["absorbed"]]
            yield within_share(
                f"{source} source: escaped and absorbed",
                ours,
                np.r_[rows["escaped"][precise], rows["absorbed"]],
                0.01,
            )


def _shell_means(tree):
    weights = np.zeros((len(SHELLS) + 1, len(tree.size)), "f4")
    for points in tree.points(3):
        weights[
            np.searchsorted(SHELLS, np.linalg.norm(points, axis=1)), np.arange(len(points))
        ] += tree.volume
    return weights[:-1] / weights[:-1].sum(axis=1, keepdims=True)


def _shell_intensity(scene, tree, rays):
    means = _shell_means(tree)
    return scene.repeat(
        lambda arrays: (means @ arrays["cells/mean_intensity"]).T * KPC**2,
        rays=rays,
        mean_intensity=True,
        star_profile="uniform",
    )


def sphere_intensity(work, effort):
    trees = [grow_tree(CUBE, split=on_spheres(SHELLS, depth)) for depth in (6, 5)]
    for source in ("point", "uniform"):
        rows = rows_where(table("analytic/sphere_radial.csv"), source=source).reshape(
            -1, len(SHELLS)
        )
        (fine, error), (coarse, _) = (
            _shell_intensity(_sphere_scene(work, rows[:, 0], source, tree), tree, 1e4 * effort)
            for tree in trees
        )
        yield within_noise(
            f"{source} source: J against radius",
            fine,
            error,
            rows["J_shell_mean"],
            rows["J_err"],
            coarse - fine,
        )


def slabs(work, effort):
    """Optical depths up to 10: 15 dusts in one run."""
    rows = table("analytic/slab_intensity.csv")
    rows = rows[rows["tau"] <= 10].reshape(15, -1)
    angles = rows["angle_from_normal_deg"][0]
    tree = slab(layers=10)
    scene = Scene(work, tree, *_dusts(rows[:, 0]), stars=[])
    found = scene.run(rays=1e6 * effort, sources=BEAM, cameras=views(*angles, *(180 - angles)))
    reference = 4 * np.pi * np.hstack([rows["I_reflected"], rows["I_transmitted"]]).T
    yield within_noise(
        "slab: intensity against angle",
        by_camera(found, "sed"),
        by_camera(found, "sed_error"),
        reference,
    )

    layers = table("analytic/slab_depth.csv")
    layers = layers[layers["tau"] <= 10].reshape(15, 10)
    area = tree.size[0, 0] * tree.size[0, 1] * KPC**2
    mean, error = scene.repeat(
        lambda arrays: (
            np.vstack([arrays["cells/mean_intensity"][::-1] * area, arrays["absorbed"]]).T
        ),
        rays=4e4 * effort,
        sources=BEAM,
        mean_intensity=True,
    )
    yield within_noise("slab: J against depth", mean[:, :-1], error[:, :-1], layers["J_layer_mean"])
    yield within_noise("slab: absorbed", mean[:, -1], error[:, -1], layers["absorbed"].sum(axis=1))


def transmitted(work, row, **settings):
    """The scattered light that leaves the far face over the reference's, and its relative error."""
    cosines, weights = np.polynomial.legendre.leggauss(5)
    scene = Scene(work, slab(), *_dusts(row), stars=[])
    cameras = views(*np.degrees(np.arccos(-(cosines + 1) / 2)))
    found = scene.run(sources=BEAM, cameras=cameras, field=1e3, **settings)
    ours, error = (weights @ by_camera(found, name)[:, 0] / 4 for name in ("sed", "sed_error"))
    return (
        ours / row["transmitted_scattered"],
        error / row["transmitted_scattered"],
        scene.last.seconds,
    )


def thick_slabs(work, effort):
    rows = table("analytic/slab_fractions.csv")
    rows = rows[(rows["albedo"] > 0) & ((rows["albedo"] < 0.95) | (effort >= 1))]
    cases = [(30, 0.05, dict(rays=2e4)), (75, None, dict(rays=2e3, max_time=50))]
    for tau, limit, until in cases[: 2 if effort >= 1 else 1]:
        found = np.array(
            [transmitted(work, row, noise=0.025, **until) for row in rows_where(rows, tau=tau)]
        )
        check = within_share(f"transmission through τ = {tau}", found[:, 0], 1, limit)
        check.result += (
            f"; stated errors up to {found[:, 1].max():.1%}; at most {found[:, 2].max():.0f} s each"
        )
        yield check
    for method in ("none", "stretch", "split", "weight-window") if effort >= 1 else ():
        found = np.array(
            [
                transmitted(work, row, rays=4e3, noise=1e-3, max_time=1.5, biasing=method)
                for row in rows_where(rows, tau=30)
            ]
        )
        listed = ", ".join(f"{ratio:.2f} ± {error:.2f}" for ratio, error, _ in found)
        yield Check(
            f"τ = 30 in 1.5 s with `biasing: {method}`, over the reference", listed, "–", None
        )


def watson_henney(work, effort):
    for source in ("beam", "point"):
        rows = rows_where(table("watson-henney2001/intensity.csv"), source=source).reshape(4, -1)
        scene = Scene(
            work, slab(), *_dusts(rows[:, 0]), stars=[(0, 0, 0.5)] if source == "point" else []
        )
        found = scene.run(
            rays=1e6 * effort,
            sources=BEAM if source == "beam" else [],
            cameras=views(*rows["theta_deg"][0]),
            scattering_orders=3,
            forced_scatterings=3,
        )
        reference = (
            4
            * np.pi
            * np.array([rows[order] for order in ("I0", "I1", "I2", "I3plus")]).transpose(2, 0, 1)
        )
        yield within_noise(
            f"{source}: orders 0 to 3+ against angle",
            by_camera(found, "sed_by_order"),
            by_camera(found, "sed_by_order_error"),
            reference,
            1e-5 * reference,
        )
