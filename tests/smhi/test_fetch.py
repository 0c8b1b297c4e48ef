import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import windlib
from tests.smhi.mock import value
from windlib import WindlibError
from windlib.smhi import LiveFeed, fetch_latest, fetch_range, fetched_files
from windlib.smhi.client import Client


def quick(attempts=3):
    return Client(timeout=1, attempts=attempts, back_off=0.001)


def test_the_latest_hour_keeps_unchecked_values_and_counts_empty_ones(smhi):
    observations, account = fetch_latest(quick())
    assert observations.indexes["time"].tolist() == [smhi.now] and account.reasons == {"with no wind value": 2}
    assert observations.direction.sel(station="5").item() == value(3, 5, smhi.now)


def test_replies_that_straddle_the_hour_are_never_mixed(smhi):
    smhi.lagging, smhi.headers = [1], {"Cache-Control": "max-age=600"}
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


def test_cache_headers_are_respected(smhi):
    fetch_latest(quick())
    smhi.headers = {"Cache-Control": "max-age=600"}
    assert fetch_latest(quick())[0].sizes["station"] == 10 and smhi.unchanged == 2
    fetch_latest(quick())
    assert len(smhi.requests) == 4


def test_a_past_range_uses_only_the_archive_and_resumes(smhi):
    smhi.faults = {"4/station/5/": ["cut"] * 3}
    with pytest.raises(WindlibError, match=r"cut off.*resumes"):
        fetch_range("2018-01-01", "2018-01-02", quick())
    assert not any("/station/0/" in path for path in smhi.requests)
    smhi.requests.clear()
    observations, _ = fetch_range("2018-01-01", "2018-01-02", quick())
    assert dict(observations.sizes) == {"time": 48, "station": 10} and observations.u.notnull().all()
    assert [path.split("/parameter/")[1] for path in smhi.requests if "/station/1/" not in path] == [
        "4/station/5/period/corrected-archive/data.csv"
    ]


def test_a_range_up_to_now_joins_three_periods_and_the_archive_wins(smhi):
    observations, account = fetch_range(smhi.now - pd.Timedelta(days=105), smhi.now, quick())
    speed = observations.speed.sel(station="5").to_series()
    assert speed.iloc[:6].eq(3.5).all() and speed.iloc[6:].eq(4.5).all()
    assert len(speed) == 105 + 24 and not account.reasons


def test_the_command_saves_into_the_menu(smhi, cli, tmp_path):
    status, out, err = cli("fetch", "--start", "2018-01-01", "--end", "2018-01-01", "-o", tmp_path / "2018.parquet")
    assert status == 0 and "10 stations" in err
    assert "SMHI (CC BY 4.0)" in windlib.read_observations(out.strip()).credit
    assert cli("fetch", "--latest")[0] == 0 and len(fetched_files()) == 2
    assert "either --latest" in cli("fetch", "--start", "2018")[2]


def test_one_fetch_serves_all(smhi):
    feed = LiveFeed(quick())
    with ThreadPoolExecutor(5) as pool:
        assert {each.revision for each in pool.map(lambda _: feed.refresh(), range(5))} == {1}
    assert len(smhi.requests) == 2


def test_the_feed_follows_rolls_and_keeps_the_last_good_data(smhi):
    now, feed = smhi.now, LiveFeed(quick(1), interval=0)
    for hours_ago in (24 * 20, 1):
        smhi.now = now - pd.Timedelta(hours=hours_ago)
        feed.refresh()
    smhi.faults = {"parameter": ["junk"]}
    assert "no sense" in feed.refresh().error and feed.snapshot.observations.sizes["time"] == 1

    smhi.now, restarted = now, LiveFeed(quick(), interval=0.05)
    restarted.follow()
    deadline = time.monotonic() + 60
    while not restarted.snapshot.revision and time.monotonic() < deadline:
        time.sleep(0.02)
    restarted.close()
    assert restarted.snapshot.observations.indexes["time"].tolist() == [now - pd.Timedelta(hours=1), now]
