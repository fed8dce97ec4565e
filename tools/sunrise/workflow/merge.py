"""Joins transfer files that differ only in their cameras."""

import json
import shutil
from pathlib import Path

import h5py

from sunrise.errors import SunriseError
from sunrise.files import open_file
from sunrise.output import replacing


def merge_cameras(parts: list[Path], output: Path) -> None:
    if any(output.resolve() == part.resolve() for part in parts):
        raise SunriseError(f"{output}: the output is also an input")
    settings, warnings = _common_record(parts)
    with replacing(output) as temporary:
        shutil.copyfile(parts[0], temporary)
        # No other process knows this name, and some cluster file systems have no locks.
        with h5py.File(temporary, "r+", locking=False) as merged:
            for part in parts[1:]:
                with open_file(part) as source:
                    for camera in source.hdf5["cameras"].values():
                        if camera.name in merged:
                            raise SunriseError(f"{part}: {camera.name} is in an earlier part too")
                        _copy(camera, merged)
            merged.attrs["settings_mcrx"] = settings
            if warnings:
                merged.attrs["warnings"] = warnings


def _common_record(parts: list[Path]) -> tuple[str, list[str]]:
    """mcrx's settings without the choice of cameras, and the warnings of all parts."""
    records = []
    warnings: list[str] = []
    for part in parts:
        with open_file(part, expected="transfer") as file:
            settings = file.settings
            settings["mcrx"].pop("only_cameras", None)
            records.append((settings, file.attrs.get("scene_id"), file.attrs.get("run_id")))
            warnings += file.warnings
        if records[-1][:2] != records[0][:2]:
            raise SunriseError(f"{part}: made from another scene or other settings than {parts[0]}")
        if records[-1] != records[0]:
            raise SunriseError(f"{part}: run_id: other stars, cells or dust than in {parts[0]}")
    return json.dumps(records[0][0]["mcrx"], ensure_ascii=False), list(dict.fromkeys(warnings))


def _copy(group: h5py.Group, merged: h5py.File) -> None:
    """HDF5 copies chunks as they are stored, but cannot carry the links to the axes along."""
    _copy_attributes(group, merged.create_group(group.name, track_order=True))
    arrays = [item for item in group.values() if isinstance(item, h5py.Dataset)]
    for array in arrays:
        merged.copy(array, array.name, without_attrs=True)
        _copy_attributes(array, merged[array.name])
    for array in arrays:
        if "DIMENSION_LIST" in array.attrs:
            for axis, copied_axis in zip(array.dims, merged[array.name].dims, strict=True):
                for scale in axis.values():
                    copied_axis.attach_scale(merged[scale.name])
    for item in group.values():
        if isinstance(item, h5py.Group):
            _copy(item, merged)


def _copy_attributes(source: h5py.HLObject, copy: h5py.HLObject) -> None:
    for name in source.attrs:
        if name == "CLASS":
            copy.make_scale(source.attrs.get("NAME", b"").decode())
        elif name not in ("NAME", "DIMENSION_LIST", "REFERENCE_LIST"):
            copy.attrs[name] = source.attrs[name]
