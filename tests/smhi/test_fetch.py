import numpy as np
import pandas as pd
import pytest

import windlib
from tests.smhi.mock import value
from windlib import WindlibError
from windlib.observations.assembly import assemble
from windlib.observations.options import Options
from windlib.observations.read import read_parts
from windlib.observations.read_report import ReadReport
from windlib.observations.sources import File
from windlib.smhi import batches, fetch_latest, fetch_range, fetched_files, past
from windlib.smhi.client import Client
from windlib.smhi.replies import read_reply

DAYS = "2018-01-01", "2018-01-02"


def quick(attempts=3):
    return Client(timeout=1, attempts=attempts, back_off=0.001)


def test_the_latest_hour_keeps_unchecked_values_and_counts_empty_ones(smhi):
    observations, report = fetch_latest(quick())
    assert observations.indexes["time"].tolist() == [smhi.now] and report.reasons == {"with no wind value": 2}
    assert observations.direction.sel(station="5").item() == value(3, 5, smhi.now)


def test_replies_that_straddle_the_hour_are_never_mixed(smhi):
    smhi.lagging, smhi.headers = [1], {"Age": 0}
    assert fetch_latest(quick())[0].direction.sel(station="5").item() == value(3, 5, smhi.now)
    smhi.lagging = [1, 1]
    with pytest.raises(WindlibError, match="try again"):
        fetch_latest(Client(f"{smhi.url}/uncached"))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (429, "answered 429"),
        (500, "answered 500"),
        ("cut", "cut off"),
        ("stall", "no answer"),
        ("junk", "made no sense"),
    ],
)
def test_a_passing_fault_is_retried_and_a_lasting_one_is_named(smhi, fault, cause):
    smhi.faults = {"parameter/3": [fault] * 2}
    with pytest.raises(WindlibError, match=cause):
        fetch_latest(quick(1))
    assert fetch_latest(quick())[0].sizes["station"] == 10


def test_it_waits_as_long_as_it_is_told(smhi):
    smhi.faults, smhi.headers, waits = {"parameter/3": [429, 429]}, {"Retry-After": 7}, []
    client = Client(back_off=5)
    client.stop.wait = waits.append
    fetch_latest(client)
    assert waits == [7, 10]


@pytest.mark.parametrize(("age", "requests"), [(0, 3), (600, 6)])
def test_a_reply_is_reused_for_what_is_left_of_its_max_age(smhi, age, requests):
    smhi.headers = {"Age": age}
    fetch_latest(quick())
    assert fetch_latest(quick())[0].sizes["station"] == 10 and len(smhi.requests) == requests


def test_the_latest_hour_has_gusts_where_stations_report_them(smhi):
    gust = fetch_latest(quick())[0].gust.isel(time=0)
    assert gust.sel(station="5") == value(21, 5, smhi.now) and gust.sel(station="6").isnull()


@pytest.mark.parametrize("fault", [500, 403, 404, "junk", "cut", "stall", "late"])
def test_trouble_with_the_latest_gusts_never_costs_the_mean_wind(smhi, fault):
    smhi.faults, smhi.gust_lag = {"parameter/21": [fault] * 9 * (fault != "late")}, fault == "late"
    observations, report = fetch_latest(quick())
    assert observations.speed.count() == 10 and not observations.gust.count() and len(smhi.requests) <= 4
    assert any("no gusts" in note for note in report.notes)


@pytest.mark.parametrize("path", ["parameter/21.json", "parameter/21/station"])
def test_nor_does_trouble_with_past_gusts(smhi, path):
    smhi.faults = {path: [500] * 99}
    observations, report = fetch_range(*DAYS, quick(1))
    assert observations.speed.count() == 480 and not observations.gust.count()
    assert any("gusts" in note and "answered 500" in note for note in report.notes)


@pytest.mark.parametrize("fault", [500, 403, "junk", "cut"])
def test_a_station_that_keeps_failing_is_named_and_the_rest_delivered(smhi, fault):
    smhi.faults = {"4/station/5/": [fault] * 2}
    observations, report = fetch_range(*DAYS, quick(2))
    assert observations.sizes["station"] == 9 and observations.u.notnull().all() and not report.reasons
    assert "Missing, since SMHI kept failing for them: Påhittad 5 5 (it" in report.warnings[0] in observations.notes


def test_a_resume_neither_downloads_nor_parses_again(smhi, monkeypatch):
    smhi.faults = {"4/station/5/": [500]}
    fetch_range(*DAYS, quick(1))
    assert not any("/station/0/" in path or "latest" in path for path in smhi.requests)
    smhi.requests.clear()
    parsed, read = [], past.read_reply
    monkeypatch.setattr(past, "read_reply", lambda name, *rest: parsed.append(name) or read(name, *rest))
    observations, report = fetch_range(*DAYS, quick())
    assert dict(observations.sizes) == {"time": 48, "station": 10} and not report.warnings
    assert observations.gust.sel(station="5").values.tolist() == [8.5] * 48
    assert parsed == ["speed of 5, corrected-archive", "gust of 5, corrected-archive"]
    assert sum("/station/1/" not in path for path in smhi.requests) == 2
    assert fetch_range(*DAYS, quick())[0].identical(observations)

    smhi.requests.clear()  # another range comes from the same archives, in which the stations have since moved
    earlier = fetch_range("2017-12-31", "2018-01-01", quick())[0].latitude
    assert np.allclose(earlier[-1] - earlier[0], 0.01) and all("/station/1/" in path for path in smhi.requests)


@pytest.mark.parametrize(("day", "hours"), [("2018-01-02", 24), ("2005-01-01", 0)])
def test_passing_over_other_days_changes_neither_rows_nor_line_numbers(smhi, day, hours):
    content = smhi.body("/parameter/4/station/5/period/corrected-archive/data.csv")
    whole = read_reply("all", "speed", content).table
    table = read_reply("some", "speed", content, (pd.Timestamp(day),) * 2).table
    assert len(table) == hours and table.time.to_dict() == whole.time[whole.time.dt.floor("D") == day].to_dict()


def test_batches_of_stations_give_what_one_reading_gives(smhi, monkeypatch):
    smhi.faults = {"4/station/7/": [404] * 2}  # its directions are left out, for want of speeds
    whole, report = fetch_range(*DAYS, quick())
    monkeypatch.setattr(batches, "_ROWS", 400)
    joined, other = fetch_range(*DAYS, quick())
    assert joined.identical(whole) and other.notes == report.notes and other.reasons == report.reasons
    assert {name for each in other.sources for name in each.files} == {n for s in report.sources for n in s.files}


def test_masts_of_other_heights_are_counted_over_all_batches(smhi, monkeypatch):
    body = smhi.body

    def with_other_masts(path):
        content = body(path)
        for station, height in ((2, 6), (5, 6), (8, 24)):
            content = content and content.replace(f";{station};10.0".encode(), f";{station};{height}.0".encode())
        return content

    monkeypatch.setattr(smhi, "body", with_other_masts)
    monkeypatch.setattr(batches, "_ROWS", 1)
    notes = [note for note in fetch_range(*DAYS, quick())[1].notes if "above ground" in note]
    assert len(notes) == 1 and notes[0].startswith("3 stations measure the wind 6 to 24 m above ground")


def test_merged_reports_add_up_their_counts_even_where_one_has_no_gusts():
    def report(*stations, **columns):
        table = pd.DataFrame({"station": stations, "time": "2024-01-01T00:05Z", "longitude": 15.0, "latitude": 60.0})
        table = table.assign(speed=5.0, direction=90, **columns)
        return assemble(read_parts(File("a.csv", table.to_csv(index=False).encode())), Options(speed_unit="m/s"))[1]

    merged = ReadReport.merged([report("a", "b", gust=[8, 1]), report("c", "d", "e")], ["Beware."])
    whole = report(*"abcde", gust=[8, 1, None, None, None])
    assert merged.gusts_left_out == whole.gusts_left_out == {"below the mean wind": 1, "missing": 3}
    assert merged.rows == 5 and merged.notes[0] == "Beware." and set(merged.notes[1:]) == set(whole.notes)
    assert "5 reports within 20 minutes of an hour were gathered to it." in merged.notes


def test_many_failing_stations_in_a_row_do_not_stop_the_rest_but_a_dead_service_does(smhi):
    smhi.faults = {f"/station/{n}/": [500] * 9 for n in range(1, 10)}
    assert fetch_range(*DAYS, quick(1))[0].station.values.tolist() == ["10", "11"]
    smhi.faults["parameter/4.json"] = [503]
    with pytest.raises(WindlibError, match=r"Påhittad 2 2, .*answered 500.*resumes"):
        fetch_range(*DAYS, quick(1))


def test_the_cache_keeps_to_its_limit_and_survives_damage(smhi, monkeypatch, tmp_path):
    monkeypatch.setenv("WINDLIB_SMHI_CACHE_MB", "0.05")
    whole, files = fetch_range(*DAYS, quick())[0], list((tmp_path / "cache" / "smhi").iterdir())
    assert 25_000 < sum(path.stat().st_size for path in files) <= 50_000
    for path in files:
        path.write_bytes(path.read_bytes()[:200])
    assert fetch_range(*DAYS, quick())[0].identical(whole)
    monkeypatch.setenv("WINDLIB_SMHI_CACHE_MB", "lots")
    with pytest.raises(WindlibError, match="WINDLIB_SMHI_CACHE_MB must be a number"):
        fetch_latest(quick())


def test_a_range_up_to_now_joins_three_periods_and_the_archive_wins(smhi):
    observations, report = fetch_range(smhi.now - pd.Timedelta(days=105), smhi.now, quick())
    speed = observations.speed.sel(station="5").to_series()
    assert speed.iloc[:6].eq(3.5).all() and speed.iloc[6:].eq(4.5).all()
    assert len(speed) == 105 + 24 and not report.reasons


def test_the_command_saves_into_the_menu(smhi, cli, tmp_path):
    status, out, err = cli("fetch", "--start", "2018-01-01", "--end", "2018-01-01", "-o", tmp_path / "2018.parquet")
    assert status == 0 and "10 stations" in err
    saved = windlib.read_observations(out.strip())
    assert "SMHI (CC BY 4.0)" in saved.credit and saved.gust.sel(station="5").values.tolist() == [8.5] * 24
    assert cli("fetch", "--latest")[0] == 0 and len(fetched_files()) == 2
    assert "either --latest" in cli("fetch", "--start", "2018")[2]
