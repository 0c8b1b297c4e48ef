"""Speeds, gusts and chances."""

import numpy as np
import pytest

import windlib
from tests.support import made_up_table
from tests.validation.made_up import one_station
from windlib.validation import summarise, wording


def test_known_hits_and_false_alarms():
    observed = {"u": [15, 16, 3, 14, 20], "gust": [20, 25, np.nan, 22, 30]}
    careful = {"u_predicted": [9] * 5, "expected_speed": [15, 10, 15, 10, 19], "gust_predicted": [22, 24, 9, 20, 30]}
    evaluation = one_station(range(5), observed, {"plain": {"u_predicted": [9] * 5}, "careful": careful})
    table, scores = evaluation.exceedances([21, 14]), evaluation.scores()
    names = ["reports", "events", "hits", "misses", "false_alarms", "hit_rate", "false_alarm_ratio", "brier_yes_no"]
    assert table.loc[("speed", 14, "careful"), names].tolist() == pytest.approx([5, 3, 2, 1, 1, 2 / 3, 1 / 3, 0.4])
    assert table.loc[("gust", 21, "careful"), names].tolist() == pytest.approx([4, 3, 2, 1, 1, 2 / 3, 1 / 3, 0.5])
    assert table.loc[("speed", 14, "plain"), "hits"] == 0 and ("gust", 21, "plain") not in table.index
    assert table["brier"].isna().all() and evaluation.reliability("careful").empty
    assert scores.loc["careful", ["speed_bias", "expected_speed_bias", "gust_RMSE"]].tolist() == pytest.approx(
        [-4.6, 0.2, 1.5]
    )
    assert wording.forecaster_table(scores)["speed bias (m/s)"].to_dict() == {"plain": "-4.60", "careful": "+0.20"}
    assert evaluation.pairs("careful", "gust")["predicted"].tolist() == [22, 24, 20, 30]
    assert wording.exceedance_table(evaluation, 3.6, "km/h", [14]).index[0] == ("mean wind above 50.4 km/h", "plain")
    assert wording.exceedance_table(evaluation, thresholds=[50]).empty and wording.reliability_table(evaluation).empty


def test_true_chances_are_reliable_and_overconfident_ones_are_not():
    random = np.random.default_rng(0)
    mean = random.uniform(4, 18, 6000)
    said = {"u_predicted": mean, "expected_speed": mean}
    models = {name: said | {"speed_spread": np.full(6000, spread)} for name, spread in (("true", 3), ("sure", 1))}
    evaluation = one_station(range(6000), {"u": random.gamma(mean**2 / 9, 9 / mean)}, models)
    true, sure = (evaluation.reliability(name, "speed", [10, 14]) for name in models)
    assert true["reports"].sum() == 12_000
    assert abs(true["chance"] - true["observed"]).max() < 0.05 < 0.15 < abs(sure["chance"] - sure["observed"]).max()
    table = evaluation.exceedances([10]).loc["speed", 10]
    assert table.loc["true", "brier"] < table.loc["sure", "brier"] < table.loc["true", "brier_yes_no"]


def test_a_study_scores_the_speeds_gusts_and_chances_of_cross_validate():
    observations = windlib.read_observations(made_up_table(30, noise=1.5))
    observations["gust"] = (1.5 * observations["speed"] + 1).where(observations["station"] > "s004")
    table = windlib.cross_validate(windlib.make_model("terrain"), observations.isel(time=0), thresholds=[6, 9])
    evaluation = windlib.evaluate(observations, "terrain", thresholds=[6, 9], workers=1)
    summary, scores = summarise(table), evaluation.scores().loc["terrain"]
    assert summary["bias"] == pytest.approx((table["expected_speed"] - table["speed"]).mean())
    assert [summary["bias"], summary["gust_RMSE"]] == pytest.approx(
        [scores["expected_speed_bias"], scores["gust_RMSE"]], abs=1e-4
    )
    gusts = table.dropna(subset="gust")
    assert len(gusts) == 25 and evaluation.exceedances().loc[("gust", 9, "terrain"), "brier"] == pytest.approx(
        ((gusts["gust_exceedance_9"] - (gusts["gust"] > 9)) ** 2).mean(), abs=1e-4
    )


@pytest.mark.parametrize("thresholds", [[], [-1], ["gale"], [np.nan], [200], range(100)])
def test_impossible_thresholds_are_refused(thresholds):
    with pytest.raises(windlib.WindlibError, match="Thresholds are"):
        windlib.evaluate(windlib.read_observations(made_up_table(12)), "idw", thresholds=thresholds)
