import os

import pytest
from dashboard import PATIENCE_MS, Dashboard, new_tab
from playwright.sync_api import expect

from benchmarks.harness import chromium, chromium_path, running

expect.set_options(timeout=PATIENCE_MS)

VIEWPORT = {"width": 1440, "height": 900}
FLAGS = (
    "--process-per-site",  # tabs in one process share its compiled scripts
    "--disable-gpu",
    "--js-flags=--no-turbofan",  # no page lives long enough to repay optimising
)


@pytest.fixture(scope="session")
def browser():
    path = chromium_path("chromium-headless-shell")  # the same engine, with less around it
    if not path:
        missing = pytest.fail if os.environ.get("SATQKD_REQUIRE_BROWSER") else pytest.skip
        missing("the browser tests need Chromium on PATH, or its path in SATQKD_CHROMIUM")
    with chromium(*FLAGS, path=path) as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """With its cache on, since many tests open the same pages."""
    folder = str(tmp_path_factory.mktemp("replies"))
    with running(SATQKD_CACHE_MB="64", SATQKD_CACHE_DIR=folder, SATQKD_JOBS="1") as started:
        yield started


@pytest.fixture(scope="session")
def window(browser):
    """One for all tests, since opening a window costs Chromium as much as loading the dashboard."""
    return browser.new_context(viewport=VIEWPORT)


@pytest.fixture(scope="session")
def spare_tabs():
    """A page loads in a used tab in two thirds of the time."""
    return []


@pytest.fixture
def visit(window, server, spare_tabs):
    """Opens a page as a new user. Every test also fails on a script error or an outside request."""
    opened = []

    def visit(path="/?preset=paper", at=server, viewport=VIEWPORT, color_scheme="light"):
        page = spare_tabs.pop() if spare_tabs else new_tab(window)
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=color_scheme)
        opened.append(Dashboard(page, at.address))
        return opened[-1].open(path)

    yield visit
    for dashboard in opened:
        dashboard.leave()
        spare_tabs.append(dashboard.page)
    assert [fault for dashboard in opened for fault in dashboard.faults] == []
