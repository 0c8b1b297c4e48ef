"""The Explore view in Chromium, on the simulated sample."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import windlib
from tests.dashboard.offline import made_up_forecast
from windlib.figures.scene import Scene
from windlib.figures.style import Style

TIME = "2024-10-08T18:00"
FAST = f"time={TIME}&a=idw&b=terrain"


@pytest.fixture(scope="module")
def sample():
    return windlib.select_hour(windlib.sample_observations(), TIME)


def step(visitor):
    return visitor.evaluate("model('bridge').step[0]")


def frequencies(visitor):
    return np.array([visitor.column("frequencies", axis) for axis in "mn"]).T


def scores(hour, name, **settings):
    scene = Scene.of([windlib.make_model(name, **settings)], hour, Style())
    return scene.scores(scene.fields[0])


def test_the_chain_runs_pauses_steps_and_equals_the_librarys(visit, sample):
    visitor = visit(f"time={TIME}&rff.steps=2000")
    visitor.wait("model('bridge').step[0] > 3")
    visitor.press("Pause")
    expect(visitor.page.get_by_role("button", name="Run", exact=True)).to_be_visible()
    visitor.download("Download PNG")  # which waits for a frame that is still on its way
    paused = step(visitor)
    visitor.press("Step")
    visitor.text(f"step {paused + 1} of 2000")
    states = list(windlib.make_model("rff", steps=2000).chain(sample))
    assert (frequencies(visitor) == states[paused + 1].frequencies).all()
    visitor.press("Skip to end")
    visitor.text("step 2000 of 2000")
    assert (frequencies(visitor) == states[-1].frequencies).all()
    reach = visitor.evaluate("model('plane').x_range.end")
    beyond = abs(states[-1].frequencies).max(axis=1) > reach  # they would be drawn over the axes' numbers
    assert beyond.any() and (np.isnan(visitor.column("frequencies", "size")) == beyond).all()
    np.testing.assert_allclose(visitor.column("history", "loss"), [state.loss for state in states], rtol=1e-5)
    followed = next(state.frequencies.any(axis=1).argmax() for state in states if state.frequencies.any())
    assert visitor.column("trajectory", "m") == [state.frequencies[followed, 0] for state in states[-60:]]


def test_a_slider_restarts_the_chain_and_a_reset_undoes_it(visit, sample):
    visitor = visit(f"time={TIME}&rff.steps=100&b=idw")
    visitor.text("p power")
    visitor.page.get_by_role("slider").first.press("ArrowRight")
    visitor.text("λ 0.02,")
    visitor.press("Skip to end")
    visitor.text("step 100 of 100")
    assert visitor.scored() == [scores(sample, "rff", steps=100, smoothness=0.02), scores(sample, "idw")]
    assert (
        frequencies(visitor) == windlib.make_model("rff", steps=100, smoothness=0.02).fit(sample).frequencies_
    ).all()
    visitor.page.get_by_text("Advanced").click()
    visitor.text("K frequencies")
    visitor.press("Reset to the paper’s values")
    visitor.text("λ 0.01, η 0.001, γ 1.4, σ 2.25, K 400, B 500")
    visitor.choose("Model A", "Nearest station")
    expect(visitor.page.get_by_text("λ smoothness")).to_have_count(0)


def test_arrows_point_downwind_to_the_keys_scale_and_keep_their_density(visit, sample):
    visitor = visit(FAST)
    visitor.scored()
    west, _, east, _, pixels, *_ = visitor.evaluate("model('bridge').viewport")
    key = float(re.search(r"[\d.]+", visitor.page.locator(".field-key").first.inner_text())[0])
    for slot, name in zip("ab", ("idw", "terrain"), strict=True):
        model = windlib.make_model(name).fit(sample)
        tail, tip = np.array([stroke for stroke in visitor.path(f"field-{slot}") if len(stroke) == 2]).T
        place = model.region.unproject(((tail + tip) / 2).real, ((tail + tip) / 2).imag)
        wind = model.predict(*place)
        drawn = (wind.u + 1j * wind.v) * wind.get("expected_speed", wind.speed) / wind.speed
        ratio = (tip - tail) / model.region.turn(*place) / drawn.values
        assert np.median(abs(np.degrees(np.angle(ratio)))) < 1
        assert np.median(abs(ratio)) * key * pixels / (east - west) == pytest.approx(19, rel=0.03)
    spacing = np.diff(np.unique(((tail + tip) / 2).imag.round(-3))).max()
    visitor.page.get_by_label("Zoom in").first.click()
    visitor.page.wait_for_url(re.compile("zoom="))
    tail, tip = np.array([stroke for stroke in visitor.path("field-b") if len(stroke) == 2]).T
    assert np.diff(np.unique(((tail + tip) / 2).imag.round(-3))).max() / spacing == pytest.approx(0.6, abs=0.05)
    zoomed = visitor.evaluate("model('map-b').x_range.start")
    visitor.press("Next ›")
    visitor.text("2024-10-08 19:00 UTC")
    assert visitor.evaluate("model('map-a').x_range.start") == zoomed > west


def test_the_table_the_hover_and_a_stations_card(visit, sample):
    visitor = visit(FAST)
    visitor.scored()
    worst = windlib.cross_validate(windlib.make_model("idw"), sample).nlargest(1, "error").iloc[0]
    visitor.page.get_by_text("Error A").click()
    row = visitor.page.locator(".slick-row").filter(has_text=worst["name"])
    expect(row).to_contain_text(f"{worst.error:.1f}")
    place = windlib.Region.of(sample).project(worst.longitude, worst.latitude)
    expect(row).to_contain_text(re.compile(r"G\d+"))
    visitor.text("B, expected")
    tooltip = visitor.hover(*place)
    assert f"{worst.error:.1f} m/s" in tooltip and f"{round(worst.direction):03}° {worst.speed:.1f} m/s" in tooltip
    row.click()
    visitor.text("The models do not see this station")
    assert visitor.column("series-A", "speed")[6] == pytest.approx(worst.speed_predicted)
    visitor.press("Leave out")
    visitor.text(scores(sample.drop_sel(station=worst.station), "idw"))
    visitor.page.keyboard.down("Shift")
    visitor.page.mouse.click(*map(float, visitor.at(*place)))
    visitor.text(scores(sample, "idw"))


def test_the_scale_bar_stays_off_the_south_coast(visit, sample):
    visitor = visit(FAST)
    visitor.scored()
    trelleborg = float(windlib.Region.of(sample).project(13.15, 55.37)[0])
    bar = "Bokeh.index.find_one(model('scale-map-a'))"
    visitor.wait(f"{bar}.bbox.width > 30 && {bar}.bbox.right < {bar}.plot_view.frame.x_scale.compute({trelleborg})")


def test_a_click_or_typed_coordinates_give_the_wind_there(visit, sample):
    visitor = visit(FAST)
    visitor.scored()
    visitor.page.mouse.click(*visitor.at(900e3, 6600e3, "b"))
    visitor.text(re.compile(r"Wind at \d"))
    visitor.options()
    field = visitor.page.get_by_label("Wind at latitude, longitude")
    field.fill("somewhere")
    field.press("Enter")
    visitor.text("is not a position")
    field.fill("59,33 N 15,07 E")
    field.press("Enter")
    wind = windlib.make_model("terrain").fit(sample).predict(15.07, 59.33).squeeze()
    visitor.text(f"{wind.direction.item():03.0f}° {wind.expected_speed.item():.1f} m/s")
    visitor.text("Expected speed. Chance of wind above 14.0 m/s")
    expect(visitor.page.locator(".continued td").nth(2)).to_have_text(f"{wind.gust.item():.1f} m/s")
    visitor.text(f"± {wind.sigma.item():.1f} m/s")


def test_layers_units_and_the_link_that_reproduces_them(visit):
    visitor = visit(FAST)
    visitor.options()
    for shading, label in (
        ("gust", "Gust (m/s)"),
        ("chance of wind above…", "Chance of mean wind above 14 m/s"),
        ("uncertainty", "Uncertainty (m/s)"),
        ("divergence", "Divergence (10"),
        ("vorticity", "Vorticity (10"),
    ):
        visitor.choose("Shading", shading)
        visitor.text(label)
    visitor.choose("Shading", "speed")
    visitor.choose("Wind symbols", "streamlines")
    visitor.wait("model('field-a').data.x.slice(0, 7).every(isFinite)")
    visitor.choose("Wind symbols", "barbs")
    visitor.text("50 kn")
    visitor.choose("Units", "knots")
    visitor.text("Wind speed (kn)")
    visitor.choose("Shading", "chance of gusts above…")
    visitor.page.get_by_label("Threshold (kn)").fill("34")
    visitor.page.get_by_label("Threshold (kn)").press("Enter")
    visitor.text("Chance of gusts above 34 kn")
    visitor.page.wait_for_url(re.compile("threshold=34"))
    visitor.choose("Shading", "speed")
    visitor.page.get_by_label("Beaufort scale").check()
    visitor.text("Beaufort force")
    visitor.choose("Theme", "dark")
    visitor.page.get_by_label("Show A − B").check()
    visitor.text("Speed difference (kn)")
    visitor.page.wait_for_url(re.compile("difference=1"))
    again = visit(visitor.page.url.split("?")[1])
    assert again.scored(1) == visitor.scored(1) and " kn" in again.scored(1)[0]
    again.text("Speed difference (kn)")
    again.text("50 kn")
    shading = "Array.from(model('shading-b').data.image[0])"
    assert again.evaluate(shading) == visitor.evaluate(shading)
    assert again.page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(17, 22, 27)"


def test_a_late_answer_leaves_a_threshold_that_is_being_typed(visit):
    visitor = visit(FAST)
    visitor.options()
    box = visitor.page.get_by_label("Threshold (")
    box.fill("17,5")
    visitor.choose("Shading", "chance of gusts above…")  # which does not take the focus
    visitor.text("Chance of gusts above 21 m/s")
    expect(box).to_have_attribute("placeholder", "21")
    box.press("Enter")
    visitor.text("Chance of gusts above 17.5 m/s")
    expect(box).to_have_value("17,5")
    visitor.choose("Units", "knots")
    expect(box).to_have_value("34")
    box.press("Enter")  # which must not send what was last typed, now as knots
    visitor.choose("Shading", "chance of wind above…")
    visitor.text("Chance of mean wind above 34")
    for text, words in (("gale", "“gale” is not a number"), ("900", "A threshold must be from 0.19 to 292 kn")):
        box.fill(text)
        box.press("Enter")
        visitor.text(words)
        expect(box).to_have_value("34")
    box.fill("")
    box.press("Enter")
    visitor.text("Chance of mean wind above 27.2 kn")


def test_particles_follow_the_field_and_the_zoom(visit, sample):
    visitor = visit(FAST + "&symbols=particles")
    visitor.scored()
    visitor.page.get_by_label("Zoom in").first.click()
    visitor.page.wait_for_url(re.compile("zoom="))
    moves = np.array(
        visitor.page.evaluate("""async () => {
        const swarm = document.querySelector('.particles').swarm, deadline = performance.now() + 60000
        const frames = async (count) => { while (count--) await new Promise(requestAnimationFrame) }
        const moved = () => before.filter(([p, x]) => p.x != x).length
        await frames(10)
        const before = swarm().map((p) => [p, p.x, p.y])
        while (moved() <= 100 && performance.now() < deadline) await frames(3)
        return before.filter(([p, x]) => p.x != x).map(([p, x, y]) => [x, y, p.x - x, p.y - y])
    }""")
    )
    model = windlib.make_model("idw").fit(sample)
    place = model.region.unproject(moves[:, 0], moves[:, 1])
    wind = model.predict(*place)
    turn = np.angle(moves[:, 2:] @ [1, 1j] / model.region.turn(*place) / (wind.u + 1j * wind.v).values)
    assert len(moves) > 100 and np.median(abs(turn)) < 0.1
    assert np.quantile(moves[:, 1], 0.02) > visitor.evaluate("model('map-a').y_range.start")


def test_hours_by_picker_strip_keys_and_playing(visit):
    visitor = visit(FAST)
    visitor.choose("Hour (UTC)", "03:00")
    visitor.text("2024-10-08 03:00 UTC")
    visitor.wait("model('strip').inner_width > 100")  # it follows the first maps
    box = visitor.page.locator("#strip").bounding_box()
    visitor.page.mouse.click(box["x"] + box["width"] * 0.15, box["y"] + 15)
    visitor.text(re.compile(r"2024-10-07 \d\d:00 UTC"))
    visitor.choose("Hour (UTC)", "22:00")
    visitor.text("2024-10-07 22:00 UTC")
    visitor.page.locator("#map-a").press(".")
    visitor.text("2024-10-07 23:00 UTC")
    visitor.press("Play")
    visitor.text("Pause for the scores")
    scale = visitor.page.locator(".ticks").first.inner_text()
    visitor.page.wait_for_url(re.compile("2024-10-08T(0[4-9]|1)"))
    assert visitor.page.locator(".ticks").first.inner_text() == scale
    visitor.press("Stop")
    assert len(visitor.scored()) == 2


def test_downloads_and_copy_as_python(visit, tmp_path, monkeypatch):
    visitor = visit(FAST + "&idw.power=3&units=km/h&without=sim005", permissions=["clipboard-read", "clipboard-write"])
    visitor.scored()
    visitor.text("Simulated")
    name, png = visitor.download("Download PNG")
    assert name == "simulated-wind-20241008T1800Z-idw-terrain.png"
    visitor.options()
    visitor.press("Copy as Python")
    visitor.text("on the clipboard")
    monkeypatch.chdir(tmp_path)
    exec(visitor.page.evaluate("navigator.clipboard.readText()"), {})
    shown, redone = (np.array(Image.open(each))[130:] for each in (io.BytesIO(png), "wind.png"))  # below the caption
    assert abs(shown.astype(int) - redone).max() <= 2  # of 255: single precision may round differently in the server
    visitor.page.get_by_label("Hours to animate").fill("2")
    for choice, start in (
        ("Maps, SVG", b"<?xml"),
        ("Maps, PDF", b"%PDF"),
        ("Field B, NetCDF", b"\x89HDF"),
        ("Field A, GeoTIFF", b"II*"),
        ("Residuals, CSV", b"\xef\xbb\xbfstation"),
        ("Animation, GIF", b"GIF8"),
    ):
        visitor.choose("Format", choice)
        assert visitor.download("Export")[1].startswith(start)


def test_a_bad_link_falls_back_with_a_notice(visit):
    visitor = visit("time=1999-01-01&a=<script>alert(1)</script>&rff.steps=99999&rff.frequencies=1e9&zoom=1,2&b=idw")
    notice = visitor.text("was ignored").inner_text()
    for words in (
        "nearest hour, 2024-10-07 00:00",
        "<script>alert(1)</script>",
        "steps must be from 10 to 2000",
        "frequencies must",
    ):
        assert words in notice
    visitor.text("K 400, B 500")
    visit("data=/etc/passwd&a=idw").text("is not on this server")


@pytest.mark.parametrize("size", [(1920, 1080), (820, 1180), (390, 844)], ids=["desktop", "tablet", "phone"])
def test_it_fits_the_screen(visit, size):
    visitor = visit(FAST, size=size, color_scheme="dark")
    visitor.scored()
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= size[0]
    box = visitor.page.locator("#map-b").bounding_box()
    assert box["width"] > 300 and box["height"] > 450 and box["x"] + box["width"] <= size[0]
    assert visitor.page.locator("#map-a").bounding_box()["y"] < 0.4 * size[1]
    expect(visitor.page.locator("html")).to_have_attribute("data-theme", "dark")
    table = visitor.page.locator(".bk-DataTable").element_handle()
    visitor.page.wait_for_function("(table) => table.clientWidth >= 470", arg=table)  # or its speeds are cut off
    visitor.page.locator("#map-a").click()
    expect(visitor.page.locator(".details h2")).to_be_in_viewport()
    visitor.page.get_by_text("How to read this").press("Enter")
    visitor.text("show how far to trust a model")


def test_a_search_goes_to_a_place_or_station_with_finer_cells_names_and_one_wide_map(visit, sample):
    visitor = visit(FAST)
    visitor.wait("model('labels').data.text.includes('Stockholm')")
    narrow = visitor.page.locator("#map-a").bounding_box()["width"]
    visitor.page.get_by_label("Show A alone").check()
    field = visitor.page.get_by_label("Find a place or station")
    for text, words in (("<b>Atlantis", "No “<b>Atlantis” in or near Sweden"), ("goteborg", "Wind at 57.7")):
        field.fill(text)
        field.press("Enter")
        visitor.text(words)
    visitor.wait("model('shading-a').data.dw[0] / model('shading-a').data.image[0].shape[1] < 1500")
    assert visitor.page.locator("#map-a").bounding_box()["width"] > 3 * narrow
    expect(visitor.page.locator("#map-b")).to_be_hidden()
    station = sample.dropna("station", subset=["u"]).isel(station=20)
    field.fill(name := station["name"].item())
    field.press("Enter")
    visitor.page.wait_for_url(re.compile(f"station={station.station.item()}"))
    visitor.wait(f"model('labels').data.text.some((text) => text.startsWith({name!r}) && text.includes('m/s'))")


def test_a_forecast_is_compared_uploaded_and_kept_private(visit, tmp_path):
    visitor = visit(FAST)
    visitor.page.locator("#forecast > summary").click()
    visitor.press("Compare with the forecast")
    visitor.text("Simulated forecast, run 2024-10-08 12 UTC, +6 h")
    visitor.page.get_by_label("Show A − B").check()
    visitor.text("Where the forecast is wrong now")
    (tmp_path / "junk.csv").write_text("a,b\n1,2\n")
    made_up_forecast(TIME).to_csv(tmp_path / "mine.csv", index=False)
    for name, words in (("junk.csv", "junk.csv"), ("mine.csv", re.compile("Starts from.* mine"))):
        expect(field := visitor.page.locator("input[data-upload=background]")).to_be_enabled()
        field.set_input_files(tmp_path / name)
        visitor.text(words)
    visitor.press("Next ›")
    visitor.text("Made without the forecast")
    visitor.page.wait_for_url(re.compile("background=mine.csv"))
    visit(visitor.page.url.split("?")[1]).text("“background” was ignored")
