"""On a made-up wind with eddies that are too small for the stations to resolve."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windlib
from tests.support import ROOT, made_up_table, one_hour, shared
from windlib import make_model

LINE = np.full(2000, 15.0), np.linspace(58, 63, 2000)


def truth(longitude, latitude, phase=0.0):
    return 6 + 3 * np.exp(1j * (3 * latitude + 2 * longitude + phase))


def forecast(wind=truth, south=54, north=70, west=8, east=26):
    longitude, latitude = np.arange(west, east + 0.1, 0.2), np.arange(south, north + 0.05, 0.1)
    values = wind(*np.meshgrid(longitude, latitude))[None]
    variables = {"u10": values.real, "v10": values.imag}
    return windlib.read_background(
        xr.Dataset(
            {name: (("time", "latitude", "longitude"), each, {"units": "m/s"}) for name, each in variables.items()},
            {"time": [pd.Timestamp("2020-01-01")], "latitude": latitude, "longitude": longitude},
        )
    )


@pytest.fixture(scope="module")
def eddies():
    table = made_up_table(70)
    wind = truth(table.longitude.values, table.latitude.values) + np.random.default_rng(0).normal(0, 0.7, (70, 2)) @ [
        1,
        1j,
    ]
    return one_hour(table.assign(u=wind.real, v=wind.imag, altitude=np.nan))


def square_error(hour, **inputs):
    return (windlib.cross_validate(make_model("terrain", **inputs), hour, workers=1).error ** 2).mean()


@pytest.mark.parametrize(
    "calibration", [None, ROOT / "tests/release/3a1d9fe/calibration.json"], ids=["shipped", "version 1"]
)
def test_a_good_forecast_helps_and_a_wrong_one_does_no_harm(eddies, calibration):
    def wrong(longitude, latitude):
        return 7j + 4 * np.exp(1j * (4 * longitude - 2 * latitude))

    none, good, bad = (
        square_error(eddies, calibration=calibration, background=each) for each in (None, forecast(), forecast(wrong))
    )
    assert good < 0.55 * none and bad < 1.05 * none
    good, bad = (make_model("terrain", background=each).fit(eddies) for each in (forecast(), forecast(wrong)))
    assert good.forecast_trust > 0.9 and bad.forecast_trust < 0.3


def test_far_from_the_stations_it_is_the_forecast(eddies):
    model = make_model("terrain", background=forecast(west=0), region="Sweden").fit(eddies)
    wind = model.predict(3.0, 57.0)
    assert abs(complex(wind.u.item(), wind.v.item()) - truth(3.0, 57.0)) < 0.6


def test_partial_cover_leaves_no_seam_and_changes_nothing_outside(eddies):
    model = make_model("terrain", background=forecast(north=61)).fit(eddies)
    part, none = model.predict(*LINE), make_model("terrain").fit(eddies).predict(*LINE)
    for name in ("u", "v", "expected_speed", "gust", "sigma"):
        change = (part[name] - none[name]).values
        assert abs(change[LINE[1] > 61.3]).max() < 1e-3 < 0.2 < abs(change[LINE[1] < 60]).max(), name
        assert abs(np.diff(change)).max() < 0.1, name
    assert np.isfinite(model.left_out().gust).sum() == 70


def test_a_forecast_that_covers_no_station_still_informs_its_own_area(eddies):
    background = forecast(lambda longitude, latitude: 15j + 0 * longitude, south=54, north=57, west=18, east=23)
    wind = make_model("terrain", background=background, region="Sweden").fit(eddies).predict([20.5, 15], [55.5, 62])
    assert wind.v[0] > 10 and abs(wind.v[1]) < 4


def test_with_meps_it_beats_both_sources_in_norway():
    background = windlib.read_background(shared("backgrounds/meps-at-stations-2019-02.parquet"))
    table = pd.read_parquet(shared("data/nordic-hourly-2019-02.parquet")).query("country == 'NO'")
    observations = windlib.read_observations(table).sel(time=pd.date_range("2019-02-17 06:00", periods=4, freq="15h"))
    models = (
        make_model("terrain", background=background),
        make_model("terrain"),
        make_model("background", background=background),
    )
    both, *alone = (
        np.mean(
            [(windlib.cross_validate(model, observations.isel(time=i), workers=1).error ** 2).mean() for i in range(4)]
        )
        for model in models
    )
    assert both < 0.92 * min(alone)
