"""Plain tables of points, as their many makers head them."""

import numpy as np
import pandas as pd
import pytest

from tests.background.made_up import RUN, assert_right, hours, table
from windlib import WindlibError
from windlib.background import read_background
from windlib.observations.sources import File

ROWS = table()
LEAD = ROWS.time - ROWS.run
AS_CFGRIB = ROWS.assign(valid_time=ROWS.time, step=LEAD, time=ROWS.run).drop(columns="run")


def test_a_table_as_a_spreadsheet_saves_it():
    rows = table()
    wind = rows.pop("u") + 1j * rows.pop("v")
    rows["Wind speed (kn)"], rows["Direction"] = abs(wind) * 3600 / 1852, (270 - np.angle(wind, True)) % 360
    rows["lead"] = (rows.time - rows.pop("run")) / hours(1)
    rows.loc[0, "Direction"] = np.nan
    text = rows.drop(columns="gust").rename(columns={"longitude": "Lon"}).to_csv(sep=";", decimal=",", index=False)
    background = read_background(File("points.csv", text.encode("utf-8-sig")))
    assert assert_right(background).background == "points, run 2024-03-01 00 UTC, +3 h"
    assert "points.csv: left out 1 of 600 rows (1 with no possible wind)." in background.notes


@pytest.mark.parametrize("column", ["time", "latitude", "v"])
def test_a_table_that_lacks_a_column(column):
    with pytest.raises(WindlibError, match=r"has the columns .* but a background table needs"):
        read_background(table([3]).drop(columns=column))


TABLES = {
    "cfgrib": AS_CFGRIB.set_index(["step", "latitude", "longitude"]),
    "cfgrib, as text": File("Weather model.csv", AS_CFGRIB.to_csv().encode()),
    "cfgrib, without the step": AS_CFGRIB.drop(columns="step"),
    "run and lead": ROWS.drop(columns="time").assign(lead=LEAD / hours(1)),
    "lead in minutes": ROWS.drop(columns="run").assign(**{"Lead (min)": 60 * LEAD / hours(1)}),
    "lead in words": ROWS.drop(columns="run").assign(lead=LEAD.astype(str)),
    "valid time and step": ROWS.drop(columns="run").assign(step=LEAD / hours(1)),
    "forecast time": ROWS.rename(columns={"time": "forecast_time", "run": "issued"}),
    "ERA5": ROWS.assign(i10fg=99.0, u100=9, v100=9).rename(columns={"u": "u10", "v": "v10", "gust": "fg10"}),
    "ecCodes": ROWS.rename(columns={"u": "10u", "v": "10v", "gust": "10fg", "time": "validdate", "run": "Model run"}),
    "wgrib2": ROWS.rename(columns={"u": "UGRD_10maboveground", "v": "VGRD_10maboveground", "gust": "GUST_surface"}),
    "levels": pd.concat([ROWS.assign(level=10), ROWS.assign(level=100, u=30)]),
    "members": pd.concat([ROWS.assign(member=0), ROWS.assign(member=1, u=30)]),
}


@pytest.mark.parametrize("name", TABLES)
def test_other_headings_give_the_same_wind_gust_and_run(name):
    found = assert_right(read_background(TABLES[name]))
    assert found.background == "Weather model, run 2024-03-01 00 UTC, +3 h"
    np.testing.assert_allclose(found.gust, 2 * found.speed, rtol=0.01)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (AS_CFGRIB.drop(columns="valid_time"), "head that column run or valid_time"),
        (ROWS.assign(isobaricInhPa=850), "600 at another height than 10 m"),
        (ROWS.assign(run=RUN + hours(48)), "600 with a run later than their time"),
        (ROWS.rename(columns={"u": "u100", "v": "v100"}), "u100, v100"),
        (ROWS.rename(columns={"u": "x_wind_10m", "v": "y_wind_10m"}), "towards true east and north"),
    ],
)
def test_what_would_give_another_wind_is_refused(rows, message):
    with pytest.raises(WindlibError, match=message):
        read_background(rows)


def test_rows_that_contradict_each_other_are_told_from_mere_repeats():
    (note,) = read_background(pd.concat([ROWS[:2].assign(u=30), ROWS, ROWS[5:8]])).notes
    assert "3 repeated; 2 replaced by a later row with another wind" in note
