import os

import pytest
from dashboard import Dashboard

from benchmarks.harness import chromium, chromium_path


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        missing = pytest.fail if os.environ.get("SATQKD_REQUIRE_BROWSER") else pytest.skip
        missing("the browser tests need Chromium on PATH, or its path in SATQKD_CHROMIUM")
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, server):
    """Opens a page as a new user. Every test also fails on a script error or an outside request."""
    opened = []

    def visit(path="/", at=server, **settings):
        context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}} | settings)
        opened.append(Dashboard(context.new_page(), at.address).open(path))
        return opened[-1]

    yield visit
    for dashboard in opened:
        dashboard.page.context.close()
        assert dashboard.faults == []
