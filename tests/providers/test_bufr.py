import os
from concurrent.futures import BrokenExecutor

import numpy as np
import pandas as pd
import pytest

import windlib
from tests.providers.support import winds
from tests.providers.synop import encode
from tests.support import shared
from windlib.observations.formats.providers import bufr
from windlib.observations.options import Limits
from windlib.observations.read import read_with_report
from windlib.observations.sources import File


@pytest.fixture(scope="module")
def message():
    pytest.importorskip("pdbufr")
    return encode()


def test_synop_is_read_with_its_heights_and_the_gusts_of_the_last_hour(message):
    for content in (message, b"ISMD01 XXXX 151200\r\r\n" + encode(compressed=True) + b"\r\r\n"):
        observations, report = read_with_report(File("bulletin", content))
        rows = winds(observations).xs(pd.Timestamp("2024-07-15 12:00"), level="time")
        assert rows.index.tolist() == ["02901", "02902"]
        np.testing.assert_allclose(
            rows[["longitude", "altitude", "height", "speed", "direction", "gust"]],
            [[14.5, 40, 10, 4.2, 240, 8.1], [15.4, 75, 24, 5.6, 360, np.nan]],
        )
        assert ["variable" in reason for reason in report.reasons] == [True]


def test_real_synop(message):
    rows = winds(windlib.read_observations(shared("networks/synop-2017-04.bufr")))
    assert rows.loc[("03590", pd.Timestamp("2017-04-25 12:00")), ["speed", "direction"]].tolist() == [7, 300]


def test_a_message_that_is_cut_short_is_counted(message):
    observations = windlib.read_observations(File("synop.bufr", message + message[:-9]))
    assert "1 of the 2 BUFR messages" in observations.attrs["notes"]
    with pytest.raises(windlib.WindlibError, match="cut short"):
        windlib.read_observations(File("synop.bufr", message[:-9]))


def test_garbled_messages_give_a_result_or_one_sentence(message):
    random, refused = np.random.default_rng(12), 0
    for _ in range(15):
        garbled = bytearray(message)
        garbled[random.integers(8, 60)] = random.integers(256)
        try:
            assert windlib.read_observations(File("synop.bufr", bytes(garbled)))["speed"].notnull().any()
        except windlib.WindlibError as error:
            assert "\n" not in str(error)
            refused += 1
    assert 0 < refused < 15


def test_a_crash_of_the_decoder_costs_only_that_file(message):
    with pytest.raises(BrokenExecutor):
        bufr._decoder().submit(os._exit, 1).result()
    with pytest.raises(windlib.WindlibError, match="stopped the decoder"):
        windlib.read_observations(File("synop.bufr", message))
    assert windlib.read_observations(File("synop.bufr", message)).sizes["station"] == 2


def test_the_limit_on_rows_holds(message):
    with pytest.raises(windlib.WindlibError, match="limit of 4 rows"):
        read_with_report(File("synop.bufr", message * 3), limits=Limits(rows=4))


def test_without_the_extra_one_sentence_says_what_to_install(monkeypatch):
    monkeypatch.setattr(bufr, "find_spec", lambda name: None)
    with pytest.raises(windlib.WindlibError, match=r'pip install "windlib\[grib\]"'):
        windlib.read_observations(File("synop.bufr", b"BUFR\0\0\x0c\x047777"))
