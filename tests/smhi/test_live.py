import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import netCDF4
import pandas as pd
import pytest

import windlib
from tests.smhi.mock import forecast_value
from windlib.background import read_background
from windlib.smhi import LiveFeed
from windlib.smhi.client import Client
from windlib.smhi.forecast import forecast_client

HOUR = pd.Timedelta(hours=1)


def quick(attempts=1, timeout=10):
    return Client(timeout=timeout, attempts=attempts, back_off=0.001)


@pytest.fixture
def forecast(smhi, monkeypatch):
    monkeypatch.setenv("WINDLIB_SMHI_FORECAST_URL", smhi.forecast_url)
    return smhi


def fetched(feed):
    feed.refresh()
    feed.fetch_forecast()
    return feed.snapshot


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_one_fetch_serves_all(smhi):
    feed = LiveFeed(quick(), follow_up=False)
    with ThreadPoolExecutor(5) as pool:
        assert {each.revision for each in pool.map(lambda _: feed.refresh(), range(5))} == {1}
    assert len(smhi.requests) == 3


def test_the_feed_follows_rolls_and_keeps_the_last_good_data(smhi):
    now, feed = smhi.now, LiveFeed(quick(), interval=0, follow_up=False)
    for hours_ago in (24 * 20, 1):
        smhi.now = now - hours_ago * HOUR
        feed.refresh()
    smhi.faults = {"parameter": ["junk"]}
    assert "no sense" in feed.refresh().error and feed.snapshot.observations.sizes["time"] == 1
    smhi.faults = {"parameter/21": [500]}
    assert feed.refresh().revision == 2 and feed.snapshot.observations.gust.count() == 7

    smhi.now, restarted = now, LiveFeed(quick(), interval=0.05, follow_up=False)
    restarted.follow()
    eventually(lambda: restarted.snapshot.revision)
    restarted.close()
    assert restarted.snapshot.observations.indexes["time"].tolist() == [now - HOUR, now]
    assert restarted.snapshot.observations.gust.count() == 14


def test_the_last_day_is_filled_in_behind_the_first_hour_and_only_once(smhi):
    feed = LiveFeed(quick(), interval=0)
    assert feed.refresh().observations.sizes["time"] == 1
    day = feed.wait(60).observations
    assert day.sizes["time"] == 25 and day.gust.count() == 25 * 7 and feed.snapshot.revision == 2
    assert not any("snow1g" in path or "months" in path for path in smhi.requests)
    smhi.requests.clear()
    for each in (feed, LiveFeed(quick())):
        each.refresh()
        assert each.wait(60).observations.sizes["time"] == 25
    assert all("latest-hour" in path for path in smhi.requests)


def test_the_real_forecast_is_asked_for_only_with_the_real_observations(monkeypatch):
    assert forecast_client(Client()) is None
    monkeypatch.delenv("WINDLIB_SMHI_URL")
    assert "metfcst.smhi.se" in forecast_client(Client()).address
    assert forecast_client(Client("http://127.0.0.1:9")) is None


def test_each_hour_is_fetched_once_ahead_and_kept_until_it_is_observed(forecast):
    now = forecast.now
    forecast.now = now - 4 * HOUR
    first = fetched(LiveFeed(quick(), follow_up=False))
    assert "flatters" in first.background.at(forecast.now, 15, 60).caveat and first.background_error is None

    forecast.now, forecast.requests[:] = now, []
    background = fetched(LiveFeed(quick(), follow_up=False)).background
    wind = background.at(now, 15, 60)
    assert wind.background.endswith("+4.2 h") and "caveat" not in wind.attrs and "SMHI" in wind.credit
    for name, parameter in (
        ("speed", "wind_speed"),
        ("direction", "wind_from_direction"),
        ("gust", "wind_speed_of_gust"),
    ):
        assert wind[name].item() == pytest.approx(forecast_value(parameter, 60, now), abs=0.01)
    assert sum("/wind_speed/" in path for path in forecast.requests) == 4 and background.notes == ()
    assert pickle.loads(pickle.dumps(background)).at(now, 20, 70).speed < 10  # 9999 is no wind


def test_old_hours_go_but_a_later_release_s_are_left_alone(forecast, tmp_path):
    now, feed = forecast.now, LiveFeed(quick(), interval=0, follow_up=False)
    forecast.now = now - 60 * HOUR
    fetched(feed)
    later = min((tmp_path / "cache" / "forecast").iterdir())
    with netCDF4.Dataset(later, "a") as file:
        file.version = 2
    forecast.now = now
    assert fetched(LiveFeed(quick(), follow_up=False)).background.times[0] == now and later.exists()
    assert len(list(later.parent.iterdir())) == 8
    with pytest.raises(windlib.WindlibError, match="format version 2"):
        read_background(later)


@pytest.mark.parametrize("fault", [500, 404, "junk", "cut"])
@pytest.mark.parametrize("path", ["times.json", "multipoint.json", "/wind_from_direction/"])
def test_trouble_with_the_forecast_is_told_and_costs_no_observation(forecast, path, fault):
    forecast.faults = {path: [fault] * 99}
    snapshot = fetched(LiveFeed(quick(), follow_up=False))
    assert snapshot.observations.speed.count() == 10 and snapshot.error is None
    assert snapshot.background is None and "SMHI" in snapshot.background_error


def test_a_stalled_forecast_holds_up_nothing(forecast):
    forecast.faults, feed = {"times.json": ["stall"]}, LiveFeed(quick(timeout=50), interval=0)
    feed.refresh()
    eventually(lambda: feed.snapshot.observations.sizes["time"] == 25)
    assert feed.refresh().background_error is None
    forecast.released.set()
    assert feed.wait(60).background_error
    feed.refresh()
    assert feed.wait(60).background is not None and feed.snapshot.background_error is None


def test_without_gusts_or_a_disk_there_is_still_a_forecast(forecast, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    forecast.faults = {"of_gust": [500] * 99}
    wind = fetched(LiveFeed(quick(), follow_up=False)).background.at(forecast.now, 15, 60)
    assert wind.speed == pytest.approx(5) and "gust" not in wind


def test_the_command_keeps_the_forecast_in_a_folder_for_any_model(forecast, cli, tmp_path, monkeypatch):
    status, out, err = cli("fetch", "--latest", "--forecast", tmp_path / "kept")
    assert status == 0 and "wind and gusts at 7 times" in err
    model = windlib.make_model("background", background=tmp_path / "kept")
    wind = model.fit(windlib.read_observations(out.strip())).predict(15, 60)
    assert wind.speed == pytest.approx(5, abs=0.01) and model.forecast.label.startswith("SMHI forecast, run")
    monkeypatch.delenv("WINDLIB_SMHI_FORECAST_URL")
    status, _, err = cli("fetch", "--latest", "--forecast", tmp_path / "kept")
    assert status == 0 and "WINDLIB_SMHI_FORECAST_URL is not" in err
