"""What is scored is what was asked for, and whatever flatters a score is said beside it."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import windlib
from tests.support import made_up_table
from windlib import WindlibError, evaluate, make_model
from windlib.background import read_background
from windlib.models.base import Estimate
from windlib.models.blend import Blend
from windlib.models.idw import InverseDistance
from windlib.validation import wording


@pytest.fixture(scope="module")
def observations():
    return windlib.read_observations(made_up_table(30, hours=8, noise=1, seed=5))


class Calm(InverseDistance):
    def _estimate(self, sites):
        return Estimate(np.zeros(len(sites), complex))


class FirstMember(Blend):
    def _mix(self, estimates):
        return estimates[0]


def test_a_subclass_is_never_taken_for_its_parent(observations):
    scores = evaluate(observations, [make_model("idw"), Calm()], hours=2, workers=1).scores()
    assert scores.loc["Calm", "E"] == pytest.approx(1) and scores.loc["idw", "E"] < 0.3
    blends = {"calm": make_model("blend", models=[Calm(), Calm()]), "first": FirstMember(models=["idw", Calm()])}
    blended = evaluate(observations, blends, hours=2, workers=1)
    assert blended.scores()["E"].to_dict() == pytest.approx({"calm": 1, "first": scores.loc["idw", "E"]})
    assert json.dumps(blended.to_dict())


def test_an_edited_model_gets_no_stale_results(observations, monkeypatch):
    before = evaluate(observations, [Calm()], hours=1, workers=1).scores()["E"].item()
    monkeypatch.setattr(Calm, "_estimate", lambda self, sites: Estimate(np.full(len(sites), 50j)))
    assert evaluate(observations, [Calm()], hours=1, workers=1).scores()["E"].item() > 10 * before


def test_there_are_never_more_folds_than_stations(observations):
    evaluation = evaluate(observations, "nearest", folds=500, hours=1, workers=1)
    assert evaluation.about["folds"] == 30 and wording.method(evaluation)[1].startswith("30 folds")


def test_the_command_scores_a_blend_of_the_named_models_or_refuses(cli):
    common = ("--hours", 1, "--workers", 1, "--json")
    answer = json.loads(cli("evaluate", "sample", "-m", "blend", "--models", "idw,nearest", *common)[1])
    assert list(answer["models"]) == ["blend"] and answer["settings"]["blend"]["models"] == ["idw", "nearest"]
    status, _, errors = cli("evaluate", "sample", "-m", "rff", "--models", "idw", *common)
    assert status == 1 and "-m rff and --models idw" in errors


def test_python_warns_of_hours_that_a_model_or_its_member_was_tuned_on(observations):
    early = {"end": "2020-01-01T02", "workers": 1}
    tuned = windlib.tune(observations, "idw", {"power": [0.01, 2.125]}, **early).model
    with pytest.warns(UserWarning, match="idw: Its settings saw 3 of these hours"):
        evaluate(observations, [tuned], workers=1)
    with pytest.warns(UserWarning, match="The settings of idw saw 3"):
        blended = evaluate(observations, [make_model("blend", models=[tuned, "nearest"])], workers=1)
    assert "flatters" in wording.warnings(blended)[0]
    default_won = windlib.tune(observations, "idw", {"power": [0.01, 2]}, **early).model
    with pytest.warns(UserWarning, match="flatters"):
        evaluate(observations, [default_won], **early)
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert not evaluate(observations, [tuned], start="2020-01-01T03", workers=1).about["caveats"]
        assert not evaluate(observations, "idw", **early).about["caveats"]


def test_a_settings_file_carries_its_hours_to_python_and_the_command(cli, tmp_path):
    path, hours = tmp_path / "settings.json", ("--start", "2024-10-08T01", "--end", "2024-10-08T02", "--workers", 1)
    document = {"models": {"idw": {"power": 2.375}}, "tuned_on": {"idw": ["2024-10-08T01:00"]}}
    path.write_text(json.dumps({"format": "settings", "version": 1} | document))
    model = make_model("idw", **windlib.load_settings(path)["idw"])
    with pytest.warns(UserWarning, match="saw 1 of these hours"):
        evaluate(windlib.sample_observations(), [model], start=hours[1], end=hours[3], workers=1)
    errors = cli("evaluate", "sample", "-m", "blend", "--models", "idw,nearest", "--settings", path, *hours)[2]
    assert errors.count("saw 1 of these hours") == 1
    path.write_text(json.dumps({"format": "settings", "version": 1} | document | {"tuned_on": {"idw": [5]}}))
    with pytest.raises(WindlibError, match="tuned_on"):
        windlib.load_settings(path)


def forecast(lead=6, factor=1.0, north=90):
    """The true wind of the first three hours, without the stations' noise."""
    table = made_up_table(30, hours=3, noise=0, seed=5)[["time", "longitude", "latitude", "u", "v"]]
    table = table.assign(u=table["u"] * factor, run=table["time"] - pd.Timedelta(hours=lead))
    return read_background(table[table["latitude"] < north])


def test_hours_that_the_background_lacks_are_counted_and_never_drawn(observations):
    evaluation = evaluate(observations, "idw,background", background=forecast(), workers=1)
    assert evaluation.hourly.index.hour.tolist() == [0, 1, 2] and evaluation.scores().index[0] == "background"
    assert wording.data_warnings(evaluation) == ["Left out 5 hours that the background lacks."]
    assert "+6 h" in wording.method(evaluation)[2]
    assert len(evaluate(observations, "idw", background=forecast(), hours=2, workers=1).hourly) == 2
    with pytest.raises(WindlibError, match=r"has no wind for .* it holds wind at 3 times"):
        evaluate(observations, "idw", background=forecast(), start="2020-01-01T05", workers=1)


def test_another_background_gives_other_results(observations):
    good, bad = (evaluate(observations, "background", background=forecast(factor=each), workers=1) for each in (1, -1))
    assert bad.scores()["E"].item() > 5 * good.scores()["E"].item()


def test_stations_beyond_the_background_are_counted_and_scored_for_no_model(observations):
    partial = forecast(north=61)
    evaluation = evaluate(observations, "idw,background", background=partial, workers=1)
    reports, beyond = evaluation.scores()["reports"], evaluation.about["reports_beyond_background"]
    assert beyond and (reports + beyond == 90).all() and f"{beyond} reports beyond" in wording.warnings(evaluation)[-1]
    table = windlib.cross_validate(make_model("background", background=partial), observations.isel(time=0))
    assert table.attrs["beyond_background"] == beyond / 3 == 30 - len(table) and table["error"].notna().all()


def test_an_analysis_as_background_is_said_to_flatter(observations):
    analysis = forecast(lead=0)
    caveat = analysis.hour("2020-01-01", windlib.Region.of(observations)).caveat
    assert caveat in wording.warnings(evaluate(observations, "idw", background=analysis, workers=1))
    tuning = windlib.tune(observations, "idw", {"power": [1, 2]}, background=analysis, workers=1)
    assert caveat in tuning.notes and tuning.model.background is analysis and len(tuning.hours) == 3
