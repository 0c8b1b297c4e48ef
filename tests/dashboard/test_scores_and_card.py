"""The Scoreboard, the charts and the station's card, with no browser."""

import subprocess
import sys

import numpy as np
import pandas as pd
import panel as pn
import pytest
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from windlib.dashboard.server.catalogue import DataSet
from windlib.dashboard.ui import long_job
from windlib.dashboard.ui.chart import rendered
from windlib.dashboard.views.data.coverage import Coverage, shares_chart
from windlib.dashboard.views.explore.station_card import StationCard
from windlib.dashboard.views.scoreboard import charts, tables
from windlib.dashboard.views.scoreboard.view import Scoreboard
from windlib.dashboard.visit.uploads import Uploads

import windlib
from tests.dashboard.offline import Visit
from tests.support import made_up_table
from windlib.figures.style import Style
from windlib.models.settings_file import save_settings
from windlib.observations.read import read_with_report


def run(visit, models, hours):
    """Press Run, and give the Scoreboard and its status line once it has stopped."""
    board = Scoreboard(visit.state, Uploads(visit.state))
    ticks, _, row, status = board.roots["score_controls"]
    ticks.value, row[0].value = models, hours
    row[1].clicks += 1
    visit.until(lambda: board.results or "problem" in status.text)
    return board, status.text


def test_holoviews_is_not_imported_before_a_chart_is_drawn():
    code = "import sys, windlib.dashboard.page; sys.exit('holoviews' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_drawing_a_chart_leaves_the_visitors_document_alone():
    q = pd.Series([4.0, 9.0], pd.date_range("2020-01-01", periods=2, freq="h"))
    with patch_curdoc(document := Document()):
        plot = rendered(lambda: charts.by_hour(q, Style(units="km/h")), "dark")
    assert plot.document is None and not document.session_destroyed_callbacks
    assert plot.select_one({"name": "hourly"}).data["error"] == pytest.approx([7.2, 10.8])


def test_a_background_is_scored_with_the_models_alone_and_left_out():
    visit = Visit(a="idw", b="nearest", view="scoreboard")
    visit.state.use_background = True  # and Run is pressed before it has been read
    results = run(visit, ["terrain"], 2)[0].results
    observations, background = windlib.sample_observations(), windlib.sample_background()
    expected = {
        label: windlib.evaluate(observations, name, hours=2, workers=1, background=given).scores().loc[name]
        for label, name, given in (
            ("terrain", "terrain", background),
            ("forecast alone", "background", background),
            ("terrain, no forecast", "terrain", None),
        )
    }
    assert results.scores["E"].to_dict() == pytest.approx({label: row["E"] for label, row in expected.items()})
    text, terrain = tables.ranking(results, Style(units="km/h")), expected["terrain, no forecast"]
    for value in (terrain["expected_speed_RMSE"], terrain["gust_RMSE"]):
        assert f"<td>{3.6 * value:.2f}</td>" in text
    assert "too short a run" in text and "significantly" not in text and "Background: " in text
    row = results.evaluation.exceedances([9]).loc["gust", 9, "terrain, no forecast"]
    cells = "".join(tables.strong_winds(results, "gust", 9, Style()).split())
    assert f"<td>terrain,noforecast</td><td>{row.hits:.0f}</td><td>{row.false_alarms:.0f}</td>" in cells
    assert "neither observed nor predicted" in tables.strong_winds(results, "speed", 90, Style())


def test_scores_on_the_hours_of_tuning_carry_a_warning(tmp_path, monkeypatch):
    hours = windlib.sample_observations().indexes["time"].strftime("%Y-%m-%dT%H:%M").tolist()
    save_settings(path := tmp_path / "tuned.json", windlib.make_model("idw", power=2.345), hours)
    monkeypatch.setenv("WINDLIB_SETTINGS", str(path))
    with pytest.warns(UserWarning, match="flatters"):
        board, _ = run(Visit(a="idw", b="nearest", view="scoreboard"), ["idw"], 2)
    assert '<p class="warning">idw: Its settings saw 2 of these hours' in board.roots["score_table"].text


def test_a_long_job_ends_at_its_time_limit(monkeypatch):
    monkeypatch.setattr(long_job, "MAX_SECONDS", -1)
    board, status = run(Visit(a="idw", b="nearest", view="scoreboard"), ["idw"], 2)
    assert board.results is None and "passed this page" in status


def test_the_card_shows_the_held_out_expected_speed_and_gust():
    observations = windlib.sample_observations()
    hour = windlib.select_hour(observations, observations.time.values[0])
    right = windlib.cross_validate(windlib.make_model("terrain"), hour).dropna(subset="gust").iloc[0]
    visit = Visit(a="idw", b="terrain", time=hour.time.values, station=right.station)
    card = StationCard(visit.explorer)
    card.refresh()
    visit.until(lambda: "do not see" in card.key.markup)
    assert "A: idw</span>" in card.key.markup and "B: terrain, expected speed" in card.key.markup
    assert card.winds["B"].iloc[0][["speed", "gust"]].tolist() == pytest.approx(
        [right.expected_speed, right.gust_predicted]
    )
    assert card.winds["observed"]["gust"].iloc[0] == right.gust and card.winds["A"]["gust"].isna().all()


def test_the_card_copes_with_a_station_that_is_always_calm_and_calls_unreported_gusts_estimates():
    table, visit = made_up_table(20), Visit(a="idw", b="terrain")
    table.loc[0, ["u", "v"]] = 0
    visit.state.show(DataSet("mine", *read_with_report(table)), station="s000")
    card = StationCard(visit.explorer)
    card.refresh()
    visit.until(lambda: "do not see" in card.key.markup and not visit.state.tasks.busy("rose-plot"))
    assert "estimated: none reported" in card.key.markup
    drawn = {plot.name for pane in pn.panel(card).select(pn.pane.Bokeh) for plot in pane.object.references()}
    assert {"series-plot", "rose-plot"} <= drawn


def test_coverage_puts_each_station_in_its_row_with_the_most_complete_on_top():
    table = made_up_table(3, hours=4)
    table = table[(table.station != "s001") | (table.time.dt.hour == 3)]
    found = Coverage.of(DataSet("mine", *read_with_report(table)))
    assert found.shares.index[0] == "s001" and found.counts.tolist() == [2, 2, 2, 3]
    image = rendered(lambda: shares_chart(found), "light").select_one({"name": "shares"}).data["image"][0]
    assert np.array_equal(image, [[0, 0, 0, 100], [100] * 4, [100] * 4])
