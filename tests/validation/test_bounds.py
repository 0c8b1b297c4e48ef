"""The bounds and verdicts: known answers, and seeded simulations of how often they err."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import t as student

from tests.validation.made_up import evaluation_of, hours
from windlib.validation import wording
from windlib.validation.bounds import Blocks

APART = [0, 200, 400, 600]


def noise(random, clock, correlation):
    series = lfilter([(1 - correlation**2) ** 0.5], [1, -correlation], random.normal(size=max(clock) + 201))
    return series[200:][list(clock)]


def test_known_answers_on_four_independent_hours():
    errors = {"a": [1, 2, 3, 4], "b": [6, 8, 7, 9], "c": [2, 1, 5, 3]}
    scores = evaluation_of(APART, errors, energy=[10] * 4).scores("a")
    bound = student.ppf(0.975, 3) * np.std([1, 2, 3, 4], ddof=1) / 2
    assert scores.loc["a", ["E", "Q_bound", "E_bound"]].tolist() == pytest.approx([0.25, bound, bound / 10], rel=1e-5)
    assert scores.loc["a", "E_bound_paper"] == pytest.approx(0.1291, abs=1e-4)
    assert scores.loc["a", "hours_needed"] == 1688
    assert scores.loc["b", "delta_E_bound"] == pytest.approx(0.1299, abs=1e-4)
    assert scores["significant"].to_dict() == {"a": False, "c": False, "b": True}
    assert scores["verdict"].tolist() == ["reference", "not significant", "worse"]


def test_an_error_that_follows_the_wind_leaves_e_certain():
    energy = np.array([1, 40, 9, 100.0])
    scores = evaluation_of(APART, {"a": 0.2 * energy}, energy).scores().loc["a"]
    assert scores["E_bound"] == pytest.approx(0, abs=1e-6) and scores["E_bound_paper"] > 0.2


@pytest.mark.parametrize(
    ("clock", "correlation"),
    [(APART, 0), (range(96), 0), (range(96), 0.9), (range(0, 96, 3), 0.9), (range(0, 2400, 24), 0.98)],
)
def test_with_no_true_difference_one_run_in_twenty_is_significant(clock, correlation):
    random, blocks = np.random.default_rng(0), Blocks(hours(clock))
    runs = (noise(random, clock, correlation) for _ in range(1000))
    assert blocks.conclusive and 0.03 <= np.mean([abs(each.mean()) > blocks.bound(each) for each in runs]) <= 0.075


def test_one_long_stretch_and_two_stray_hours_are_not_taken_for_much_evidence():
    clock = [*range(70), 500, 1000]
    random, blocks = np.random.default_rng(0), Blocks(hours(clock))
    runs = (noise(random, clock, 0.9) for _ in range(1000))
    assert np.mean([abs(each.mean()) > blocks.bound(each) for each in runs]) < 0.09


def test_errors_that_grow_with_the_wind_give_few_false_verdicts():
    random, blocks, false = np.random.default_rng(0), Blocks(hours(range(96))), []
    for _ in range(1000):
        energy = np.exp(noise(random, range(96), 0.97))
        difference = energy * noise(random, range(96), 0.9)
        false.append(abs(difference.sum() / energy.sum()) > blocks.bound(difference, energy))
    assert np.mean(false) == pytest.approx(0.09, abs=0.02)


def test_a_true_difference_is_found_in_correlated_hours():
    random, blocks = np.random.default_rng(0), Blocks(hours(range(500)))
    runs = (noise(random, range(500), 0.9) + 1 for _ in range(200))
    assert np.mean([each.mean() > blocks.bound(each) for each in runs]) > 0.9


def test_drawing_fewer_hours_does_not_narrow_the_bound():
    random, ratios = np.random.default_rng(0), []
    for _ in range(100):
        series, some = noise(random, range(96), 0.95), np.sort(random.permutation(96)[:40])
        ratios.append(Blocks(hours(some)).bound(series[some]) / Blocks(hours(range(96))).bound(series))
    assert 0.9 < np.median(ratios) < 1.25


@pytest.mark.parametrize("clock", [[0], [0, 500], [0, 500, 1000], range(24), [0, 1, 2, 3, 900]])
def test_too_short_a_run_gets_no_verdict(clock):
    ones = np.ones(len(clock))
    evaluation = evaluation_of(clock, {"a": ones, "b": 9 + 0.01 * np.arange(len(clock))}, 10 * ones)
    scores = evaluation.scores()
    assert not scores["significant"].any() and not evaluation.ahead("a", "b")
    assert scores.loc["b", "verdict"] == wording.lead_over_next(evaluation)[0] == "too short a run"
    assert "too short for a verdict" in wording.warnings(evaluation)[0]


def test_a_dead_calm_has_no_e_and_raises_nothing():
    scores = evaluation_of(APART, {"a": [1, 2, 3, 4]}, [0] * 4).scores().loc["a"]
    assert pd.isna(scores["E"]) and pd.isna(scores["E_bound"]) and scores["Q"] == pytest.approx(2.5)
