"""The Data view and the Scoreboard in Chromium."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import windlib
from tests.providers.support import CASES
from tests.support import made_up_table

FAST = "a=idw&b=nearest"


def upload(visitor, path, purpose="data"):
    field = visitor.page.locator(f"input[data-upload={purpose}]")
    expect(field).to_be_enabled()
    field.set_input_files(path)


def test_an_upload_is_settled_accounted_for_private_and_stays_text(visit, tmp_path):
    table = made_up_table(20).assign(time="02/03/2024 06:00")
    table.loc[0, "name"], table.loc[1, ["station", "u"]] = "<img src=x onerror=alert(1)>", ["=1+1", 500]
    table.to_csv(path := tmp_path / "<b>mine.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    visitor = visit(FAST + "&view=data")
    upload(visitor, path)
    visitor.text("more than one way")
    visitor.choose("Date order", "day-first")
    visitor.text("Left out: 1 of 20 rows")
    visitor.text("19 reports from 19 stations")
    visitor.wait("model('coverage').data.count[0] == 19")
    assert len(visitor.column("coverage-map", "x")) == 19
    assert pd.read_csv(io.BytesIO(visitor.download("Download all rows left out (CSV)")[1])).station[0] == "'=1+1"
    visitor.press("Explore")
    visitor.scored()
    visitor.text("<img src=x onerror=alert(1)>")
    assert "<img src=x" in visitor.hover(*(visitor.column("stations", axis)[0] for axis in ("easting", "northing")))
    other = visit(visitor.page.url.split("?")[1])
    other.text("An upload stays with the visitor")
    assert other.page.get_by_label("Data set").locator("option").all_inner_texts() == ["Simulated sample"]


def test_an_upload_past_the_websockets_limit_works_and_a_larger_one_is_refused(visit, tmp_path):
    made_up_table(20, hours=60).assign(remark="x" * 19_000).to_csv(large := tmp_path / "large.csv", index=False)
    assert large.stat().st_size > 21 * 2**20
    (huge := tmp_path / "huge.csv").write_bytes(b"0" * 61_000_000)
    with zipfile.ZipFile(bomb := tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 160_000_000)
    visitor = visit(FAST + "&view=data")
    for path, words in ((huge, "at most 60 MB"), (bomb, "limit of 150 MB"), (large, "1,200 reports from 20 stations")):
        upload(visitor, path)
        visitor.text(words)


def test_columns_are_picked_providers_named_and_a_worldwide_files_countries_offered(visit, tmp_path):
    table = made_up_table(8)[["time", "station", "longitude", "latitude"]].assign(P=7, Q=250)
    table.to_csv(path := tmp_path / "logger.export", index=False)
    visitor = visit(FAST + "&view=data")
    upload(visitor, path)
    visitor.text("begins like this")
    visitor.choose("Mean speed", "P")
    visitor.choose("Direction", "Q")
    visitor.press("Read with these columns")
    visitor.text("8 reports from 8 stations")
    upload(visitor, sorted((CASES / "isd-lite").iterdir()))
    visitor.text("recognised as NOAA ISD-Lite")
    upload(visitor, CASES / "awc-worldwide.csv")
    offer = visitor.page.get_by_label("Show those around")
    offer.select_option(label=offer.locator("option").filter(has_text="Sweden").inner_text())
    expect(visitor.page.get_by_label("Country to map and score")).to_have_value("Sweden")


def test_the_audit_finds_a_turned_vane_and_the_finding_opens_the_stations_card(visit, tmp_path):
    table = made_up_table(10, hours=120)
    days = table.time - table.time[0]
    table["time"] += 23 * days
    wind = (table.u + 1j * table.v) * np.where((table.station == "s004") & (days >= "72h"), -1j, 1)
    table.assign(u=np.real(wind), v=np.imag(wind)).to_csv(path := tmp_path / "archive.csv", index=False)
    visitor = visit(FAST + "&view=data")
    upload(visitor, path)
    visitor.wait("model('shares').data.image[0].shape[0] == 10")
    visitor.page.locator("#coverage").hover(position={"x": 400, "y": 250})
    expect(visitor.page.locator(".bk-tooltip-content").filter(visible=True)).to_contain_text(
        re.compile(r"Site \d, 2020")
    )
    visitor.press("Run audit")
    visitor.press("Site 4: turned vane")
    visitor.wait("model('record-turn') && model('record-expected')")
    turn = visitor.column("record-turn", "turn")
    assert (np.median(turn[:70]), np.median(turn[-30:])) == pytest.approx((0, 90), abs=12)
    assert "station=s004" in visitor.evaluate("model('bridge').query")
    visitor.press("These hours")
    visitor.text("The models do not see this station")


def test_too_few_stations_and_a_wide_region_leave_the_page_usable(visit, tmp_path):
    table = made_up_table(30, hours=2)
    table = table.assign(longitude=table.latitude * 2 - 115, latitude=table.longitude / 2 + 40)
    table[(table.time.dt.hour == 0) | (table.station < "s003")].to_csv(path := tmp_path / "wide.csv", index=False)
    visitor = visit("a=kriging&b=idw&view=data")
    upload(visitor, path)
    visitor.text("33 reports")
    visitor.press("Explore")
    visitor.scored()
    expect(visitor.page.locator("html")).to_have_attribute("data-shape", "wide")
    visitor.press("Next ›")
    visitor.text("Too few stations: kriging needs at least 4")
    visitor.press("‹ Previous")
    visitor.scored()
    visitor.options()
    visitor.choose("Country to map and score", "Austria")
    visitor.text("Austria, 30 stations")


def test_a_selected_row_does_not_come_back_as_another_data_sets_station(visit, tmp_path):
    made_up_table(8).to_csv(path := tmp_path / "few.csv", index=False)
    visitor = visit(FAST + "&station=sim100&view=data")
    visitor.wait("model('stations').selected.indices[0] > 8")
    upload(visitor, path)
    visitor.wait("model('stations').get_length() == 8")
    visitor.choose("Data set", "Simulated sample")
    visitor.wait("model('stations').get_length() > 100")
    visitor.press("Explore")
    visitor.scored()
    assert visitor.evaluate("model('stations').selected.indices.length") == 0
    assert "station=" not in visitor.evaluate("model('bridge').query")


def test_the_scoreboard_runs_cancels_saves_opens_and_leads_to_an_hour(visit, tmp_path):
    visitor = visit(FAST + "&view=scoreboard")
    hours = visitor.page.get_by_label("Hours to sample")
    hours.fill("90")
    visitor.press("Run evaluation")
    visitor.text("of the fits are done")
    visitor.press("Cancel")
    visitor.text("Cancelled")
    hours.fill("3")
    visitor.page.get_by_label("rff", exact=True).uncheck()
    visitor.press("Run evaluation")
    expected = windlib.evaluate(windlib.sample_observations(), "idw,fourier,terrain", hours=3, workers=1)
    for value in expected.scores().E:
        visitor.text(f"{value:.3f} ± ")
    visitor.wait("model('ridges').get_length() == 3 && model('reliability-terrain').get_length() > 1")
    assert len(visitor.column("error-map", "x")) > 160
    visitor.choose("Look closer at", "terrain")
    visitor.choose("Variable", "Gust")
    gusts = expected.pairs("terrain", "gust")
    visitor.wait(f"Math.abs(model('pairs').data.predicted[0] - {gusts.predicted[0]}) < 1e-4")
    visitor.page.get_by_label("Strong above (m/s)").fill("8")
    visitor.page.keyboard.press("Enter")
    visitor.text("gust above 8 m/s")
    visitor.text(f"It was observed in {(gusts.observed > 8.0001).sum()} reports")
    (saved := tmp_path / "saved.nc").write_bytes(visitor.download("Save")[1])

    other = visit(FAST + "&view=scoreboard")
    other.text("No evaluation yet")
    (tmp_path / "junk.nc").write_text("junk")
    upload(other, tmp_path / "junk.nc", "evaluation")
    other.text("not readable as a windlib evaluation")
    upload(other, saved, "evaluation")
    other.text("ahead of the next")
    other.wait("model('ridges-plot') && model('pairs-plot') && model('hourly-plot').inner_width > 300")
    box = other.page.locator("#hours").bounding_box()
    other.page.locator("#hours").click(position={"x": box["width"] - 50, "y": box["height"] / 2})
    other.text(f"{expected.hourly.index[-1]:%Y-%m-%d %H:%M} UTC")
    expect(other.page.locator("#map-a")).to_be_visible()
