"""Bad input gets one clear message, and does no harm."""

import os
import resource
import shutil

import h5py
import numpy as np
import pytest

from support.scenes import read_arrays
from support.tools import ROOT, refusal, run

SNAPSHOT = ROOT / "data/example/snapshot_001.hdf5"
QUICK = dict(rays=100, cameras=1, pixels=4, dust_emission="none")
BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{b}: &{b} [{f'*{a},' * 9}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


def capped(limit, amount):
    return {"preexec_fn": lambda: resource.setrlimit(limit, (amount, amount))}


@pytest.fixture
def inputs(merger):
    return merger / "particles.h5", merger / "grid.h5"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "\ufeff\r\nmcrx:\r\n\r\n  rais: 5\r\n",
            "s.yaml:4: mcrx.rais: unknown key; did you mean 'rays'?",
        ),
        ("mcrx: {rays: many}", "mcrx.rays: is 'many', and must be a whole number"),
        ("mcrx: {rays: .nan}", "must be a whole number"),
        ("mcrx: {rays: 1, rays: 2}", "given twice"),
        ("mcrx:\n\trays: 1", "s.yaml:2: indented with a tab"),
        (
            "mcrx: {cameras: [{pixels: 1e6}]}",
            "mcrx.cameras[0].pixels: is 1000000, and must be at most 32768",
        ),
        ("mcrx: {cameras: [{name: a}, {name: a}]}", "two cameras are named 'a'"),
        ("mcrx: {dust: nosuch}", "not a built-in dust"),
        ("mcrx: {pixels: 30000}", "use fewer `pixels`"),
        ("broadband: {redshift: -1}", "broadband.redshift"),
        ("mcrx: [", "not valid YAML"),
        ("mcrx: {rays: 1}\n---\nmcrx: {rays: 2}", "second YAML document"),
        pytest.param("mcrx: " + "[" * 100_000, "not valid YAML", id="deep"),
        pytest.param("#" * 3_000_000, "larger than the limit", id="large"),
        pytest.param(
            "workflow:\n variants:\n - name: x\n   mcrx:\n"
            + "".join(f"    {line}\n" for line in BOMB.splitlines()),
            "limit of",
            id="aliases",
        ),
    ],
)
def test_bad_settings(inputs, tmp_path, text, words):
    (tmp_path / "s.yaml").write_text(text)
    assert words in refusal(
        "mcrx",
        *inputs,
        "-o",
        tmp_path / "t.h5",
        "--config",
        tmp_path / "s.yaml",
        process=capped(resource.RLIMIT_CPU, 20),
    )
    assert os.listdir(tmp_path) == ["s.yaml"]


def test_flags_win_and_paths_follow_the_settings_file(inputs, tmp_path):
    shutil.copy(ROOT / "data/dust/smc.csv", tmp_path / "my dust.csv")
    (tmp_path / "s.yaml").write_text(
        "mcrx: {rays: 1e9, dust: my dust.csv, cameras: [{name: 007}], pixels: 2}"
    )
    run(
        "mcrx",
        *inputs,
        "-o",
        tmp_path / "t.h5",
        "--config",
        tmp_path / "s.yaml",
        "--rays",
        "1e2",
        "--dust_emission=NONE",
        "--maps",
    )
    assert "cameras/007/maps/gas_mass" in read_arrays(tmp_path / "t.h5")
    assert "did you mean --rays" in refusal("mcrx", *inputs, "--ray", "5")


def _replace(name, change):
    def edit(file):
        values = change(file[name][:])
        del file[name]
        file[name] = values

    return edit


@pytest.mark.parametrize(
    ("which", "edit", "words"),
    [
        (
            0,
            _replace("stars/position", lambda values: values * np.nan),
            "stars/position: row 0 holds nan",
        ),
        (0, _replace("stars/weight", np.negative), "stars/weight"),
        (0, _replace("stars/template", lambda values: values + 1000), "stars/template"),
        (0, _replace("stars/template", lambda values: values + 0.5), "not a whole number"),
        (0, _replace("stars/radius", lambda values: values[1:]), "stars/radius: has the shape"),
        (0, _replace("spectra/wavelength", lambda values: values[::-1]), "must rise"),
        (0, lambda file: file["stars/position"].attrs.update(units="pc"), "must be kpc"),
        (0, lambda file: file.attrs.update(format_version=2), "newer release"),
        (0, lambda file: file.pop("stars/radius"), "stars/radius: missing"),
        (1, _replace("tree/refined", lambda values: values[:-1]), "tree/refined: ends before"),
        (1, _replace("tree/refined", np.ones_like), "deeper than the limit"),
        (1, _replace("cells/metal_mass", np.negative), "cells/metal_mass"),
        (1, _replace("tree/bounds", lambda values: values[::-1]), "tree/bounds"),
    ],
)
def test_bad_arrays(inputs, tmp_path, which, edit, words):
    files = list(inputs)
    files[which] = shutil.copy(files[which], tmp_path / "bad.h5")
    with h5py.File(files[which], "r+") as file:
        edit(file)
    message = refusal("mcrx", *files, "-o", tmp_path / "t.h5", **QUICK)
    assert "bad.h5" in message and words in message


def test_the_wrong_file(merger, inputs, tmp_path):
    output = ("-o", tmp_path / "out.h5")
    assert "sunrise.grid" in refusal("mcrx", *inputs[::-1], *output)
    assert "sunrise.transfer file from mcrx is needed" in refusal("broadband", inputs[0], *output)
    assert "this is a snapshot" in refusal("makegrid", SNAPSHOT, *output)
    assert "GADGET snapshot is needed" in refusal("sfrhist", inputs[0], *output)
    assert "No such file" in refusal("broadband", tmp_path / "absent.h5", *output)
    (tmp_path / "cut.h5").write_bytes((merger / "transfer.h5").read_bytes()[:100_000])
    assert "truncated" in refusal("broadband", tmp_path / "cut.h5", *output)
    run("sfrhist", SNAPSHOT, "-o", tmp_path / "moved.h5", centre=[1, 0, 0], wavelengths=9)
    assert "another snapshot, region or centre" in refusal(
        "mcrx", tmp_path / "moved.h5", inputs[1], *output
    )


def test_an_output_that_is_an_input_is_refused(inputs, tmp_path):
    (tmp_path / "link.h5").symlink_to(inputs[1])
    assert "also an input" in refusal("mcrx", *inputs, "-o", tmp_path / "link.h5")
    assert "cannot write" in refusal("mcrx", *inputs, "-o", tmp_path / "absent/t.h5")


@pytest.mark.parametrize("room", [0, 3000, 100_000])
def test_a_full_disk_harms_no_earlier_output(merger, inputs, tmp_path, room):
    jobs = {
        "sfrhist": [SNAPSHOT],
        "mcrx": [*inputs, "--rays", 100, "--dust-emission", "none"],
        "broadband": [merger / "transfer.h5", "--fits", tmp_path / "i.fits"],
    }
    (tmp_path / "out").write_text("earlier")
    for tool, arguments in jobs.items():
        message = refusal(
            tool,
            *arguments,
            "-o",
            tmp_path / "out",
            process=capped(resource.RLIMIT_FSIZE, room + 1500),
        )
        assert str(tmp_path) in message
        assert os.listdir(tmp_path) == ["out"] and (tmp_path / "out").read_text() == "earlier"


def test_a_small_job_takes_its_cameras_in_turns_on_its_one_core(inputs, tmp_path):
    def confine():
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        resource.setrlimit(resource.RLIMIT_DATA, (400_000_000,) * 2)

    if "SUNRISE_SANITIZED" in os.environ:
        pytest.skip("the address sanitizer cannot start under a cap on memory")
    done = run(
        "mcrx",
        *inputs,
        "-o",
        tmp_path / "t.h5",
        process={"preexec_fn": confine},
        **QUICK | dict(cameras=6, pixels=500),
    )
    assert "turns" in done.out and "on 1 thread" in done.out and "\r" not in done.err
