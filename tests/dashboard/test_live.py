"""SMHI's latest hours in Chromium, against the mock."""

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
    assert len(smhi.requests) == 2
