"""What the user says, and what is refused, on files of known providers."""

import io

import pandas as pd
import pytest

import windlib
from tests.providers.downloads import DOWNLOADS, KNOT, lcd, lines
from tests.providers.support import CASES, winds
from windlib.observations.options import Limits
from windlib.observations.read import read_with_report
from windlib.observations.sources import File

PLACES = pd.DataFrame({"station": ["Alder", "XSAA", "901"], "lon": [10.0, 10.5, 11.0], "lat": [52.0, 52.0, 52.0]})


def first(source, **options):
    return winds(windlib.read_observations(source, **options)).iloc[0]


def file(*rows, name="download.txt"):
    return File(name, lines(*rows).encode())


def toa5(headings, units, processing, *rows):
    logger = '"TOA5","Alder","CR1000","1000","CR1000.Std.32","CPU:met.CR1","1","Table"'
    return file(logger, f"TIMESTAMP,{headings}", f"TS,{units}", f",{processing}", *rows)


@pytest.mark.parametrize(
    ("case", "columns", "speed", "direction"),
    [
        ("knmi-uurgeg.txt", {"speed": "FH"}, 5.0, 240),
        ("meteoswiss", {"speed": "fu3010h0"}, 15.1 / 3.6, 240),
        ("bom.csv", {"speed": "wind_spd_kt", "direction": "wind_dir"}, 8 * KNOT, 247.5),
        ("eccc-utc.csv", {"direction": "Wind Dir (10s deg)", "speed": "Wind Spd (km/h)"}, 15 / 3.6, 240),
        ("isd-global-hourly.csv", {"speed": "WND", "direction": "WND"}, 4.2, 240),
        ("meteostat", {"speed": "wspd", "direction": "wdir"}, 15 / 3.6, 240),
        ("midas", {"speed": "wind_speed"}, 8 * KNOT, 240),
        ("windninja.csv", {"speed": "Speed"}, 4.023, 240),
        ("dmi.json", {"speed": "wind_speed"}, 4.2, 240),
    ],
)
def test_a_named_column_keeps_its_providers_unit(case, columns, speed, direction):
    row = first(CASES / case, columns=columns)
    assert [row["speed"], row["direction"]] == pytest.approx([speed, direction], abs=1e-3)


def test_a_named_local_time_needs_its_zone():
    with pytest.raises(windlib.WindlibError, match="timezone"):
        first(CASES / "bom.csv", columns={"time": "aifstime_local"})
    assert first(CASES / "bom.csv", columns={"time": "aifstime_local"}, timezone="+09:30").name[1].hour == 12


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Stockholm", "America/Toronto"])
def test_standard_time_needs_a_zone_that_fits_the_stations(zone):
    with pytest.raises(windlib.WindlibError, match="--timezone"):
        first(CASES / "eccc-lst.csv", timezone=zone)


def test_local_climatological_data_of_no_clear_version_is_asked_about():
    unclear = File("lcd.csv", lcd("USW00099900", 10, 20).encode())
    with pytest.raises(windlib.WindlibError, match="--speed-unit"):
        first(unclear, timezone="-06:00")
    assert first(unclear, timezone="-06:00", speed_unit="mph")["gust"] == pytest.approx(8.9408)


def test_fmis_local_time_is_finlands():
    observations = windlib.read_observations(CASES / "fmi")
    assert observations.indexes["time"][0] == pd.Timestamp("2024-07-15 12:00")
    assert "Europe/Helsinki" in observations.attrs["notes"]


def test_a_providers_table_is_recognised_as_a_data_frame_parquet_and_workbook(tmp_path):
    table = pd.read_csv(CASES / "meteostat-joined.csv", parse_dates=["time"]).drop(columns="wpgt")
    table.to_parquet(tmp_path / "hourly.parquet")
    table.to_excel(tmp_path / "hourly.xlsx", index=False)
    for source in (table.set_index(["station", "time"]), tmp_path / "hourly.parquet", tmp_path / "hourly.xlsx"):
        assert first(source)["speed"] == pytest.approx(15 / 3.6)


def test_the_provider_is_credited():
    assert "Deutscher Wetterdienst" in windlib.read_observations(CASES / "dwd").attrs["credit"]


def test_knmis_speeds_are_not_divided_again_once_they_have_decimals():
    converted = file("STN,YYYYMMDD,HH,DD,FF", "901,20240715,12,240,4.5")
    assert first(converted, stations=PLACES)["speed"] == 4.5


@pytest.mark.parametrize(
    "rows",
    [
        ("# STN,YYYYMMDD,DDVEC,FHVEC,FG", "901,20240715,240,40,45"),
        ("STATIONS_ID;MESS_DATUM;QN_3;FX;FM;eor", "901;20240715;3;9.0;4.0;eor"),
        ("station_abbr;reference_timestamp;dkl010d0;fkl010d0", "XAA;15.07.2024 00:00;240;4.2"),
        ("time,tavg,tmin,tmax,wdir,wspd,wpgt", "2024-07-15,17,11,22,240,15,31"),
    ],
)
def test_values_for_whole_days_are_not_taken_for_midnights(rows):
    with pytest.raises(windlib.WindlibError, match="whole days"):
        first(file(*rows), stations=PLACES)


def test_a_logger_with_two_anemometers_is_asked_about():
    logger = toa5("WS1_Avg,WS2_Avg,WindDir", "m/s,knots,deg", "Avg,Avg,Smp", "2024-07-15 12:00:00,4,10,240")
    with pytest.raises(windlib.WindlibError, match="--column speed=WS1_Avg"):
        first(logger, stations=PLACES)
    assert first(logger, stations=PLACES, columns={"speed": "WS2_Avg"})["speed"] == pytest.approx(10 * KNOT)


def test_a_loggers_own_headings_can_be_named():
    logger = toa5("Cup,Fin", "km/h,deg", "Avg,Avg", "2024-07-15 12:00:00,18,240")
    with pytest.raises(windlib.WindlibError, match="--column"):
        first(logger, stations=PLACES)
    observations = windlib.read_observations(logger, stations=PLACES, columns={"speed": "Cup", "direction": "Fin"})
    assert observations["speed"].item() == pytest.approx(5)
    assert "plain mean of directions" in observations.attrs["notes"]


def test_of_a_masts_levels_the_one_nearest_ten_metres_is_read():
    logger = toa5("WS_2m,WS_12m,WD_2m,WD_12m", "m/s,m/s,deg,deg", "Avg,Avg,Smp,Smp", "2024-07-15 12:00:00,3,5,200,240")
    assert first(logger, stations=PLACES)[["speed", "direction", "height"]].tolist() == [5, 240, 12]


@pytest.mark.parametrize("results", ["5,240", "5,240,14", "5,4.8,240,14"])
def test_a_loggers_numbered_wind_vector_is_read(results):
    count = results.count(",") + 1
    headings = ",".join(f"WS_10min_WVc({number + 1})" for number in range(count))
    logger = toa5(
        f"DirRad,{headings}", "W/m^2" + ",m/s" * count, "Smp" + ",WVc" * count, f"2024-07-15 12:00,99,{results}"
    )
    assert first(logger, stations=PLACES)[["speed", "direction"]].tolist() == [5, 240]


def test_files_pasted_together_must_have_the_same_columns():
    one = ("STATIONS_ID;MESS_DATUM;F;D", "901;2024071512;5.0;240")
    assert first(file(*one, *one), stations=PLACES)["speed"] == 5
    with pytest.raises(windlib.WindlibError, match="other columns from line 3"):
        first(file(*one, "STATIONS_ID;MESS_DATUM;TT_TU;RF_TU", "901;2024071513;17.0;80"), stations=PLACES)


def test_many_comment_lines_do_not_hold_up_the_search_for_metars():
    table = file(*["# a remark"] * 50, "time,lon,lat,speed,direction", "2024-07-15 12:00,10,52,4,240")
    assert first(table)["speed"] == 4


def test_a_loggers_daily_table_is_refused():
    logger = toa5("WS_Avg,WindDir", "m/s,deg", "Avg,Smp", *(f"2024-07-{day} 00:00:00,4,240" for day in (15, 16, 17)))
    with pytest.raises(windlib.WindlibError, match="six hours or more"):
        first(logger, stations=PLACES)


def test_a_metar_with_no_month_is_dated_with_a_note():
    observations = windlib.read_observations(file("XSAA 151200Z 24008KT CAVOK"), stations=PLACES)
    time = observations.indexes["time"][0]
    assert (time.day, time.hour) == (15, 12)
    assert abs(pd.Timestamp.now() - time) < pd.Timedelta(days=33)
    assert "no month" in observations.attrs["notes"]


def test_a_metar_filed_after_midnight_belongs_to_the_month_before():
    reports = file("2024/08/01 00:02", "XSAA 312350Z 24008KT CAVOK")
    assert first(reports, stations=PLACES).name[1] == pd.Timestamp("2024-08-01")


def test_a_table_with_a_column_of_metars_is_still_a_table():
    table = "raw,time,lon,lat,speed,direction\nXSAA 151200Z 24008KT,2024-07-15 12:00,10,52,4,240\n"
    assert first(io.StringIO(table))["longitude"] == 10


@pytest.mark.parametrize("name", DOWNLOADS)
def test_the_limit_on_rows_holds(name, tmp_path):
    download = DOWNLOADS[name]
    with pytest.raises(windlib.WindlibError, match="limit of 0 rows"):
        read_with_report(download.write(tmp_path), limits=Limits(rows=0), **download.options)


def test_a_converted_table_is_read_in_the_unit_of_its_heading():
    table = file("station,time,wdir,wspd (mph),wpgt (mph),coco", "Alder,2024-07-15 12:00,240,10,20,2")
    assert first(table, stations=PLACES)[["speed", "gust"]].tolist() == pytest.approx([4.4704, 8.9408])


def test_a_buoys_height_comes_from_the_users_list():
    places = pd.read_csv(CASES / "ndbc-stdmet/stations.csv").assign(sensor_height=4)
    assert first(CASES / "ndbc-stdmet/44990h2024.txt", stations=places)["height"] == 4


@pytest.mark.parametrize(
    "rows",
    [
        ("STATIONS_ID;MESS_DATUM;F;D", "901;2024071512.0;5.0;240"),
        ("STN,YYYYMMDD,HH,DD,FF", *(f"901,202407{day},12,240,50" for day in (15, 16, 17)), "Total,,108,720,150"),
    ],
)
def test_a_table_that_has_been_through_a_spreadsheet_keeps_its_times(rows):
    assert first(file(*rows), stations=PLACES).name[1] == pd.Timestamp("2024-07-15 12:00")


def test_midas_speeds_observed_in_metres_are_stored_in_knots(tmp_path):
    folder = DOWNLOADS["midas-metres"].write(tmp_path)
    with pytest.warns(UserWarning, match="wind_speed_unit_id.*speed_unit"):
        assert windlib.read_observations(folder)["speed"].item() == pytest.approx(5, abs=1e-3)
    assert windlib.read_observations(folder, speed_unit="m/s")["speed"].item() == 9.719


def test_iowas_reports_give_a_wrong_zone_the_lie():
    text = "station,valid,lon,lat,drct,sknt,metar\nXAA,2024-07-15 06:54,-93.6,41.5,240,10,KXAA 151154Z 24010KT\n"
    for zone in (None, "America/New_York"):
        with pytest.raises(windlib.WindlibError, match="timezone"):
            windlib.read_observations(io.StringIO(text), timezone=zone)
    assert windlib.read_observations(io.StringIO(text), timezone="America/Chicago")["time"].dt.hour.item() == 12


def test_dates_that_a_spreadsheet_rewrote_follow_date_order():
    text = "station,time,lon,lat,wdir,wspd,wpgt\nA,07/01/2024 12:00,15,59,240,18,30\n"
    with pytest.raises(windlib.WindlibError, match="date_order"):
        windlib.read_observations(io.StringIO(text))
    assert windlib.read_observations(io.StringIO(text), date_order="month-first")["time"].dt.month.item() == 7


def test_a_product_of_gusts_asks_for_the_mean_winds_and_not_for_a_column():
    text = "STATIONS_ID;MESS_DATUM;QN;FX_10;FMX_10;DX_10;eor\n990;202407151200;3;9.1;6.0;240;eor\n"
    with pytest.raises(windlib.WindlibError, match="together with the file of speed and direction"):
        windlib.read_observations(io.StringIO(text))
