"""`sunrise run`, from a folder to the report."""

import os
import re
import shutil
import sys
from collections import Counter

import numpy as np
import pytest
import yaml
from astropy.table import Table
from PIL import Image

from sunrise.workflow.snapshots import find_snapshots
from support.scenes import read_arrays
from support.snapshots import make_particles, write_binary, write_hdf5
from support.tools import ROOT, measure

ODD_CAMERA = "</script><b>$x$ 'é'/"
SETTINGS = {
    "sfrhist": {"wavelengths": 60},
    "mcrx": {
        "rays": "2e3",
        "pixels": 16,
        "cameras": [{"name": "top"}, {"name": ODD_CAMERA, "inclination": 80}],
    },
    "broadband": {"filters": ["sdss_u", "sdss_g", "curve (1).csv"]},
}


class Project:
    def __init__(self, folder, results="results $HOME"):
        self.folder = folder / "my run {1} [é] 'q'"
        self.snapshots, self.results = self.folder / "output", self.folder / results
        self.snapshots.mkdir(parents=True)
        shutil.copy(ROOT / "data/filters/sdss_i.csv", self.folder / "curve (1).csv")
        write_hdf5(self.snapshots / "snap_000.hdf5", make_particles(0))
        (self.snapshots / "cpu.txt").write_text("a log\n")

    def run(self, *flags, **changes):
        """Returns the finished process, and the steps that it started."""
        settings = {
            name: SETTINGS.get(name, {}) | changes.get(name, {}) for name in SETTINGS | changes
        }
        (self.folder / "s.yaml").write_text(yaml.safe_dump(settings))
        done = measure(
            [
                sys.executable,
                "-m",
                "sunrise",
                "run",
                self.snapshots,
                "-o",
                self.results,
                "--config",
                self.folder / "s.yaml",
                *flags,
            ]
        )
        return done, sorted(re.findall(r"^\[\d+/\d+\] (\w+)", done.out, re.MULTILINE))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("workflow"))
    write_binary(project.snapshots / "snap_001", make_particles(1), time=0.6)
    (project.snapshots / "snap_002.hdf5").write_bytes(
        (project.snapshots / "snap_000.hdf5").read_bytes()[:5000]
    )
    return project, project.run()[0]


def test_a_bad_snapshot_is_named_and_stops_no_other(finished):
    project, done = finished
    assert done.status == 1 and re.search("FAILED snap_002: .*truncated", done.err), (
        done.out + done.err
    )
    assert "`--preset 2026`" in done.out and (project.results / "lines.ecsv").exists()
    for name in ("picture.png", "line.png", "spectrum.png", "images.fits", "logs/mcrx.log"):
        assert (project.results / "snap_001" / name).stat().st_size > 0
    assert Image.open(project.results / "film.webp").n_frames == 2
    closing = done.out.partition("Finished 2 of 3.\n")[2].splitlines()[:-1]
    assert [line.split()[0] for line in closing] == ["picture", "film", "catalogue", "report"]


def test_the_catalogue_has_a_row_for_each_snapshot_and_camera(finished):
    results = finished[0].results
    table = Table.read(results / "catalogue.ecsv")
    assert list(table["camera"]) == ["top", ODD_CAMERA] * 2 and table["time"].unit == "Gyr"
    assert table["mag_curve (1)"][2] == pytest.approx(
        read_arrays(results / "snap_001/images.h5")["cameras/top/magnitude"][2]
    )
    assert table["gas_mass"][0] == pytest.approx(
        make_particles(0)[0]["MASS"].sum() * 1e10, rel=1e-3
    )
    assert np.isfinite(
        [table[name] for name in ("uv_slope", "infrared_luminosity", "sfr", "attenuation_sdss_g")]
    ).all()


def test_the_report_works_in_a_browser(finished):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium, which `tools/setup lint` installs")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        problems = []
        page.on("pageerror", problems.append)
        page.on("requestfailed", problems.append)
        page.set_content((finished[0].results / "report.html").read_text())
        pictures = [page.get_attribute("#picture", "src")]
        for act in (
            lambda: page.fill("#time", "1"),
            lambda: page.select_option("#camera", ODD_CAMERA),
            lambda: page.uncheck("#dust"),
        ):
            act()
            pictures.append(page.get_attribute("#picture", "src"))
        assert len(set(pictures)) == 4 and not problems
        assert "snap_001" in page.inner_text("#caption") and "snap_002" in page.inner_text(
            "#failures"
        )
        assert "Emission line: H-alpha" in page.inner_text("#views")
        assert page.inner_text("#bar").endswith("kpc")
        for shown in "#film img", "#views img":
            assert page.eval_on_selector(shown, "i => i.decode().then(() => i.naturalWidth)") > 0
        assert "H-alpha, H-beta" in page.inner_text("#lines")
        assert "assumed kpc/h" in page.inner_text("#warnings")
        assert page.locator("#curve circle").count() == 4 and page.locator("b").count() == 0


def test_only_what_a_change_touches_is_rerun(tmp_path):
    project = Project(tmp_path)
    assert project.run()[1] == ["broadband", "draw", "makegrid", "mcrx", "sfrhist"]
    whole = read_arrays(project.results / "snap_000/transfer.h5")
    assert project.run()[1] == []
    shutil.copy(ROOT / "data/filters/sdss_z.csv", project.folder / "curve (1).csv")
    assert project.run()[1] == ["broadband", "draw"]

    assert project.run(workflow={"camera_jobs": 2})[1] == [
        "broadband",
        "draw",
        "mcrx",
        "mcrx",
        "merge",
    ]
    merged = read_arrays(project.results / "snap_000/transfer.h5")
    assert merged.keys() == whole.keys()
    for name, values in whole.items():
        np.testing.assert_array_equal(merged[name], values, err_msg=name)

    done, steps = project.run(
        workflow={"variants": [{"name": name, "mcrx": {"dust": name}} for name in ("lmc", "smc")]}
    )
    assert done.status == 0 and steps == ["broadband"] * 2 + ["draw"] * 2 + ["mcrx"] * 2
    assert list(Table.read(project.results / "catalogue.ecsv")["variant"]) == [
        "lmc",
        "lmc",
        "smc",
        "smc",
    ]


def test_bad_settings_stop_the_run_before_any_job(tmp_path):
    project = Project(tmp_path)
    for changes, words in [
        ({"mcrx": {"rais": 1}}, "did you mean 'rays'"),
        ({"broadband": {"filters": ["absent.dat"]}}, "no such file"),
        ({"broadband": {"filters": ["sdss_q"]}}, "sdss_q"),
    ]:
        done, steps = project.run(**changes)
        assert done.status == 1 and words in done.err and not steps


def test_a_name_that_a_clusters_shell_would_change_is_refused(tmp_path):
    done, steps = Project(tmp_path).run("--profile", "slurm", "--dry-run")
    assert done.status == 1 and "would act on the $" in done.err and not steps


def test_every_dialect_is_found(shared):
    found = {
        snapshot.name: len(snapshot.files) for snapshot in find_snapshots(shared / "snapshots")
    }
    by_folder = Counter(name.partition("/")[0] for name in found)
    assert [by_folder[folder] for folder in ("merger", "formats", "public")] == [4, 9, 8]
    assert (
        found["public/snapshot_600"],
        found["public/test_g2_snap"],
        found["formats/hdf5_multi/snapshot_000"],
    ) == (4, 2, 2)


@pytest.mark.slow
def test_slurm_gives_the_same_bits(tmp_path):
    if "SUNRISE_TEST_SLURM" not in os.environ:
        pytest.skip("start it with tests/workflow/with_slurm")
    local, cluster = Project(tmp_path / "local"), Project(tmp_path / "cluster", "results")
    local.run()
    without_accounting = [
        "--slurm-status-command",
        "squeue",
        "--slurm-no-account",
        "--slurm-init-seconds-before-status-checks",
        "2",
    ]
    done, _ = cluster.run(
        "--profile",
        "slurm",
        "--",
        *without_accounting,
        workflow={"camera_jobs": 2, "job_threads": 1},
    )
    assert done.status == 0, done.err + (cluster.results / "workflow.log").read_text()
    assert measure(["squeue", "--noheader", "--states", "COMPLETED"]).out.count("\n") == 7
    expected = read_arrays(local.results / "snap_000/images.h5")
    for name, values in read_arrays(cluster.results / "snap_000/images.h5").items():
        np.testing.assert_array_equal(values, expected[name], err_msg=name)


def test_kinematics_and_an_ifu_reach_the_report_from_camera_jobs(tmp_path):
    project = Project(tmp_path)
    done, _ = project.run(
        mcrx={"kinematics": {"band": "0.5-0.6um"}, "ifu": "muse"},
        broadband={"redshift": 0.1},
        workflow={"camera_jobs": 2},
    )
    assert done.status == 0, done.out + done.err
    assert "spectra/fine_template" in read_arrays(next(project.results.rglob("particles.h5")))
    images = read_arrays(next(project.results.rglob("images.h5")))
    cubes = [values for name, values in images.items() if name.endswith("ifu/flux")]
    assert [len(cube) for cube in cubes] == [3681, 3681] and all(cube.any() for cube in cubes)
    assert (project.results / "report.html").read_text().count('"kinematics_dust_free":') == 2
