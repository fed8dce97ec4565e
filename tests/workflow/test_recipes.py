"""The jobs of docs/recipes.md, run as they are written."""

import os
import re
import shlex
import sys
import tomllib

import h5py
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from PIL import Image

from support.catalogues import write_gadget4
from support.tools import BIN, ROOT, measure

_, *PARTS = re.split(r"^## (.*)\n", (ROOT / "docs/recipes.md").read_text("utf-8"), flags=re.M)
RECIPES = dict(zip(PARTS[::2], PARTS[1::2], strict=True))


def as_after_setup(folder):
    """An environment that cannot import the packages which only the tests bring."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    absent = {re.match(r"\w+", name)[0] for name in project["optional-dependencies"]["test"]}
    absent -= {"jsonschema", "nbformat"}  # Snakemake needs these
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(
        f"import sys\nsys.modules.update(dict.fromkeys({sorted(absent)}))\n"
    )
    return os.environ | dict(PYTHONPATH=f"{folder}:{ROOT / 'tools'}", SUNRISE_BIN=str(BIN))


def follow(text, folder):
    """Returns what the last block printed."""
    (folder / "data").symlink_to(ROOT / "data")
    environment = as_after_setup(folder / "site")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.S):
        if language == "yaml":
            (folder / block.split()[1]).write_text(block, "utf-8")
            continue
        words = ["-c", block] if language == "python" else ["-m", *shlex.split(block)]
        done = measure([sys.executable, *words], cwd=folder, env=environment)
        assert done.status == 0, f"{block}\n{done.out}{done.err}"
    return done.out


def write_users_box(folder):
    snapshot, _ = write_gadget4(folder, number=99)
    with h5py.File(snapshot, "r+") as file:
        file["Parameters"].attrs.update(Omega0=0.3, OmegaLambda=0.7)
        for kind, own in (0, {"InternalEnergy": 50}), (4, {"StellarFormationTime": 0.4}):
            group = file[f"PartType{kind}"]
            for name, value in (own | {"Masses": 1e-3, "Metallicity": 0.02}).items():
                group[name] = np.full(len(group["Coordinates"]), value, "f4")


def jwst(folder, _):
    row = Table.read(folder / "jwst/catalogue.ecsv")[0]
    # The distance modulus of z = 6 is 48.9, and F115W sees the far ultraviolet.
    assert 22 < row["apparent_mag_jwst_f115w"] < 28
    with fits.open(folder / "jwst/snapshot_001/images.fits") as file:
        image = file["top.jwst_f444w"].data
        assert image[:10, :10].std() == pytest.approx(0.001, rel=0.3)
        assert image.max() > 10 * 0.001


def large(folder, _):
    image = fits.getdata(folder / "large/snapshot_003/images.fits", "top.sdss_r")
    assert image.shape == (2000, 2000)
    assert min(Image.open(folder / "large/snapshot_003/picture.png").size) >= 2000


def box(folder, _):
    galaxies = Table.read(folder / "box/catalogue.ecsv")
    assert len(set(galaxies["galaxy"])) > 5
    assert np.isfinite(galaxies["absolute_mag_sdss_r"].data).all()


def ifu(_, printed):
    brightest = float(re.search(r"at ([\d.]+) Angstrom", printed)[1])
    assert brightest == pytest.approx(6564.6 * 1.06, abs=5)


def arrays(folder, printed):
    assert np.asarray(Image.open(folder / "disk.png").convert("L")).std() > 10
    assert "sdss_r" in printed


CHECKS = {
    "A JWST mock at z = 6": jwst,
    "A large image": large,
    "A catalogue from a box": box,
    "An IFU cube": ifu,
    "Arrays from a notebook": arrays,
}


@pytest.mark.parametrize("title", RECIPES)
def test_recipe(title, tmp_path):
    write_users_box(tmp_path)
    CHECKS[title](tmp_path, follow(RECIPES[title], tmp_path))


def test_looking_inside_a_file(merger, tmp_path):
    (tmp_path / "transfer.h5").symlink_to(merger / "transfer.h5")
    section = (ROOT / "docs/usage.md").read_text("utf-8").split("## Looking inside")[1]
    assert "Jonsson 2006" in follow(section.split("\n## ")[0], tmp_path)
