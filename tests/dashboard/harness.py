"""A real server on loopback, and a visitor in Chromium. The benchmarks use them too."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
from playwright.sync_api import TimeoutError, expect

from tests.support import ROOT

PATIENCE = 1000 * int(os.environ.get("BROWSER_PATIENCE", 90))
"""Milliseconds to wait for anything on a page."""
expect.set_options(timeout=PATIENCE)
LAG = int(os.environ.get("BROWSER_LAG", 0))
"""Milliseconds by which the server's messages are held up, to bring out races that a quick machine hides."""
_LAGGING = f"""
const listen = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage").set
Object.defineProperty(WebSocket.prototype, "onmessage", {{
    set(receive) {{ listen.call(this, (event) => setTimeout(receive, {LAG}, event)) }}
}});
"""


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    # Names under .test lead to loopback, and no other name leads anywhere.
    names = "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(executable_path=find_chromium(), args=[*quiet, names])


class Server:
    """The Procfile's command or another, on loopback, with SMHI switched off unless the environment says otherwise."""

    def __init__(self, folder, cwd=ROOT, host="127.0.0.1", command=None, **environment):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://{host}:{self.port}"
        self._log = Path(folder) / "server.log"
        environment = {
            **os.environ,
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PORT": str(self.port),
            "WINDLIB_HOST": f"{host}:{self.port}",
            "WINDLIB_ADDRESS": "127.0.0.1",
            "WINDLIB_LIVE": "0",
            "WINDLIB_SMHI_URL": "http://127.0.0.1:9",
            "WINDLIB_CACHE": str(Path(folder) / "cache"),
            **{name: str(value) for name, value in environment.items()},
        }
        command = (command or (ROOT / "Procfile").read_text()).removeprefix("web:").strip()
        with self._log.open("w") as log:
            self._shell = subprocess.Popen(
                ["sh", "-c", f"exec env {command}"],
                cwd=cwd,
                env=environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.process = psutil.Process(self._shell.pid)
        try:
            self.wait_for_log("Starting Bokeh server with process id")
        except BaseException:
            self.stop()
            raise

    @property
    def log(self):
        return self._log.read_text()

    def wait_for_log(self, text):
        deadline = time.monotonic() + 180
        while text not in self.log:
            assert self._shell.poll() is None and time.monotonic() < deadline, self.log
            time.sleep(0.1)

    def stop(self):
        if self._shell.poll() is None:
            os.killpg(self._shell.pid, signal.SIGKILL)
        self._shell.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Visitor:
    """A browser tab. Requests to any other host, and script errors, are collected in ``problems``."""

    def __init__(self, browser, server, query="", size=(1440, 900), wait=True, script="", pause=0, **options):
        self.server, self.problems = server, []
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        self.page = page = self.context.new_page()
        page.add_init_script(_LAGGING * bool(LAG) + script)
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.problems.append(f"script error: {error.stack}"))
        page.on("dialog", lambda dialog: (self.problems.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.on("request", self._note_request)
        time.sleep(pause)
        page.goto(f"{server.url}/dashboard?{query}", wait_until="commit")
        if wait:
            self.wait(
                "model('bridge').painted > 0 && model('bridge')." + ("query" if "view=" in query else "viewport.length")
            )

    def _note_request(self, request):
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and not request.url.startswith(self.server.url):
            self.problems.append(f"outside request: {request.url}")

    @staticmethod
    def _script(expression):
        model = "(name) => Bokeh.documents[0].get_model_by_name(name)"
        return f"(() => {{ const model = {model}; return {expression} }})()"

    def evaluate(self, expression):
        """A JavaScript expression, in which ``model(name)`` is a named Bokeh model."""
        return self.page.evaluate(self._script(expression))

    def wait(self, expression, polling=20):
        guarded = f"(() => {{ try {{ return {self._script(expression)} }} catch {{ return false }} }})()"
        self.page.wait_for_function(guarded, polling=polling)

    def column(self, source, name):
        return self.evaluate(f"Array.from(model('{source}').data['{name}'])")

    def path(self, source):
        """The strokes of a symbol layer, each an array of complex positions."""
        x, y = self.evaluate(f"['x', 'y'].map((axis) => Array.from(model('{source}').data[axis]))")
        points = np.array(x, float) + 1j * np.array(y, float)
        strokes = (part[np.isfinite(part)] for part in np.split(points, np.flatnonzero(np.isnan(points))))
        return [stroke for stroke in strokes if len(stroke)]

    def text(self, words):
        """Wait until these words are visible, and give their element."""
        found = self.page.get_by_text(words).filter(visible=True).first
        expect(found).to_be_visible()
        return found

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).select_option(label=option)

    def options(self):
        self.page.locator("#options > summary").click()
        self.text("Wind symbols")

    def scored(self, count=2):
        expect(self.page.locator("b.scores")).to_have_count(count)
        return self.page.locator("b.scores").all_inner_texts()

    def at(self, easting, northing, slot="a"):
        """Where a map position is on the screen."""
        west, east, south, north = self.evaluate(
            "['x_range', 'y_range'].flatMap((axis) => [model('map-a')[axis].start, model('map-a')[axis].end])"
        )
        box = self.page.locator(f"#map-{slot}").bounding_box()
        return (
            box["x"] + box["width"] * (easting - west) / (east - west),
            box["y"] + box["height"] * (north - northing) / (north - south),
        )

    def hover(self, easting, northing):
        """The tooltip's text at a station. The map may still be settling, so the pointer follows it."""
        tooltip, deadline = (
            self.page.locator(".bk-tooltip-content").filter(visible=True),
            time.monotonic() + PATIENCE / 1000,
        )
        while not tooltip.count():
            assert time.monotonic() < deadline, "no tooltip"
            x, y = map(float, self.at(easting, northing))
            self.page.mouse.move(x + 1, y)
            self.page.mouse.move(x, y)
            with suppress(TimeoutError):
                tooltip.first.wait_for(timeout=1000)
        return tooltip.first.inner_text()

    def download(self, label):
        with self.page.expect_download() as caught:
            self.press(label)
        return caught.value.suggested_filename, Path(caught.value.path()).read_bytes()

    def close(self):
        self.context.close()
