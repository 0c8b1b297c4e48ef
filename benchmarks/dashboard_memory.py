"""The hosted app's memory while a visitor uses it: the resident size of the server and its child processes.

Each of the two servers starts cold, with nothing compiled. An argument names a virtual environment for them.
"""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Browser, sync_playwright

from tests.dashboard.harness import Server, Visitor, launch
from tests.smhi.mock import MockSmhi
from windlib.region import Region

from .common import need, row
from .dashboard import hosted, megabytes


@contextmanager
def peak(server: Server, what: str) -> Iterator[None]:
    """Linux records the server's own peak. While it has child processes, the sum is sampled as well."""
    sums, over, about = [0.0], threading.Event(), Path(f"/proc/{server.process.pid}")

    def sample() -> None:
        while not over.wait(0.1):
            with suppress(psutil.Error):
                sums.append(megabytes(server))

    threading.Thread(target=sample, daemon=True).start()
    yield
    over.set()
    own = next(line for line in (about / "status").read_text().splitlines() if line.startswith("VmHWM"))
    (about / "clear_refs").write_text("5")  # starts the record afresh
    row(what, f"{max(int(own.split()[1]) * 1024 / 1e6, *sums):.0f} MB at most", f"{megabytes(server):.0f} MB after")


def mapped(visitor: Visitor, region: str) -> None:
    visitor.page.locator(".status").get_by_text(region).wait_for()
    visitor.page.locator(".busy").first.wait_for(state="hidden")
    visitor.scored()


def use(server: Server, visitor: Visitor, name: str) -> None:
    with peak(server, f"{name}: three other hours, and a zoom"):
        for _ in range(3):
            before = visitor.scored()
            visitor.press("‹ Previous")
            visitor.page.get_by_text(before[1]).first.wait_for(state="hidden")
        visitor.scored()
        for _ in range(4):
            visitor.page.get_by_label("Zoom in").first.click()
        visitor.page.wait_for_timeout(1500)
        visitor.page.get_by_label("Show the whole region").first.click()
    with peak(server, f"{name}: a station's card, and the Data view"):
        visitor.evaluate("void (model('stations').selected.indices = [5])")
        visitor.wait("model('rose')")
        visitor.press("Data")
        visitor.wait("model('shares')")
        visitor.press("Explore")
    with peak(server, f"{name}: Download PNG"):
        visitor.download("Download PNG")


def archive(browser: Browser, folder: str) -> None:
    data = need("sweden-nights-2016-2020.parquet")
    with Server(folder, WINDLIB_DATA=data, NUMBA_CACHE_DIR=folder, **hosted()) as server:
        with peak(server, "Swedish nights: cold start, with a visitor"):
            visitor = Visitor(browser, server)
            visitor.scored()
            server.wait_for_log("windlib is ready")
        use(server, visitor, "Swedish nights")
        with peak(server, "Upload of 96 hours of 7,269 stations worldwide, and its first maps"):
            visitor.press("Data")
            visitor.page.locator("input[data-upload=data]:enabled").set_input_files(need("world-synop-2019-02.parquet"))
            visitor.text("too far apart for one map")
            visitor.press("Explore")
            mapped(visitor, "Russia")
        with peak(server, "The upload: Download PNG"):
            visitor.download("Download PNG")
        visitor.close()


def live(browser: Browser, folder: str) -> None:
    """Against a mock of SMHI with 180 stations, and a forecast whose points lie 7.5 km apart over the Nordics."""
    smhi = MockSmhi(180)
    cells = np.meshgrid(7500 * np.arange(-130, 187) + 5e5, 7500 * np.arange(357) + 5.8e6)
    smhi.points = np.column_stack(Region.named("Sweden").unproject(*(axis.ravel() for axis in cells))).round(6)
    addresses = {"WINDLIB_SMHI_URL": smhi.url, "WINDLIB_SMHI_FORECAST_URL": smhi.forecast_url}
    with Server(folder, WINDLIB_LIVE=1, NUMBA_CACHE_DIR=folder, **addresses, **hosted()) as server:
        with peak(server, "Live with the forecast: cold start, with a visitor"):
            visitor = Visitor(browser, server)
            visitor.text("Starts from a forecast")
            visitor.wait("model('timeline').data.time.length >= 24")
            visitor.scored()
            server.wait_for_log("windlib is ready")
        with peak(server, "Live with the forecast: Download PNG"):
            visitor.download("Download PNG")
        use(server, visitor, "Live")
        visitor.close()
    smhi.close()


if __name__ == "__main__":
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        for case in (archive, live):
            with tempfile.TemporaryDirectory() as temporary:
                case(chromium, temporary)
