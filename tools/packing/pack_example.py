"""Copies GADGET-4 snapshots into data/example/, compressed and without their dark matter.

pack_example.py SNAPSHOT...
"""

import sys
from pathlib import Path

import h5py

OUTPUT = Path(__file__).resolve().parents[2] / "data" / "example"
DARK_MATTER = 1


def pack(path: Path) -> None:
    with h5py.File(path) as source, h5py.File(OUTPUT / path.name, "w") as copy:
        for name in ("Header", "Parameters"):
            source.copy(name, copy)
        for name in ("NumPart_ThisFile", "NumPart_Total"):
            counts = copy["Header"].attrs[name]
            counts[DARK_MATTER] = 0
            copy["Header"].attrs[name] = counts
        for group in (f"PartType{kind}" for kind in (0, 2, 3, 4)):
            for array in source[group].values():
                packed = copy.create_dataset(
                    array.name, data=array[:], shuffle=True, compression=9, track_times=False
                )
                packed.attrs.update(array.attrs)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        pack(Path(argument))
