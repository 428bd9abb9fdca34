"""Settings and fixtures for all tests."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Before NumPy loads: the tests run side by side, one a core.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["MPLBACKEND"] = "Agg"
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ.pop("MLFLOW_TRACKING_URI", None)  # tests must never write to a developer's own server

pytest_plugins = ["commands", "small_problems"]

settings.register_profile(
    "regbench", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("regbench")


def missing(need, reason):
    """Skip, unless REGBENCH_TEST_REQUIRE lists this need, as CI does."""
    if need in os.environ.get("REGBENCH_TEST_REQUIRE", "").split():
        pytest.fail(f"{reason}, but REGBENCH_TEST_REQUIRE asks for {need}")
    pytest.skip(reason)


def program(need, *names):
    return next(filter(None, map(shutil.which, names)), None) or missing(
        need, f"{names[0]} is not on the PATH"
    )


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public test data, which holds `field/` and `textbook/`."""
    folder = os.environ.get("REGBENCH_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        missing("data", "REGBENCH_TEST_DATA does not name the folder of public test data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def library():
    """Imports a library of the extra `rivals` by its name."""
    from regbench import InputError
    from regbench.contracts.libraries.loading import load

    def loaded(name):
        try:
            return load(name, "rivals")
        except InputError as error:
            return missing("rivals", str(error))

    return loaded


@pytest.fixture(scope="session")
def pdflatex():
    return program("latex", "pdflatex")


@pytest.fixture(scope="session")
def chromium():
    return program("chromium", "chromium", "chromium-browser", "google-chrome")


@pytest.fixture
def browser(chromium):
    """Headless Chromium, driven by Playwright."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        opened = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
        )
        yield opened
        opened.close()
