"""Snapshots that are virtual, compressed, large, or lie among other files."""

import os
import resource
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest

from sunrise.workflow.snapshots import find_snapshots
from support.dialects import BOX, Galaxy, store
from support.reading import Reader, assert_is
from support.tools import refusal, run


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


def store_virtual(folder, contents, mapped=3, **storage):
    """Three parts, and the file that joins the first few of them."""
    arrays = {name: np.array_split(v, 3) for name, v in contents.items() if name != "Header"}
    for part in range(3):
        store(folder / f"s.{part}.hdf5", {name: v[part] for name, v in arrays.items()}, **storage)
    with h5py.File(store(folder / "s.hdf5", {"Header": contents["Header"]}), "r+") as file:
        for name, parts in arrays.items():
            layout, first = h5py.VirtualLayout(contents[name].shape, parts[0].dtype), 0
            for part, rows in enumerate(parts[:mapped]):
                source = h5py.VirtualSource(f"s.{part}.hdf5", name, rows.shape)
                layout[first : first + len(rows)] = source
                first += len(rows)
            file.create_virtual_dataset(name, layout)
    return folder / "s.hdf5"


def test_a_virtual_snapshot_is_whole_or_refused(tmp_path, read):
    contents = (galaxy := Galaxy()).as_gadget()
    assert "in none of its parts" in read.refusal(store_virtual(tmp_path, contents, mapped=2))
    assert_is(read(joined := store_virtual(tmp_path, contents, compression="gzip")), galaxy)
    with h5py.File(part := tmp_path / "s.1.hdf5", "r+") as file:
        del file["PartType0/Metallicity"]
    assert "s.1.hdf5 lacks PartType0/Metallicity" in read.refusal(joined)
    part.write_bytes(part.read_bytes()[:3000])
    assert "s.1.hdf5 cannot be opened" in read.refusal(joined)
    part.unlink()
    assert "s.1.hdf5 is missing" in read.refusal(joined)


def test_a_link_into_a_lost_file_is_no_absent_field(tmp_path, read):
    with h5py.File(path := store(tmp_path / "s.hdf5", Galaxy().as_gadget()), "r+") as file:
        del file["PartType0/Metallicity"]
        file["PartType0/Metallicity"] = h5py.ExternalLink("lost.hdf5", "metals")
    assert "PartType0/Metallicity: is a link" in read.refusal(path)


def test_a_missing_filter_is_named(tmp_path, read):
    contents = Galaxy().as_gadget() | {"PartType4/Masses": np.full(600, 1e-4)}
    message = read.refusal(store(tmp_path / "s.hdf5", contents, compression="lzf"))
    assert "s.hdf5: PartType4/" in message and "'lzf' (number 32000)" in message


def in_a_full_box(count):
    """The galaxy's stars, and gas all over."""
    rng = np.random.default_rng(3)
    contents = {name: v for name, v in Galaxy().as_gadget().items() if "Type0" not in name}
    contents["PartType0/Coordinates"] = rng.uniform(0, BOX, (count, 3)).astype("f4")
    for name in "Masses", "SmoothingLength", "Metallicity":
        contents[f"PartType0/{name}"] = rng.uniform(1e-4, 1e-3, count).astype("f4")
    return contents


def bytes_read_by_children():
    return int(Path("/proc/self/io").read_text().split()[1])


@pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="needs Linux's count of bytes read")
@pytest.mark.parametrize("chunks", [(600_000, 3), (350_000, 1)])
def test_each_compressed_chunk_is_read_once(tmp_path, read, chunks):
    contents = in_a_full_box(1_200_000)
    gas = {name: contents.pop(name) for name in list(contents) if "Type0" in name}
    with h5py.File(path := store(tmp_path / "s.hdf5", contents), "r+") as file:
        for name, values in gas.items():
            file.create_dataset(name, data=values, chunks=chunks[: values.ndim], compression=1)
    before = bytes_read_by_children()
    run("sfrhist", path, "-o", read.output, radius=900, wavelengths=9)
    assert 0.9 < (bytes_read_by_children() - before) / path.stat().st_size < 1.2


def test_the_estimate_follows_the_region_and_covers_the_run(tmp_path):
    path = store(tmp_path / "s.hdf5", in_a_full_box(1_500_000))
    estimates = []
    for flags in [], ["--radius", 100]:
        estimates.append(float(run("sfrhist", path, "--estimate", *flags).out))
        if "SUNRISE_SANITIZED" in os.environ:  # the sanitizer cannot start under a cap on memory
            continue
        cap = partial(resource.setrlimit, resource.RLIMIT_DATA, (int(estimates[-1]),) * 2)
        output = ("-o", tmp_path / "p.h5", "--threads", 1)
        run("sfrhist", path, *output, *flags, process={"preexec_fn": cap})
    assert estimates[1] < 0.4 * estimates[0]


def test_catalogues_are_no_snapshots_and_cutouts_no_parts(tmp_path, read):
    header = dict(Time=0.4, NumPart_ThisFile=[0] * 6, NumFilesPerSnapshot=1)
    store(tmp_path / "snap_7.hdf5", (galaxy := Galaxy()).as_gadget())
    store(tmp_path / "fof_7.hdf5", {"Header": header | dict(OutputType="FOF"), "Groups/Sizes": [1]})
    store(tmp_path / "snap_8.hdf5", {"Header": header, "Subhalo/Mass": [1.0]})
    assert "group catalogue" in read.refusal(tmp_path / "fof_7.hdf5")
    assert_is(read(tmp_path), galaxy)
    store(tmp_path / "members_7.hdf5", {"Header": header, "PartType4/GroupNr_bound": [1]})
    for halo in 17, 204:
        cutout = galaxy.as_gadget()
        cutout["Header"]["NumFilesPerSnapshot"] = 8
        store(tmp_path / f"halo.{halo}.hdf5", cutout)
    assert [one.name for one in find_snapshots(tmp_path)] == ["halo.17", "halo.204", "snap_7"]


@pytest.mark.parametrize("chunks", [None, (50,)])
@pytest.mark.parametrize("is_virtual", [False, True])
def test_an_array_that_was_not_written_to_its_end_is_refused(tmp_path, chunks, is_virtual):
    contents, name = Galaxy().as_gadget(), "PartType0/Metallicity"
    path = store_virtual(tmp_path, contents) if is_virtual else store(tmp_path / "s.hdf5", contents)
    with h5py.File(tmp_path / "s.1.hdf5" if is_virtual else path, "r+") as file:
        values = file.pop(name)[()]
        array = file.create_dataset(name, values.shape, values.dtype, chunks=chunks)
        if chunks:
            array[:50] = values[:50]
    cause = refusal("sfrhist", path, "-o", tmp_path / "p.h5")
    assert name in cause and "never written" in cause
