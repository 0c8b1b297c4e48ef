"""From a visitor's choices to fields, residuals and the chain, with no browser."""

import io
import threading

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image
from windlib.dashboard.server.backgrounds import NamedBackground
from windlib.dashboard.server.services import Services
from windlib.dashboard.server.viewport import Viewport
from windlib.dashboard.views.explore.exports import Exports
from windlib.dashboard.visit.hour_player import HourPlayer
from windlib.dashboard.visit.snippet import snippet

import windlib
from tests.dashboard.offline import PATIENCE, Visit, made_up_forecast
from tests.support import made_up_table
from windlib.figures.field import MapField
from windlib.region.boxes import widened

TIME = "2024-10-08T18:00"


@pytest.fixture(scope="module")
def services():
    return Services()


@pytest.fixture(scope="module")
def sample():
    return windlib.sample_observations()


def test_fields_and_residuals_are_the_librarys_and_follow_the_last_choice(services, sample):
    visit = Visit(services, time=TIME, a="idw", b="nearest")
    for _ in range(3):  # faster than they can be mapped
        visit.state.step_hours(-1)
    visit.state.set_setting("idw", "power", 3)
    visit.mapped().scored()
    hour, model = sample.sel(time="2024-10-08T15:00"), windlib.make_model("idw", power=3)
    field = visit.explorer.fields()[0]
    np.testing.assert_array_equal(field.wind, MapField.of(model.clone().fit(hour)).wind)
    pd.testing.assert_frame_equal(field.residuals, windlib.cross_validate(model, hour))


@pytest.mark.parametrize("step", [1, -1])
def test_after_a_step_the_hour_beyond_it_is_prepared(step):
    visit = Visit(services := Services(), time=TIME, a="idw", b="nearest")
    HourPlayer(visit.explorer)
    state = visit.state
    visit.mapped().scored()
    state.step_hours(step)
    beyond = [visit.explorer.request(name, state.data.times[state.index + step]) for name in ("idw", "nearest")]
    visit.mapped().scored().until(lambda: all(map(services.results.known_field, beyond)))
    state.step_hours(step)
    assert visit.explorer.fields_ready


def test_the_hour_beyond_waits_for_a_busy_server_but_not_for_a_model_without_a_map():
    visit = Visit(services := Services(), time=TIME, a="idw", b="background")
    HourPlayer(visit.explorer)
    state, slow = visit.state, services.pools["slow"]
    state.background_name = ""
    visit.mapped().scored()
    slow.load = 10
    state.step_hours(1)
    visit.mapped().scored()
    assert visit.explorer.slots[1].problem and not state.tasks.busy("ahead")
    slow.load = 0
    state.units = "knots"
    assert state.tasks.busy("ahead")


def test_preparing_stops_when_its_forecast_is_replaced():
    visit = Visit(time=TIME, a="idw", b="nearest")
    HourPlayer(visit.explorer)
    state = visit.state
    visit.mapped().scored()
    state.step_hours(1)
    visit.until(lambda: state.tasks.busy("ahead"))
    state.add_background(NamedBackground("mine", windlib.read_background(made_up_forecast(TIME))))
    assert not state.tasks.busy("ahead")


def test_a_model_that_cannot_be_fitted_says_why_and_spares_the_other(services, sample):
    visit = Visit(services, time=TIME, a="kriging", b="idw")
    visit.state.left_out = sample.sel(time=TIME).dropna("station", subset=["u"]).station.values[2:].tolist()
    first, second = visit.mapped().explorer.slots
    assert "kriging needs at least 4" in first.problem and first.field is None and second.field is not None
    assert "kriging" not in (lines := snippet(visit.explorer)) and "save_map([b]" in lines
    visit.state.left_out = []
    assert all(visit.mapped().explorer.fields()) and not first.problem


def test_the_chain_plays_after_a_setting_and_shows_its_end_after_a_new_hour(services, sample):
    visit = Visit(services, time=TIME, b="idw", **{"rff.steps": 30})
    explorer = visit.until(lambda: visit.explorer.trace).explorer
    assert explorer.trace.step == 0 and explorer.player.running
    explorer.player.step()
    assert visit.mapped().explorer.trace.step == 1
    assert "stopped at step 1 of 30" in explorer.snapshot().fields[0].caveat
    explorer.player.run()
    expected = windlib.make_model("rff", steps=30).fit(sample.sel(time=TIME))
    np.testing.assert_array_equal(visit.mapped().explorer.trace.frequencies, expected.frequencies_)
    visit.state.step_hours(1)
    assert visit.until(lambda: explorer.trace).explorer.trace.finished


def test_a_download_asked_for_too_early_waits_for_the_finished_maps(services):
    visit = Visit(services, time="2024-10-08T03:00", b="idw", **{"rff.steps": 30})
    exports, bridge = Exports(visit.explorer), visit.state.bridge
    assert not visit.explorer.fields_ready
    exports.png_button.clicks += 1
    visit.until(lambda: bridge.file or visit.state.notice)
    assert visit.state.notice == "" and bridge.file.startswith(b"\x89PNG") and visit.explorer.trace.finished
    assert not exports.png_button.disabled


def export(visit, choice):
    exports, bridge = Exports(visit.explorer), visit.state.bridge
    bridge.file = None
    exports.save(choice)
    visit.until(lambda: bridge.file or visit.state.notice)
    assert visit.state.notice == ""
    return bridge.file


def test_a_download_waits_for_the_rings_of_the_suspect_reports(services, monkeypatch):
    allowed = threading.Event()

    def slow(hour, model):
        allowed.wait(PATIENCE)
        return pd.DataFrame({"station": [], "score": [], "suspect": np.array([], bool)})

    monkeypatch.setattr("windlib.dashboard.visit.explorer.flag_suspects", slow)
    visit = Visit(services, time=TIME, a="idw", single=1)
    visit.until(lambda: visit.explorer.fields_ready)
    Exports(visit.explorer).save("csv")
    early = visit.state.tasks.busy("export")
    allowed.set()
    visit.until(lambda: visit.state.bridge.file)
    assert not early


def test_a_threshold_needs_no_new_fit_and_reaches_the_export(services, sample, tmp_path):
    visit = Visit(services, time=TIME, a="terrain", single=1, shading="gust_chance", units="knots").mapped()
    frame = visit.explorer.slots[0].frame
    visit.state.set_threshold(30)
    assert visit.explorer.slots[0].frame is frame and visit.explorer.slots[1].request is None
    scene = visit.explorer.scene(*visit.explorer.fields())
    assert "gusts above 30 kn" in scene.scales[0].label
    (tmp_path / "a.nc").write_bytes(export(visit, "a.nc"))
    saved = xr.load_dataset(tmp_path / "a.nc")
    assert saved["threshold"].values == pytest.approx([30]) and "gust_exceedance" in saved


def test_a_zoom_computes_finer_cells_for_both_maps_and_their_difference(services):
    visit = Visit(services, time=TIME, a="idw", b="terrain", difference=1).mapped()
    explorer, whole = visit.explorer, visit.explorer.slots[0].field
    near = Viewport((660e3, 6560e3, 720e3, 6620e3), 150)
    visit.state.zoom = near.extent
    explorer.look(near)
    visit.until(lambda: all(field and field.suits(*near) for field in explorer.fields()))
    assert explorer.fields()[1].is_difference and explorer.fields()[1].grid.step <= 500
    visit.state.step_hours(1)
    assert all(field.grid.step <= 500 for field in visit.mapped().explorer.fields())  # never coarse in between
    visit.state.step_hours(-1)
    visit.state.zoom = None
    explorer.look(Viewport.guess(visit.state.region.bounds).padded(0.5))
    assert visit.mapped().explorer.slots[0].field is whole


def test_a_wide_map_shades_a_forecast_beyond_the_regions_frame(services):
    visit = Visit(services, time=TIME, a="idw", single=1).mapped()
    explorer, whole, region = visit.explorer, visit.explorer.slots[0].field, visit.state.region
    explorer.look(wide := Viewport(widened(region.bounds, 3 * region.width, region.height), 2600))
    assert explorer.slots[0].field is whole
    visit.state.use_background = True
    field = visit.until(lambda: not visit.state.background_pending).mapped().explorer.slots[0].field
    beyond = (field.grid.easting < whole.grid.box[0]) & (field.grid.easting > wide.extent[0])
    assert beyond.any() and field.opacity[:, beyond].max() == 1 and field.grid.step <= 5 * wide.pixel
    explorer.look(Viewport(region.bounds, 2600).padded(0.02))
    assert explorer.slots[0].field.grid is whole.grid


def test_the_forecast_is_switched_on_and_off_and_copy_as_python_draws_the_same(services, tmp_path, monkeypatch):
    link = {"shading": "vorticity", "zoom": "400000,6400000,700000,6800000", "difference": 1}
    visit = Visit(services, time=TIME, a="idw", b="background", **link).mapped()
    first, second = visit.explorer.slots
    assert first.field.model.forecast is None and second.field.model.forecast is not None
    visit.state.use_background = True
    assert "+6 h" in visit.mapped().explorer.slots[0].field.model.forecast.label
    shown, lines = export(visit, "png"), snippet(visit.explorer)
    assert "# Simulated forecast, run 2024-10-08 12 UTC, +6 h" in lines
    monkeypatch.chdir(tmp_path)
    exec(lines, {})
    np.testing.assert_array_equal(*(np.array(Image.open(each)) for each in (io.BytesIO(shown), "wind.png")))


@pytest.fixture
def hosted(tmp_path, monkeypatch):
    """A server with two hours of reports, and a folder for its background."""
    (secret := tmp_path / "secret").mkdir()
    made_up_table(hours=2).to_csv(tmp_path / "winds.csv", index=False)
    monkeypatch.setenv("WINDLIB_DATA", str(tmp_path / "winds.csv"))
    monkeypatch.setenv("WINDLIB_BACKGROUND", str(secret / "model.csv"))
    return secret / "model.csv"


def test_the_servers_forecast_is_used_and_an_hour_that_it_lacks_is_mapped_without(hosted):
    made_up_forecast("2020-01-01T01:00").to_csv(hosted, index=False)
    visit = Visit(a="rff", b="background", **{"rff.steps": 10}).mapped()
    first, second = visit.explorer.slots
    assert visit.state.background_names == ["model.csv"] and first.field.model.forecast is not None
    visit.state.step_hours(-1)
    note = visit.mapped().scored().explorer.background_note(first)
    assert first.field.model.forecast is None and first.residuals is not None
    assert "without the forecast" in note and "no wind for 2020-01-01 00:00" in note and note.endswith(second.problem)
    assert (
        note in visit.explorer.snapshot().fields[0].caveat
        and "background=" not in snippet(visit.explorer).split("b =")[0]
    )


def test_a_forecast_that_cannot_be_read_is_said_without_its_path_and_a_link_cannot_name_one(hosted):
    visit = Visit(a="idw", single=1).mapped()
    note = visit.explorer.background_note(visit.explorer.slots[0])
    assert "model.csv" in note and "secret" not in note
    made_up_forecast("2020-01-01T01:00").to_csv(other := hosted.with_name("other.csv"), index=False)
    state = Visit(visit.state.services, a="idw", single=1, background=other, use_background=1).mapped().state
    assert "“background” was ignored" in state.notice and state.model("idw").background is None
