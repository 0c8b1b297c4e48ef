import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from PIL import Image

import windlib
from tests.support import made_up_table, one_hour
from windlib import WindlibError, make_model, save_map
from windlib.exports.formats import csv_text
from windlib.figures.paper_map import map_figure
from windlib.figures.scene import Scene
from windlib.figures.style import Style


def cf_complaints(path):
    checker = Path(sys.executable).with_name("compliance-checker")
    result = subprocess.run([checker, "--test=cf:1.8", "--criteria=normal", path], capture_output=True, text=True)
    return result.stdout + result.stderr if result.returncode else ""


@pytest.mark.parametrize("latitude", [56, 62, 68])
def test_a_south_westerly_is_drawn_within_a_degree_and_to_the_keys_scale(latitude):
    table = made_up_table(20).assign(u=6.0, v=6.0)
    table.loc[0, ["longitude", "latitude"]] = {56: 13.5, 62: 14, 68: 22.5}[latitude], latitude
    scene = Scene.of([make_model("idw")], one_hour(table), Style())
    figure = map_figure(scene)
    figure.canvas.draw()

    def shaft(axes):
        line = next(line for line in axes.lines if line.get_gid() == "observed")
        return (np.diff(line.get_transform().transform(line.get_xydata()[:2]), axis=0) @ [1, 1j]).item()

    ahead = pyproj.Geod(ellps="WGS84").fwd(table.longitude[0], latitude, 45, 1000)[:2]
    start, end = (complex(*scene.region.project(*point)) for point in ((table.longitude[0], latitude), ahead))
    assert abs(np.degrees(np.angle(shaft(figure.axes[0]) / (end - start)))) < 1
    assert abs(shaft(figure.axes[0]) / shaft(figure.axes[-1])) == pytest.approx(72**0.5 / scene.key_speed, rel=0.01)


def test_the_figure_says_what_it_shows_and_keeps_text_as_text(tmp_path):
    sample = windlib.select_hour(windlib.sample_observations(), "2024-10-08T18:00")
    scene = Scene.of([make_model("idw", power=3)], sample, Style(units="knots"))
    words = " ".join(text.get_text() for text in map_figure(scene).findobj(lambda each: hasattr(each, "get_text")))
    for expected in (
        "Simulated wind, 2024-10-08 18:00 UTC",
        "p 3",
        "Wind speed (kn)",
        "RMSE",
        "invented sites",
    ):
        assert expected in words
    save_map("idw", sample.assign_attrs(credit=r"<script> $\oops$"), tmp_path / "map.svg")
    assert (
        "<script>" not in (tmp_path / "map.svg").read_text() and "&lt;script&gt;" in (tmp_path / "map.svg").read_text()
    )


@pytest.mark.parametrize(
    "style",
    [
        {"symbols": "barbs", "beaufort": True},
        {"symbols": "streamlines", "shading": "vorticity"},
        {"shading": "uncertainty", "difference": True},
    ],
)
def test_a_png_has_the_chosen_size_and_resolution(hour, tmp_path, style):
    save_map(["terrain", "idw"], hour, tmp_path / "map.png", size=(901, 777), dpi=300, **style)
    image = Image.open(tmp_path / "map.png")
    assert image.size == (901, 777) and round(image.info["dpi"][0]) == 300 and image.info["Copyright"] == hour.credit
    assert len(np.unique(image.convert("L"))) > 100


def test_pdf_and_animation(tmp_path):
    observations = windlib.read_observations(made_up_table(hours=3))
    save_map("idw", observations, tmp_path / "a.gif")
    save_map("idw", observations.isel(time=0), tmp_path / "a.pdf")
    assert Image.open(tmp_path / "a.gif").n_frames == 3 and (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("east", [0, 40], ids=["Sweden", "elsewhere"])
def test_netcdf_passes_the_cf_checker_and_gdal_places_the_geotiff(tmp_path, east):
    table = made_up_table()
    hour = one_hour(table.assign(longitude=table.longitude + east))
    for name in ("f.nc", "f.tif"):
        save_map("terrain", hour, tmp_path / name, spacing=25, units="knots")
    assert cf_complaints(tmp_path / "f.nc") == ""
    field = xr.load_dataset(tmp_path / "f.nc")
    assert (field.u.units, field.credit, field.model) == (
        "knot",
        hour.credit,
        "terrain",
    ) and "memory" in json.loads(field.settings)
    cell = field.isel(easting=9, northing=13)
    expected = make_model("terrain").fit(hour).predict(cell.longitude, cell.latitude).u.item() * 3600 / 1852
    with rasterio.open(tmp_path / "f.tif") as raster:
        place = pyproj.Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True).transform(
            cell.longitude.item(), cell.latitude.item()
        )
        assert raster.xy(*raster.index(*place)) == pytest.approx(place, abs=1)
        assert [next(raster.sample([place]))[0], cell.u.item()] == pytest.approx([expected] * 2, rel=1e-3)
        assert raster.tags()["credit"] == hour.credit


def test_a_name_that_looks_like_a_formula_stays_text(tmp_path):
    table = made_up_table(12).assign(u=-3.0)
    table.loc[:1, "name"] = ["=1+1", "<script>"]
    save_map("idw", one_hour(table), tmp_path / "r.csv", units="km/h")
    rows = pd.read_csv(io.BytesIO((tmp_path / "r.csv").read_bytes()))
    assert rows.name[:2].tolist() == ["'=1+1", "<script>"] and (rows.u == -10.8).all() and rows.credit.notna().all()


@pytest.mark.parametrize("name", ["series.nc", "series.zarr"])
def test_reconstruct_resumes_and_reports_the_hours_that_fail(tmp_path, name):
    table = made_up_table(20, hours=4)
    observations = windlib.read_observations(table[(table.time.dt.hour != 1) | (table.station < "s002")])
    options, steps = {"spacing": 100, "workers": 1}, []

    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        windlib.reconstruct(observations, "kriging", tmp_path / name, progress=interrupt, **options)
    assert not (tmp_path / name).exists()
    failed = windlib.reconstruct(
        observations, "kriging", tmp_path / name, progress=lambda *told: steps.append(told), **options
    )
    assert (
        list(failed) == ["2020-01-01 01:00 UTC"]
        and len(steps) == 2
        and [path.name for path in tmp_path.iterdir()] == [name]
    )
    series = xr.load_dataset(tmp_path / name)
    assert series.indexes["time"].hour.tolist() == [0, 2, 3]
    np.testing.assert_allclose(series.v[2], make_model("kriging").fit(observations.isel(time=3)).grid(100).v, atol=1e-5)
    assert name.endswith("zarr") or cf_complaints(tmp_path / name) == ""


def test_reconstruct_never_replaces_a_folder_of_other_files(tmp_path):
    (tmp_path / "mine.zarr").mkdir()
    (tmp_path / "mine.zarr/thesis.txt").write_text("precious")
    with pytest.raises(WindlibError, match="folder of other files"):
        windlib.reconstruct(windlib.sample_observations(), "idw", tmp_path / "mine.zarr")


def test_names_like_formulas_read_back_as_they_were(tmp_path):
    names = ["=1+1", "-12", "b;=1+1", "'=own", "'s-Hertogenbosch", "@home"]
    table = made_up_table(len(names)).assign(station=names, name=names[::-1])
    (path := tmp_path / "winds.csv").write_text(csv_text(table))
    back = windlib.read_observations(path)
    assert dict(zip(back.station.values, back.name.values, strict=True)) == dict(zip(names, names[::-1], strict=True))


def test_a_tilde_is_the_home_folder_for_writers_and_readers(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    made_up_table().to_csv("~winds.csv", index=False)  # a name, and nobody's home
    observations = windlib.read_observations("~winds.csv")
    windlib.save_map("idw", observations.isel(time=0), "~/map.nc", spacing=50)
    windlib.reconstruct(observations, "idw", "~/hours.nc", spacing=50, workers=1)
    windlib.Calibration.of(None).save("~/calibration.json")
    windlib.make_model("terrain", calibration="~/calibration.json")
    windlib.evaluate(observations, ["idw"], workers=1).save("~/scores.nc")
    windlib.Evaluation.open("~/scores.nc")
    written = {path.name for path in (tmp_path / "home").iterdir()}
    assert written == {"map.nc", "hours.nc", "calibration.json", "scores.nc"}
    assert {path.name for path in tmp_path.iterdir()} == {"home", "~winds.csv"}
