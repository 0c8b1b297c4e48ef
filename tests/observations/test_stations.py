"""Which station a row belongs to, where it stands, and how high its sensor is."""

import numpy as np
import pandas as pd
import pytest

import windlib
from tests.observations.support import network, read, reports, zipped
from windlib import WindlibError
from windlib.observations.sources import File

ONE = "time,speed,direction\n2024-07-15 12:00,4,90\n"
LIST = "id,name,lon,lat\n7,Alder,15,58\n44990,Big Birch,15,59\n"


@pytest.mark.parametrize(
    ("name", "station", "latitude"),
    [
        ("alder.csv", "7", 58),
        ("2024/big_birch-hourly.dat", "44990", 59),
        ("Big Birch/data.txt", "44990", 59),
        ("44990h2024.txt", "44990", 59),
        ("0007", "7", 58),
    ],
)
def test_a_file_for_each_station_takes_it_from_the_name(name, station, latitude):
    first = reports(zipped({name: ONE, "list.csv": LIST})).iloc[0]
    assert (first.station, first.latitude) == (station, latitude)


def test_a_name_that_fits_two_stations_or_a_file_that_holds_two_is_not_guessed():
    with pytest.raises(WindlibError, match="none of those in the winds"):
        read({"alder_44990.csv": ONE, "list.csv": LIST})
    with pytest.raises(WindlibError, match="--column station="):
        read({"alder.csv": ONE + "2024-07-15 12:00,5,80\n", "list.csv": LIST})


def test_a_position_above_the_headings_places_the_file_and_joins_its_years():
    title = "Latitude: 33.5 S\nLongitude: 70.6 W\nElevation: 1000 ft\n"
    table = reports({"Pine_2023.csv": title + ONE.replace("2024", "2023"), "Pine_2024.csv": title + ONE})
    assert (
        table[["station", "longitude", "latitude", "altitude"]].values.tolist()
        == [["Pine_2023", -70.6, -33.5, 304.8]] * 2
    )


def test_a_small_table_above_the_winds_gives_position_and_clock():
    content = "latitude,longitude,elevation,utc_offset_seconds,timezone\n59.3,18.1,24,7200,Europe/Stockholm\n\n" + ONE
    with pytest.raises(WindlibError, match="--timezone"):
        read(content)
    first = reports(content, timezone="Europe/Stockholm").iloc[0]
    assert (first.time.hour, first.longitude, first.latitude, first.altitude) == (10, 18.1, 59.3, 24)


def test_projected_positions_are_named_as_such():
    with pytest.raises(WindlibError, match=r"degrees \(WGS 84\)"):
        read("time,lon,lat,speed,direction\n2024-07-15 12:00,674032,6580821,4,90\n")


def winds(*stations, hour=12):
    return "station,time,speed,direction\n" + "".join(f"{each},2024-07-15 {hour}:00,4,90\n" for each in stations)


def test_leading_zeros_are_overlooked_only_where_that_is_unambiguous():
    assert reports({"a": winds("007"), "b": winds("7", hour=13), "list": LIST}).station.tolist() == ["007", "007"]
    assert read({"a": winds("007", "7"), "list": LIST})[1].reasons == {"with no position": 1}
    assert read({"a": winds("007", "44990"), "list": LIST + "07,Ash,16,60\n"})[1].reasons == {"with no position": 1}


def test_any_identifier_of_a_list_will_do_and_the_users_own_list_comes_first():
    listed = "id,wmo,icao,lon,lat\nD1,,,15,58\nD2,02400,,15,59\nD3,,ESXX,15,60\nX,,,1,2\nX,,,3,4\n"
    files = {"a": winds("D1", "2400", "esxx"), "list": listed}
    assert reports(files).latitude.tolist() == [59, 58, 60]
    assert reports(files, stations=File("own", b"id,lon,lat\nD1,15,61\n")).latitude.tolist() == [59, 61, 60]
    with pytest.raises(WindlibError, match="'X' two different entries"):
        read(files | {"a": winds("X")})


def test_a_sensors_height_is_kept_apart_from_the_altitude_and_can_be_reduced():
    content = network(height=[10, 40, 2], elevation=120, speed=6, direction=90, gust=9)
    observations = read(content)[0]
    assert observations.height.values.tolist() == [[10, 40, 2]] and (observations.altitude == 120).all()
    assert (observations.speed == 6).all() and "2 to 40 m above ground, not 10 m; " in observations.notes
    reduced = read(content, wind_height="10m")[0]
    np.testing.assert_allclose(reduced.speed[0], [6, 4.844, 8.299], atol=1e-3)
    np.testing.assert_allclose([reduced.gust - reduced.speed, reduced.u + reduced.speed + 3], 3)
    assert (reduced.height == 10).all()


def test_at_sea_the_wind_falls_less_towards_the_surface():
    content = "time,station,lon,lat,ws_80m,wd_78m\n2024-07-15 12:00,rig,3,56.5,10,90\n"
    assert reports(content, wind_height="10m").speed[0] == pytest.approx(8.388, abs=1e-3)


@pytest.mark.parametrize(("heights", "role"), [([20, 20, 20], "height"), ([95, 150, 320], "altitude")])
def test_a_column_called_only_height_is_judged_by_its_values_and_noted(heights, role):
    observations = read(network(Height=heights, speed=4, direction=90))[0]
    assert observations[role].values.tolist() == [heights] and "'Height' was taken as" in observations.notes


def test_of_a_masts_levels_the_one_nearest_10_m_is_used():
    wide = reports(network(WS_80m=[9], WS_12m=5, WD_78m=100, WD_12m=90)).iloc[0]
    assert (wide.speed, wide.direction, wide.height) == (5, 90, 12)
    rows = "".join(f"2024-07-15 12:00,a,15,58,{height},{height / 10},90\n" for height in (12, 80))
    observations, report = read("time,station,lon,lat,sensor height,speed,direction\n" + rows)
    assert observations.speed.item() == 1.2 and report.reasons == {"with another sensor nearer 10 m above ground": 1}


def test_a_region_sets_far_stations_aside_and_without_one_the_countries_are_offered():
    places = {"lon": [15.2, 16.4, 10.7, 103.9, -78.4], "lat": [58.9, 59.4, 59.9, 1.4, -0.1]}
    world = pd.DataFrame(places).assign(time="2024-07-15 12:00", speed=4, direction=240)
    near = windlib.read_observations(world, region="Sweden")
    assert near.sizes["station"] == 3 and near.left_out == '{"from stations too far from Sweden to matter": 2}'
    with pytest.raises(WindlibError, match="region") as refusal:
        windlib.Region.of(windlib.read_observations(world))
    assert refusal.value.countries["Sweden"] == 2 and "Ecuador" in refusal.value.countries


def test_buoys_are_not_taken_for_stations_in_antarctica():
    assert reports("time,lon,lat,speed,direction\n2024-07-15 12:00,-69.5,41,4,90\n").latitude[0] == 41
