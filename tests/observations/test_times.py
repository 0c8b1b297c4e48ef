"""Reading times, gathering them to the hour, and choosing hours."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlib
from tests.observations.support import CLEAN, HEAD, read, reports
from tests.support import made_up_table
from windlib import WindlibError
from windlib.observations.hours import UNDATED, format_hour, select_hours
from windlib.observations.options import Options
from windlib.observations.times import parse_times

FORMS = ["%Y-%m-%d %H:%M", "%Y%m%d%H%M", "%d.%m.%Y %H.%M", "%a, %d %b %Y %H:%M:%S GMT", "%B %d, %Y %I:%M %p"]
FORMS += ["%Y/%m/%dT%H:%M:%S.000+0000", "%Y-%b-%d_%H%MZ"]


@given(st.lists(st.tuples(st.datetimes(dt.datetime(1900, 1, 1), dt.datetime(2080, 1, 1)), st.sampled_from(FORMS))))
def test_times_in_any_mix_of_forms_are_read_back(cases):
    cells = pd.Series([time.strftime(form) for time, form in cases], dtype="str")
    assert parse_times(cells, Options(), "a")[0].floor("min").tolist() == [
        time.replace(second=0, microsecond=0) for time, _ in cases
    ]


@pytest.mark.parametrize("cell", ["2023-02-29 06:00", "2024-13-01", "2024-01-01 25:00", "1705-01-01", "soon", "", "12"])
def test_what_is_no_time_is_not_made_one(cell):
    assert parse_times(pd.Series(["2024-02-29 06:00", cell]), Options(), "a")[0].isna().tolist() == [False, True]


def at(*times, heading="time"):
    return HEAD.replace("time", heading) + "".join(f"{time},a,-113.5,52.5,800,4,90\n" for time in times)


@pytest.mark.parametrize(
    ("heading", "zone", "hour"),
    [
        ("time", "-07:00", 19),
        ("time", "UTC+2", 10),
        ("time", "America/Edmonton", 18),
        ("Time (LST)", "America/Edmonton", 19),
        ("Time (LST)", "Australia/Sydney", 2),
        ("time_utc", "America/Edmonton", 12),
    ],
)
def test_zones_offsets_and_standard_time(heading, zone, hour):
    assert reports(at("2024-07-15 12:00", heading=heading), timezone=zone).time[0].hour == hour


@pytest.mark.parametrize("content", ["Times are local\n" + at("2024-07-15 12:00"), at("2024-07-15 12:00 CST")])
def test_a_zone_that_is_only_hinted_at_is_asked_for(content):
    with pytest.raises(WindlibError, match="--timezone"):
        read(content)
    assert reports(content, timezone="+08:00").time[0].hour == 4


def test_utc_in_a_title_counts_only_where_it_is_about_the_tables_times():
    made = read("Export time: 2024-08-01 09:00 GMT+2\n" + at("2024-07-15 12:00"))[0]
    assert made.time.dt.hour == 12 and "taken as UTC" in made.notes
    assert reports("Time zone: GMT+2\n" + at("2024-07-15 12:00")).time[0].hour == 10


def test_a_date_without_separators_may_have_the_year_last_and_an_unreadable_one_is_shown():
    assert reports(at("15072024 12:00")).time[0] == pd.Timestamp("2024-07-15 12:00Z")
    with pytest.raises(WindlibError, match=r"the first is '12:00'.*--column time=DATE,TIME"):
        read(at("12:00"))


def test_a_time_that_became_a_float_is_the_same_time():
    table = reports(at("2024071512.0", "20240715130000.0", "1721052000.0"))
    assert table.time.tolist() == pd.date_range("2024-07-15 12:00Z", periods=3, freq="h").tolist()


@pytest.mark.parametrize(("clocks", "hours"), [([11, 12, 13, 999], [11, 12, 13]), ([10, 50, 200, 1300], [0, 1, 2, 13])])
def test_most_rows_decide_whether_a_clock_is_hours_or_hours_and_minutes(clocks, hours):
    content = at(*(f"20240715,{clock}" for clock in clocks), heading="date,hour")
    assert reports(content).time.dt.hour.tolist() == hours


def test_twenty_past_and_ten_to_are_kept_and_a_costly_window_is_named():
    content = at("2024-07-15 10:20", "2024-07-15 11:50", "2024-07-15 13:25")
    observations = read(content)[0]
    assert observations.indexes["time"].hour.tolist() == [10, 12] and "window (--window) to 25" in observations.notes
    assert len(reports(content, window=25)) == 3
    with pytest.raises(WindlibError, match=r"window \(--window\) to 25"):
        read(content, window=5)


def test_a_table_with_no_time_is_one_snapshot_but_a_series_without_one_is_refused():
    snapshot = made_up_table(12).drop(columns="time")
    hour = windlib.select_hour(windlib.read_observations(snapshot))
    assert hour.time == UNDATED and format_hour(hour.time.values) == "time not given"
    assert np.isfinite(windlib.make_model("idw").fit(hour).predict(15, 60).u).all()
    for series in (pd.concat([snapshot, snapshot]).to_csv(), dict.fromkeys("ab", snapshot.to_csv())):
        with pytest.raises(WindlibError, match="no column for time"):
            read(series)


def test_the_default_hour_is_the_latest_that_most_stations_have():
    table = made_up_table(6, hours=3)
    assert windlib.select_hour(windlib.read_observations(table[:-4])).time.dt.hour == 1
    assert windlib.select_hour(windlib.read_observations(table[:-2])).time.dt.hour == 2


@pytest.mark.parametrize("time", ["1705-01-01", "1801-01-01", "2250", "0001-01-01", "12:00 nonsense"])
def test_a_far_time_gets_one_sentence(time):
    with pytest.raises(WindlibError, match=r"is not a time|nearest hour"):
        windlib.select_hour(read(CLEAN)[0], time)


DAYS = [
    "2020-01-02",
    "20200102",
    "2020-1-2",
    "2020/01/02",
    "2 Jan 2020",
    dt.date(2020, 1, 2),
    np.datetime64("2020-01-02"),
]


@pytest.mark.parametrize(
    ("end", "hours"),
    [*((day, 48) for day in DAYS), ("2020-1", 60), ("2020-01-02T00:00", 25), (dt.datetime(2020, 1, 2), 25)],
)
def test_a_day_as_the_end_of_a_range_is_all_of_it(end, hours):
    assert len(select_hours(windlib.read_observations(made_up_table(1, hours=60)), end=end)) == hours


def test_a_column_of_the_stations_zones_is_noted_and_yields_to_the_option():
    text = "time,station,lon,lat,timezone,speed,direction\n2024-07-15 12:00,A,15,59,Europe/Stockholm,5,240\n"
    observations, report = read(text)
    assert observations["time"].dt.hour.item() == 10
    assert "zones of 'timezone'" in " ".join(report.notes)
    assert read(text, timezone="UTC")[0]["time"].dt.hour.item() == 12


def test_a_year_with_a_thousands_mark_is_not_another_year():
    with pytest.raises(WindlibError, match="no date and time can be read"):
        read("year;month;day;hour;station;lon;lat;speed;direction\n2.024;7;15;12;A;15;59;5;240\n")
