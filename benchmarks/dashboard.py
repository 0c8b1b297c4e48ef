"""The hosted app in Chromium, against the Procfile's command on loopback. Browser and server share the cores.

An argument names a virtual environment for the server, such as one of requirements.txt alone. With --quick, the
crowds and the 50 visits are left out.
"""

import os
import sys
import tempfile
import time
from statistics import median
from typing import Any

import requests
from playwright.sync_api import Browser, sync_playwright

from tests.dashboard.harness import Server, Visitor, launch

from .common import need, row

PAINTED = "new Promise((go) => requestAnimationFrame(() => setTimeout(go)))"
FIRST_MAP = """
(function look() {
    const model = (name) => window.Bokeh?.documents?.[0]?.get_model_by_name(name)
    const drawn = model("bridge")?.painted && ["a", "b"].every((slot) => model(`shading-${slot}`).data.image.length)
    requestAnimationFrame(drawn ? () => setTimeout(() => window.firstMap = performance.now() / 1000) : look)
})()
"""
HELPERS = f"""
const painted = () => {PAINTED}
const until = async (test) => {{ while (!test()) await new Promise((go) => setTimeout(go, 4)); await painted() }}
const scored = () => [...Bokeh.documents[0].all_models].filter((m) => m.text?.includes?.("RMSE ")).map((m) => m.text)
const stopwatch = (event) => new Promise((go) => addEventListener(event, () => go(performance.now()), true))
"""


def script(visitor: Visitor, body: str) -> None:
    """Starts in the page; ``result`` waits for what it returns."""
    visitor.evaluate(f"void (window.measured = (async () => {{ {HELPERS}; {body} }})())")


def result(visitor: Visitor) -> Any:
    late = "new Promise((_, stop) => setTimeout(() => stop('no answer within 30 s'), 30000))"
    return visitor.page.evaluate(f"Promise.race([window.measured, {late}])")


def first_map(browser: Browser, server: Server, night: int, pause: float = 2) -> tuple[Visitor, float]:
    """With an empty browser cache, on a night that the server has not mapped.

    A new window of Chromium spends a second of processor time on its own address bar, which the ``pause`` lets pass.
    """
    visitor = Visitor(browser, server, f"time=2019-02-{night:02}T23:00", wait=False, script=FIRST_MAP, pause=pause)
    visitor.wait("window.firstMap", polling=200)
    return visitor, visitor.page.evaluate("firstMap")


def frame_rate(visitor: Visitor) -> float:
    script(
        visitor,
        """
        const bridge = model('bridge')
        let frames = 0, last, start = performance.now()
        while (performance.now() - start < 6000) {
            await new Promise(requestAnimationFrame)
            const step = bridge.step[0]
            frames += step != last
            last = step
        }
        return frames / 6""",
    )
    return result(visitor)


def slider(visitor: Visitor) -> float:
    visitor.wait("model('bridge').step[0] > 20")
    script(
        visitor,
        """
        const start = await stopwatch('keydown')
        await until(() => model('bridge').step[0] < 10)
        return (performance.now() - start) / 1000""",
    )
    visitor.page.get_by_role("slider").nth(2).press("ArrowRight")
    return result(visitor)


def another_hour(visitor: Visitor, day: str = "") -> tuple[float, float]:
    """The next one, which the server may have begun to prepare, or that of another day."""
    visitor.scored()
    script(
        visitor,
        """
        const sources = ['shading-a', 'shading-b'].map(model), images = () => sources.map((each) => each.data.image[0])
        const [old, scores] = [images(), scored()], start = await stopwatch('click')
        await until(() => images().every((image, i) => image != old[i]))
        const fields = performance.now()
        await until(() => scored().filter((text) => !scores.includes(text)).length == 2)
        return [fields, performance.now()].map((end) => (end - start) / 1000)""",
    )
    if day:
        picker = "[...Bokeh.documents[0].all_models].find((each) => each.type.endsWith('DatePicker'))"
        visitor.evaluate(f"void (document.body.click(), {picker}.value = '{day}')")
    else:
        visitor.press("Next ›")
    return result(visitor)


def zoom(visitor: Visitor, clicks: int) -> float:
    """In by so many clicks at once, which must be enough to need new cells."""
    script(
        visitor,
        """
        const images = () => ['a', 'b'].map((slot) => model(`shading-${slot}`).data.dw[0])
        const old = images(), start = performance.now(), button = document.querySelector('[aria-label="Zoom in"]')
        for (let clicks = 0; clicks < CLICKS; clicks++) button.click()
        await until(() => images().every((width, i) => width < old[i]))
        return (performance.now() - start) / 1000""".replace("CLICKS", str(clicks)),
    )
    seconds = result(visitor)
    visitor.page.wait_for_timeout(1000)  # for the geography and the names, so that the server is idle again
    return seconds


def crowd(browser: Browser, server: Server, drawn: bool) -> list[Visitor]:
    """Ten tabs that restart their chains as they end. Undrawn, they load the server but spare its cores."""
    visitors = []
    for number in range(10):
        visitors.append(visitor := Visitor(browser, server, f"time=2019-03-{number + 1:02}T23:00"))
        visitor.press("Skip to end")
    for visitor in visitors:
        visitor.page.get_by_role("button", name="Run", exact=True).evaluate(
            "(run) => setInterval(() => run.textContent == 'Run' && run.click(), 1000)"
        )
        visitor.page.evaluate(f"document.body.style.display = '{'' if drawn else 'none'}'")
    for visitor in visitors:
        visitor.wait("model('bridge').step[0] < 400", polling=200)
    return visitors


def hosted() -> dict[str, str]:
    """The variables that make a server run in the virtual environment named on the command line, if any."""
    environments = [argument for argument in sys.argv[1:] if argument != "--quick"]
    return {"PATH": f"{environments[0]}/bin:{os.environ['PATH']}"} if environments else {}


def megabytes(server: Server) -> float:
    return sum(each.memory_info().rss for each in (server.process, *server.process.children(recursive=True))) / 1e6


def one_visitor(browser: Browser, server: Server) -> tuple[float, float]:
    """Gives the seconds to the first map, and the megabytes in use at the end."""
    times = []
    for night in range(1, 6):
        visitor, seconds = first_map(browser, server, night)
        times.append(seconds)
        if night < 5:
            visitor.close()
            time.sleep(3)  # for the server to be idle again
    row("First map", f"{median(times):.2f} s")
    visitor.scored()
    row("Slider to first frame", f"{median(slider(visitor) for _ in range(5)):.2f} s")
    visitor.scored()
    row("Chain animation", f"{frame_rate(visitor):.1f} frames a second")
    visitor.press("Skip to end")
    fields, residuals = zip(*(another_hour(visitor) for _ in range(7)), strict=True)
    row("The next hour: both fields; both residuals", f"{median(fields):.2f} s; {median(residuals):.2f} s")
    fields, residuals = zip(*(another_hour(visitor, f"2019-04-{day}") for day in range(10, 30, 3)), strict=True)
    row("Another day: both fields; both residuals", f"{median(fields):.2f} s; {median(residuals):.2f} s")
    row("Zoom to both new fields", f"{median(zoom(visitor, clicks) for clicks in (4, 2, 2)):.2f} s")
    row("Memory with one visitor", f"{(alone := megabytes(server)):.0f} MB")
    visitor.close()
    return median(times), alone


def many_visitors(browser: Browser, server: Server, idle_seconds: float, alone: float) -> None:
    for drawn in (False, True):
        visitors = crowd(browser, server, drawn)
        eleventh, seconds = first_map(browser, server, 20 + drawn)
        errors = sum(len(each.problems) for each in (*visitors, eleventh)) + server.log.count("Traceback")
        row(
            f"Eleventh visitor, ten tabs {'drawn' if drawn else 'undrawn'}",
            f"{seconds / idle_seconds:.1f} times",
            f"{errors} errors",
        )
        for each in (*visitors, eleventh):
            each.close()
    for night in range(1, 24):  # which makes 50 visits
        first_map(browser, server, night, pause=0)[0].close()
    time.sleep(30)
    processor, after = server.process.cpu_percent(3), megabytes(server)
    health = requests.get(f"{server.url}/health", timeout=30).json()
    row(
        "After 50 visits",
        f"{after:.0f} MB, {after / alone - 1:+.0%}",
        health,
        f"{processor} % CPU",
    )


if __name__ == "__main__":
    data = need("sweden-nights-2016-2020.parquet")
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        Server(folder, WINDLIB_DATA=data, NUMBA_CACHE_DIR=folder, **hosted()) as running,
    ):
        chromium = launch(playwright)
        running.wait_for_log("windlib is ready")
        figures = one_visitor(chromium, running)
        if "--quick" not in sys.argv:
            many_visitors(chromium, running, *figures)
