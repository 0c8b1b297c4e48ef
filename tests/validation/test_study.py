import json
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy.signal import lfilter

import windlib
from tests.support import made_up_table
from windlib import Evaluation, WindlibError, evaluate, make_model
from windlib.models.idw import InverseDistance
from windlib.models.terrain import Terrain
from windlib.validation.statistics import autocorrelation


@pytest.fixture(scope="module")
def observations():
    return windlib.read_observations(made_up_table(40, hours=12, noise=1))


def test_the_scores_are_those_of_cross_validate(observations):
    evaluation = evaluate(observations, "idw,nearest", workers=1)
    tables = {
        name: [windlib.cross_validate(make_model(name), observations.isel(time=t)) for t in range(12)]
        for name in evaluation.models
    }
    q = {name: np.array([(table.error**2).mean() for table in each]) for name, each in tables.items()}
    rows, scores = pd.concat(tables["nearest"]), evaluation.scores("idw").loc["nearest"]
    turn = abs((rows.direction_predicted - rows.direction + 180) % 360 - 180)
    expected = {
        "Q": q["nearest"].mean(),
        "E": q["nearest"].mean() / (rows.speed**2).mean(),
        "delta_Q": (q["nearest"] - q["idw"]).mean(),
        "speed_bias": (rows.speed_predicted - rows.speed).mean(),
        "direction_MAE": turn[rows.speed >= 2].mean(),
    }
    assert scores[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert evaluation.by("station").loc[("s003", "nearest"), "RMSE"] == pytest.approx(
        (rows.query("station == 's003'").error ** 2).mean() ** 0.5, rel=1e-4
    )
    assert evaluation.block == 3 and not evaluation.conclusive
    sampled = evaluate(
        observations.isel(time=slice(None, None, 3)).assign_coords(time=pd.date_range("2020", periods=4, freq="9D")),
        "idw",
        workers=1,
    )
    assert sampled.scores().Q_bound.item() == pytest.approx(3.1824 * q["idw"][::3].std(ddof=1) / 2, rel=1e-4)


def test_autocorrelation_skips_gaps():
    series = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=8000))
    lags = autocorrelation(
        pd.DataFrame(series, pd.date_range("2020", periods=8000, freq="h")).drop(pd.Timestamp("2020-01-02"))
    )
    assert lags.loc[5.0].item() == pytest.approx(0.9**5, abs=0.05)


def test_hours_are_chosen_by_range_month_count_and_seed(observations):
    spread = observations.assign_coords(time=pd.date_range("2020-01-31 12:00", periods=12, freq="ME"))
    hours = lambda **options: evaluate(spread, "nearest", workers=1, **options).hourly.index.month.tolist()  # noqa: E731
    assert hours(start="2020-07", end="2020-10-31", exclude_months=[9]) == [7, 8, 10]
    assert hours(hours=4) == hours(hours=4) != hours(hours=4, seed=1)
    with pytest.raises(WindlibError, match="the most is 40"):
        hours(min_stations=41)


def test_blocks_are_held_out_whole_and_neighbours_are_not_scored():
    table = made_up_table(60, hours=2)
    table.loc[table.station < "s010", ["longitude", "latitude"]] = [[9 + n % 10 / 10, 61] for n in range(20)]
    observations = windlib.read_observations(table)
    data = evaluate(observations, "idw", block_size=200, region="Sweden", workers=1).predictions
    squares = np.floor(np.array(windlib.Region.named("Sweden").project(data.longitude, data.latitude)) / 200e3)
    assert data.station.values.min() == "s010" and len(set(data.fold.values)) == 5
    assert pd.Series(data.fold.values).groupby(list(squares)).nunique().max() == 1
    alone = evaluate(observations.isel(station=slice(10, None)), "idw", block_size=200, region="Sweden", workers=1)
    assert not alone.predictions.u_predicted.equals(data.u_predicted)


def test_a_held_out_station_has_no_share_in_calibration(monkeypatch):
    monkeypatch.setattr(
        Terrain,
        "calibrated",
        lambda self, history: self.clone(calibration=windlib.calibrate(history, steps=4)),
    )

    def predictions(table):
        observations = windlib.read_observations(table)
        model = make_model("terrain", memory=0.2)
        return evaluate(
            observations, [model], start="2020-01-01T11", history=observations, folds=3, workers=1
        ).predictions

    table = made_up_table(30, hours=12)
    before = predictions(table)
    table.loc[table.station == "s004", ["u", "v"]] *= -2
    after = predictions(table)
    same_fold = before.fold == before.fold.sel(station="s004")
    for name in ("u_predicted", "sigma"):
        assert ((before[name] == after[name]).all(["model", "time"]) == same_fold).all()


def test_the_grid_altitude_hides_the_true_one(observations):
    def prediction(altitude, height):
        changed = observations.assign_coords(
            altitude=observations.altitude.where(observations.station != "s000", height)
        )
        return evaluate(changed, "terrain", hours=1, altitude=altitude, workers=1).predictions.u_predicted[0, 0, 0]

    assert prediction("grid", 50) == prediction("grid", 900) and prediction("station", 50) != prediction("station", 900)


def test_results_are_reused_only_for_the_same_data_and_settings(observations, monkeypatch, tmp_path):
    monkeypatch.setenv("WINDLIB_CACHE", str(tmp_path))
    fits, fit = [], InverseDistance._fit
    monkeypatch.setattr(InverseDistance, "_fit", lambda self, reports: (fits.append(1), fit(self, reports)))

    def count(data=observations, model="idw", **options):
        fits.clear()
        evaluate(data, [model], workers=1, **options)
        return len(fits)

    assert [count(), count(), count(model=make_model("blend", models="idw,nearest"))] == [60, 0, 0]
    assert count(seed=1) == count(model=make_model("idw", power=3)) == 60
    assert count(observations.assign(u=observations.u.where(observations.time != observations.time[-1], 1))) == 5


def test_an_hour_that_one_model_fails_on_is_dropped_for_all():
    table = made_up_table(20, hours=3)
    observations = windlib.read_observations(table[(table.time.dt.hour != 1) | (table.station < "s004")])
    evaluation = evaluate(observations, "idw,kriging", min_stations=1, workers=1)
    assert evaluation.hourly.index.hour.tolist() == [0, 2]
    assert [(each["model"], each["reason"][:16]) for each in evaluation.about["failures"]] == [
        ("kriging", "Too few stations")
    ]


def test_an_evaluation_survives_its_file(observations, tmp_path):
    evaluation = evaluate(observations, "idw,terrain", hours=3, workers=1)
    evaluation.save(tmp_path / "e.nc")
    assert Evaluation.open(tmp_path / "e.nc").to_dict() == evaluation.to_dict()
    assert evaluation.scores().coverage.isna().to_dict() == {"idw": True, "terrain": False}
    observations.to_netcdf(tmp_path / "other.nc")
    with pytest.raises(WindlibError, match="not a windlib evaluation"):
        Evaluation.open(tmp_path / "other.nc")


@pytest.mark.filterwarnings("ignore:.*flatters")
def test_tuning_finds_the_best_point_and_blend_weights(observations):
    tuning = windlib.tune(observations, "idw", {"power": [0, 2, 40]}, workers=1)
    assert tuning.model.power == 2 and tuning.tables[0].delta_E.min() == 0
    useless = {"model": "fourier", "smoothness": 1e4}
    blend = windlib.tune(observations, make_model("blend", models=["idw", "nearest", useless]), hours=4, workers=1)
    scores = evaluate(
        observations, {"tuned": blend.model, "equal": blend.model.clone(weights=None)}, hours=4, workers=1
    ).scores()
    assert scores.E.tolist() == pytest.approx(blend.tables[0].E.tolist(), rel=1e-3) and scores.index[0] == "tuned"


def stored(cache):
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:{cache}/evaluations.sqlite?mode=ro", uri=True)) as connection,
    ):
        return connection.execute("SELECT count(*) FROM results").fetchone()[0]
    return 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_resumes_to_the_same_numbers(stop, tmp_path, monkeypatch, cli):
    monkeypatch.setenv("WINDLIB_CACHE", str(tmp_path))
    arguments = ["evaluate", "sample", "-m", "forest", "--trees", "25", "--hours", "16", "--json"]
    process = subprocess.Popen(
        [sys.executable, "-m", "windlib", *arguments, "--workers", "2"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while stored(tmp_path) < 2:
        assert process.poll() is None
        time.sleep(0.01)
    workers = psutil.Process(process.pid).children()
    process.send_signal(stop)
    assert "Traceback" not in process.communicate(timeout=90)[1] and process.returncode
    assert all(each.status() == "zombie" for each in psutil.wait_procs(workers, timeout=3)[1]) and stored(tmp_path) < 16
    assert json.loads(cli(*arguments, "--workers", 1)[1]) == json.loads(
        cli(*arguments, "--workers", 1, "--no-resume")[1]
    )


def test_a_cluster_that_loses_a_worker_gives_the_same_numbers(observations):
    from distributed import LocalCluster

    models = ["idw", make_model("rff", steps=30)]
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)
        remote = evaluate(
            observations,
            models,
            scheduler=cluster.scheduler_address,
            resume=False,
            progress=lambda done, _: done == 5 and victim.kill(),
        )
        assert not victim.is_running()
    assert remote.predictions.equals(evaluate(observations, models, workers=1, resume=False).predictions)
