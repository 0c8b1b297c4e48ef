import json

import pandas as pd
import pytest

import windlib
from tests.smhi.mock import station_csv
from tests.support import made_up_table, shared
from windlib import WindlibError
from windlib.observations.read import read_with_report
from windlib.observations.sources import File


def test_a_folder_of_single_files_is_paired_and_placed_where_the_station_stood(tmp_path):
    site, times = made_up_table(1).iloc[0], pd.date_range("2017-12-31 23:00", periods=3, freq="h")
    (tmp_path / "a.csv").write_bytes(station_csv(3, 7, times[:2], site, number_heading="Klimatnummer"))
    (tmp_path / "b.csv").write_bytes(station_csv(4, 7, times, site))
    (tmp_path / "c.csv").write_bytes(station_csv(4, 7, times, site).replace(b"Vindhastighet", b"Sikt"))
    observations, report = read_with_report(tmp_path)
    assert observations.direction.values.ravel().tolist() == [230, 207] and (observations.speed == 3.7).all()
    assert observations.latitude.diff("time").item() == pytest.approx(0.01)
    assert report.reasons == {"with no direction": 1} and "Sikt" in report.notes[0]
    assert "SMHI (CC BY 4.0), processed" in observations.credit and observations.name.item() == "Påhittad 7"
    with pytest.raises(WindlibError, match="speed but no direction"):
        windlib.read_observations(tmp_path / "b.csv")


def test_one_stations_json_takes_its_altitude_from_the_position():
    def file(key, value):
        document = {"parameter": {"key": key}, "station": {"key": "9", "name": "X", "height": 10.0}}
        document["position"] = [{"from": 0, "to": 2e12, "height": 321.0, "latitude": 60.0, "longitude": 15.0}]
        return File(key, json.dumps(document | {"value": [{"date": 1514764800000, "value": value}]}).encode())

    hour = windlib.read_observations([file("3", "90.0"), file("4", "2.5")]).sel(time="2018-01-01T00:00")
    assert (hour.altitude.item(), hour.u.item()) == (321, -2.5)


def test_the_real_paired_file():
    observations = windlib.read_observations(shared("smhi/station-wind-excerpt.csv"))
    first = observations.sel(station="71420").isel(time=0)
    assert observations.sizes["time"] == 6
    assert [first[name].item() for name in ("speed", "direction", "latitude")] == [6.1, 194, 57.7156]


def test_the_real_latest_hour():
    speed = shared("smhi/latest-hour-speed.json").read_bytes()
    direction = json.loads(speed)
    direction["parameter"]["key"] = "3"  # no real reply for direction is at hand, so the speeds stand in
    observations, report = read_with_report([File("4", speed), File("3", json.dumps(direction).encode())])
    assert observations.sizes["station"] == 171 and report.reasons == {"with no wind value": 30}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("station-gust-2020-layout.csv", "gust but no speed"),
        ("station-temperature.csv", "Lufttemperatur"),
        ("api-station.json", "not one of"),
    ],
)
def test_real_files_of_other_things_are_refused_by_name(name, words):
    with pytest.raises(WindlibError, match=words):
        windlib.read_observations(shared(f"smhi/{name}"))
