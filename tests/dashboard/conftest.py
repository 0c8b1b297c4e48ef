import os

import pytest
from playwright.sync_api import sync_playwright

from tests.dashboard.harness import Server, Visitor, find_chromium, launch


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        advice = "browser tests need Chromium on PATH: `apt-get install chromium` or `brew install chromium`"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The app with no data, so on the simulated sample. A module may override it."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens a page. The test fails on any script error, outside request or traceback in the server's log."""
    visitors, start = [], len(server.log)

    def open_page(query="", on=server, **options):
        visitors.append(Visitor(browser, on, query, **options))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []
    for log in {server.log[start:], *(each.server.log for each in visitors if each.server is not server)}:
        assert "Traceback" not in log and "ERROR" not in log, log[-1500:]
