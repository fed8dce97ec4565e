"""Puts its libraries, and their licences, into a wheel that was built in a conda environment.

    pack_wheel.py WHEEL ENVIRONMENT FOLDER

tools/wheel runs it, in a Python of its own with auditwheel, nanobind and wheel.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path
from typing import Any

from elftools.elf.elffile import ELFFile

# auditwheel counts on the system for these, but an old system's are too old for C++20.
RUNTIME_LIBRARIES = {"libstdc++.so.6", "libgcc_s.so.1", "libatomic.so.1", "libz.so.1"}
RUNTIME_VERSIONS = {"GLIBCXX", "CXXABI", "GCC", "LIBATOMIC", "ZLIB"}
GNU_UNIQUE, WEAK = 10, 2  # bindings of a symbol


def run(module: str, *arguments: str | Path, **environment: str) -> None:
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


def count_on_glibc_alone() -> None:
    """Edits the policies of this Python's auditwheel, which has no flag for it."""
    file = Path(str(files("auditwheel.policy") / "manylinux-policy.json"))
    policies = json.loads(file.read_text())
    for policy in policies:
        policy["lib_whitelist"] = sorted(set(policy["lib_whitelist"]) - RUNTIME_LIBRARIES)
        policy["blacklist"].pop("libz.so.1", None)
        for versions in policy["symbol_versions"].values():
            for name in RUNTIME_VERSIONS:
                versions.pop(name, None)
    file.write_text(json.dumps(policies))


def weaken_unique_symbols(library: Path) -> None:
    """The loader keeps one of each "unique" symbol for a whole process. Our libstdc++ would then
    share the numbers of its locale facets with the system's, which numpy loads, and mix them up.
    """
    image = bytearray(library.read_bytes())
    with library.open("rb") as file:
        table = ELFFile(file).get_section_by_name(".dynsym")
    start, size, step = table["sh_offset"], table["sh_size"], table["sh_entsize"]
    for info in range(start + 4, start + size, step):  # st_info of each Elf64_Sym
        if image[info] >> 4 == GNU_UNIQUE:
            image[info] = WEAK << 4 | image[info] & 0xF
    library.write_bytes(image)


def licences_of(package: dict[str, Any]) -> Path:
    unpacked = Path(package["extracted_package_dir"])
    for texts in (unpacked / "info/licenses", unpacked / "share/licenses"):
        if texts.is_dir():
            return texts
    sys.exit(f"{unpacked} has no licences. Remove .toolchain, so that it is fetched again")


def copy_licences(libraries: list[Path], environment: Path, folder: Path) -> None:
    records = [json.loads(file.read_text()) for file in environment.glob("conda-meta/*.json")]
    packages = {package["name"]: package for package in records}
    owners = {file: package for package in records for file in package["files"]}
    carried = {
        library.name: owners["lib/" + re.sub(r"-[0-9a-f]{8}(?=\.)", "", library.name)]
        for library in libraries
    }
    rows = []
    for name, package in (carried | {"compiled in": packages["cli11"]}).items():
        shutil.copytree(licences_of(package), folder / package["name"], dirs_exist_ok=True)
        release = "-".join(package[key] for key in ("name", "version", "build"))
        rows.append(f"{name}\t{release}\t{package['license']}\n")
    # GCC's libraries come with only their exception to it.
    shutil.copy(licences_of(packages["make"]) / "COPYING", folder / "GPL-3.0")
    (folder / "nanobind").write_text(distribution("nanobind").read_text("licenses/LICENSE") or "")
    (folder / "README").write_text(
        "The libraries in sunrise.libs are conda-forge's, with their names, search paths and the\n"
        "binding of unique symbols changed. Each package's recipe names its source. The Python\n"
        "extension also holds nanobind.\n\n" + "".join(rows)
    )


def pack(plain: Path, environment: Path, folder: Path) -> Path:
    count_on_glibc_alone()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        run("auditwheel", "repair", "-w", work, plain, LD_LIBRARY_PATH=str(environment / "lib"))
        (repaired,) = work.glob("*.whl")
        run("wheel", "unpack", "--dest", work / "tree", repaired)
        (tree,) = (work / "tree").iterdir()
        libraries = sorted((tree / "sunrise.libs").iterdir())
        for library in [*libraries, *tree.glob("sunrise/_core*.so")]:
            weaken_unique_symbols(library)
        (metadata,) = tree.glob("*.dist-info")
        copy_licences(libraries, environment, metadata / "licenses" / "libraries")
        (work / "packed").mkdir()
        run("wheel", "pack", "--dest-dir", work / "packed", tree)
        (packed,) = (work / "packed").iterdir()
        return Path(shutil.copy(packed, folder))


def main() -> None:
    wheel = pack(*(Path(word).resolve() for word in sys.argv[1:]))
    glibc = min(map(int, re.findall(r"manylinux_2_(\d+)", wheel.name)))
    print(wheel)
    print(
        f"{wheel.stat().st_size / 1e6:.0f} MB, for glibc 2.{glibc} and Python 3.12, or later ones"
    )


if __name__ == "__main__":
    main()
