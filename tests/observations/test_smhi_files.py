import io
import json

import pandas as pd
import pytest

import windlib
from tests.observations.support import read, reports
from tests.support import shared
from windlib import WindlibError
from windlib.observations.read import read_parts, read_with_report
from windlib.observations.sources import File

ALL_STATIONS = """Parameternamn;Beskrivning;Enhet
Vindhastighet;medelvärde 10 min, 1 gång/tim;meter per sekund

StationsId;Stationsnamn;Latitude;Longitude;Height;2026-02-12 19:00:00;Kvalitet;;Data från senaste timmen
1;Ett;59.3;18.0;28.0;4.2;G;;Tidsperiod (fr.o.m.) = 2026-02-12 18:00:01 (UTC)
2;Två;57.6;12.3;169.0;7.8;Y;;
;;;;;;;;En rad utan station
"""
TIMES = pd.date_range("2017-12-31 23:00", periods=3, freq="h")


def station_file(times=TIMES, period="medelvärde 10 min, 1 gång/tim", **parameters):
    """The station moves 0.01° north at the start of 2018."""
    parameters = parameters or {"Vindriktning": 230, "Vindhastighet": 3.7}
    cells = "".join(f";{value};G" for value in parameters.values())
    lines = [
        "Stationsnamn;Klimatnummer;Mäthöjd (meter över marken)",
        "Påhittad;71420;12.0",
        "",
        "Parameternamn;Beskrivning;Enhet",
        *(f"{name};{period};enhet" for name in parameters),
        "",
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud;Longitud",
        "1990-01-01 00:00:00;2017-12-31 23:59:59;100.0;59.99;15.0",
        "2018-01-01 00:00:00;2030-01-01 00:00:00;100.0;60.00;15.0",
        "",
        f"Datum;Tid (UTC){''.join(f';{name};Kvalitet' for name in parameters)};;Tidsutsnitt:",
        *(f"{time:%Y-%m-%d;%H:%M:%S}{cells}" + ";;En anmärkning" * (time == times[0]) for time in times),
        ";;" + ";;" * len(parameters) + ";En rad utan datum",
    ]
    return "\n".join(lines) + "\n"


def json_file(key, value):
    document = {"parameter": {"key": key}, "station": {"key": "9", "name": "X", "height": 10.0}}
    document["position"] = [{"from": 0, "to": 2e12, "height": 321.0, "latitude": 60.0, "longitude": 15.0}]
    return File(key, json.dumps(document | {"value": [{"date": 1514764800000, "value": value}]}).encode())


def test_a_folder_of_single_files_is_paired_and_placed_where_the_station_stood(tmp_path):
    files = {
        "a.csv": station_file(TIMES[:2], Vindriktning=230),
        "b.csv": station_file(Vindhastighet=3.7),
        "c.csv": station_file(TIMES[1:], "max, 1 gång/tim", Byvind=8.1),
        "d.csv": station_file(Sikt=900),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8-sig")
    observations, report = read_with_report(tmp_path)
    assert (observations.direction == 230).all() and (observations.speed == 3.7).all()
    assert observations.gust.fillna(0).values.ravel().tolist() == [0, 8.1] and (observations.height == 12).all()
    assert observations.latitude.diff("time").item() == pytest.approx(0.01)
    assert report.reasons == {"with no direction": 1} and "Sikt" in report.notes[0]
    assert "SMHI (CC BY 4.0), processed" in observations.credit and observations.name.item() == "Påhittad"
    with pytest.raises(WindlibError, match=r"speed but no direction.*parameter 3"):
        windlib.read_observations(tmp_path / "b.csv")


def test_one_stations_json_takes_its_altitude_from_the_position():
    files = [json_file("3", "90.0"), json_file("4", "2.5"), json_file("21", "6.0")]
    hour = windlib.read_observations(files).sel(time="2018-01-01T00:00")
    assert [hour[name].item() for name in ("altitude", "height", "u", "gust")] == [321, 10, -2.5, 6]


def test_the_files_of_all_stations_have_their_time_as_a_heading():
    direction = ALL_STATIONS.replace("Vindhastighet", "Vindriktning").replace("4.2", "240").replace("7.8", "250")
    observations, report = read({"speed.csv": ALL_STATIONS, "direction.csv": direction})
    hour = observations.sel(time="2026-02-12T19:00", station="2")
    assert [hour[name].item() for name in ("speed", "direction", "altitude", "name")] == [7.8, 250, 169, "Två"]
    assert not report.reasons and "quality Y" in observations.notes


def test_a_download_saved_as_a_workbook_or_without_its_blocks_is_still_smhis():
    pd.DataFrame([(line + ";" * 8).split(";")[:8] for line in station_file().splitlines()]).to_excel(
        book := io.BytesIO(), header=False, index=False
    )
    whole = reports(station_file())
    pd.testing.assert_frame_equal(reports(book.getvalue()), whole)
    resaved = "".join(f"{line}{',' * (',' not in line)}\n" for line in station_file().splitlines())
    pd.testing.assert_frame_equal(reports(resaved), whole)
    files = {"smhi-opendata_3_4_71420_20240715_120000.csv": "Datum" + station_file().split("Datum")[1]}
    observations, report = read(files | {"list.csv": "id,lon,lat\n71420,15,60\n"})
    assert observations.speed.sel(station="71420").values.tolist() == [3.7] * 3 and report.sources[0].provider == "SMHI"


def test_one_minute_means_are_noted():
    assert "not the usual 10-minute mean" in read(station_file(period="medelvärde 1 min, varje minut"))[0].notes
    assert "10-minute" not in read(station_file())[0].notes


def test_a_period_gives_only_its_own_days():
    archive = File("a", station_file(pd.date_range("2017-12-25", "2018-01-05", freq="12h")).encode())
    table = read_parts(archive, (pd.Timestamp("2017-12-31 06:00"), pd.Timestamp("2018-01-01")))[0].table
    assert table.time.tolist() == pd.date_range("2017-12-31", periods=4, freq="12h").tolist()
    assert table.latitude.tolist() == [59.99, 59.99, 60, 60]
    assert read_parts(archive, (pd.Timestamp("2020"), pd.Timestamp("2021")))[0].table.empty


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
