"""Gusts, and the mark on winds that were filled in."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windlib
from tests.observations.support import CLEAN, network, read, reports
from windlib.observations.parquet import to_table, write_observations


def test_a_bad_gust_is_counted_and_never_costs_the_mean_wind():
    observations, report = read(network(speed=[5] * 7, direction=90, gust=[81, "", -999, "x", 200, 2, 4.6]))
    np.testing.assert_equal(observations.gust.values[0], [81, *[np.nan] * 5, 4.6])
    assert (observations.speed == 5).all() and not report.reasons
    counts = {"missing": 2, "unreadable": 1, "impossible (below 0 or above 115 m/s)": 1, "below the mean wind": 1}
    assert report.gusts_left_out == counts == json.loads(observations.gusts_left_out)
    assert "5 of 7 reports were kept without a gust" in observations.notes


def test_data_without_gusts_has_an_empty_variable_and_no_note():
    observations = read(CLEAN)[0]
    assert observations.gust.isnull().all() and "gust" not in observations.notes
    assert observations.gust.standard_name == "wind_speed_of_gust"


@pytest.mark.parametrize(
    ("heading", "value", "expected"),
    [("gust", 36, 10), ("Wind Gust (m/s)", 9, 9), ("WS_kmh_Max", 72, 20), ("Byvind [knop]", 36, 18.52)],
)
def test_a_gust_has_its_own_unit_or_else_the_speeds(heading, value, expected):
    assert reports(network(speed__kmh=[18], direction=90, **{heading: value})).gust[0] == pytest.approx(expected)


def test_a_gust_in_an_unknown_unit_is_left_unread():
    observations = read(network(speed=[5], direction=90, **{"gust (yd/min)": 900}))[0]
    assert observations.speed.item() == 5 and observations.gust.isnull().all() and "No gust" in observations.notes


def test_a_gusts_direction_is_not_the_winds():
    assert reports(network(speed=[5], gust__direction=10, Max__Dir=20, wd=90)).direction[0] == 90


def test_gusts_in_a_file_of_their_own_join_their_winds():
    gusts = "time,station,gust\n2024-03-14 07:00,Umeå,8\n2024-03-14 08:00,Umeå,9\n"
    observations, report = read({"winds.csv": CLEAN, "gusts.csv": gusts})
    np.testing.assert_equal(observations.gust.sel(station="Umeå").values, [np.nan, 8])
    assert (report.rows, report.reasons) == (4, {"with a gust but no mean wind": 1})


FORMS = {
    "dataset": lambda observations, path: observations,
    "netcdf": lambda observations, path: observations.to_netcdf(path) or path,
    "parquet": lambda observations, path: write_observations(observations, path) or path,
    "csv": lambda observations, path: to_table(observations).to_csv(path, index=False) or path,
}


@pytest.mark.parametrize("form", FORMS)
def test_gusts_and_heights_come_back_and_filled_winds_do_not(form, tmp_path):
    observations = read(network(speed=[4, 5, 6], direction=90, gust=[7, 8, ""], sensor_height=[10, 10, 30]))[0]
    marked = observations.assign(filled=(("time", "station"), [[False, True, False]]))
    marked = marked.assign(expected_speed=observations.speed + 1, sigma=observations.speed / 2)
    again = windlib.read_observations(FORMS[form](marked, tmp_path / "stored"))
    xr.testing.assert_allclose(again, observations.isel(station=[0, 2]))
    assert json.loads(again.left_out) == {"with a wind that was filled in, not observed": 1}


def test_a_gust_in_netcdf_is_found_by_its_standard_name():
    place = {"lon": ("n", [15.0]), "lat": ("n", [60.0]), "station": ("n", ["a"]), "time": ("t", [pd.Timestamp("2024")])}
    wind = {
        key: (("t", "n"), [[value]], {"standard_name": name, "units": unit})
        for key, value, name, unit in (
            ("a", 5, "wind_speed", "m s-1"),
            ("b", 90, "wind_to_direction", "degree"),
            ("c", 36, "wind_speed_of_gust", "km h-1"),
        )
    }
    first = reports(xr.Dataset(place | wind).to_netcdf(engine="netcdf4")).iloc[0]
    assert (first.speed, first.direction, first.gust) == pytest.approx((5, 270, 10))


@pytest.mark.parametrize("heading", ["gust_unit", "unit"])
def test_a_gust_may_have_its_own_column_of_units(heading):
    text = f"time,station,lon,lat,speed,unit,direction,gust,{heading}\n2024-07-15T12:00Z,A,15,59,5,m/s,240,36,km/h\n"
    assert reports(text)[["speed", "gust"]].iloc[0].tolist() == pytest.approx([5, 10])


def test_gust_and_direction_come_from_the_level_of_the_speed():
    levels = {"Spd80mN": [9], "Spd40mN": [7], "Dir78mS": [250], "Dir38mS": [240], "Spd80mNMax": [13]}
    high = reports(network(**levels, Spd40mNMax=[11]), columns={"speed": "Spd80mN"})
    assert high[["speed", "direction", "gust", "height"]].iloc[0].tolist() == [9, 250, 13, 80]
    low, report = read(network(**levels))
    assert (low["speed"].item(), low["gust"].count()) == (7, 0)
    assert "from another height" in " ".join(report.notes)
