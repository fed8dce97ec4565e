"""`sunrise survey`, from the command line."""

import json
import os
import re
import shutil
import subprocess
import sys
import time

import h5py
import numpy as np
import psutil
import pytest
import xarray
from astropy.table import Table

import sunrise
from support.boxes import CENTRES, SIDE, clumps, write_box, write_list
from support.catalogues import WRITERS
from support.scenes import read_arrays
from support.tools import ROOT, kill_all, measure, run

SUNRISE = [sys.executable, "-m", "sunrise"]
FILTERS = ["galex_fuv", "sdss_r", "herschel_pacs_100"]
QUICK = {
    "sfrhist": {"wavelengths": 61},
    "mcrx": {"cameras": 2, "rays": 3000, "pixels": 15},
    "broadband": {"filters": FILTERS},
    "survey": {"magnitude_error": 0.05, "gallery": 0},
}
PERIODIC = {"sfrhist": {"periodic": True}}
NAMES = ["corner", "007", "#no gas", "a/b <i>", "Hα twin"]
PRODUCTS = ("catalogue.ecsv", "spectra.h5", "report.html")


def command(snapshots, results, *flags, **sections):
    merged = {name: QUICK.get(name, {}) | sections.get(name, {}) for name in QUICK | sections}
    config = results.with_suffix(".json")
    config.write_text(json.dumps(merged))
    return [*SUNRISE, "survey", snapshots, "-o", results, "--config", config, *flags]


def survey(*arguments, status=0, **sections):
    done = measure(command(*arguments, **sections))
    assert done.status == status and "Traceback" not in done.err, done.out + done.err
    return done


def jobs_of(done):
    return re.findall(r"^\[\d+/\d+\] (\w+)", done.out, re.MULTILINE)


def first_camera(results):
    table = Table.read(results / "catalogue.ecsv")
    return table[table["camera"] == "camera0"]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """A folder with a box in three parts, its list, and the survey of that in `whole`."""
    folder = tmp_path_factory.mktemp("box")
    write_box(folder / "box", clumps(), parts=3)
    write_list(folder / "list.csv", CENTRES, 8, NAMES)
    survey(folder / "box", folder / "whole", "--galaxies", folder / "list.csv", **PERIODIC)
    return folder


def test_each_sphere_holds_its_particles_across_the_edges(small):
    table, particles = first_camera(small / "whole"), clumps()
    assert table["galaxy"].tolist() == NAMES
    for row, centre in zip(table, CENTRES, strict=True):
        assert [row[f"centre_{axis}"] for axis in "xyz"] == centre.tolist()
        for kind, column in (4, "stellar_mass"), (0, "gas_mass"):
            apart = (particles[kind]["POS"] - centre + SIDE / 2) % SIDE - SIDE / 2
            inside = particles[kind]["MASS"][np.linalg.norm(apart, axis=1) <= 8]
            assert row[column] == pytest.approx(1e10 * inside.sum(), rel=1e-5)
        assert row["dust_mass"] == pytest.approx(0.4 * row["metal_mass"], rel=0.01)
        assert max(row[f"mag_error_{name}"] for name in FILTERS) <= 0.05
    assert table["attenuation_sdss_r"][2] == 0 < table["attenuation_sdss_r"][0]


def test_the_tools_give_a_galaxy_the_same_numbers(small, tmp_path):
    with sunrise.open(small / "whole/spectra.h5") as file:
        settings = file.settings
        assert file["galaxy"] == NAMES
        spectrum = file.cameras["camera1"]["sed"][0].to_value("W / um")
    settings["sfrhist"] |= {"centre": CENTRES[0].tolist()}
    (config := tmp_path / "s.json").write_text(json.dumps(settings))
    p, g, t, i = (tmp_path / f"{name}.h5" for name in "pgti")
    chain = ("sfrhist", small / "box", "-o", p), ("makegrid", p, "-o", g), ("mcrx", p, g, "-o", t)
    for step in (*chain, ("broadband", t, "-o", i)):
        run(*step, "--config", config)
    images, row = read_arrays(i), first_camera(small / "whole")[0]
    np.testing.assert_array_equal(spectrum, images["cameras/camera1/sed"])
    for column, array, index in (
        ("mag_sdss_r", "magnitude", 1),
        ("aperture_mag_10kpc_galex_fuv", "aperture_magnitude", (0, 0)),
        ("half_light_radius_herschel_pacs_100", "half_light_radius", 2),
        ("flux_halpha", "line_flux", 0),
    ):
        assert row[column] == pytest.approx(
            images[f"cameras/camera0/{array}"][index], rel=1e-6, abs=0
        )
    named = xarray.open_datatree(small / "whole/spectra.h5", engine="h5netcdf")
    assert named["cameras/camera0/sed"].dims == ("galaxy", "wavelength")


def test_a_killed_survey_resumes_and_no_byte_depends_on_the_batches(small, tmp_path):
    results = tmp_path / "results"
    arguments = small / "box", results, "--galaxies", small / "list.csv", "--batch-size", "1"
    with subprocess.Popen(map(str, command(*arguments, "--cores", 1, **PERIODIC))) as first:
        while not list(results.glob("jobs/photometry-*.h5")):
            assert first.poll() is None
            time.sleep(0.02)
        kill_all([psutil.Process(first.pid), *psutil.Process(first.pid).children(recursive=True)])
    assert not (results / "catalogue.ecsv").exists()
    assert 0 < len(jobs_of(survey(*arguments, **PERIODIC))) < len(NAMES)
    for name in PRODUCTS[0], PRODUCTS[2]:
        assert (results / name).read_bytes() == (small / "whole" / name).read_bytes(), name
    whole = read_arrays(small / "whole/spectra.h5")
    for name, values in read_arrays(results / "spectra.h5").items():
        np.testing.assert_array_equal(values, whole[name], err_msg=name)


def test_images_are_made_where_asked_and_redo_no_photometry(small, tmp_path):
    results = shutil.copytree(small / "whole", tmp_path / "results")
    (tmp_path / "wanted.txt").write_text(f"\ufeff# these\r\n{NAMES[3]}\r\n", encoding="utf-8")
    arguments = small / "box", results, "--galaxies", small / "list.csv"
    arguments += "--images", tmp_path / "wanted.txt", "--gallery", "2"
    assert sorted(jobs_of(survey(*arguments, **PERIODIC))) == ["gallery", "images", "index"]
    (folder,) = (results / "galaxies").iterdir()
    assert {"images.h5", "images.fits", "picture.png", "line.png"} < set(os.listdir(folder))
    with sunrise.open(folder / "images.h5") as images:
        found = images.cameras["camera0"]["magnitude"][1].value
        assert found == pytest.approx(first_camera(results)["mag_sdss_r"][3], abs=0.1)
    assert (results / "report.html").read_text().count("data:image/jpeg") == 2
    (folder / "images.fits").unlink()
    assert jobs_of(survey(*arguments, **PERIODIC)) == ["images"]
    other = survey(*arguments[:4], "--only", "007", mcrx={"dust": "smc"}, **PERIODIC)
    assert "1 folders of images are from other settings" in other.out


def test_bad_galaxies_are_named_and_stop_no_other(tmp_path):
    particles = clumps()
    is_near = np.linalg.norm(particles[4]["POS"] - CENTRES[2], axis=1) < 20
    particles[4]["MASS"][is_near] = -1
    centres = [CENTRES[1], CENTRES[2], [500, 500, 500], [np.nan, 0, 0], CENTRES[3], CENTRES[3]]
    names = ["good", "damaged", "void", "nowhere", "flat", "fine"]
    galaxies = write_list(tmp_path / "list.csv", centres, [8, 8, 0.01, 8, 0, 8], names)
    box, results = write_box(tmp_path / "box.hdf5", particles), tmp_path / "results"
    done = survey(box, results, "--galaxies", galaxies, status=1)
    assert first_camera(results)["galaxy"].tolist() == ["good", "fine"]
    causes = dict(Table.read(results / "failures.ecsv").iterrows("galaxy", "cause"))
    first_faulty = np.flatnonzero(is_near)[0]
    assert f"PartType4/Masses: particle {first_faulty} has" in causes.pop("damaged")
    assert "no gas or stars" in causes.pop("void")
    assert "centre" in causes.pop("nowhere") and "radius" in causes.pop("flat") and not causes
    assert all(f"galaxy {name} " in done.err for name in names[1:5])


@pytest.mark.filterwarnings("ignore::sunrise.SunriseNote")
def test_a_folder_of_cutouts_under_the_preset_and_in_the_economy_mode(tmp_path):
    folder = shutil.copytree(ROOT / "data/example", tmp_path / "cutouts")
    (folder / "snapshot_002.hdf5").write_bytes(b"damaged")
    coarse = {"makegrid": {"cell_size": 4}, "sfrhist": {"radius": 10}}
    tables = []
    for name, more in (
        ("full", {}),
        ("economy", {"wavelengths": "paper", "dust_emission": "template"}),
    ):
        done = survey(folder, tmp_path / name, "--preset", "2026", mcrx=more, status=1, **coarse)
        assert "FAILED snapshot_002" in done.err
        tables.append(first_camera(tmp_path / name))
    assert tables[0]["galaxy"].tolist() == ["snapshot_001", "snapshot_003"]
    galaxy = sunrise.load(folder / "snapshot_003.hdf5", preset=2026, radius=10)
    dust = sunrise.makegrid(sunrise.sfrhist(galaxy), cell_size=4)["cells/dust_mass"].sum()
    assert tables[0]["dust_mass"][1] == pytest.approx(dust.value, rel=1e-6)
    assert (tables[0]["flux_oiii5007"] > 0).all() and tables[1]["mag_error_galex_fuv"].max() <= 0.05
    np.testing.assert_allclose(tables[0]["mag_sdss_r"], tables[1]["mag_sdss_r"], atol=0.15)


@pytest.mark.parametrize(
    ("flags", "sections", "cause"),
    [
        (["--only", "corner,cornet"], {}, "survey.only: 'cornet'"),
        (["--min-mass", "1e9"], {}, "has no stellar mass"),
        (["--particles", "bound"], {}, "lists no particles"),
        (["--magnitude-error", "small"], {}, "survey.magnitude_error"),
        ([], {"mcrx": {"max_time": 5}}, "mcrx.max_time: cannot go with a survey"),
        ([], {"workflow": {"variants": [{"name": "a"}]}}, "workflow.variants: cannot go"),
        ([], {"sfrhist": {"centre": "mass"}}, "sfrhist.centre: cannot go"),
    ],
)
def test_what_cannot_work_is_refused_before_any_job(small, tmp_path, flags, sections, cause):
    arguments = small / "box", tmp_path / "results", "--galaxies", small / "list.csv", *flags
    assert cause in survey(*arguments, status=1, **sections).err
    assert not (tmp_path / "results").exists()


@pytest.fixture(scope="module")
def real(shared):
    folder = shared / "snapshots/box"
    answers = Table.read(folder / "galaxies.csv")
    return folder / "snapshot_005.hdf5", folder / "fof_subhalo_tab_005.hdf5", answers


ROUGH = {
    "mcrx": {"dust_emission": "none", "cameras": 1},
    "broadband": {"filters": ["sdss_r"]},
    "survey": {"magnitude_error": 0.5},
}


def test_a_real_box_gives_the_right_masses(real, tmp_path):
    snapshot, catalogue, answers = real
    survey(snapshot, tmp_path / "spheres", "--batch-size", "30", **ROUGH)  # finds its catalogue
    table = first_camera(tmp_path / "spheres")
    assert table["galaxy"].tolist() == list(map(str, answers["subhalo"]))
    np.testing.assert_array_equal(table["stars"], answers["stars_30kpc"])
    np.testing.assert_allclose(table["stellar_mass"], answers["stellar_mass_30kpc_msun"], rtol=1e-3)
    np.testing.assert_allclose(table["gas_mass"], answers["gas_mass_30kpc_msun"], rtol=1e-3)

    flags = "--particles", "bound", "--radius", "30", "--min-mass", "9e8", "--max-mass", "2e10"
    survey(snapshot, tmp_path / "bound", "--galaxies", catalogue, *flags, **ROUGH)
    mass = answers["bound_stellar_mass_msun"]
    chosen = answers[(mass >= 9e8) & (mass < 2e10)]
    found = first_camera(tmp_path / "bound")["stellar_mass"]
    np.testing.assert_allclose(found, chosen["bound_stellar_mass_30kpc_msun"], rtol=1e-3)


@pytest.mark.parametrize("finder", [name for name in WRITERS if name != "rockstar"])
def test_every_finder_leads_to_the_bound_particles(real, tmp_path, finder):
    *files, answers = real
    written = WRITERS[finder](*files, tmp_path)
    rows = answers[np.isin(answers["subhalo"], [0, 10, 12, 15, 79])]
    names = [written.names[subhalo] for subhalo in rows["subhalo"]]
    flags = "--galaxies", written.catalogue, "--particles", "bound", "--only", ",".join(names)
    survey(written.snapshot, tmp_path / "results", *flags, **ROUGH)
    table = {row["galaxy"]: row for row in first_camera(tmp_path / "results")}
    assert [table[name]["stars"] for name in names] == rows["bound_stars"].tolist()
    found = [table[name]["sfr"] for name in names]
    np.testing.assert_allclose(found, rows["bound_sfr_msun_per_yr"], rtol=1e-3)


def test_a_folder_of_snapshots_goes_with_its_catalogues(real, tmp_path):
    snapshot, catalogue, _ = real
    folder = tmp_path / "output"
    folder.mkdir()
    for number, a in ("005", 0.3335), ("006", 0.4), ("007", 0.5):
        for source in (snapshot, catalogue)[: 1 if number == "007" else 2]:
            copy = shutil.copyfile(source, folder / source.name.replace("005", number))
            with h5py.File(copy, "r+") as file:
                file["Header"].attrs.update(Time=a, Redshift=1 / a - 1)
    sections = ROUGH | {"broadband": {"filters": ["jwst_f200w"], "redshift": "snapshot"}}
    done = survey(folder, tmp_path / "results", "--only", "0,12", status=1, **sections)
    assert "FAILED snapshot_007" in done.err and "no catalogue" in done.err
    table = first_camera(tmp_path / "results")
    assert table["snapshot"].tolist() == ["snapshot_005"] * 2 + ["snapshot_006"] * 2
    np.testing.assert_allclose(table["redshift"], [1.9985] * 2 + [1.5] * 2, rtol=1e-4)
    assert table["centre_x"][2] / table["centre_x"][0] == pytest.approx(0.4 / 0.3335)


@pytest.mark.slow
def test_slurm_gives_the_same_catalogue(small, tmp_path):
    if "SUNRISE_TEST_SLURM" not in os.environ:
        pytest.skip("start it with tests/workflow/with_slurm")
    flags = "--galaxies", small / "list.csv", "--batch-size", "2", "--profile", "slurm", "--"
    flags += "--slurm-status-command", "squeue", "--slurm-no-account"
    flags += "--slurm-init-seconds-before-status-checks", "2"
    results = tmp_path / "results"
    survey(small / "box", results, *flags, workflow={"job_threads": 1}, **PERIODIC)
    assert (results / "workflow.log").read_text().count("submitted with SLURM jobid") == 4
    assert (results / PRODUCTS[0]).read_bytes() == (small / "whole" / PRODUCTS[0]).read_bytes()


def test_kinematics_gives_every_galaxy_profiles_and_the_imaged_ones_maps(small, tmp_path):
    results, flags = (
        tmp_path / "results",
        ("--galaxies", small / "list.csv", "--only", "corner,007"),
    )
    moving = PERIODIC | {"mcrx": {"kinematics": True, "ifu": {"range": [0.64, 0.67]}}}
    assert "`--images`" in survey(small / "box", results, *flags, status=1, **moving).err
    survey(small / "box", results, *flags, "--images", "007", **moving)
    spectra = xarray.open_datatree(results / "spectra.h5", engine="h5netcdf")["cameras/camera1"]
    assert spectra["line_profile"].dims == ("galaxy", "kinematic_line", "velocity")
    (folder,) = (path.parent for path in results.rglob("kinematics.png"))
    images = read_arrays(folder / "images.h5")
    for name in ("line_profile_dust_free", "stellar_profile_dust_free"):
        np.testing.assert_allclose(spectra[name][1], images[f"cameras/camera1/kinematics/{name}"])
    assert images["cameras/camera1/ifu/flux"].any()


def test_polarisation_gives_every_galaxy_spectra_of_q_and_u(small, tmp_path):
    flags = "--galaxies", small / "list.csv", "--only", "corner,#no gas"
    survey(small / "box", tmp_path / "r", *flags, mcrx={"polarisation": True}, **PERIODIC)
    spectra = read_arrays(tmp_path / "r/spectra.h5")
    for name in "sed_q", "sed_u":
        dusty, bare = spectra[f"cameras/camera0/{name}"]
        assert dusty.any() and not bare.any()
        assert (abs(dusty) <= 0.1 * spectra["cameras/camera0/sed"][0]).all()
