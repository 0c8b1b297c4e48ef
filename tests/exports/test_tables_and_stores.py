import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windlib
from tests.support import made_up_table
from windlib.exports.formats import csv_text, wind_table
from windlib.files import bundled
from windlib.models.fields import ESTIMATED_GUST

FORMULAS = ["=1+1", "b;=1+1", "b\t+1+1", "b; @x", 'b;"=1+1"', "b\n=1+1", "b\r-1+1", "b,=1+1", ";;=1;=2", "b;\t=1"]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("dtype", ["str", "string", "object", "category"])
def test_no_cell_is_a_formula_however_a_spreadsheet_splits_it(separator, dtype):
    table = pd.DataFrame({"n": 1, "a;=heading": pd.Series(FORMULAS, dtype=dtype)})
    rows = csv.reader(io.StringIO(csv_text(table), newline=""), delimiter=separator)
    assert [cell for row in rows for cell in row if cell.lstrip(' \t"').startswith(tuple("=+-@"))] == []
    assert table["a;=heading"].tolist() == FORMULAS


def test_ordinary_text_and_numbers_are_unchanged():
    assert csv_text(pd.DataFrame({"name": ["Malmö-Sturup; A"], "u": [-1.5]})) == "name,u\nMalmö-Sturup; A,-1.5\n"


def test_speeds_change_units_and_chances_do_not():
    speeds = ["u", "v_predicted", "speed", "expected_speed", "gust", "gust_predicted", "error", "sigma"]
    others = ["direction", "speed_exceedance", "gust_exceedance_21", "vorticity"]
    row = wind_table(pd.DataFrame(1.0, [0], speeds + others), "km/h", {}).iloc[0]
    assert row[speeds].tolist() == pytest.approx([3.6] * 8) and row[others].tolist() == [1] * 4


def test_residuals_name_a_custom_calibration(hour, tmp_path):
    own = json.loads(bundled("calibration.json").read_text("utf-8"))
    own["learned_from"]["hours"] = 7
    windlib.save_map(windlib.make_model("terrain", calibration=own), hour, tmp_path / "r.csv")
    (model,) = set(pd.read_csv(tmp_path / "r.csv").model)
    assert "calibration" in model and len(model) < 150


def test_residuals_name_the_forecasts_run_and_say_when_gusts_are_an_estimate(tmp_path):
    hour = windlib.select_hour(windlib.sample_observations(), "2024-10-08T18:00").isel(station=slice(30))
    background, path = windlib.sample_background(), tmp_path / "r.csv"
    windlib.save_map("terrain", hour, path, background=background)
    table = pd.read_csv(path)
    assert set(table["background"]) == {"Simulated forecast, run 2024-10-08 12 UTC, +6 h"}
    assert set(table["model"]) == {"make_model('terrain')"} and "note" not in table
    windlib.save_map(["terrain", "background"], hour.assign(gust=hour["gust"] * np.nan), path, background=background)
    notes = pd.read_csv(path).fillna({"note": ""}).groupby("model")["note"].agg(set).to_dict()
    assert notes == {"make_model('terrain')": {ESTIMATED_GUST}, "make_model('background')": {""}}


def test_a_netcdf_files_thresholds_rise(tmp_path):
    observations, options = windlib.read_observations(made_up_table(12, hours=1)), {"thresholds": [5, 9, 2]}
    windlib.save_map("terrain", observations.isel(time=0), tmp_path / "hour.nc", spacing=200, **options)
    windlib.reconstruct(observations, "terrain", tmp_path / "series.nc", spacing=200, workers=1, **options)
    for name in ("hour.nc", "series.nc"):
        chances = xr.load_dataset(tmp_path / name)["speed_exceedance"]
        assert chances["threshold"].values.tolist() == [2, 5, 9]
        assert chances.diff("threshold").max() <= 0 < -chances.diff("threshold").min()


def write(path, hours=1):
    observations = windlib.read_observations(made_up_table(12, hours=hours))
    windlib.reconstruct(observations, "idw", path, spacing=200, workers=1, derivatives=True)


@pytest.mark.parametrize("lists_its_arrays", [True, False])
def test_reconstruct_replaces_its_own_store(tmp_path, lists_its_arrays):
    write(store := tmp_path / "wind.zarr")
    if not lists_its_arrays:
        about = json.loads((store / ".zattrs").read_text())
        kept = {name: value for name, value in about.items() if name != "arrays"}
        (store / ".zattrs").write_text(json.dumps(kept))
        for added in set(about["arrays"].split()) - set(windlib.exports.series._FIRST_ARRAYS.split()):
            (store / added).rename(tmp_path / added)
    write(store, hours=2)
    assert xr.load_dataset(store).sizes["time"] == 2


@pytest.mark.parametrize("kind", ["version 2", "version 3", "added to"])
def test_reconstruct_replaces_no_other_store(tmp_path, kind):
    store, mine = tmp_path / "mine.zarr", xr.Dataset({"rain": ("x", [1.0, 2.0])})
    if kind == "added to":
        write(store)
        mine.attrs = json.loads((store / ".zattrs").read_text())
    mine.to_zarr(store, mode="a", zarr_format=3 if kind == "version 3" else 2, consolidated=False)
    with pytest.raises(windlib.WindlibError, match="other files than reconstruct wrote"):
        write(store)
    assert xr.open_zarr(store, consolidated=False).rain.values.tolist() == [1, 2]


@pytest.mark.parametrize("name", ["series.nc", "series.zarr"])
def test_a_series_holds_each_hours_chances(tmp_path, name):
    observations = windlib.read_observations(made_up_table(20, hours=3))
    windlib.reconstruct(observations, "terrain", tmp_path / name, spacing=150, thresholds=[5, 9], workers=1)
    series = xr.load_dataset(tmp_path / name)
    expected = windlib.make_model("terrain").fit(observations.isel(time=2)).grid(150, thresholds=[5, 9])
    for variable in ("u", "gust", "speed_exceedance", "gust_exceedance"):
        assert series[variable].isel(time=2).values == pytest.approx(expected[variable].values, abs=1e-5)
    assert series.gust_is_estimated.values.tolist() == [1, 1, 1]
