"""``interactive_map``: a Scene as GeoViews elements. Nothing else in the core imports this, or HoloViews."""

import sys
from functools import lru_cache, partial
from typing import Any

import cartopy.crs as ccrs
import geoviews as gv
import geoviews.plotting.bokeh
import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from bokeh.models import CustomJS, FixedTicker, HoverTool, ScaleBar, Title
from geoviews.util import project_extents

from .errors import WindlibError
from .figures.basemap import basemap, land_veil
from .figures.captions import footnote, heading, small_print, wrapped
from .figures.compose import Models, as_models, as_style, for_all_hours, make_scene
from .figures.field import FINE_CELLS, MapField
from .figures.labels import FONT_SIZE, Label
from .figures.projection import cartopy_projection
from .figures.scales import INK
from .figures.scene import Scene
from .figures.symbols import Symbols
from .observations.hours import hour_at
from .region import Region
from .region.boxes import Box, overlap, padded, widened
from .wind import to_speed_direction

_LARGEST = 720, 640
"""A map's frame in pixels. Two maps share one and a quarter of the width."""
_LEAST_SIDE = 340


class _WithCentralLongitude(dict):
    """The same keys and values, but ``["lon_0"]`` is answered where it would have raised a KeyError."""

    def __missing__(self, key: str) -> Any:
        if key != "lon_0":
            raise KeyError(key)
        return self.get("pm", 0)

    def __reduce__(self) -> tuple[type, tuple[dict]]:
        return dict, (dict(self),)


def _mend_geoviews() -> None:
    """GeoViews 1.15 asks PlateCarree for "lon_0", which cartopy 0.26 calls "pm", and so cannot draw layers in degrees.

    Those layers are the user's: they are made, overlaid and drawn after ``interactive_map`` has returned, so only a
    change to the class reaches them. It is made only where GeoViews is seen to fail.
    """
    try:
        project_extents((0, 0, 1, 1), ccrs.PlateCarree(), ccrs.Mercator())
    except KeyError:
        ccrs.PlateCarree.proj4_params = property(lambda crs: _WithCentralLongitude(ccrs.CRS.proj4_params.fget(crs)))


def _show_in_jupyter() -> None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None and not getattr(hv.extension, "_loaded", False):
        gv.extension("bokeh", inline=True, logo=False)


def interactive_map(
    models: Models,
    hours: xr.Dataset,
    *,
    background: Any = None,
    difference: bool = False,
    suspects: bool = True,
    spacing: float | None = None,
    **style: Any,
) -> hv.core.Dimensioned:
    """Fit one or two models and give their maps as GeoViews objects, to pan, zoom and hover over in Jupyter.

    The maps are in the region's projection, with the bundled geography, and ask no other host for anything.
    Put your own GeoViews layers on top with ``*``.

    Parameters
    ----------
    models : str or Model, or a list of two
        Two are shown side by side, on the same scales.
    hours : xarray.Dataset
        One hour, or several. Several get a slider, and each is fitted when the slider reaches it.
    background : Background, optional
        A weather model's forecast for the models to start from; see `read_background`.
    difference : bool, default False
        Make the second map show the first model minus the second.
    suspects : bool, default True
        Ring the stations that `flag_suspects` doubts.
    spacing : float, optional
        The distance between grid points, in km. By default it suits the first view.
    **style
        As for `plot_map`: ``symbols``, ``shading``, ``threshold`` (m/s), ``units``, ``beaufort``, ``observed``,
        ``residuals``, ``fade``, ``top_speed`` (m/s) and ``extent``.

    Returns
    -------
    holoviews.Overlay, holoviews.DynamicMap or holoviews.Layout
        An Overlay for one hour, a DynamicMap over ``time`` for several, and a Layout of two of those for two models.

    Examples
    --------
    >>> import windlib
    >>> import geoviews
    >>> wind = windlib.interactive_map("idw", windlib.sample_observations(), units="knots")
    >>> [dimension.name for dimension in wind.kdims]
    ['time']
    >>> with_harbours = wind * geoviews.Points([(18.07, 59.33), (11.97, 57.71)])
    """
    _mend_geoviews()
    _show_in_jupyter()
    made, look = as_models(models, background), as_style(style)
    draw = partial(make_scene, difference=difference, suspects=suspects, spacing=spacing)
    if not isinstance(hours, xr.Dataset) or hours.sizes.get("time", 1) == 1:
        maps = _overlays(draw(made, hours, **style))
    elif not len(reported := np.flatnonzero(hours["u"].notnull().any("station"))):
        raise WindlibError("No station reports in these hours.")
    else:
        made, look = for_all_hours(made, hours, look)
        numbers = dict(zip(hours.indexes["time"][reported], reported.tolist(), strict=True))

        @lru_cache(maxsize=4)
        def overlays(time: pd.Timestamp) -> list[hv.Overlay]:
            return _overlays(draw(made, hour_at(hours, numbers[time]), **vars(look)))

        def one_map(number: int) -> hv.DynamicMap:
            slider = hv.Dimension("time", label="Time (UTC)", values=list(numbers))
            return hv.DynamicMap(lambda time: overlays(pd.Timestamp(time))[number], kdims=[slider], cache_size=4)

        # The first hour is drawn now, so that a mistake is told here and not by the slider.
        maps = [one_map(number) for number in range(len(overlays(next(iter(numbers)))))]
    return maps[0] if len(maps) == 1 else hv.Layout(maps)


def _overlays(scene: Scene) -> list[hv.Overlay]:
    west, south, east, north = scene.extent
    widest = _LARGEST[0] if len(scene.fields) == 1 else 1.25 * _LARGEST[0] / 2
    pixel = max((east - west) / widest, (north - south) / _LARGEST[1])
    width, height = (max(round(side / pixel), _LEAST_SIDE) for side in (east - west, north - south))
    extent = widened(scene.extent, width * pixel, height * pixel)
    scene = scene.over(extent, pixel, FINE_CELLS)
    return [_overlay(scene, field, extent, pixel) for field in scene.fields]


def _opts(element: Any, **options: Any) -> Any:
    return element.opts(backend="bokeh", **options)


def _lines(path: np.ndarray, ink: str, width: float, alpha: float = 1) -> hv.Curve:
    """A plain element in the map's own metres: GeoViews would take seconds to project its thousands of parts."""
    curve = hv.Curve((path.real.astype(np.float32), path.imag.astype(np.float32)), group=ink.title())
    return _opts(curve, color=INK[ink], line_width=width, alpha=alpha, apply_ranges=False)


def _fill(rings: np.ndarray, ink: str, alpha: float = 1) -> hv.Polygons:
    shape = {"x": rings.real[:-1].astype(np.float32), "y": rings.imag[:-1].astype(np.float32)}
    polygons = hv.Polygons([shape] if alpha and len(rings) else [], group=ink.title())
    return _opts(polygons, fill_color=INK[ink], fill_alpha=alpha, line_color=None, apply_ranges=False)


def _symbols(symbols: Symbols, ink: str, width: float, alpha: float = 1) -> list[hv.Element]:
    triangles = np.pad(symbols.pennants, ((0, 0), (0, 1)), constant_values=complex(np.nan, np.nan)).ravel()
    return [_lines(symbols.path, ink, width, alpha), _fill(triangles, ink)]


def _picture(pixels: np.ndarray, box: Box, group: str) -> hv.RGB:
    return _opts(hv.RGB(pixels[::-1], bounds=box, vdims=list("RGBA"), group=group), apply_ranges=False)


@lru_cache(maxsize=2)
def _geography(region: Region, extent: Box, pixel: float) -> tuple[list[hv.Element], list[hv.Element]]:
    """What lies under the shading and what lies over it. It reaches beyond the view, and bears some zooming."""
    shapes = basemap(region, padded(extent, 250 * pixel), pixel / 2)
    lines = {"graticule": shapes.graticule, "lake": shapes.shores, "coast": shapes.coast, "border": shapes.borders}
    over = [_fill(shapes.dry_land, "land", land_veil(pixel)), _picture(shapes.shadow(3), shapes.extent, "Relief")]
    over += [_lines(path, ink, 0.6) for ink, path in lines.items()]
    return [_fill(shapes.land, "land"), _fill(shapes.lakes, "sea")], over


def _hover(names: dict[str, str], digits: dict[str, str]) -> HoverTool:
    return HoverTool(tooltips=[(label, f"@{name}{digits.get(name, '')}") for name, label in names.items()], limit=1)


def _field(scene: Scene, field: MapField, crs: ccrs.Projection) -> list[hv.Element]:
    """The shading, and an unseen image over it that answers the pointer and carries the colour bar."""
    style, grid, shading = scene.style, field.grid, scene.shading(field)
    true = field.wind / grid.sites.turn.reshape(grid.shape)
    speed = "Speed difference" if field.is_difference else "Expected speed" if field.expected else "Speed"
    layers = {"speed": (f"{speed} ({style.unit_label})", field.layers["speed"] * style.factor)}
    if not field.is_difference:
        layers["direction"] = "From (°)", to_speed_direction(true.real, true.imag)[1]
        if "gust" in field.layers:
            gust = "Estimated gust" if field.model.gust_is_estimated else "Gust"
            layers["gust"] = f"{gust} ({style.unit_label})", field.layers["gust"] * style.factor
    if shading and (style.shading not in layers or (style.shading == "speed" and style.beaufort)):
        layers = {"shaded": (shading[1].label, shading[0])} | layers
    elif shading:
        layers = {style.shading: layers[style.shading]} | layers
    layers["longitude"] = "Longitude", grid.sites.longitude.reshape(grid.shape)
    layers["latitude"] = "Latitude", grid.sites.latitude.reshape(grid.shape)
    data = (grid.easting, grid.northing, *(values.astype(np.float32) for _, values in layers.values()))
    image = gv.Image(data, ["easting", "northing"], list(layers), crs=crs, group="Wind")
    # Bokeh knows an image's own values as "image".
    names = dict(zip(["image", *list(layers)[1:]], (label for label, _ in layers.values()), strict=True))
    digits = dict.fromkeys(names, "{0.0}") | {"direction": "{0}", "longitude": "{0.000}", "latitude": "{0.000}"}
    hover = _hover(names, digits)
    hover.filters = {"@image": CustomJS(code="export default (args, tool, {value}) => !isNaN(value)")}
    _opts(image, alpha=0, tools=[hover], projection=crs, apply_ranges=False)
    if shading is None or (pixels := scene.image(field, 2)) is None:
        return [image]
    scale = shading[1]
    bar = {"title_text_font_size": "11px", "title_text_font_style": "normal", "height": 10}
    bar |= {"ticker": FixedTicker(ticks=scale.ticks)} if scale.ticks else {}
    colours = {"cmap": list(scale.colours), "clim": (scale.low, scale.high), "clabel": scale.label}
    _opts(image, colorbar=True, colorbar_position="bottom", colorbar_opts=bar, **colours)
    return [_picture(pixels, grid.box, "Shading"), image]


def _stations(scene: Scene, field: MapField, pixel: float, crs: ccrs.Projection) -> list[hv.Element]:
    marks, reports, style = scene.marks(pixel), scene.reports, scene.style
    error, suspect = scene.at_stations(field, "error") * style.factor, np.isin(reports.station, scene.suspects)
    table = pd.DataFrame(
        {
            "easting": scene.position.real,
            "northing": scene.position.imag,
            "name": [scene.names.get(station, station) for station in reports.station],
            "observed": [scene.reading(number) for number in range(len(reports))],
            "error": error,
            "colour": scene.station_colours(field),
            "size": np.where(marks.shown, marks.size, 2),
        }
    )
    names = {"name": "Station", "observed": "Observed", "error": f"Error when hidden ({style.unit_label})"}
    dots = gv.Points(table, ["easting", "northing"], crs=crs, group="Stations")
    look = {"color": "colour", "size": "size", "line_color": "#222222", "line_width": 0.5}
    rings = hv.Points(table[suspect], ["easting", "northing"], [], group="Suspects")
    return [
        _opts(dots, tools=[_hover(names, {"error": "{0.0}"})], projection=crs, apply_ranges=False, **look),
        _opts(rings, size=marks.size + 7, fill_alpha=0, line_color=INK["suspect"], line_width=1.5, apply_ranges=False),
    ]


def _offset_in_pixels(plot: Any, _: Any) -> None:
    """HoloViews offsets labels only in the axes' units, which would part them from their places on zooming."""
    columns = {"x_offset": "right", "y_offset": "down", "text_align": "align"}
    plot.handles["source"].data.update({name: plot.current_frame.dimension_values(name) for name in columns.values()})
    plot.handles["glyph"].update(background_fill_color="white", background_fill_alpha=0.55, border_radius=3)
    plot.handles["glyph"].update(**{option: {"field": name} for option, name in columns.items()})


def _labels(labels: list[Label]) -> list[hv.Element]:
    places = [(each.position.real, each.position.imag) for each in labels]
    words = [(each.text, each.anchor.real, -each.anchor.imag, each.align) for each in labels]
    texts = hv.Labels(
        [(*at, *each) for at, each in zip(places, words, strict=True)], vdims=["text", "right", "down", "align"]
    )
    towns = hv.Points([at for at, each in zip(places, labels, strict=True) if each.kind == "place"], group="Towns")
    look = {"text_font_size": f"{FONT_SIZE}px", "text_color": INK["place"], "hooks": [_offset_in_pixels]}
    return [_opts(towns, size=2.5, color=INK["place"], apply_ranges=False), _opts(texts, apply_ranges=False, **look)]


def _finish(plot: Any, _: Any, caption: str) -> None:
    figure = plot.state
    if not (titles := figure.select(name="caption")):
        look = {"text_font_size": "10px", "text_font_style": "normal", "text_color": INK["degree"]}
        figure.add_layout(Title(name="caption", text=caption, **look), "below")
        bar = {"location": "bottom_left", "bar_length": 0.18, "margin": 16, "padding": 2, "label_standoff": 1}
        card = {"background_fill_alpha": 0.6, "border_line_color": None, "label_text_font_size": "10px"}
        figure.add_layout(ScaleBar(range=figure.x_range, unit="m", **bar, **card))
    for title in titles:
        title.text = caption


def _overlay(scene: Scene, field: MapField, extent: Box, pixel: float) -> hv.Overlay:
    style, region = scene.style, scene.region
    around = padded(extent, max(region.width, region.height))
    crs = cartopy_projection(region, overlap(around, region.limits) or around)
    under, over = _geography(region, extent, pixel)
    layers = [*under, *_field(scene, field, crs), *over]
    layers += _symbols(scene.field_symbols(field, pixel, padded(extent, 250 * pixel)), "field", 0.8, 0.75)
    if style.observed:
        layers += _symbols(scene.observed_symbols(pixel), "observed", 1.2)
    if style.residuals:
        layers.append(_lines(scene.residual_symbols(field, pixel).path, "residual", 1.1))
    layers += [*_stations(scene, field, pixel, crs), *_labels(scene.labels(extent, pixel))]
    width, height = round((extent[2] - extent[0]) / pixel), round((extent[3] - extent[1]) / pixel)
    notes = ["Black: observed."] * style.observed
    notes += ["Red: residual."] * (style.residuals and not field.is_difference)
    words = " ".join(filter(None, [*notes, small_print(scene, field), footnote(scene)]))
    caption = "\n".join(filter(None, [scene.scores(field), wrapped(words, 6.5, width / 96, 18)]))
    # These go on an element, for an Overlay's own options are lost when the user's layers join it.
    frame = _opts(
        gv.Points([], ["easting", "northing"], crs=crs, group="Frame"),
        projection=crs,
        xlim=extent[::2],
        ylim=extent[1::2],
        frame_width=width,
        frame_height=height,
        bgcolor=INK["sea"],
        title=f"{field.title}\n{heading(scene)}",
        fontsize={"title": "12px"},
        show_bounds=False,
        active_tools=["pan", "wheel_zoom"],
        hooks=[partial(_finish, caption=caption)],
    )
    return hv.Overlay([frame, *layers])
