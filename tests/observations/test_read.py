import bz2
import gzip
import io
import json
import lzma
import tarfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import windlib
from tests.observations.support import CLEAN, HEAD, read, table, zipped
from tests.support import made_up_table, shared
from windlib import WindlibError
from windlib.observations.options import Limits
from windlib.observations.parquet import to_table, write_observations
from windlib.observations.read import read_points, read_with_report
from windlib.observations.sources import File
from windlib.wind import to_components, to_speed_direction


def workbook():
    with pd.ExcelWriter(stream := io.BytesIO()) as book:
        pd.DataFrame({"About": ["winds"]}).to_excel(book, sheet_name="Notes")
        winds = table().assign(date=lambda t: t.time.dt.normalize(), time=lambda t: t.time.dt.time)
        winds[["date", "time", "station", "speed", "direction"]].to_excel(
            book, sheet_name="Wind", startrow=2, index=False
        )
        table()[["station", "longitude", "latitude", "altitude"]].to_excel(book, sheet_name="Sites", index=False)
    return stream.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("2024/winds")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


def scaled(heading, factor):
    return table().assign(speed=lambda t: t.speed * factor).rename(columns={"speed": heading}).to_csv(index=False)


SWEDISH = CLEAN.replace(",", ";").replace(".", ",").replace(" 0", ";0").replace("1199", "1 199").split("\n", 1)[1]
SAME = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 bare": CLEAN.encode("utf-16-be"),
    "cp1252 crlf": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "mixed encodings": CLEAN.encode().replace("ö".encode(), "ö".encode("cp1252")),
    "wide digits": CLEAN.replace("14.8", "１４．８"),
    "swedish": "Datum;Tid (UTC);Stationsnamn;Longitud;Latitud;Höjd (m);Vindhastighet (m/s);Vindriktning (°)\n"
    + SWEDISH,
    "title and gaps": "Wind speed and direction, by station\n\n" + CLEAN.replace("\n", "\n,,,,,,\n\n"),
    "case": CLEAN.replace(HEAD, " TIME ,Station_ID,Lon,LAT,Elevation,Wind Speed,WindDir\n"),
    "knots": scaled("speed [kt]", 3600 / 1852),
    "km/h": scaled("wind_speed_kmh", 3.6),
    "mph": scaled("Speed (MPH)", 1 / 0.44704),
    "row of units": scaled("speed", 3.6).replace("direction\n", "direction\nUTC,,deg,deg,m,km/h,deg\n"),
    "components": table()
    .assign(u=[5.5, 0, -3.6 / 2**0.5], v=[0, 0, -3.6 / 2**0.5])
    .drop(columns=["speed", "direction"])
    .to_csv(),
    "units in cells": CLEAN.replace("5.5", "5.5 m/s").replace("3.6", "12.96km/h"),
    "compass": CLEAN.replace(",270", ",W").replace(",0,0", ",,CALM").replace(",45", ",nordost"),
    "offset": CLEAN.replace(" 06:00", "T08:00+02:00").replace(" 07:00", "T07:00:00Z"),
    "day first": CLEAN.replace("2024-03-14", "14/03/2024"),
    "month first": CLEAN.replace("2024-03-14", "3/14/2024").replace(":00", ":00 AM"),
    "month name": CLEAN.replace("2024-03-14", "14 Mar 2024"),
    "off the hour": CLEAN.replace("06:00", "05:50").replace("07:00", "07:04"),
    "thousands": CLEAN.replace("1199", '"1,199"').replace("56.9", "56°54'N"),
    "xlsx": workbook(),
    "parquet": table().to_parquet(),
    "nested parquet": table().assign(flags=[["a"]] * 3, bbox=[{"xmin": 1.0}] * 3).to_parquet(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "tar": tarred(CLEAN.encode()),
    "spaces": "# " + CLEAN.replace(" ", "T").replace(",", "   "),
    "german": "Zeitstempel;Station;Länge;Breite;Stationshöhe;Windgeschwindigkeit;Windrichtung\n"
    + CLEAN.replace(",", ";").replace(".", ",").removeprefix(HEAD.replace(",", ";")),
    "camel case": scaled("AvgWindSpeedKmh", 3.6).replace("direction", "WindDirDegrees"),
    "tenths": scaled("FF (0.1 m/s)", 10),
    "legend": "# FF = mean wind (in 0.1 m/s)\n# T = 0.1 °C\n" + scaled("FF", 10),
    "title": "All speeds in knots\n" + scaled("speed", 3600 / 1852),
    "accuracy is no scale": "speed: sonic anemometer, accuracy 0.1 m/s\n" + CLEAN,
    "a unit on each row": table().assign(speed=[19.8, 0, 3.6], unit=["km/h", "kt", "m/s"]).to_csv(index=False),
    "tens of degrees": CLEAN.replace("direction", "Dir (10s deg)").replace(",270", ",27").replace(",45", ",4.5"),
    "towards": CLEAN.replace("direction", "direction (towards)").replace(",270", ",90").replace(",45", ",225"),
    "a range is not towards": CLEAN.replace("direction", "direction (0 to 360)"),
    "zone column": table().assign(time=lambda t: t.time + pd.Timedelta(hours=1), tz="Europe/Oslo").to_csv(index=False),
    "offset in heading": CLEAN.replace("time", "Time (UTC-05:30)").replace("06:00", "00:30").replace("07:00", "01:30"),
    "day of year": CLEAN.replace("time", "year,doy,hhmm").replace("2024-03-14 0", "2024,74,").replace(":", ""),
    "calendar": CLEAN.replace("time", "YYYY,MM,DD,hh,mm").replace("2024-03-14 ", "2024,3,14,").replace(":", ","),
    "epoch": CLEAN.replace("2024-03-14 06:00", "1710396000").replace("2024-03-14 07:00", "1710399600000"),
    "a row for each value": table().melt(list(table().columns[:5]), var_name="parameter").to_csv(index=False),
    "json": json.dumps({"data": json.loads(table().to_json(orient="records", date_format="iso"))}),
    "zip with positions apart": zipped(
        {
            "a/wind.csv": table().drop(columns=["longitude", "latitude", "altitude"]).to_csv(index=False),
            "a/sites.csv": table()[["station", "longitude", "latitude", "altitude"]].to_csv(index=False),
            "README.txt": "Hello",
        }
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_people_save_it_gives_the_same_winds(name):
    observations, report = read(SAME[name])
    xr.testing.assert_allclose(observations, read(CLEAN)[0])
    assert (report.rows, report.reasons) == (3, {})


def test_two_stations_of_one_name_stay_two_and_an_open_file_will_do():
    text = CLEAN.replace("station", "name").replace("Växjö", "Umeå")
    assert windlib.read_observations(io.StringIO(text)).u.count("time").values.tolist() == [1, 2]


def test_the_clean_file_is_read_right():
    observations = read(CLEAN)[0]
    assert observations.u.dims == ("time", "station") and observations.indexes["time"].tz is None
    first = observations.sel(station="Växjö").isel(time=0)
    assert [first[name].item() for name in ("u", "v", "altitude")] == pytest.approx([5.5, 0, 1199])
    assert np.isnan(observations.u.sel(station="Växjö")[1])


SWAPPED = CLEAN.replace("longitude,latitude", "latitude,longitude")
AUTUMN = HEAD + "2024-10-27 02:00,a,15,60,200,1,90\n2024-10-27 02:00,a,15,60,200,2,90\n"


@pytest.mark.parametrize(
    ("content", "given", "message", "settled", "first"),
    [
        (
            CLEAN.replace("2024-03-14", "01/02/2024"),
            {},
            "date_order",
            {"date_order": "day-first"},
            "2024-02-01 06:00",
        ),
        (
            CLEAN.replace("time", "Local time"),
            {},
            "timezone",
            {"timezone": "Europe/Stockholm"},
            "2024-03-14 05:00",
        ),
        (
            AUTUMN,
            {"timezone": "Europe/Stockholm"},
            "repeated_hour",
            {"repeated_hour": "in-order"},
            "2024-10-27 00:00",
        ),
        (SWAPPED, {}, "swapped.*--coordinates", {"coordinates": "swapped"}, "2024-03-14 06:00"),
        ("Gusts in knots\n" + CLEAN, {}, "--speed-unit", {"speed_unit": "knots"}, "2024-03-14 06:00"),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, given, message, settled, first):
    with pytest.raises(WindlibError, match=message):
        read(content, **given)
    observations, report = read(content, **given, **settled)
    assert observations.indexes["time"][0] == pd.Timestamp(first)
    assert observations.latitude.min() > 50 and not report.reasons


BAD_ROWS = {
    "2024-03-14 06:00,a,15,60,200,4,0": "direction 0 and wind",
    "2024-03-14 06:00,b,15,60,200,2,VRB": "variable wind",
    "2024-03-14 06:00,c,15,60,200,-999,10": "no speed",
    "2024-03-14 06:00,d,15,60,200,60,10": "impossible speed",
    "2024-03-14 06:00,e,15,60,200,fast,10": "unreadable speed",
    "2024-03-14 06:00,f,15,60,200,4,400": "impossible direction",
    "2024-03-14 06:00,g,15,60,200,4,999": "no direction",
    "2024-03-14 06:00,h,,60,200,4,10": "no position",
    "2024-03-14 06:00,i,15,60,200,4,5,10": "more fields",
    "2024-02-31 06:00,j,15,60,200,4,10": "no readable time",
    "2024-03-14 06:30,k,15,60,200,4,10": "more than 20 minutes",
    "2024-03-14 06:10,Umeå,20.3,63.8,7,9,10": "nearer the hour",
    "2024-03-14 06:00,Umeå,20.3,63.8,7,0,0": "repeated exactly",
    "2024-03-14 07:00,Umeå,20.3,63.8,7,8,45": "replaced by a later row",
}


def test_every_row_left_out_has_its_line_and_reason():
    observations, report = read(CLEAN.replace(HEAD, HEAD + "\n".join(BAD_ROWS) + "\n"))
    xr.testing.assert_allclose(observations, read(CLEAN)[0])
    assert report.left_out.line.tolist() == list(range(2, 2 + len(BAD_ROWS)))
    for reason, words in zip(report.left_out.reason, BAD_ROWS.values(), strict=True):
        assert words in reason
    assert report.rows == 3 + sum(json.loads(observations.attrs["left_out"]).values())


def test_a_last_line_that_was_cut_is_left_out_or_noted():
    text = CLEAN.replace("\n", ",x\n")
    assert read(text[:-4])[1].reasons == {"with too few fields, as if the file was cut short": 1}
    assert "if it was cut short" in read(CLEAN[:-2])[0].notes and "cut short" not in read(CLEAN)[0].notes


def test_direction_zero_can_mean_north_and_altitude_zero_unknown():
    observations, report = read(
        HEAD + "2024-03-14 06:00,fell,18.5,67.9,0,4,0\n2024-03-14 06:00,sea,19,57,0,4,10",
        zero_direction="north",
    )
    assert observations.v[0, 0] == -4 and observations.direction[0, 0] == 360
    np.testing.assert_equal(observations.altitude.values, [[np.nan, 0]])
    assert "read as north" in " ".join(report.notes) and "high ground (fell)" in " ".join(report.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEAD, "no rows"),
        (CLEAN.replace("direction", "colour"), "no column for direction"),
        (CLEAN.replace("time", "when"), "no column for time"),
        (CLEAN.replace("speed", "speed (yd/min)"), "not clear; set speed_unit"),
        (CLEAN.replace("altitude", "speed"), "two columns for speed"),
        (CLEAN.replace("Växjö", '"Växjö'), "quotation mark"),
        (bytes(range(256)), "neither text"),
        (b"PAR1 broken", "Parquet"),
        (b"\x89HDF broken", "NetCDF"),
        (zipped({"a.csv": CLEAN})[:60], "damaged"),
        ('{"station": ', "not valid JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 24 else "",
)
def test_a_broken_file_gets_a_sentence(content, message):
    with pytest.raises(WindlibError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "limits", "message"),
    [
        (zipped({"a.csv": "0" * 3_000_000}), Limits(megabytes=1), "1 MB"),
        (gzip.compress(b"0" * 3_000_000), Limits(megabytes=1), "1 MB"),
        (bz2.compress(b"0" * 3_000_000), Limits(megabytes=1), "1 MB"),
        (tarred(b"0" * 3_000_000), Limits(megabytes=1), "1 MB"),
        (HEAD.strip() + ",x" * 500 + "\n1" * 3000, Limits(megabytes=1), "1 MB"),
        (SAME["json"], Limits(rows=2), "2 rows"),
        (SAME["xlsx"], Limits(rows=2), "2 rows"),
        (SAME["parquet"], Limits(rows=2), "2 rows"),
        (CLEAN, Limits(rows=2), "2 rows"),
        (CLEAN, Limits(stations=1), "1 stations"),
        (CLEAN, Limits(cells=3), "hours × stations"),
    ],
    ids=range(11),
)
def test_limits(content, limits, message):
    with pytest.raises(WindlibError, match=message):
        read(content, limits=limits)


@pytest.mark.parametrize("layout", ["orthogonal", "contiguous", "indexed"])
def test_cf_station_netcdf(layout):
    rows = table()
    sites = rows.drop_duplicates("station")
    per_station = {"id": ("n", sites.station.to_numpy(object), {"cf_role": "timeseries_id"})}
    per_station |= {
        name[:3]: ("n", sites[name], {"standard_name": name}) for name in ("longitude", "latitude", "altitude")
    }
    if layout == "orthogonal":
        dims, speed, direction = ("n", "t"), [[5.5, np.nan], [0, 3.6]], [[270, np.nan], [0, 45]]
        more = {"t": ("t", rows.time.unique(), {"standard_name": "time"})}
    else:
        dims, speed, direction = "obs", rows.speed, rows.direction
        link = (
            ("n", [1, 2], {"sample_dimension": "obs"})
            if layout == "contiguous"
            else ("obs", [0, 1, 1], {"instance_dimension": "n"})
        )
        more = {"when": ("obs", rows.time, {"standard_name": "time"}), "link": link}
    more["a"] = (dims, np.array(speed) * 3.6, {"standard_name": "wind_speed", "units": "km h-1"})
    more["b"] = (dims, direction, {"standard_name": "wind_from_direction", "units": "degree"})
    xr.testing.assert_allclose(
        read(bytes(xr.Dataset(per_station | more).to_netcdf(engine="netcdf4")))[0], read(CLEAN)[0]
    )


def test_stored_observations_keep_their_credit_and_version(tmp_path):
    observations = windlib.read_observations(made_up_table(hours=2), credit="Ours").assign_attrs(simulated=1)
    write_observations(observations, path := tmp_path / "stored.parquet")
    again = windlib.read_observations(path)
    xr.testing.assert_allclose(again, observations)
    assert (again.credit, again.simulated) == ("Ours", 1)


def test_a_long_series_with_silent_hours_is_stored_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("windlib.observations.parquet._CELLS_A_GROUP", 3)
    observations = windlib.read_observations(made_up_table(3, hours=3))
    write_observations(observations.where(observations.time.dt.hour > 0), path := tmp_path / "stored.parquet")
    xr.testing.assert_allclose(windlib.read_observations(path), observations.isel(time=[1, 2]))


def test_points_keep_their_order_and_a_bad_one_is_named():
    points = read_points(File("p.csv", b"Name;Lat;Lon\nB;60,5;15\nA;59;18,25\n"))
    assert points.to_dict("list") == {"name": ["B", "A"], "longitude": [15, 18.25], "latitude": [60.5, 59]}
    with pytest.raises(WindlibError, match="line 3"):
        read_points(File("p.csv", b"lat,lon\n60,15\nnorth,15\n"))


@given(
    st.lists(st.tuples(st.integers(1, 540), st.integers(1, 360)), min_size=1, max_size=8),
    st.text("åÄ<>=\"';, b", min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_what_is_written_is_read_back(winds, name, style, encoding):
    speed, direction = np.array(winds).T / [[10], [1]]
    written = (
        made_up_table(len(winds))
        .drop(columns=["u", "v"])
        .assign(speed=speed, direction=direction, name=f"x{' '.join(name.split())}x")
    )
    content = written.to_csv(index=False, sep=style[0], decimal=style[1]).encode(encoding)
    again = to_table(read(content, speed_unit="m/s", direction_unit="degrees")[0])
    pd.testing.assert_frame_equal(again[written.columns[1:]], written[written.columns[1:]], check_dtype=False)


@given(st.floats(0.01, 55), st.floats(0.01, 360))
def test_direction_round_trip(speed, direction):
    assert to_speed_direction(*to_components(speed, direction)) == pytest.approx((speed, direction))


@pytest.mark.parametrize(
    ("u", "v", "direction"), [(0, -1, 360), (-1, 0, 90), (0, 1, 180), (1, 1, 225), (1, 0, 270), (0, 0, 0)]
)
def test_the_compass(u, v, direction):
    assert to_speed_direction(u, v)[1] == direction


def test_the_real_swedish_archive_is_accounted_for():
    observations, report = read_with_report(shared("data/sweden-nights-2016-2020.parquet"))
    assert dict(observations.sizes) == {"time": 1753, "station": 203}
    assert sorted(report.reasons.values()) == [1, 884] and report.rows == observations.u.count() + 885
