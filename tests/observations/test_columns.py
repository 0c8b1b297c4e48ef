"""Naming the columns, and the preview from which a user does it."""

import pytest
import xarray as xr

from tests.observations.support import CLEAN, HEAD, network, read, reports, table, zipped
from windlib import WindlibError
from windlib.observations.preview import preview
from windlib.observations.sources import File

ROWS = CLEAN.removeprefix(HEAD).replace(" ", ",")
ODD = "A logger\nDay of obs,Watch,Post,X,Y,Z,Anemometer 1,Vane 1\n" + ROWS
NAMED = {"time": ["Day of obs", "Watch"], "station": "Post", "longitude": "X", "latitude": "Y", "altitude": "Z"}
NAMED |= {"speed": "anemometer 1", "direction": "Vane 1"}


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (ODD, NAMED),
        (ODD, ["time=Day of obs,Watch", *(f"{role}={NAMED[role]}" for role in list(NAMED)[1:])]),
        (ROWS, dict(zip(NAMED, [[1, 2], 3, 4, 5, 6, 7, 8], strict=True))),
        (table().assign(speed=9, ws2=table().speed).to_parquet(), {"speed": "ws2"}),
        (CLEAN.replace("altitude", "height"), {"altitude": "height"}),
    ],
    ids=["headings", "as on the command line", "numbers", "over a recognised one", "height as altitude"],
)
def test_columns_names_the_columns(content, columns):
    xr.testing.assert_allclose(read(content, columns=columns)[0], read(CLEAN)[0])


def test_a_named_column_keeps_the_unit_in_its_heading():
    assert reports(network(**{"Cup (km/h)": [36]}, direction=90), columns={"speed": "Cup"}).speed[0] == 10


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        (ODD, {}, "--column speed="),
        (CLEAN.replace("direction", "vane"), {}, "among .*vane; .*--column direction="),
        (CLEAN.replace("time", "when"), {}, "--column time=when"),
        (CLEAN.replace("time", "date,hrs").replace(" ", ",") + ROWS, {}, "--column time=DATE,TIME"),
        (CLEAN, {"speed": "sped"}, "'sped' for speed"),
        (CLEAN, {"velocity": "speed"}, "no role of a column 'velocity'"),
        (CLEAN, "speed", "like speed=WS_Avg"),
    ],
    ids=range(7),
)
def test_a_refusal_says_how_to_name_the_column(content, columns, message):
    with pytest.raises(WindlibError, match=message):
        read(content, columns=columns)


def test_a_preview_shows_the_file_of_winds_and_its_guesses_can_be_given_back():
    files = {"a.txt": "Read me", "sites.csv": "station,lon,lat\nVäxjö,14.8,56.9\nUmeå,20.3,63.8\n"}
    files["winds.csv"] = "When;Site code;Sensor Spd 1;Sensor Dir 1;;\n2024-03-14 06:00;Umeå;5,5;270;a;b\n"
    seen = preview(File("all.zip", zipped(files)))
    assert (seen.file, seen.headings) == ("winds.csv", ("When", "Site code", "Sensor Spd 1", "Sensor Dir 1", "5", "6"))
    assert seen.rows.iloc[0].tolist() == ["2024-03-14 06:00", "Umeå", "5,5", "270", "a", "b"]
    assert reports(zipped(files), columns=seen.guesses)[["speed", "direction"]].iloc[0].tolist() == [5.5, 270]


def test_a_file_without_headings_is_previewed_by_number_and_one_without_a_table_not_at_all():
    assert preview(File("a", ROWS.encode())).headings == tuple("12345678")
    assert preview(File("a", bytes(range(256)))) is None


def test_inspect_tells_provider_columns_units_and_first_rows(cli, tmp_path):
    (tmp_path / "a.csv").write_text(network(Wind__Speed__kt=[10, -3], WD=90))
    text = " ".join(cli("inspect", tmp_path / "a.csv")[1].split())
    assert "a.csv: a table of no known provider" in text
    assert "speed Wind Speed kt knots direction WD degrees (assumed)" in text
    assert "s0 2024-07-15 12:00:00 15 58 5.1444 90" in text and "90 with an impossible speed" in text
