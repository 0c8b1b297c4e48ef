import numpy as np
import pandas as pd
import pytest

from tests.background.made_up import along_rotated_axes
from tests.support import shared
from windlib.background import read_background


@pytest.mark.parametrize(
    ("name", "time", "longitude", "latitude", "speed", "direction"),
    [
        ("arome-metcoop-lambert.nc", "2016-01-14", 2.9877, 60.8424, 9.15, 199.1),
        ("arome-metcoop-lambert.nc", "2016-01-14", 7.1162, 62.9666, 2.43, 119.9),
        ("arome-arctic-lambert.grib1", "2018-07-10", 11.0509, 78.0924, 8.37, 189.5),
        ("arome-arctic-lambert.grib1", "2018-07-10", 20.3394, 78.2683, 5.81, 205.1),
    ],
)
def test_lambert_winds_are_turned_to_true_north(name, time, longitude, latitude, speed, direction):
    if name.endswith("grib1"):
        pytest.importorskip("eccodes")
    found = read_background(shared(f"backgrounds/{name}")).at(time, longitude, latitude)
    assert found.speed == pytest.approx(speed, abs=0.01) and found.direction == pytest.approx(direction, abs=0.1)


@pytest.mark.parametrize("name", ["rotated-pole.grib1", "arpege-regular.grib1"])
def test_every_point_agrees_with_cfgrib(name):
    path = shared(f"backgrounds/{name}")
    dataset = pytest.importorskip("cfgrib").open_dataset(path, indexpath="", decode_timedelta=True)
    field = dataset.isel(step=7) if "step" in dataset.dims else dataset
    longitude, latitude = (field[each].broadcast_like(field.u10).values.ravel() for each in ("longitude", "latitude"))
    for source in (path, dataset)[: 1 + name.startswith("arpege")]:
        found = read_background(source).at(field.valid_time, longitude, latitude)
        wind = found.u.values + 1j * found.v.values
        wind = along_rotated_axes(wind, longitude, latitude, (140, 20)) if name.startswith("rotated") else wind
        assert abs(wind - (field.u10 + 1j * field.v10).values.ravel())[abs(latitude) < 89.9].max() < 0.02


def test_meps_at_stations_gives_the_shortest_lead_of_three_hours_or_more():
    path = shared("backgrounds/meps-at-stations-2019-02.parquet")
    rows = pd.read_parquet(path)
    rows = rows[(rows.time == "2019-02-17 12:00Z") & (rows.lead == 6)]
    found = read_background(path).at("2019-02-17T12", rows.longitude, rows.latitude)
    assert found.background == "MEPS, run 2019-02-17 06 UTC, +6 h"
    assert np.allclose(found.speed, rows.speed) and np.allclose(found.gust, np.maximum(rows.gust, rows.speed))
