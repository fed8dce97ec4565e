"""Reflection nebulae: Witt's cylinder, Witt and Gordon's clumps, and the TRUST slab."""

import numpy as np

from physics.checks import REFERENCES, Check, rows_where, table, within_noise, within_share
from physics.uniform import CUBE, inside_sphere
from support.scenes import KPC, Scene, by_camera, grow_tree, on_spheres, views

ARCSEC = np.pi / 180 / 3600
DISTANCE = 126.0
CASE = ["tau", "albedo", "g", "star_z_pc", "inclination_deg"]


def _ring_means(field, pixels, edges, side=6):
    """Weights by ring and pixel, and which rings are wide and near enough for this camera."""
    along = ((np.arange(pixels * side) + 0.5) / (pixels * side) - 0.5) * field / DISTANCE
    ring = np.searchsorted(edges, np.arctan(np.hypot(*np.meshgrid(along, along))) / ARCSEC) - 1
    weights = np.array(
        [
            (ring == i).reshape(pixels, side, pixels, side).sum(axis=(1, 3)).ravel()
            for i in range(len(edges) - 1)
        ],
        "f4",
    )
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1), edges[
        1:
    ] * ARCSEC < np.arctan(field / 2 / DISTANCE)


def _cylinder(work, cases, rings, rays):
    """The rings, the star and the nebula. The grid error is that of pixels twice as large."""
    tree = grow_tree([(-5, -5, -0.5), (5, 5, 0.5)], (16, 16, 1), on_spheres([5], 3, axes=slice(2)))
    star = [0, 0, cases["star_z_pc"][0]]
    mass = tree.masses(lambda points: np.hypot(points[:, 0], points[:, 1]) < 5)
    scene = Scene(work, tree, cases["tau"], cases["albedo"], cases["g"], mass=mass, stars=star)
    edges = np.r_[rings["inner_arcsec"][0], rings["outer_arcsec"][0, -1]]
    fields, pixels = (0.5, 3, 12), 96
    cameras = [
        dict(
            inclination=cases["inclination_deg"][0],
            distance=DISTANCE,
            target=star,
            field=field,
            pixels=pixels,
        )
        for field in fields
    ]
    means, fits = zip(*(_ring_means(field, pixels, edges) for field in fields), strict=True)
    best = np.argmax(fits, axis=0), np.arange(len(edges) - 1)

    def measure(arrays):
        images = by_camera(arrays, "cube_order_1") * 4 * np.pi * (DISTANCE * KPC) ** 2
        coarse = (
            images.reshape(3, pixels // 2, 2, pixels // 2, 2, -1)
            .mean(axis=(2, 4))
            .repeat(2, axis=1)
            .repeat(2, axis=2)
        )
        profiles = [
            (np.array(means) @ image.reshape(3, pixels**2, -1))[best] for image in (images, coarse)
        ]
        return np.vstack([*profiles, arrays["cameras/camera0/sed_by_order"]]).T

    mean, error = scene.repeat(measure, rays=rays, cameras=cameras, scattering_orders=1)
    count = len(edges) - 1
    kept = np.r_[:count, -2, -1]
    return (
        mean[:, kept],
        error[:, kept],
        np.pad(mean[:, count:-2] - mean[:, :count], ((0, 0), (0, 2))),
    )


def witt(work, effort):
    cases = table("witt1977/fluxes.csv")
    rings = table("witt1977/surface_brightness.csv").reshape(len(cases), -1)
    assert (rings[CASE][:, 0] == cases[CASE]).all()
    reference = np.c_[rings["S_over_F0_per_sr"], cases["star_over_F0"], cases["nebula_over_F0"]]
    errors = np.c_[rings["err"], np.zeros(len(cases)), cases["nebula_err"]]
    together = np.flatnonzero((cases["star_z_pc"] == 0) & (cases["inclination_deg"] == 0))
    groups = {
        "13 dusts in one run": [together],
        "all 17 cases one at a time": np.arange(len(cases))[:, None],
    }
    for name, runs in list(groups.items())[: 2 if effort >= 1 else 1]:
        found = [_cylinder(work, cases[chosen], rings[chosen], 3e4 * effort) for chosen in runs]
        ours, error, grid_error = (np.vstack(part) for part in zip(*found, strict=True))
        chosen = np.concatenate(runs)
        yield within_noise(
            f"rings, star and nebula: {name}",
            ours,
            error,
            reference[chosen],
            errors[chosen],
            grid_error,
        )


def _densities(filling, contrast):
    dense = 10 / (filling + contrast * (1 - filling))
    return dense, contrast * dense


def witt_gordon(work, effort):
    lines = (REFERENCES / "witt-gordon1996/map_N20.txt").read_text().split()
    is_dense = np.array([[letter == "1" for letter in line] for line in lines]).reshape(20, 20, 20)
    rows = table("witt-gordon1996/map_N20_answers.csv")
    found = []
    for depth in (2, 1):
        tree = grow_tree(CUBE, (20, 20, 20), on_spheres([1], depth))
        dense = is_dense[tuple(((tree.lower + tree.size / 2 + 1) * 10).astype(int).T)]
        volume = tree.masses(inside_sphere)
        for contrast in rows["k"]:
            scene = Scene(
                work, tree, 1, 0.6, 0.6, mass=volume * np.where(dense, *_densities(0.1, contrast))
            )
            found.append(
                scene.repeat(
                    lambda arrays: np.r_[
                        by_camera(arrays, "sed_by_order")[:, 1, 0], arrays["absorbed"]
                    ],
                    rays=4e4 * effort,
                    cameras=views(25, 115, azimuth=0),
                    scattering_orders=1,
                )
            )
    fine, coarse = np.reshape(found, (2, len(rows), 2, -1))
    reference, errors = (
        np.c_[
            tuple(rows[name + end] for name in ("scattered_25deg", "scattered_115deg", "absorbed"))
        ]
        for end in ("", "_err")
    )
    yield within_noise(
        "fixed map: scattered and absorbed",
        fine[:, 0],
        fine[:, 1],
        reference,
        errors,
        coarse[:, 0] - fine[:, 0],
    )


def mega_grains(work, effort):
    """Each dense cube counts as a sphere of its volume. The measure is -ln(escaping share)."""
    rows = table("witt-gordon1996/ensemble.csv")
    rows = rows[(rows["k"] < 1) & (rows["N"] >= 20)]
    tree = grow_tree(CUBE, split=on_spheres([1], 5))
    scene = Scene(work, tree, 10, 0.6, 0.6, mass=tree.masses(inside_sphere), wavelength=[0.55])

    def depth(**settings):
        return -np.log(
            by_camera(
                scene.run(rays=1e5 * effort, cameras=views(40, 110), **settings), "sed"
            ).mean()
        )

    ours = []
    for row in rows:
        dense, thin = _densities(row["filling"], row["k"])
        radius = 2 / row["N"] * (3 / 4 / np.pi) ** (1 / 3)
        ours.append(
            depth(
                clumps={
                    "share": row["filling"] * (dense - thin) / 10,
                    "optical_depth": (dense - thin) * radius,
                }
            )
        )
    resolved = -np.log(rows["direct"] + rows["scattered"])
    mega, smooth = (
        within_share("attenuation with mega-grains", ours, resolved, None),
        within_share("the same without them", depth(), resolved, None),
    )
    yield from (mega, smooth)
    closer = abs(mega.ratios - 1) < abs(smooth.ratios - 1)
    yield Check(
        "mega-grains are nearer than smooth dust",
        f"in {closer.sum()} of {len(rows)} cases",
        "most",
        bool(closer.mean() > 0.5),
    )


def _trust_scene(work, wavelength, tau, tau_at, roots):
    """Returns the scene, and the factor from its spectra to Jy at 10 kpc."""
    dust = np.loadtxt(REFERENCES / "trust-slab/ZDA_BARE_GR_S_Effective.dat")
    star = np.loadtxt(REFERENCES / "trust-slab/BB_T10000_L100000.dat")

    def at(where, values):
        return np.interp(np.log(where), np.log(dust[:, 0]), values)

    opacity = (
        tau / 3e-3 * np.exp(at(wavelength, np.log(dust[:, 3])) - at(tau_at, np.log(dust[:, 3])))
    )
    tree = grow_tree(np.array([(-5, -5, -5), (5, 5, -2)]) * 1e-3, roots)
    spectrum = np.interp(wavelength, star[:, 0], star[:, 2]) * 1e-7
    scene = Scene(
        work,
        tree,
        opacity,
        at(wavelength, dust[:, 4]),
        at(wavelength, dust[:, 5]),
        wavelength=wavelength,
        spectrum=spectrum,
        stars=(0, 0, 4e-3),
    )
    return scene, wavelength**2 * 1e-6 / 2.99792458e8 / (4 * np.pi * (10 * KPC) ** 2) * 1e26


def trust_starlight(work, effort):
    rows = table("trust-slab/starlight_computed.csv").reshape(4, 7, -1)
    found = []
    for case in rows:
        scene, _ = _trust_scene(work, case["lambda_um"][0], case["tau_1um"][0, 0], 1, (1, 1, 1))
        arrays = scene.run(
            rays=1e6 * effort,
            cameras=views(*case["theta_deg"][:, 0], azimuth=0),
            scattering_orders=1,
        )
        scale = case["transparent_Jy"] / by_camera(arrays, "sed_dust_free")
        found.append(
            [
                by_camera(arrays, name)[:, order] * scale
                for name in ("sed_by_order", "sed_by_order_error")
                for order in (0, 1)
            ]
        )
    direct, scattered, direct_error, error = np.transpose(found, (1, 0, 2, 3))
    sound = rows["scattered_converged"] == "yes"
    # Single precision ends at an optical depth of 87.
    seen = sound & (rows["direct_Jy"] > 1e-36 * rows["transparent_Jy"])
    exact = rows["direct_Jy"][seen]
    yield within_noise(
        "direct light, down to 1e-36 of the star's",
        direct[seen],
        direct_error[seen],
        exact,
        1e-4 * exact,
    )
    yield within_noise(
        "scattered light",
        scattered[sound],
        error[sound],
        rows["scattered_Jy"][sound],
        rows["scattered_err"][sound],
    )


def trust_emission(work, effort):
    rows = table("trust-slab/sed_dirty_early.csv")
    wavelength = np.geomspace(0.09, 1000, 200)
    ours, theirs, curves = [], [], []
    for tau in np.unique(rows["tau_V"]):
        case = rows_where(rows, tau_V=tau)
        case = case[np.lexsort((case["lambda_um"], case["theta_deg"]))].reshape(7, -1)
        scene, to_jansky = _trust_scene(work, wavelength, tau, 0.5563, (12, 12, 100))
        arrays = scene.run(
            rays=4e5 * effort,
            heating_rays=4e5 * effort,
            cameras=views(*case["theta_deg"][:, 0], azimuth=0),
            dust_emission="equilibrium",
            cmb_temperature=0,
        )
        for emitted, reference in zip(
            by_camera(arrays, "sed_dust_emission") * to_jansky, case, strict=True
        ):
            bright = reference[
                reference["dust_emission_Jy"] > 0.01 * reference["dust_emission_Jy"].max()
            ]
            ours.append(
                np.exp(
                    np.interp(
                        np.log(bright["lambda_um"]), np.log(wavelength), np.log(emitted + 1e-99)
                    )
                )
            )
            theirs.append(bright["dust_emission_Jy"])
        curves.append((bright["lambda_um"], ours[-1], theirs[-1]))
    yield within_share(
        "dust emission above 1% of its peak, against DIRTY",
        np.concatenate(ours),
        np.concatenate(theirs),
        None,
        (curves, "µm", "Jy, from behind"),
    )
