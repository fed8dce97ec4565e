"""The choices and messages of the scripts, on machines whose programs are all mocks."""

import shutil
import subprocess

import pytest

from support.tools import ROOT

SCRIPTS = "tools/setup", "tools/wheel", "tools/dev/conda.sh", "tests/run", ".ci/run"
REAL = "bash cat chmod cp dirname env head ln mkdir mktemp mv nice nproc readlink rm sed sleep"

PYTHON = """
if [[ $2 == venv ]]; then
  mkdir -p .venv/bin
  for name in python python3 pip; do ln -s "$0" .venv/bin/$name; done
fi"""
CMAKE = "[[ $1 != --build ]] || mkdir -p build/bin"
CONDA = 'mkdir -p .toolchain/bin && cp "$MOCKS"/../from_conda/* .toolchain/bin'


class Machine:
    """A checkout of the scripts alone. Each mock logs its call."""

    def __init__(self, folder):
        self.checkout, self.mocks, self.log = folder / "checkout", folder / "bin", folder / "log"
        for name in (*SCRIPTS, "environment.yml"):
            (self.checkout / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, self.checkout / name)
        self.mocks.mkdir()
        for name in REAL.split():
            (self.mocks / name).symlink_to(shutil.which(name))
        self.has("id", "echo 1000")
        self.has("uname", "echo Linux x86_64")
        for name, body in dict(python3=PYTHON, cmake=CMAKE, ctest="").items():
            self.has(f"../from_conda/{name}", body)

    def has(self, name, body=""):
        file = self.mocks / name
        file.parent.mkdir(exist_ok=True)
        file.write_text(f'#!/usr/bin/env bash\necho "$0 $*" >>"$MOCKS/../log"\n{body}\n')
        file.chmod(0o755)

    def has_the_libraries(self):
        self.has("python3", PYTHON)
        self.has("cmake", CMAKE)

    def is_a_bare_debian(self):
        self.has("dpkg-query", "[[ $4 == libtbb-dev ]] || echo installed")
        self.has("apt-get")

    def run(self, *command, status=0, **environment):
        self.log.write_text("")
        done = subprocess.run(
            [self.checkout / command[0], *command[1:]],
            cwd=self.checkout,
            env={"PATH": str(self.mocks), "MOCKS": str(self.mocks)} | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stdout + done.stderr
        self.calls = self.log.read_text()
        return done.stdout + done.stderr

    def built_with_conda(self):
        assert "cmake --build" in self.calls
        return ".toolchain/bin/cmake --build" in self.calls


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_root_on_debian_installs_only_what_is_missing(machine):
    machine.is_a_bare_debian()
    machine.has_the_libraries()
    machine.has("id", "echo 0")
    machine.has("conda", CONDA)
    machine.run("tools/setup")
    assert "--no-install-recommends libtbb-dev\n" in machine.calls
    assert not machine.built_with_conda()


@pytest.mark.parametrize("program", ["micromamba", "mamba", "conda"])
def test_without_root_it_takes_conda_forge_alone_and_once(machine, program):
    machine.is_a_bare_debian()
    machine.has("sudo", "exit 1")
    machine.has(program, CONDA)
    machine.run("tools/setup")
    assert "--override-channels --channel conda-forge gcc=" in machine.calls
    assert "#" not in machine.calls and "nodefaults" not in machine.calls
    assert "apt-get" not in machine.calls and machine.built_with_conda()

    (machine.mocks / program).unlink()
    machine.has("id", "echo 0")
    machine.run("tests/run")
    assert "apt-get" not in machine.calls and machine.built_with_conda()
    assert ".toolchain/bin/ctest" in machine.calls and "python -m pytest" in machine.calls


def test_a_conda_that_is_only_a_shell_function_is_found(machine):
    machine.has("../hidden/conda", CONDA)
    machine.run("tools/setup", CONDA_EXE=str(machine.mocks / "../hidden/conda"))
    assert machine.built_with_conda()


def test_an_environment_that_is_broken_off_or_out_of_date_is_made_anew(machine):
    machine.has("conda", "mkdir .toolchain; exit 3")
    machine.run("tools/setup", status=3)
    machine.has("conda", CONDA)
    machine.run("tools/setup")
    with (machine.checkout / "environment.yml").open("a") as file:
        file.write("  - ninja\n")
    machine.has("conda", "mkdir .toolchain; exit 3")
    machine.run("tools/setup", status=3)
    assert all((machine.checkout / kept).exists() for kept in (".venv/bin/pip", "build/bin"))
    machine.has("conda", CONDA)
    machine.run("tools/setup")
    assert " ninja\n" in machine.calls and machine.built_with_conda()


def test_another_system_with_the_libraries_is_used_unless_the_user_chooses(machine):
    machine.has_the_libraries()
    machine.has("conda", CONDA)
    for choice, with_conda in [("", False), ("conda", True), ("", True), ("system", False)]:
        machine.run("tools/setup", SUNRISE_FROM=choice)
        assert machine.built_with_conda() == with_conda
    assert "system or conda" in machine.run("tools/setup", status=2, SUNRISE_FROM="spack")


def test_a_passing_lack_costs_no_checkout_its_build(machine):
    machine.has_the_libraries()
    machine.has("conda", CONDA)
    machine.run("tests/run", status=127)  # there is no ctest
    (machine.mocks / "cmake").unlink()
    said = machine.run("tools/setup", status=1)
    assert "no cmake" in said and "SUNRISE_FROM=conda" in said
    assert (machine.checkout / "build/bin/sunrise").exists()


def test_conda_is_refused_where_it_cannot_work(tmp_path):
    (tmp_path / "a b").mkdir()
    machine = Machine(tmp_path / "a b")
    machine.has("conda", CONDA)
    assert "without spaces" in machine.run("tools/setup", status=1)
    machine.has("uname", "echo Darwin arm64")
    assert "this is Darwin arm64" in machine.run("tools/setup", status=1)


def test_with_no_way_it_says_what_to_get(machine):
    said = machine.run("tools/setup", status=1)
    assert "python3 of 3.11" in said and "micromamba" in said and "libhdf5-dev" in said
    machine.is_a_bare_debian()
    machine.has("python3")
    machine.has("cmake", "echo Could NOT find TBB >&2; exit 1")
    said = machine.run("tools/setup", status=1)
    assert "Could NOT find TBB" in said and "micromamba" in said
    assert "`apt-get install libtbb-dev`" in said
    assert not (machine.checkout / ".venv").exists()


def test_the_wheel_says_what_it_needs(machine):
    assert "usage" in machine.run("tools/wheel", status=2)
    assert "micromamba" in machine.run("tools/wheel", "dist", status=1)


@pytest.mark.parametrize(("tests", "linters"), [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_ci_waits_for_the_linters_and_fails_if_either_does(machine, tests, linters):
    machine.has("../checkout/tools/setup")
    machine.has("../checkout/tests/run", f"exit {tests}")
    # With its output closed, so that only .ci/run can be what waits for it.
    slow = f'exec >&- 2>&-; sleep 0.3; echo linted >>"$MOCKS/../log"; exit {linters}'
    machine.has("../checkout/tools/dev/lint", slow)
    said = machine.run(".ci/run", status=tests | linters)
    assert "linted" in machine.calls
    assert ("tests" in said, "linters" in said) == (tests, linters)
