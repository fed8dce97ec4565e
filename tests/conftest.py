"""Fixtures for every test that goes through the real tools."""

import signal

import psutil
import pytest

from support.tools import ROOT, SHARED, TIME_LIMIT, kill_all, run


def pytest_configure():
    # A shell ignores SIGINT in a background job, and the tools would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def _stop_the_test(*_):
    # Its programs go first, or leaving a `with Popen` would wait for them.
    kill_all(psutil.Process().children(recursive=True))
    pytest.fail(f"stopped after {TIME_LIMIT:g} s; SUNRISE_TIME_LIMIT sets the limit")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol():
    """No test, with its fixtures, waits without a limit."""
    signal.signal(signal.SIGALRM, _stop_the_test)
    signal.setitimer(signal.ITIMER_REAL, TIME_LIMIT, TIME_LIMIT)
    try:
        return (yield)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked slow")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--slow"):
        return
    for item in items:
        if item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.skip(reason="slow: pass --slow to run it"))


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data beside the checkout. Skips the test where it is absent."""
    if not SHARED.is_dir():
        pytest.skip("needs ../shared, which holds data that the project may not redistribute")
    return SHARED


@pytest.fixture(scope="session")
def merger(tmp_path_factory):
    """A folder with the four files of a small run on the example's first snapshot."""
    folder = tmp_path_factory.mktemp("merger")
    particles, grid, transfer = (
        folder / f"{name}.h5" for name in ("particles", "grid", "transfer")
    )
    run("sfrhist", ROOT / "data/example/snapshot_001.hdf5", "-o", particles, wavelengths=120)
    run("makegrid", particles, "-o", grid, cell_size=1.5)
    extras = dict(
        pixel_errors=True, dust_free_cubes=True, scattering_orders=1, maps=True, mean_intensity=True
    )
    run(
        "mcrx",
        particles,
        grid,
        "-o",
        transfer,
        rays=2e4,
        cameras=2,
        pixels=32,
        field=90,
        intensity_bands=8,
        **extras,
    )
    run("broadband", transfer, "-o", folder / "images.h5", "--fits", folder / "images.fits")
    return folder
