import compileall
import gc
import os
import shutil
from collections import Counter
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
BROWSER_FLAGS = (
    "--disable-gpu-compositing",  # without a graphics card, it is emulated at great cost; WebGL still works
    "--js-flags=--min-semi-space-size=32",  # MB, so that the garbage is collected less often
    # No page can reach another host. Playwright's routes could see to that, but they turn off the cache.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
)
SLOW_FOLDERS = ("book", "notebooks", "runs", "viewer")
QUICK_TESTS = 2  # of each file, which makes about two minutes

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    if config.getoption("numprocesses", None):
        # Workers fill the cores, so more threads in them and in their kernels would only wait on each other.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        config.option.loadscopereorder = False  # xdist would leave the files with few tests to the end
        # Where Python is told to write no bytecode, each kernel and command would compile the package anew.
        compileall.compile_dir(ROOT / "geostudy", quiet=2)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Marks the quick tests. Workers begin with the slow folders, so that neither is left alone with one."""
    seen = Counter()
    for item in items:
        seen[item.path] += 1
        if seen[item.path] <= QUICK_TESTS:
            item.add_marker("quick")
    if hasattr(config, "workerinput"):
        items.sort(key=lambda item: item.path.parent.name not in SLOW_FOLDERS)


def pytest_collection_finish(session):
    """Hypothesis takes numbers from the loaded modules. With all loaded, each worker draws the same."""
    if hasattr(session.config, "workerinput"):
        for module in walk_packages([str(ROOT / "geostudy")], "geostudy."):
            if not module.name.endswith(("__main__", "viewer.app")):
                import_module(module.name)
    gc.freeze()  # modules and collected tests live to the end, so the collector need not walk them again


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's data. Tests that need it skip where it is absent."""
    folder = Path(os.environ.get("GEOSTUDY_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no outside data: set GEOSTUDY_REFERENCE_DATA to the folder that the book describes")
    return folder


@pytest.fixture(scope="module")
def browser():
    """Real Chromium. `viewer/test_viewer_browser.py` says how it is chosen."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chosen = os.environ.get("GEOSTUDY_BROWSER")
        names = [chosen] if chosen else [*BROWSERS, playwright.chromium.executable_path]
        if not (path := next(filter(None, map(shutil.which, names)), None)):
            end = pytest.fail if os.environ.get("GEOSTUDY_REQUIRE_BROWSER") == "1" else pytest.skip
            end("no browser: put Chromium on the PATH, or set GEOSTUDY_BROWSER to it")
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS)
