"""SMHI's latest hours in Chromium, against the mock."""

import re

import pytest

from tests.dashboard.harness import Server

FAST = "a=idw&b=nearest"


def test_smhi_unreachable_is_said_and_the_sample_stays(visit):
    visitor = visit(FAST)
    visitor.press("Load latest from SMHI")
    visitor.text("Cannot get data from SMHI (it cannot be reached)")
    assert len(visitor.scored()) == 2


@pytest.mark.parametrize("live", [0, 1])
def test_the_latest_hour_is_one_click_away_or_followed(visit, smhi, tmp_path, live):
    with Server(tmp_path, WINDLIB_SMHI_URL=smhi.url, WINDLIB_LIVE=live) as server:
        for _ in range(2):
            visitor = visit(FAST, on=server)
            if not live:
                visitor.press("Load latest from SMHI")
            visitor.text(f"{smhi.now:%Y-%m-%d %H:%M} UTC")
            visitor.text("The newest hour is")
            visitor.text("SMHI (CC BY 4.0)")
            visitor.close()
    latest = [path for path in smhi.requests if "latest-hour" in path]
    assert latest and len(latest) == len(set(latest))  # the second visitor shared the first one's


def test_the_forecast_and_the_last_day_follow_the_first_map(visit, smhi, tmp_path):
    with Server(tmp_path, WINDLIB_SMHI_URL=smhi.url, WINDLIB_SMHI_FORECAST_URL=smhi.forecast_url) as server:
        visitor = visit(FAST, on=server)
        visitor.press("Load latest from SMHI")
        visitor.text(re.compile("Starts from.*SMHI"))
        visitor.wait("model('timeline').data.time.length >= 24")
        visitor.press("‹ Previous")
        visitor.text("Made without the forecast")
        assert len(visitor.scored()) == 2
        visitor.close()
