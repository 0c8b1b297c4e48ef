import io
import itertools
import pickle
import socket

import cartopy.crs as ccrs
import geoviews as gv
import holoviews as hv
import numpy as np
import pytest
from bokeh.models import ColorBar, HoverTool, TileRenderer
from matplotlib.figure import Figure
from PIL import Image

import windlib
from tests.support import made_up_table, one_hour
from windlib.figures.plotting import plot_map
from windlib.figures.scales import INK
from windlib.notebook import interactive_map
from windlib.region.region import SWEDEN

QUICK = {"suspects": False, "spacing": 20}


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """Cartopy downloads Natural Earth when it is asked for a coast."""
    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *_, **__: pytest.fail(f"{host} was looked up"))


def test_the_figure_shows_in_jupyter_and_its_lettering_does_not_collide():
    table = made_up_table(300)
    table.loc[5, "name"] = r"$\oops$ WWW"
    figure = plot_map("idw", one_hour(table), extent="s005", suspects=False)
    assert Image.open(io.BytesIO(figure._repr_png_()[0])).width > 1000
    figure.draw_without_rendering()
    texts = figure.axes[0].texts
    assert {"place", "station"} <= {text.get_gid() for text in texts}
    assert any(text.get_text().startswith(r"$\oops$ WWW") for text in texts)
    boxes = {text: text.get_window_extent() for text in texts}
    assert [(a, b) for a, b in itertools.combinations(texts, 2) if boxes[a].overlaps(boxes[b])] == []


@pytest.mark.parametrize(
    "projection", [None, ccrs.PlateCarree(), ccrs.Mercator()], ids=["plain", "degrees", "Mercator"]
)
def test_given_axes_get_the_map_where_their_projection_puts_it(hour, projection):
    figure = Figure((7, 7))
    axes = figure.add_subplot(projection=projection)
    assert plot_map("idw", hour, ax=axes, symbols="none", **QUICK) is figure

    def placed(longitude, latitude):
        if projection is None:
            return np.column_stack(SWEDEN.project(longitude, latitude))
        return projection.transform_points(ccrs.PlateCarree(), np.array(longitude), np.array(latitude))[:, :2]

    dots = next(each for each in axes.collections if each.get_gid() == "stations").get_offsets()
    stations = placed(hour.longitude.values, hour.latitude.values)
    assert len(dots) > 20 and np.isclose(dots[:, None], stations, rtol=1e-5).all(axis=2).any(axis=1).all()
    figure.savefig(stream := io.BytesIO())
    picture = np.asarray(Image.open(stream))[::-1, :, :3].astype(int)
    among, sea = (
        np.median(picture[y - 4 : y + 5, x - 4 : x + 5], axis=(0, 1))
        for x, y in axes.transData.transform(placed([15, 19.6], [61, 61.7])).astype(int)
    )
    assert bytes(sea.astype(np.uint8)).hex() == INK["sea"][1:] and among[1] - among[0] > 30


def test_each_map_needs_its_own_axes(hour):
    figure = Figure()
    with pytest.raises(windlib.WindlibError, match="ax must be 2 Matplotlib axes"):
        plot_map(["idw", "nearest"], hour, ax=figure.subplots(), **QUICK)
    both = Figure().subplots(1, 2)
    plot_map(["idw", "nearest"], hour, ax=both, difference=True, **QUICK)
    assert both[1].get_title().startswith("Inverse distance minus nearest")


def test_the_interactive_map_has_hover_and_takes_a_users_layer_in_degrees(hour):
    wind = interactive_map("terrain", hour, units="knots", **QUICK)
    plot = hv.render(wind * gv.Points([(18.07, 59.33)]) * gv.Path([[(12, 57.7), (18, 59.3)]]), "bokeh")
    point = plot.renderers[-2].data_source.data
    assert (point["Longitude"][0], point["Latitude"][0]) == pytest.approx((674_648, 6_580_825), abs=1)
    assert (plot.y_range.start, plot.y_range.end) == pytest.approx(SWEDEN.bounds[1::2], abs=2e3)
    tips = {label for tool in plot.select(HoverTool) for label, _ in tool.tooltips}
    assert {"Expected speed (kn)", "From (°)", "Estimated gust (kn)", "Station", "Observed"} <= tips
    assert plot.select_one(ColorBar).title == "Expected wind speed (kn)" and not plot.select(TileRenderer)
    cell = wind.Wind.I.dframe().dropna().iloc[500]
    truth = windlib.make_model("terrain").fit(hour).predict(cell.longitude, cell.latitude).to_dataframe().iloc[0]
    assert (cell.speed, cell.direction) == pytest.approx(
        (truth.expected_speed * 3600 / 1852, truth.direction), rel=1e-3
    )


def test_several_hours_get_a_slider_on_one_scale():
    table = made_up_table(20, hours=3)
    table.loc[table.time == table.time.max(), ["u", "v"]] = 0.0, 12.0
    hours = windlib.read_observations(table)
    first, second = interactive_map(["idw", "nearest"], hours, **QUICK)
    assert list(first.kdims[0].values) == list(second.kdims[0].values) == list(hours.indexes["time"])
    plot = hv.renderer("bokeh").get_plot(first)
    top = plot.state.select_one(ColorBar).color_mapper.high
    plot.update((hours.indexes["time"][2],))
    assert "02:00 UTC" in plot.state.title.text and plot.state.select_one(ColorBar).color_mapper.high == top >= 12
    assert first.last.Wind.I.range("speed") == pytest.approx((12, 12), abs=0.05)


def test_a_long_credit_does_not_push_the_geographys_off_the_page(hour):
    figure = plot_map("idw", hour.assign_attrs(credit="Data: " + "a weather service, " * 12), extent="Gävle", **QUICK)
    figure.draw_without_rendering()
    words = " ".join(figure.texts[-1].get_text().split())
    assert "GeoNames" in words and "over the whole region" in words
    assert (
        0 < figure.texts[-1].get_window_extent().y0 < figure.texts[-1].get_window_extent().y1 < figure.axes[-1].bbox.y0
    )


def test_the_interactive_map_leaves_cartopys_projections_as_they_were(hour):
    interactive_map("idw", hour, **QUICK)
    crs = ccrs.PlateCarree(180)
    assert crs.proj4_params == ccrs.CRS.proj4_params.fget(crs) and crs.proj4_params["lon_0"] == 180
    assert pickle.loads(pickle.dumps(crs)) == crs and b"windlib" not in pickle.dumps((crs, crs.proj4_params))


def test_the_key_on_given_axes_covers_no_label(hour):
    figure = Figure((6, 5))
    plot_map("idw", hour, ax=(axes := figure.subplots()), extent="Lund", symbols="barbs", **QUICK)
    figure.draw_without_rendering()
    key = next(patch for patch in axes.patches if patch.get_zorder() == 8).get_window_extent()
    names = [text for text in axes.texts if text.get_gid() == "place"]
    assert len(names) > 5 and not [text for text in names if text.get_window_extent().overlaps(key)]
