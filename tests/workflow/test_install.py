"""The ways to install, each tried outside the checkout."""

import os
import re
import subprocess
import sys

import pytest

from support.tools import BIN, ROOT

PROGRAM = """
#include <cstdio>
#include "libsunrise/grid/factory.h"
#include "libsunrise/io/grid_file.h"

int main() {
  const auto density = [](sunrise::Vec3 at) { return 1 + at.x; };
  const auto built = sunrise::grid_from_functions({density}, {{{0, 0, 0}, {1, 1, 1}}});
  sunrise::write_grid("grid.h5", built.grid, {});
  double mass = 0;
  for (const double cell : sunrise::read_grid("grid.h5").grid.metal_mass.values) mass += cell;
  std::printf("%.6f", mass);
}
"""
PROJECT = """
cmake_minimum_required(VERSION 3.25)
project(Outside CXX)
find_package(Sunrise 1 REQUIRED)
add_executable(outside outside.cpp)
target_link_libraries(outside Sunrise::sunrise)
"""
HAS_CONDA = "source tools/dev/conda.sh; conda_environment_is_current || conda_program"
GLIBC = re.compile(r"/lib(c|m|dl|rt|pthread|resolv)\.so")
BESIDE_H5PY = """
import sys, h5py, matplotlib.pyplot, sunrise

with h5py.File(sys.argv[1]) as held_open:
    galaxy = sunrise.load(sys.argv[1])
    small = dict(rays=2000, cameras=1, pixels=16)
    result = sunrise.observe(galaxy, makegrid={"cell_size": 3}, mcrx=small)
    assert "Header" in held_open
result.picture("galaxy.png")
try:
    sunrise.load(sys.executable)
except sunrise.SunriseError:
    print(result.cameras["camera0"]["magnitude"])
"""
SHARE_ANOTHER_RUNTIME = "import ctypes; ctypes.CDLL('libstdc++.so.6', ctypes.RTLD_GLOBAL)"


def call(*command, cwd):
    environment = {
        name: value
        for name, value in os.environ.items()
        if name not in ("SUNRISE_BIN", "PYTHONPATH")
    }
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_cmake_installs_the_tools_and_a_library_that_others_can_link(tmp_path):
    if "SUNRISE_SANITIZED" in os.environ:
        pytest.skip("an outside program would need the sanitizers too")
    call("cmake", "--install", BIN.parent, "--prefix", "prefix", cwd=tmp_path)
    call(tmp_path / "prefix/bin/sfrhist", ROOT / "data/example/snapshot_003.hdf5", cwd=tmp_path)
    assert sorted(os.listdir(tmp_path / "prefix/bin")) == [
        "broadband",
        "makegrid",
        "mcrx",
        "sfrhist",
    ]
    (tmp_path / "outside.cpp").write_text(PROGRAM)
    (tmp_path / "CMakeLists.txt").write_text(PROJECT)
    call("cmake", "-S", ".", "-B", "build", f"-DCMAKE_PREFIX_PATH={tmp_path}/prefix", cwd=tmp_path)
    call("cmake", "--build", "build", cwd=tmp_path)
    assert call(tmp_path / "build/outside", cwd=tmp_path) == "1.500000"


@pytest.mark.slow
def test_a_wheel_from_the_git_url_runs_the_example(tmp_path):
    call(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    commands = tmp_path / "venv/bin"
    call(commands / "pip", "wheel", "--no-deps", f"git+{ROOT.as_uri()}", cwd=tmp_path)
    call(commands / "pip", "install", *tmp_path.glob("*.whl"), cwd=tmp_path)
    for name in ("sfrhist", "makegrid", "mcrx", "broadband", "sunrise"):
        assert "(Sunrise)" in call(commands / name, "--version", cwd=tmp_path)
    assert "Finished 2 of 2" in call(commands / "sunrise", "example", cwd=tmp_path)
    survey = "survey", ROOT / "data/example", "-o", "survey", "--magnitude-error", "0.1"
    assert "Finished 2 of 2" in call(commands / "sunrise", *survey, cwd=tmp_path)


def libraries_of(program, cwd):
    return re.findall(r"=> (/\S+)", call("ldd", program, cwd=cwd))


@pytest.mark.slow
def test_the_wheel_needs_only_glibc_and_lives_beside_h5py(tmp_path):
    if subprocess.run(["bash", "-c", HAS_CONDA], cwd=ROOT, capture_output=True).returncode:
        pytest.skip("needs micromamba, mamba or conda")
    assert "glibc 2.17" in call(ROOT / "tools/wheel", "dist", cwd=tmp_path)
    call(ROOT / ".toolchain/bin/python3", "-m", "venv", "venv", cwd=tmp_path)
    commands = tmp_path / "venv/bin"
    call(commands / "pip", "install", *tmp_path.glob("dist/*.whl"), cwd=tmp_path)

    (packages,) = tmp_path.glob("venv/lib/*/site-packages")
    programs = [*packages.glob("sunrise/bin/*"), *packages.glob("sunrise/_core*.so")]
    assert len(programs) == 5
    for program in programs:
        outside = [one for one in libraries_of(program, tmp_path) if "sunrise.libs" not in one]
        assert all(GLIBC.search(one) for one in outside), outside
    (licences,) = packages.glob("sunrise-*.dist-info/licenses/libraries")
    assert {"hdf5", "cfitsio", "tbb", "libstdcxx"} <= set(os.listdir(licences))

    assert "(Sunrise)" in call(commands / "mcrx", "--version", cwd=tmp_path)
    assert "Finished 2 of 2" in call(commands / "sunrise", "example", cwd=tmp_path)
    snapshot = ROOT / "data/example/snapshot_001.hdf5"
    printed = {
        call(commands / "python", "-c", f"{first}\n{BESIDE_H5PY}", snapshot, cwd=tmp_path)
        for first in ("import h5py", "import sunrise._core", SHARE_ANOTHER_RUNTIME)
    }
    assert len(printed) == 1 and "" not in printed
