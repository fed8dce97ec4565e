"""Finds the snapshots in a folder by their content, whatever lies beside them."""

import os
import re
import struct
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from sunrise.errors import SunriseError

_HDF5_SUFFIX = re.compile(r"\.(hdf5|hdf|h5)$", re.IGNORECASE)
_PART = re.compile(r"(.+)\.(0|[1-9][0-9]*)")
_UNKNOWN = -1  # the number of files, where a damaged or sparse header does not give it
_CATALOGUE = -2  # in place of that number, for a sound file that is no snapshot
_CATALOGUE_GROUPS = {"Group", "Groups", "Subhalo", "Subhalos", "FOF", "InputHalos"}
_CATALOGUE_OUTPUTS = {"FOF", "SOAP", "Membership", "LineOfSight"}  # of SWIFT's Header/OutputType


@dataclass(frozen=True)
class Snapshot:
    name: str
    files: tuple[Path, ...]  # the parts of a split snapshot, in order


def find_snapshots(place: Path, ignore: Path | None = None) -> list[Snapshot]:
    """The snapshots in and below a folder, in natural order; or the one that a path names.

    A damaged snapshot is listed too, so that the run reports it and does not pass it over.
    """
    place = place.absolute()
    if place.is_dir():
        return _group(place, list(_walk(place, ignore)))
    # One part, or the base name, stands for the whole set.
    beside = sorted(place.parent.iterdir()) if place.parent.is_dir() else []
    files = [path for path in beside if path.is_file() and _base(path) == _base(place)]
    found = _group(place.parent, files)
    named = [one for one in found if place in one.files or one.name == place.name]
    if not named and not place.exists():
        raise SunriseError(f"{place}: no such file or folder")
    return named


def _walk(top: Path, ignore: Path | None) -> Iterator[Path]:
    seen = {ignore.resolve()} if ignore and ignore.resolve() != top.resolve() else set()
    for folder, folders, names in os.walk(top, followlinks=True):
        real = Path(folder).resolve()
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        # GADGET-4 renames a snapshot to bak-NAME before it writes NAME anew.
        yield from (Path(folder, name) for name in names if not name.startswith((".", "bak-")))


def _group(top: Path, paths: list[Path]) -> list[Snapshot]:
    file_counts = {path: count for path in paths if (count := _files_in_set(path)) is not None}
    # An empty or overwritten file is known by being numbered like the snapshots.
    patterns = {_without_numbers(path) for path, n in file_counts.items() if n != _CATALOGUE}
    file_counts |= {
        path: _UNKNOWN
        for path in paths
        if path not in file_counts and _without_numbers(path) in patterns
    }

    sets: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    for path, count in file_counts.items():
        if count == _CATALOGUE:
            continue
        stem = _HDF5_SUFFIX.sub("", path.name)
        # A cutout may have kept its parent's count of files.
        number = _PART.fullmatch(stem)
        is_part = count == _UNKNOWN or (count > 1 and number and int(number[2]) < count)
        base = path.with_name(_base(path) if is_part else stem)
        sets[base, path.name[len(stem) :]].append(path)

    names = {key: _name(key[0].relative_to(top)) for key in sets}
    uses = Counter(names.values())
    snapshots = [
        Snapshot(
            name if uses[name] == 1 else f"{base.relative_to(top)}{suffix}",
            tuple(sorted(sets[base, suffix], key=lambda path: _natural(path.name))),
        )
        for (base, suffix), name in names.items()
    ]
    return sorted(snapshots, key=lambda snapshot: _natural(snapshot.name))


def _base(path: Path) -> str:
    stem = _HDF5_SUFFIX.sub("", path.name)
    part = _PART.fullmatch(stem)
    return part[1] if part else stem


def _name(base: Path) -> str:
    return "/".join(
        [part for part in base.parts[:-1] if not part.startswith("snapdir_")] + [base.name]
    )


def _without_numbers(path: Path) -> str:
    return re.sub(r"[0-9]+", "0", str(path))


def _natural(text: str) -> list[str | int]:
    """A key under which snap_9 comes before snap_10."""
    return [int(run) if i % 2 else run for i, run in enumerate(re.split(r"([0-9]+)", text))]


def _files_in_set(path: Path) -> int | None:
    """How many files a snapshot says that it has, _CATALOGUE, or None for any other file."""
    if not path.is_file():  # a pipe would never answer
        return None
    try:
        if h5py.is_hdf5(path):
            return _files_in_hdf5_set(path)
        with path.open("rb") as file:
            return _files_in_binary_set(file.read(1024))
    except OSError:
        return _UNKNOWN if _HDF5_SUFFIX.search(path.name) else None


def _files_in_hdf5_set(path: Path) -> int | None:
    with h5py.File(path, "r", locking=False) as file:
        header = file["Header"].attrs if "Header" in file else {}
        types = [name for name in file if name.startswith("PartType")]
        if _is_catalogue(file, types, header.get("OutputType", "")):
            return _CATALOGUE
        if "NumPart_ThisFile" not in header and not types:
            return None
        try:
            return max(0, int(np.ravel(header["NumFilesPerSnapshot"])[0]))
        except (KeyError, IndexError, ValueError, OverflowError):
            return _UNKNOWN


def _is_catalogue(file: h5py.File, types: list[str], output_type: str | bytes) -> bool:
    """Catalogues copy the snapshot's Header, and some its particle counts too."""
    if _CATALOGUE_OUTPUTS.intersection(np.ravel(output_type).astype(str)):
        return True
    if not types:
        return not _CATALOGUE_GROUPS.isdisjoint(file)
    # A membership file gives each particle's group, and no position.
    groups = [group for name in types if isinstance(group := file.get(name), h5py.Group)]
    arrays = {array for group in groups for array in group}
    return "GroupNr_bound" in arrays and "Coordinates" not in arrays


def _files_in_binary_set(start: bytes) -> int | None:
    """The header is a record of 256 bytes, or in GADGET-4 of 24 N + 48 for N particle types."""
    if start[4:8] == b"HEAD":  # format 2 puts a label before each block
        start = start[16:]
    for order in "<>":
        if len(start) < 4:
            break
        (size,) = struct.unpack_from(order + "I", start)
        is_header = size == 256 or (size in range(72, 1000, 24))
        if is_header and start[size + 4 : size + 8] == start[:4]:
            offset = 124 if size == 256 else size - 24
            return int(struct.unpack_from(order + "i", start, 4 + offset)[0])
    return None
