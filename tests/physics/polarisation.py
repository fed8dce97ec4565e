"""Stokes Q and U of one wavelength, scattered in uniform boxes and slabs."""

import numpy as np
from astropy.table import Table

from physics.checks import REFERENCES, ROUND_OFF, Check, rows_where, table
from support.polarised import GATHERED, with_columns
from support.scenes import Scene, by_camera, grow_tree

QUADRANTS = {"x-y-": (0, 0), "x+y-": (0, 1), "x-y+": (1, 0), "x+y+": (1, 1)}
LIMB = -0.11713  # Chandrasekhar (1960)


def _scene(folder, case, tree, extinction=None, mass=None, gathered=False):
    """Returns it with its settings. It is grey over two wavelengths, so that a band fits."""
    is_rayleigh = case["dust"] == "rayleigh"
    source = np.array(case["source"].split(), float)
    extinction = case["extinction"] if extinction is None else extinction
    asymmetry = 0 if is_rayleigh else case["g"]
    scene = Scene(folder, tree, [extinction] * 2, case["albedo"], asymmetry, mass, stars=source)
    if not is_rayleigh:
        with_columns(scene.dust, peak_polarisation=case["peak"])
    settings = dict(polarisation=True, scattering="rayleigh" if is_rayleigh else "own")
    return scene, settings | (GATHERED if gathered else {})


def _box(case, roots=(1, 1, 1)):
    half = np.array(case["half"].split(), float)
    return grow_tree([-half, half], roots)


def _cameras(case, **more):
    angles = [np.array(text.split("/"), float) for text in case["cameras"].split()]
    return [{"inclination": i, "azimuth": a} | more for i, a in angles]


def _cases(shape):
    return rows_where(table("polarisation/cases.csv"), shape=shape)


def _box_rows(case):
    """Its orders are texts, such as 3+."""
    rows = Table.read(REFERENCES / "polarisation/boxes.csv").as_array()
    return rows_where(rows, case=case["case"])


def signed_within_noise(name, ours, error, reference, reference_error, light, most_error):
    """Q and U may be 0 or negative, so their errors are held to a share of the `light`."""
    ours, error, reference, reference_error, light = (
        np.ravel(values)
        for values in np.broadcast_arrays(ours, error, reference, reference_error, light)
    )
    excess = np.maximum(abs(ours - reference) - ROUND_OFF * light, 0)
    sigmas = excess / (np.hypot(error, reference_error) + 1e-300)
    noise = np.median(error / light)
    result = (
        f"{len(ours)} values, rms {np.sqrt(np.mean(sigmas**2)):.1f}σ, worst {sigmas.max():.1f}σ; "
        f"median σ {noise:.2%} of I"
    )
    passed = bool(sigmas.max() <= 4 and noise <= most_error)
    return Check(name, result, f"4σ; σ {most_error:.1%} of I", passed)


def _compare(name, found, rows):
    """`found` has (value, error) for I, Q and U of each row."""
    ours, error = np.moveaxis(found, -1, 0)
    reference, its_error = ([rows[s + end] for s in "IQU"] for end in ("", "_err"))
    arrays = ours.T, error.T, reference, its_error, rows["I"]
    return signed_within_noise(name, *arrays, most_error=0.01)


def _camera_of(row, cameras):
    angles = [(camera["inclination"], camera["azimuth"]) for camera in cameras]
    return f"cameras/camera{angles.index((row['inclination'], row['azimuth']))}/"


def _quadrants(arrays, cameras, rows, direct):
    """Of the scattered light, as 4 pi d^2 times flux. `direct` is taken off the star's pixel."""
    found = []
    for row in rows:
        group = _camera_of(row, cameras)
        place = (*QUADRANTS[row["region"]], 0)
        unit = arrays[group + "sed_dust_free"][0] / arrays[group + "cube_dust_free"][..., 0].sum()
        is_stars = arrays[group + "cube_dust_free"][place] > 0
        values = [
            [unit * arrays[f"{group}cube{s}{end}"][place] for end in ("", "_error")]
            for s in ("", "_q", "_u")
        ]
        values[0][0] -= is_stars * direct[group]
        found.append(values)
    return np.array(found)


def polarised_boxes(folder, effort):
    for case in _cases("box"):
        name, cameras = case["case"].removeprefix("box_").capitalize(), _cameras(case)
        rows = _box_rows(case)
        direct = {_camera_of(row, cameras): row["I"] for row in rows_where(rows, order="0")}
        by_order = rows[(rows["region"] == "all") & (rows["order"] != "scattered")]
        by_quadrant = rows[rows["region"] != "all"]
        scene, settings = _scene(folder, case, _box(case, (5, 4, 3)))
        settings |= dict(cameras=cameras, pixels=2, field=3, rays=int(1e6 * effort))
        settings |= dict(pixel_errors=True, dust_free_cubes=True)

        arrays = scene.run(scattering_orders=3, **settings)
        found = [
            [
                [
                    arrays[f"{_camera_of(row, cameras)}sed{s}_by_order{end}"][
                        int(row["order"][0]), 0
                    ]
                    for end in ("", "_error")
                ]
                for s in ("", "_q", "_u")
            ]
            for row in by_order
        ]
        yield _compare(f"{name} box, by order", np.array(found), by_order)
        found = _quadrants(arrays, cameras, by_quadrant, direct)
        yield _compare(f"{name} box, by quadrant", found, by_quadrant)


def gathered_boxes(folder, effort):
    """Gathered images have a bias. That of Q and U may be 1% of the light, or else as large as the
    light's own."""
    for case in _cases("box"):
        cameras, rows = _cameras(case), _box_rows(case)
        direct = {_camera_of(row, cameras): row["I"] for row in rows_where(rows, order="0")}
        rows = rows[rows["region"] != "all"]
        scene, settings = _scene(folder, case, _box(case, (10, 8, 4)), gathered=True)
        settings |= dict(cameras=cameras, pixels=64, field=3, rays=int(8e5 * effort))
        arrays = scene.run(dust_free_cubes=True, **settings)
        found = []
        for row in rows:
            group = _camera_of(row, cameras)
            light, q, u, bare = (
                arrays[f"{group}band_cube{end}"].reshape(2, 32, 2, 32).sum(axis=(1, 3), dtype=float)
                for end in ("", "_q", "_u", "_dust_free")
            )
            sums = light - direct[group] * bare, q, u
            found.append([part[QUADRANTS[row["region"]]] / bare.sum() for part in sums])
        of_light, *of_stokes = np.max(
            abs(np.transpose(found) - [rows[s] for s in "IQU"]) / rows["I"], axis=1
        )
        yield Check(
            case["case"].removeprefix("box_").capitalize() + " box, gathered, by quadrant",
            f"worst {max(of_stokes):.1%} of the scattered light in Q and U, {of_light:.1%} in I",
            "1%, or I's",
            bool(max(of_stokes) < max(0.01, of_light)),
        )


def polarised_slabs(folder, effort):
    for case in _cases("slab"):
        rows = rows_where(table("polarisation/slabs.csv"), case=case["case"])
        scene, settings = _scene(folder, case, _box(case))
        rays = int(effort * 3e5 / max(case["extinction"], 1) ** 1.5)  # long paths are dear
        arrays = scene.run(cameras=_cameras(case, pixels=1), rays=rays, **settings)
        ours, error = (
            [by_camera(arrays, f"sed{s}{end}")[:, 0] for s in ("", "_q", "_u")]
            for end in ("", "_error")
        )
        reference = rows["I"], rows["Q"], 0 * rows["Q"]
        name = case["case"].removeprefix("slab_").capitalize() + " slab"
        yield signed_within_noise(name, ours, error, reference, 0, rows["I"], most_error=0.01)


def _deep_atmosphere(folder):
    """A slab so deep that its faces forget the source."""
    case = rows_where(_cases("slab"), case="slab_thick")[0]
    return _scene(folder, case, _box(case), extinction=6)


def _at_cosine(mu, azimuth=0):
    return {"inclination": np.degrees(np.arccos(mu)), "azimuth": azimuth, "pixels": 1}


def deep_atmosphere(folder, effort):
    rows = table("polarisation/limb.csv")[[1, 2, 4, 8, 14]]
    scene, settings = _deep_atmosphere(folder)
    cameras = [_at_cosine(mu) for mu in rows["mu"]]
    arrays = scene.run(cameras=cameras, rays=int(6e4 * effort), **settings)
    light, q, error = (by_camera(arrays, name)[:, 0] for name in ("sed", "sed_q", "sed_q_error"))
    yield signed_within_noise(
        "Deep atmosphere", q / light, error / light, rows["percent"] / 100, 0, 1, most_error=0.01
    )


def chandrasekhar(folder, effort):
    """No light leaves at the very limb, so the cameras stand 0.1 degrees above both faces. Three
    azimuths average Rayleigh's phase function exactly. They share rays, so seeds give the error."""
    scene, settings = _deep_atmosphere(folder)
    cameras = [_at_cosine(mu, azimuth) for mu in (0.002, -0.002) for azimuth in (0, 120, 240)]
    share, error = scene.repeat(
        lambda arrays: by_camera(arrays, "sed_q").sum() / by_camera(arrays, "sed").sum(),
        seeds=16,
        cameras=cameras,
        rays=int(1e5 * effort),
        **settings,
    )
    passed = bool(abs(share - LIMB) < 4 * error and error < 0.01)
    result = f"{-100 * share:.2f} ± {100 * error:.2f}%, along the limb"
    yield Check("Chandrasekhar's 11.713%", result, "4σ; σ 1% of I", passed)
