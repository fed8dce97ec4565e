"""Fixtures for every test that goes through the real tools."""

import os
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]
BIN = Path(os.environ.get("SUNRISE_BIN", ROOT / "build" / "bin")).resolve()


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked slow")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--slow"):
        return
    for item in items:
        if item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.skip(reason="slow: pass --slow to run it"))


@pytest.fixture(scope="session")
def root():
    """The top folder of the source tree."""
    return ROOT


@pytest.fixture(scope="session")
def bin_folder():
    """The folder of the built tools: build/bin, or $SUNRISE_BIN."""
    return BIN


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data beside the checkout. Skips the test where it is absent."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs ../shared, which holds data that the project may not redistribute")
    return folder


@pytest.fixture(scope="session")
def run_tool(tmp_path_factory):
    """run_tool("mcrx", particles, grid, "-o", output, settings={"mcrx": {"rays": 1000}})

    Runs a tool and returns the finished process, with its output as text. `settings` are written
    to a file and passed as --config. The tool must succeed unless `check` is false. Other
    keywords go to subprocess.run.
    """

    def run(tool, *arguments, settings=None, check=True, timeout=300, **options):
        command = [str(BIN / tool), *map(str, arguments)]
        if settings is not None:
            file = tmp_path_factory.mktemp("settings") / "settings.yaml"
            file.write_text(yaml.safe_dump(settings, allow_unicode=True), encoding="utf-8")
            command += ["--config", str(file)]
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=timeout, **options
        )
        if check:
            assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
        return done

    return run


@pytest.fixture(scope="session")
def refusal(run_tool):
    """Like run_tool, but the tool must fail cleanly. Returns what it wrote to standard error."""

    def run(tool, *arguments, timeout=60, **options):
        done = run_tool(tool, *arguments, check=False, timeout=timeout, **options)
        assert done.returncode != 0, f"{tool} accepted it:\n{done.stdout}"
        assert done.returncode > 0, f"{tool} died of signal {-done.returncode}:\n{done.stderr}"
        assert "HDF5-DIAG" not in done.stderr
        return done.stderr

    return run
