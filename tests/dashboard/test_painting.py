"""The changes that painting.js makes to Bokeh."""

import io
import re
import time

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from tests.dashboard.harness import PATIENCE
from tests.support import ROOT

FAST = "time=2024-10-08T18:00&a=idw&b=terrain"
UP_TO_DATE = """['a', 'b'].every((slot) => {
    const plot = Bokeh.index.find_one(model(`map-${slot}`)), layer = plot.canvas_view.primary
    return plot.computed_renderer_views.filter((view) => view.model.name == 'surface').every((view) => {
        const [kept, fresh] = [view.paint, Object.getPrototypeOf(view).paint].map((paint) => {
            const {width, height} = layer.canvas
            const pen = Object.assign(document.createElement('canvas'), {width, height}).getContext('2d')
            pen.scale(layer.pixel_ratio, layer.pixel_ratio)
            pen.translate(0.5, 0.5)
            paint.call(view, pen)
            return pen.getImageData(0, 0, width, height).data
        })
        return fresh.some(Boolean) && kept.every((byte, i) => fresh[i - i % 4 + 3] < 255 || byte == fresh[i])
            && kept.every((byte, i) => i % 4 < 3 || byte == fresh[i])
    })
})"""
OTHER_RELEASE = """
let held
Object.defineProperty(window, "windlib", {
    get: () => held,
    set(value) {
        held = value
        const real = Bokeh
        window.Bokeh = {version: "4.0.0"}
        queueMicrotask(() => window.Bokeh = real)
    },
})"""


def count_differing(*pages):
    for page in pages:  # how far a table has scrolled to its selected row depends on when the scores came
        page.locator(".slick-viewport").first.evaluate("(rows) => rows.scrollTop = 0")
    one, other = (np.array(Image.open(io.BytesIO(page.screenshot())), int) for page in pages)
    return (abs(one - other).max(axis=2) > 24).sum()


def test_the_pinned_bokeh_is_the_one_that_is_checked():
    checked = re.search(r'startsWith\("(.+?)"\)', (ROOT / "dashboard/assets/painting.js").read_text())[1]
    assert f"\nbokeh=={checked}" in (ROOT / "requirements.txt").read_text()


def test_the_kept_land_and_lakes_follow_the_theme_the_zoom_and_the_size(visit):
    visitor = visit(FAST, device_scale_factor=1.5)
    visitor.scored()
    visitor.wait(UP_TO_DATE, polling=500)
    visitor.options()
    visitor.choose("Theme", "dark")
    expect(visitor.page.locator("html")).to_have_attribute("data-theme", "dark")
    visitor.wait(UP_TO_DATE, polling=500)
    visitor.page.keyboard.press("Escape")
    visitor.page.get_by_label("Zoom in").first.click()
    visitor.page.wait_for_url(re.compile("zoom="))
    visitor.wait(UP_TO_DATE, polling=500)
    width = visitor.evaluate("model('map-a').inner_width")
    visitor.page.set_viewport_size({"width": 1700, "height": 800})
    visitor.wait(f"model('map-a').inner_width != {width} && {UP_TO_DATE}", polling=500)


def test_another_release_of_bokeh_is_left_as_it_is(visit):
    visitor = visit(FAST, script=OTHER_RELEASE)
    visitor.scored()
    assert visitor.evaluate("windlib.checkedBokeh") is False
    assert not visitor.evaluate(
        "Bokeh.index.find_one(model('map-a')).computed_renderer_views.some((view) => Object.hasOwn(view, 'paint'))"
    )


def test_the_page_looks_as_it_would_without_the_changes(visit):
    """With a selected station, a sorted table, and after a change of hour."""
    pages = []
    for script in ("", OTHER_RELEASE):
        visitor = visit(FAST + "&station=sim020", script=script)
        before = visitor.scored()
        visitor.page.get_by_text("Error A").click()
        visitor.page.locator("#map-a").press(".")
        expect(visitor.page.locator("b.scores").first).not_to_have_text(before[0])
        visitor.scored()
        visitor.page.mouse.move(0, 0)
        pages.append(visitor.page)
    deadline = time.monotonic() + PATIENCE / 1000
    # A map's corners vary by a pixel or two from visit to visit. One station's dot is some 40 pixels.
    while (differing := count_differing(*pages)) > 10:
        assert time.monotonic() < deadline, f"{differing} pixels differ"
