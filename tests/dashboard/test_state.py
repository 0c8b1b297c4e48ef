"""One visitor's choices, and the link that holds them, with no browser."""

from urllib.parse import parse_qsl

import pandas as pd
import pytest
from windlib.dashboard.server.catalogue import SAMPLE, DataSet
from windlib.dashboard.server.services import Services
from windlib.dashboard.visit.url import WATCHED, query

from tests.dashboard.offline import Visit
from tests.support import made_up_table
from windlib import WindlibError, read_observations

FAST = {"a": "idw", "b": "nearest"}


@pytest.fixture(scope="module")
def services():
    return Services()


def test_a_link_reproduces_every_choice(services):
    state = Visit(services, **FAST).state
    state.set_setting("idw", "power", 3)
    state.go_to("2024-10-08T05:00")
    state.toggle_station("sim005")
    state.param.update(units="knots", symbols="barbs", difference=True, theme="dark", fade=False, point=(15.0, 60.0))
    state.param.update(shading="gust_chance", use_background=True)
    state.set_threshold(34)
    state.zoom = (4e5, 64e5, 7e5, 68e5)
    again = Visit(services, **dict(parse_qsl(query(state)))).state
    assert again.notice == ""
    assert "threshold=34&" in query(state) and again.threshold == state.threshold == pytest.approx(17.49, abs=0.01)
    assert {name: getattr(again, name) for name in WATCHED} == {name: getattr(state, name) for name in WATCHED}


@pytest.mark.parametrize("time", ["1705-01-01", "0001-01-01", "9999-12-31", "1999-01-01", "soon"])
def test_a_time_that_the_data_lacks_gets_a_sentence_and_a_map(services, time):
    visit = Visit(services, time=time, **FAST).mapped()
    assert time[1:4] in visit.state.notice and "went wrong" not in visit.state.notice
    assert visit.state.time in visit.state.data.times and all(visit.explorer.fields())


def test_settings_are_held_to_the_sliders_and_stay_with_their_visitor(services):
    state, other = (Visit(services, **FAST).state for _ in range(2))
    for name, value, words in (("steps", 99_999, "from 10 to 2000"), ("region", "Norway", "setting of rff")):
        with pytest.raises(WindlibError, match=words):
            state.set_setting("rff", name, value)
    state.set_setting("rff", "steps", 20)
    assert (state.model("rff").steps, other.model("rff").steps) == (20, 500)
    state.reset_settings()
    assert state.model("rff").steps == 500


def test_hours_stop_at_the_ends_and_leave_out_the_chosen_stations(services):
    state = Visit(services, time="2024-10-07T01:00", without="sim005", **FAST).state
    state.step_hours(-5)
    assert state.time == pd.Timestamp("2024-10-07T00:00")
    assert "sim005" not in state.hour().station and "sim005" in state.hour(keep="sim005").station


def test_a_dangling_link_among_the_servers_files_is_skipped_with_a_notice(tmp_path, monkeypatch):
    made_up_table().to_csv(tmp_path / "good.csv", index=False)
    (tmp_path / "gone.csv").symlink_to(tmp_path / "nowhere")
    (tmp_path / "loop.csv").symlink_to(tmp_path / "loop.csv")
    monkeypatch.setenv("WINDLIB_DATA", str(tmp_path))
    state = Visit(**FAST).state
    assert state.names == ["good", SAMPLE] and state.data.name == "good"
    assert "gone.csv, loop.csv" in state.notice and str(tmp_path) not in state.notice


@pytest.mark.parametrize("text", ["0", "-3", "1e9", "nan", "gale"])
def test_a_threshold_that_makes_no_sense_is_ignored_with_a_notice(services, text):
    state = Visit(services, threshold=text, **FAST).state
    assert state.threshold is None and "“threshold” was ignored" in state.notice


def test_a_fresh_file_opens_on_the_latest_hour_that_most_stations_have_and_an_archive_on_its_windiest():
    table = made_up_table(20, hours=4)
    table.loc[table.time.dt.hour == 1, "u"] += 10
    table = table[(table.time.dt.hour < 3) | (table.station < "s003")]
    old = table[table.time.dt.hour == 0].assign(time=pd.Timestamp("2019-01-01"))
    fresh, archive = read_observations(table), read_observations(pd.concat([old, table]))
    opened = [DataSet(*each, None) for each in (("a", fresh), ("a (upload)", archive), ("a", archive))]
    assert [data.opening_hour.hour for data in opened] == [2, 2, 1]


def test_a_worldwide_file_offers_its_countries_and_maps_each(tmp_path, monkeypatch):
    sweden = made_up_table(30)
    australia = sweden[:12].assign(
        station="au" + sweden.station, longitude=sweden.longitude + 120, latitude=sweden.latitude - 88
    )
    pd.concat([sweden, australia]).to_csv(tmp_path / "world.csv", index=False)
    monkeypatch.setenv("WINDLIB_DATA", str(tmp_path))
    visit = Visit(**FAST).mapped()
    state = visit.state
    assert state.countries == ["Sweden", "Australia"] and "Sweden is shown" in state.notice
    assert len(visit.explorer.fields()[0].reports) == 30
    state.focus("Australia")
    assert len(visit.until(lambda: state.country == "Australia").mapped().explorer.fields()[0].reports) == 12
    state.toggle_station("aus003")
    again = Visit(state.services, **dict(parse_qsl(query(state)))).mapped()
    assert again.state.region.name == "Australia" and len(again.explorer.fields()[0].reports) == 11


def test_a_large_network_is_mapped_but_not_by_kriging(tmp_path, monkeypatch):
    made_up_table(3000).to_csv(tmp_path / "large.csv", index=False)
    monkeypatch.setenv("WINDLIB_DATA", str(tmp_path))
    first, second = Visit(a="nearest", b="kriging").mapped().explorer.slots
    assert len(first.field.reports) == 3000 and "kriging takes at most 2,500" in second.problem
