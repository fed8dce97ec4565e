"""Holds the sources to the layout of docs/development.md."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

PHYSICS = {"grid", "stellar", "dust", "photometry", "transfer"}
# What each folder of the library may include, besides itself.
MAY_INCLUDE = {
    "core": set(),
    "model": {"core"},
    **{folder: {"core", "model"} | PHYSICS for folder in PHYSICS},
    "io": {"core", "model"},
    "formats": {"core", "model", "io"} | PHYSICS,
    "snapshot": {"core", "model", "io"},
    "stages": {"core", "model", "io", "formats", "snapshot"} | PHYSICS,
}
GENERATED = "io/settings/options.h"
OPENS_FILES = re.compile(r"#include <(filesystem|fstream|cstdio|hdf5\w*\.h|fitsio\.h)>")
SETTING_BY_NAME = re.compile(r'settings?_?(\(\))?\["')
PLATFORM = "libsunrise/core/platform.cpp"
LINUX_ONLY = re.compile(
    r'"/(proc|sys)/|<(linux/|malloc\.h|sys/(prctl|sysinfo|syscall)\.h)|\bMADV_|\bO_TMPFILE'
    r"|\b(madvise|mremap|memfd_create|fallocate|renameat2|sched_[gs]etaffinity)\("
)


def faults_in(line: str, folder: str | None, library: Path) -> Iterator[str]:
    """`folder` is that of the library in which the line lies, if it is one of MAY_INCLUDE."""
    if re.match(r'#include ["<](.*/)?\.\./', line):
        yield "name a header by its path from the root"
    elif included := re.match(r'#include ["<]libsunrise/(.+)[">]', line):
        header, target = included[1], included[1].partition("/")[0]
        if target == "compat" or not (header == GENERATED or (library / header).is_file()):
            yield f"{header} is only for the callers of release 1.1"
        elif folder and target not in MAY_INCLUDE[folder] | {folder}:
            yield f"{folder} may not include {target}"
    if folder in PHYSICS | {"core", "model"} and OPENS_FILES.match(line):
        yield f"{folder} takes values, and opens no file"
    if folder and LINUX_ONLY.search(line):
        yield f"what only Linux has belongs in {PLATFORM}, with a fallback"
    if folder not in (None, "io") and SETTING_BY_NAME.search(line):
        yield "use the typed options, in which a misspelt key does not compile"


def faults(root: Path) -> Iterator[str]:
    for path in sorted(
        p for top in ("libsunrise", "tools", "tests") for p in root.glob(f"{top}/**/*")
    ):
        top, folder, *_ = path.relative_to(root).parts
        if path.suffix not in (".h", ".cpp") or folder == "compat" or path == root / PLATFORM:
            continue
        in_folder = top == "libsunrise" and folder != path.name
        if in_folder and folder not in MAY_INCLUDE:
            yield f"{path}: {folder} has no place in the layout"
            continue
        for number, line in enumerate(path.read_text().splitlines(), 1):
            for fault in faults_in(line, folder if in_folder else None, root / "libsunrise"):
                yield f"{path}:{number}: {fault}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(ROOT)) or 0)
