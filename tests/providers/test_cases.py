"""Every row of tests/cases/expected.csv, from Python and through the command line."""

import io

import numpy as np
import pandas as pd
import pytest

import windlib
from tests.providers.support import CASES, EXPECTED, OPTIONS, winds
from windlib.observations.read import read_with_report

NAMES = list(EXPECTED["file"].unique())
# The provider, and the gust of the first station that is expected.
RECOGNISED = {
    "awc-twenty-past.csv": ("Aviation Weather Center", np.nan),
    "bom.csv": ("BoM", 30 / 3.6),
    "dmi.json": ("DMI", np.nan),
    "dwd": ("DWD", np.nan),
    "eccc-lst.csv": ("Environment Canada", np.nan),
    "eccc-utc.csv": ("Environment Canada", np.nan),
    "fmi": ("FMI", np.nan),
    "fmi-finnish": ("FMI", np.nan),
    "frost": ("MET Norway", np.nan),
    "ghcnh": ("NOAA GHCNh", np.nan),
    "isd-global-hourly.csv": ("NOAA ISD", np.nan),
    "isd-lite": ("NOAA ISD-Lite", np.nan),
    "knmi-renamed": ("KNMI", 8.0),
    "knmi-uurgeg.txt": ("KNMI", 8.0),
    "metar-raw": ("METAR", np.nan),
    "meteofrance": ("Météo-France", np.nan),
    "meteostat": ("Meteostat", 31 / 3.6),
    "meteostat-joined.csv": ("Meteostat", 31 / 3.6),
    "meteoswiss": ("MeteoSwiss", 8.2),
    "midas": ("MIDAS", np.nan),
    "ndbc-latest_obs.txt": ("NOAA NDBC", np.nan),
    "ndbc-stdmet": ("NOAA NDBC", 8.0),
    "synoptic": ("Synoptic", 9.0),
    "toa5": ("Campbell TOA5", 9.9),
    "windninja.csv": ("WindNinja", np.nan),
}


def check(name, rows):
    for right in EXPECTED[EXPECTED["file"] == name].itertuples():
        time = rows.index[0][1] if pd.isna(right.time_utc) else pd.Timestamp(right.time_utc[:-1])
        row = rows.loc[right.station, time]
        assert [row.longitude, row.latitude, row.speed, row.direction] == pytest.approx(
            [right.longitude, right.latitude, right.speed_ms, right.direction], abs=0.005
        )


@pytest.mark.parametrize("name", NAMES)
def test_a_case_comes_out_right(name):
    check(name, winds(windlib.read_observations(CASES / name, **OPTIONS.get(name, {}))))


@pytest.mark.parametrize("name", RECOGNISED)
def test_the_provider_is_named_and_its_gusts_are_read(name):
    observations, report = read_with_report(CASES / name, **OPTIONS.get(name, {}))
    provider, gust = RECOGNISED[name]
    station = EXPECTED.loc[EXPECTED["file"] == name, "station"].iloc[0]
    assert provider in [source.provider for source in report.sources]
    assert winds(observations).loc[station, "gust"].iloc[0] == pytest.approx(gust, nan_ok=True)
    assert not [note for note in report.notes if "names no unit" in note]


# Where a file does not say which clock it keeps, the user's word is taken.
_ANY_CLOCK = ("meteostat", "meteostat-joined.csv", "toa5", "eccc-lst.csv")


@pytest.mark.parametrize("name", RECOGNISED)
def test_a_mistaken_option_is_refused_or_does_no_harm(name):
    mistakes = [{"speed_unit": "m/s"}, {"speed_unit": "mph"}, {"direction_unit": "tens"}, {"date_order": "month-first"}]
    for mistake in mistakes + [{"timezone": "Asia/Tokyo"}] * (name not in _ANY_CLOCK):
        try:
            observations = windlib.read_observations(CASES / name, **OPTIONS.get(name, {}) | mistake)
        except windlib.WindlibError as error:
            assert next(iter(mistake)) in str(error)
        else:
            check(name, winds(observations))


@pytest.mark.parametrize("name", NAMES)
def test_a_case_comes_out_right_on_the_command_line(name, cli):
    zone = OPTIONS.get(name, {}).get("timezone")
    status, table, _ = cli("inspect", CASES / name, "--table", *(["--timezone", zone] if zone else []))
    assert status == 0
    rows = pd.read_csv(io.StringIO(table), dtype={"station": str})
    check(
        name,
        rows.assign(time=pd.to_datetime(rows["time"], utc=True).dt.tz_localize(None)).set_index(["station", "time"]),
    )


def test_the_worlds_metars_give_swedens_wind(cli, tmp_path):
    (points := tmp_path / "points.csv").write_text("longitude,latitude\n15.2,58.9\n")
    status, table, _ = cli("predict", CASES / "awc-worldwide.csv", points, "--region", "Sweden", "--model", "idw")
    wind = pd.read_csv(io.StringIO(table)).iloc[0]
    assert status == 0
    assert [wind["speed"], wind["direction"]] == pytest.approx([4.116, 240], rel=0.02)


def test_inspect_sets_far_stations_aside(cli):
    status, text, _ = cli("inspect", CASES / "awc-worldwide.csv", "--region", "Sweden")
    assert status == 0
    assert "too far from Sweden" in text
