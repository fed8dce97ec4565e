"""Runs clang-tidy on the C++ sources, or on the files and folders given.

Nearly all of clang-tidy's time goes into the standard headers, once for each translation unit. So
the files of a folder are checked as one unit that includes them all.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# One vector target shows all the source; the others would repeat it.
EXTRA_FLAGS = ["-Wall", "-Wextra", "-Wno-missing-field-initializers", "-DHWY_COMPILE_ONLY_STATIC"]

Flags = tuple[str, ...]


def units_below(places: list[Path]) -> list[tuple[list[Path], Flags]]:
    units: dict[tuple[Path, Flags], list[Path]] = defaultdict(list)
    for entry in json.loads((ROOT / "build" / "compile_commands.json").read_text()):
        file = Path(entry["file"]).resolve()
        if file.is_relative_to(ROOT / "build") or not any(map(file.is_relative_to, places)):
            continue
        # A Highway kernel includes itself, and a program has its own main.
        alone = re.search(r"foreach_target\.h|\bint main\(|_WITH_MAIN", file.read_text())
        units[file if alone else file.parent, source_flags(entry["command"])].append(file)
    largest_first = sorted(units.items(), key=lambda unit: -len(unit[1]))
    return [(sorted(files), flags) for (_, flags), files in largest_first]


def source_flags(command: str) -> Flags:
    """The flags that say what the source means. The rest are GCC's own."""
    words = shlex.split(command.replace("-isystem ", "-isystem"))
    return tuple(word for word in words if word.startswith(("-I", "-isystem", "-D", "-std=")))


def findings(files: list[Path], flags: Flags) -> str:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        unit.writelines(f'#include "{file}"\n' for file in files)
        unit.flush()
        command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
        command += [str(files[0]) if len(files) == 1 else unit.name, "--", *flags, *EXTRA_FLAGS]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode == 0:
        return ""
    broken = re.findall(r"^(.+?):\d+:\d+: .*\[clang-diagnostic-error\]", done.stdout, re.MULTILINE)
    if not broken or len(files) == 1:
        return done.stdout or f"clang-tidy failed on {files[0].parent}:\n{done.stderr}"
    # Two files use one private name, so they cannot share a unit.
    apart = [file for file in files[1:] if str(file) in broken] or files[len(files) // 2 :]
    return findings([file for file in files if file not in apart], flags) + findings(apart, flags)


def main() -> int:
    units = units_below([Path(place).resolve() for place in sys.argv[1:]] or [ROOT])
    if not units:
        sys.exit("no source that the build knows is there")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        found = "".join(pool.map(lambda unit: findings(*unit), units))
    print(found or f"clang-tidy found nothing in {sum(len(files) for files, _ in units)} files")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
