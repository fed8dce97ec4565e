"""Colours, labels and films, from images files that are made up."""

import json
import os
import tracemalloc

import h5py
import numpy as np
import pytest
from PIL import Image, ImageSequence

import sunrise
from sunrise.captions import scale_bar
from sunrise.film import Frame, frame_titles, frames_of, write_film
from sunrise.palette import Palette
from sunrise.pictures import picture_figure, save
from sunrise.report.page import render_page
from sunrise.views import other_views, save_views
from sunrise.workflow.films import update_films
from sunrise.workflow.settings import load_settings
from support.tools import ROOT

# Pivot wavelength, and AB magnitudes near those of a spiral galaxy and of an elliptical one.
BANDS = {
    "fuv": (0.153, 2.6, 6.5),
    "u": (0.355, 1.5, 2.6),
    "g": (0.47, 0.5, 0.8),
    "r": (0.62, 0, 0),
    "z": (0.9, -0.42, -0.7),
    "8um": (7.9, 0, 2),
}
PIVOT, SPIRAL, ELLIPTICAL = np.array(list(BANDS.values())).T


def write_images(
    path,
    magnitudes=SPIRAL,
    pixels=41,
    field=40,
    noise=0,
    cameras=("top",),
    projection="distant",
    lines=None,
    settings=None,
    **attrs,
):
    """A Gaussian of 3 kpc. `lines` gives their fluxes."""
    x = (np.arange(pixels) - (pixels - 1) / 2) * field / pixels
    y = x[pixels // 4 :][: pixels // 2] if projection == "all-sky" else x
    blob = np.exp(-(x**2 + y[:, None] ** 2) / 18)
    image = 10 ** (-0.4 * magnitudes[:, None, None]) * blob
    with h5py.File(path, "w") as file:
        usual = dict(redshift=0, luminosity_distance=0.01, time=1e8, snapshot_redshift=0)
        file.attrs.update(usual | attrs, format="sunrise.images")
        for stage, values in ({"broadband": {"sky_noise": noise}} | (settings or {})).items():
            file.attrs[f"settings_{stage}"] = json.dumps(values)
        file["filters"], file["pivot_wavelength"] = list(BANDS), PIVOT
        if lines:
            file["line"] = list(lines)
        for i, name in enumerate(cameras):
            camera = file.create_group(f"cameras/{name}")
            camera.attrs.update(field=field, columns=pixels, rows=len(y), projection=projection)
            camera["image"] = image + np.random.default_rng(i).normal(0, noise, image.shape)
            if noise:
                camera["image_error"] = np.hypot(0.05 * image, noise)
            if lines:
                camera["line_flux"] = np.array(list(lines.values()), float)
                camera["line_image"] = [flux * blob for flux in lines.values()]
    return path


def picture_of(path, **style):
    with sunrise.open(path) as file:
        return Palette(file, style).picture(file.cameras["top"])


def test_classic_colours_are_those_of_earlier_releases(tmp_path):
    picture = picture_of(write_images(tmp_path / "i.h5", ELLIPTICAL))
    with h5py.File(tmp_path / "i.h5") as file:
        planes = np.moveaxis(file["cameras/top/image"][()][[4, 2, 1]], 0, 2)
    planes /= PIVOT[[4, 2, 1]] ** 1.3
    grey = planes.mean(axis=2, keepdims=True)
    hue = (planes / grey) ** 0.7
    level = np.arcsinh(60 * np.minimum(grey / np.quantile(grey, 0.9998), 1)) / np.arcsinh(60)
    colour = level * hue / hue.mean(axis=2, keepdims=True)
    expected = colour / np.maximum(colour.max(axis=2, keepdims=True), 1)
    np.testing.assert_allclose(picture, expected, atol=1e-6)


def test_the_preset_shows_a_spiral_white_and_old_stars_amber(tmp_path):
    def colour(magnitudes, **style):
        path = write_images(
            tmp_path / "i.h5", magnitudes, settings={"broadband": {"preset": "2026"}}
        )
        return picture_of(path, **style)[20, 25]

    assert np.ptp(colour(SPIRAL)) < 0.02 < np.ptp(colour(SPIRAL, colours="classic"))
    red, green, blue = colour(ELLIPTICAL)
    assert red > green + 0.05 > blue + 0.1
    red, green, blue = colour(np.zeros(6))
    assert blue > green + 0.05 > red + 0.1
    with_line = colour(SPIRAL - 0.5 * (PIVOT == 0.62))
    assert with_line[1] <= with_line[[0, 2]].max()


@pytest.mark.parametrize("colours", ["classic", "natural"])
def test_a_noisy_sky_is_nearly_black_and_without_colour(tmp_path, colours):
    path = write_images(tmp_path / "i.h5", ELLIPTICAL, pixels=101, noise=0.02)
    picture = picture_of(path, colours=colours, filters=["z", "r", "fuv"])
    sky = picture[:20]
    assert sky.mean() < 0.01 and sky.max() < 0.2 and np.ptp(sky, axis=2).max() < 0.03
    assert (
        picture[50, 50].max() > 0.9 and picture[50, 65].mean() > 0.15
    )  # the blob, and 2 sigma out
    assert picture[50, 55, 0] > picture[50, 55, 2] + 0.05
    assert picture_of(write_images(path, SPIRAL + 99, noise=1), colours=colours).mean() < 0.02


@pytest.mark.parametrize("colours", ["classic", "natural"])
@pytest.mark.filterwarnings("error")
def test_darkness_is_black(tmp_path, colours):
    path = write_images(tmp_path / "i.h5", SPIRAL + np.inf, pixels=1, lines={"H-alpha": 0})
    assert not picture_of(path, colours=colours).any()
    with sunrise.open(path) as file:
        assert other_views(file, {}) == {}


@pytest.mark.parametrize(("pixels", "side"), [(20, 540), (1111, 1111)])
def test_labels_and_the_bar_keep_their_share_of_any_picture(tmp_path, pixels, side):
    path = write_images(tmp_path / "i.h5", pixels=pixels, field=60, cameras=["a", "b"])
    with sunrise.open(path) as file:
        save(picture_figure(file, Palette(file, {})), tmp_path / "p.png")
    is_ink = np.asarray(Image.open(tmp_path / "p.png").convert("L")) > 150
    assert is_ink.shape == (side, 2 * side)
    corner = side // 4
    bar = is_ink[-corner:, -corner:].sum(axis=1).max()
    assert bar / side == pytest.approx(10 / 60, abs=0.005)
    letter = is_ink[:corner, side : side + corner].any(axis=1).sum()
    assert letter / side == pytest.approx(0.026, abs=0.004)


def test_names_stay_text_and_the_whole_sky_has_no_bar(tmp_path):
    names = ["$\\bad{$", "n" * 200]
    path = write_images(tmp_path / "i.h5", pixels=40, cameras=names, projection="all-sky")
    with sunrise.open(path) as file:
        save(figure := picture_figure(file, Palette(file, {})), tmp_path / "p.png")
    assert Image.open(tmp_path / "p.png").size == (1080, 270)
    for axes in figure.axes:
        assert axes.texts[0].get_window_extent().x1 < axes.bbox.x1 and not axes.lines


@pytest.mark.parametrize(
    ("field", "distance", "share", "label"),
    [
        (40, 0.01, 0.25, "10 kpc"),
        (39, 0.01, 5 / 39, "5 kpc"),
        (1, 0.01, 0.2, "200 pc"),
        (9000, 1e6, 2 / 9, "2 Mpc = 5.7′"),
        (50, 1e6, 0.2, "10 kpc = 1.7″"),
    ],
)
def test_the_bar_has_a_round_length(tmp_path, field, distance, share, label):
    path = write_images(tmp_path / "i.h5", luminosity_distance=distance, arcsec_per_kpc=0.171)
    with sunrise.open(path) as file:
        assert scale_bar(field, file) == (pytest.approx(share), label)


def test_views_follow_what_the_images_have(tmp_path):
    def drawn(style=None, **contents):
        with sunrise.open(write_images(tmp_path / "i.h5", **contents)) as file:
            save_views(file, tints := other_views(file, style or {}), tmp_path)
        assert {path.stem for path in tmp_path.glob("*.png")} == set(tints)
        return [tint.names[0] for tint in tints.values()]

    assert drawn(lines={"H-alpha": 1, "Ly-alpha": 9}) == ["fuv", "8um", "H-alpha"]
    assert drawn({"views": ["line"]}, lines={"H-beta": 1, "Ly-alpha": 9}) == ["Ly-alpha"]
    assert drawn(redshift=2) == ["g"]  # the filter of 8 um sees 2.6
    assert drawn(settings={"mcrx": {"dust_emission": "none"}}) == ["fuv"]


def test_a_film_has_one_stretch_and_one_scale_in_time_order(tmp_path):
    paths = [
        write_images(tmp_path / "a.h5", SPIRAL + 2.5, time=3e8),
        write_images(tmp_path / "b.h5", time=1e8, field=24, pixels=25),
        write_images(tmp_path / "c.h5", time=2e8, field=60, pixels=61),
    ]
    write_film(frames_of(paths), {"colours": "natural"}, tmp_path / "film.webp")
    film = Image.open(tmp_path / "film.webp")
    narrow, wide, faint = (
        np.asarray(frame.convert("L"), float)[170:370, 170:370]
        for frame in ImageSequence.Iterator(film)
    )
    assert film.size == (540, 540) and film.info["loop"] == 0 and film.info["duration"] == 1200
    assert abs(narrow - wide).mean() < 2 and wide.max() > 245
    assert faint.max() / 255 == pytest.approx(np.arcsinh(6) / np.arcsinh(60), abs=0.03)
    assert frames_of(paths[:1] * 2) == []


def test_one_vast_field_does_not_shrink_the_film(tmp_path):
    paths = [
        write_images(tmp_path / f"{i}.h5", time=1e8 * i, field=field)
        for i, field in enumerate([21000, 60, 60])
    ]
    write_film(frames_of(paths), {}, tmp_path / "film.webp")
    *_, last = ImageSequence.Iterator(Image.open(tmp_path / "film.webp"))
    assert (np.asarray(last.convert("L"))[170:370, 170:370] > 128).sum() > 100


def test_a_film_holds_one_frame_at_a_time(tmp_path):
    def peak(count):
        frames = [Frame(i, path, 0) for i in range(count)]
        tracemalloc.start()
        write_film(frames, {}, tmp_path / "film.webp")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    path = write_images(tmp_path / "i.h5")
    assert peak(7) < peak(2) + 2 * 540**2 * 3


def test_frames_are_told_apart():
    def titles(times, redshifts=(0, 0)):
        return frame_titles([Frame(t, None, z) for t, z in zip(times, redshifts, strict=True)])

    assert titles([1.72e8, 3.13e8]) == ["172 Myr", "313 Myr"]
    assert titles([5.001e9, 5.002e9]) == ["5.001 Gyr", "5.002 Gyr"]
    assert titles([1e9, 1e10], [6, 0]) == ["z = 6.00", "z = 0.00"]


def test_films_follow_the_variants_and_are_drawn_once(tmp_path, capsys, monkeypatch):
    results = []
    for i, variant in enumerate(["</script>/a", "</script>/a", "alone"]):
        (tmp_path / str(i)).mkdir()
        write_images(tmp_path / f"{i}/images.h5", time=i * 1e8)
        results.append({"variant": variant, "folder": str(i)})
    (tmp_path / "settings").mkdir()
    (tmp_path / "settings/w.json").write_text('{"workflow": {"pictures": {}}}')
    plan = {"results": results, "pictures": "settings/w.json", "film": True}

    def update(**changes):
        films = update_films(plan | changes, results, tmp_path)
        assert set(tmp_path.glob("*.webp")) == set(films.values())
        return films, "Drawing" in capsys.readouterr().out

    films = {"</script>/a": tmp_path / "film_script_a.webp"}
    assert update() == (films, True) and update() == (films, False)
    page = render_page([], [], films)
    assert "data:image/webp" in page and "</script>/a" not in page
    monkeypatch.setattr("sunrise.report.page._MOST_FILM_BYTES", 100)
    assert '"url":"film_script_a.webp"' in render_page([], [], films)
    os.utime(tmp_path / "1/images.h5", (0, 0))
    assert update() == (films, True)
    assert update(film=False) == ({}, False)
    with h5py.File(tmp_path / "1/images.h5", "r+") as file:
        del file["cameras/top/image"]
    assert update() == ({}, False)


def test_the_example_asks_for_all_its_pictures():
    stages = load_settings(ROOT / "data/example/settings.yaml").base
    assert stages["mcrx"].values["pixels"] >= 1000
    asked = stages["broadband"].values
    assert {"galex_fuv", "spitzer_irac_ch4"} < set(asked["filters"])
    assert asked["line_images"] == ["H-alpha"]
