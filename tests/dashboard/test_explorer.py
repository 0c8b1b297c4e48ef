"""From a visitor's choices to fields, residuals and the chain, with no browser."""

import numpy as np
import pandas as pd
import pytest
from windlib.dashboard.server.services import Services
from windlib.dashboard.views.explore.exports import Exports

import windlib
from tests.dashboard.offline import Visit
from windlib.figures.panel import Panel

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
    panel = visit.explorer.panels()[0]
    np.testing.assert_array_equal(panel.wind, Panel.of(model.clone().fit(hour)).wind)
    pd.testing.assert_frame_equal(panel.residuals, windlib.cross_validate(model, hour))


def test_a_model_that_cannot_be_fitted_says_why_and_spares_the_other(services, sample):
    visit = Visit(services, time=TIME, a="kriging", b="idw")
    visit.state.left_out = sample.sel(time=TIME).dropna("station", subset=["u"]).station.values[2:].tolist()
    first, second = visit.mapped().explorer.slots
    assert "kriging needs at least 4" in first.problem and first.panel is None and second.panel is not None
    visit.state.left_out = []
    assert all(visit.mapped().explorer.panels()) and not first.problem


def test_the_chain_plays_after_a_setting_and_shows_its_end_after_a_new_hour(services, sample):
    visit = Visit(services, time=TIME, b="idw", **{"rff.steps": 30})
    explorer = visit.until(lambda: visit.explorer.trace).explorer
    assert explorer.trace.step == 0 and explorer.player.running
    explorer.player.step()
    assert visit.mapped().explorer.trace.step == 1
    assert "stopped at step 1 of 30" in explorer.snapshot().panels[0].caveat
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
