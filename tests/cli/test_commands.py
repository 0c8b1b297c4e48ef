import io
import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import rasterio
import xarray as xr

import windlib
from tests.support import made_up_table


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = made_up_table(30, hours=12)
    table.loc[0, "u"] = 90
    table.loc[table.station == "s001", "name"] = "<script>"
    table.to_csv("winds.csv", index=False)
    table.drop(columns="v").to_csv("half.csv", index=False)
    table[:3].to_csv("few.csv", index=False)
    (tmp_path / "swapped.csv").write_text("lon,lat\n60,15\n")
    (tmp_path / "points.csv").write_text("name,lat,lon\n=cmd,60,15\nfar,45,15\n")


def test_predict_agrees_with_python(cli):
    status, out, err = cli(
        "predict", "winds.csv", "points.csv", "-m", "rff", "--steps", 20, "--seed", 3, "-t", "2020-01-01T02"
    )
    expected = (
        windlib.make_model("rff", steps=20, seed=3)
        .fit(windlib.read_observations("winds.csv").isel(time=2))
        .predict(15, 60)
    )
    row = pd.read_csv(io.StringIO(out)).iloc[0]
    assert status == 0 and row["name"] == "'=cmd" and row.u == pytest.approx(expected.u.item(), abs=1e-4)
    assert "Left out 1 of 360 rows" in err and "1 of the points" in err


def test_map_writes_each_output(cli):
    assert cli("map", "winds.csv", "-m", "idw", "--power", 3, "-o", "a.png", "-o", "a.nc", "--spacing", 50)[:2] == (
        0,
        "a.png\na.nc\n",
    )
    assert json.loads(xr.load_dataset("a.nc").settings) == {"power": 3}


def test_inspect_shows_what_was_left_out(cli):
    out = cli("inspect", "winds.csv", "--left-out", "rows.csv")[1]
    assert "359 reports from 30 stations in 12 hours" in out and "impossible speed" in out and "line 2" in out
    assert pd.read_csv("rows.csv").station.tolist() == ["s000"]
    assert json.loads(cli("inspect", "sample", "--json")[1])["simulated"]


def test_evaluate_prints_tables_json_and_a_report(cli, tmp_path):
    arguments = ["evaluate", "winds.csv", "--models", "idw,terrain", "--workers", 1]
    scores = json.loads(cli(*arguments, "--json")[1])["models"]
    assert (
        f"{scores['idw']['E']:.3f} ± " in cli(*arguments, "--by", "altitude", "--report", "report", "--save", "e.nc")[1]
    )
    page = (tmp_path / "report/index.html").read_text()
    assert page.count("data:image/png") == len(list(tmp_path.glob("report/*.png"))) == 8
    assert "learned at stations in Sweden" in page and f"{scores['terrain']['E']:.3f}" in page
    assert not re.search("<script|https?://", page)


def test_tuned_settings_reach_the_other_commands_with_a_warning(cli, tmp_path):
    common = ["winds.csv", "--workers", 1, "--hours", 2]
    grid = ["--grid", "smoothness=0.001,100", "--grid", "divergence=0,0.01", "--order", 3]
    assert cli("tune", *common, "-m", "fourier", *grid, "--figure", "heat.png")[0] == 0
    assert cli("tune", *common, "-m", "blend", "--models", "idw,fourier", "--settings", "settings.json")[0] == 0
    settings = windlib.load_settings("settings.json")
    assert settings["fourier"]["smoothness"] == 0.001 and len(settings["blend"]["weights"]) == 2
    _, out, err = cli("evaluate", *common, "-m", "fourier", "--settings", "settings.json", "--json")
    assert json.loads(out)["settings"]["fourier"]["order"] == 3 and "saw 2 of these hours" in err
    assert (tmp_path / "heat.png").stat().st_size > 10_000


def test_calibrate_and_reconstruct(cli):
    assert cli("calibrate", "winds.csv", "-o", "own.json", "--steps", 3)[0] == 0
    arguments = ["--calibration", "own.json", "--spacing", 100, "--end", "2020-01-01T02:00", "--workers", 2]
    assert cli("reconstruct", "winds.csv", "-o", "r.nc", *arguments)[0] == 0
    series = xr.load_dataset("r.nc")
    assert series.sigma.shape[0] == 3 and json.loads(series.settings)["calibration"]["learned_from"]["stations"] == 30


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("map nothing.csv", "no file or folder nothing.csv"),
        ("map half.csv", "no column for v"),
        ("map winds.csv -t 2020-01-03", "nearest hour is 2020-01-01 11:00"),
        ("map few.csv -m kriging", "Too few stations"),
        ("map winds.csv -m rff --smoothness -1", "smoothness must be"),
        ("map winds.csv -m idw --steps 5", "not a setting of idw"),
        ("map winds.csv -m magic", "choose from nearest"),
        ("map winds.csv -o a.doc", "kind of file"),
        ("map winds.csv -m idw --size 10x10", "at least 200 pixels"),
        ("map winds.csv -m idw -o winds.csv/a.nc", "Cannot write"),
        ("map winds.csv -m idw -o winds.csv", "is also an input"),
        ("map winds.csv --settings points.csv", "not a windlib settings"),
        ("evaluate winds.csv --exclude-months 13", "1 to 12"),
        ("evaluate winds.csv --calibrate-on 2020", "no hours besides"),
        ("evaluate winds.csv -m idw --region Peru", "too far from Peru"),
        ("tune winds.csv -m idw --grid colour=1", "no setting 'colour'"),
        ("serve nothing", "no file or folder"),
        ("predict winds.csv swapped.csv -m idw", "look swapped"),
        ("predict winds.csv points.csv -m idw --thresholds 14", "gives no chances"),
        ("map winds.csv --thresholds 14", "needs a .nc or .tif"),
        ("map winds.csv --until 2020-01-02", "last hour of a .gif"),
        ("dance", "No such command"),
    ],
)
def test_a_mistake_is_one_sentence(cli, command, words, monkeypatch):
    monkeypatch.setenv("WINDLIB_DATA", "")  # serve sets it
    status, out, err = cli(*command.split())
    assert status and not out and words in err.splitlines()[-1] and "Traceback" not in err


def test_import_and_help_load_no_plotting_or_compiler_library():
    script = "import sys, windlib.cli; windlib.cli.main(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "windlib" in loaded and not {"matplotlib", "bokeh", "panel", "cartopy", "numba", "llvmlite"} & set(loaded)


def test_thresholds_become_columns_and_bands(cli):
    common = ["--thresholds", "5,9.5", "--units", "km/h"]
    row = pd.read_csv(io.StringIO(cli("predict", "winds.csv", "points.csv", *common)[1])).iloc[0]
    model = windlib.make_model("terrain").fit(windlib.read_observations("winds.csv").isel(time=-1))
    expected = model.predict(15, 60, thresholds=[9.5 / 3.6])
    assert row["gust_exceedance_9.5"] == pytest.approx(expected.gust_exceedance.item(), abs=1e-4)
    assert row["gust"] == pytest.approx(3.6 * expected.gust.item(), abs=1e-3) and "estimate" in row["note"]
    assert cli("map", "winds.csv", "-o", "a.tif", "--spacing", 100, *common)[0] == 0
    with rasterio.open("a.tif") as raster:
        assert 0 < raster.read(raster.descriptions.index("speed_exceedance_5") + 1).max() <= 1


def test_an_extent_and_a_threshold_reach_the_picture_and_the_grid(cli):
    options = ["--extent", "14,58,17,60", "--units", "knots", "--threshold", 12, "--shading", "gust_chance"]
    assert cli("map", "winds.csv", "-o", "a.nc", "-o", "a.svg", *options)[0] == 0
    field = xr.load_dataset("a.nc")
    assert field.threshold.values.tolist() == [12] and field.threshold.units == "knot"
    assert 57.5 < field.latitude.min() < 58.1 and 59.9 < field.latitude.max() < 60.5
    assert "12 kn" in Path("a.svg").read_text(encoding="utf-8")
    assert cli("reconstruct", "winds.csv", "-o", "b.nc", "--hours", 1, "--workers", 1, *options[:2])[0] == 0
    assert xr.load_dataset("b.nc").latitude.equals(field.latitude.drop_vars("time"))


def test_a_snapshot_with_no_time_is_given_no_made_up_one(cli):
    made_up_table(30).drop(columns="time").to_csv("snapshot.csv", index=False)
    assert "with no time" in cli("map", "snapshot.csv", "-o", "a.nc", "-o", "a.csv", "--spacing", 100)[2]
    assert "time" not in xr.load_dataset("a.nc").variables and pd.read_csv("a.csv").time.isna().all()
    assert pd.read_csv(io.StringIO(cli("predict", "snapshot.csv", "points.csv")[1])).time.isna().all()
    assert "snapshot with no time" in cli("reconstruct", "snapshot.csv", "-o", "b.nc")[2]


def test_a_background_reaches_the_model_and_is_kept(cli):
    forecast = made_up_table(30, hours=12).assign(u=3.0, v=4.0)[["time", "longitude", "latitude", "u", "v"]]
    forecast.to_csv("forecast.csv", index=False)
    forecast[["longitude", "latitude"]][:1].to_csv("site.csv", index=False)
    arguments = ["predict", "winds.csv", "site.csv", "-m", "background", "--background", "forecast.csv"]
    assert pd.read_csv(io.StringIO(cli(*arguments)[1])).speed.item() == pytest.approx(5, abs=1e-3)
    assert "is also an input" in cli(*arguments, "-o", "forecast.csv")[2]
    options = ["--background", "sample", "--hours", 2, "--spacing", 150, "--workers", 2]
    assert cli("reconstruct", "sample", "-o", "r.nc", *options)[0] == 0
    series = xr.load_dataset("r.nc")
    assert series.sizes["time"] == 2 and "simulated" in series.background.lower()
    assert (series.background_lead >= 3).all()


@pytest.mark.parametrize("time", [["time=When+Bell (UTC+0)"], ["time=When", "time=Bell (UTC+0)"]])
def test_columns_can_be_named(cli, tmp_path, time):
    (tmp_path / "odd.csv").write_text("When,Bell (UTC+0),lon,lat,A+B,Vane\n2020-01-02,03:00,15,60,7,90\n")
    named = [word for each in (*time, "speed=A+B", "direction=Vane") for word in ("--column", each)]
    facts = json.loads(cli("inspect", "odd.csv", "--json", *named)[1])
    assert (facts["first"], facts["max_speed"]) == ("2020-01-02T03:00:00", 7)
