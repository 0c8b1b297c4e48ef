"""One map: geography, shading, symbols and stations, updated in place so that the zoom survives."""

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    CustomJSHover,
    HoverTool,
    LinearColorMapper,
    MetricLength,
    PanTool,
    Range1d,
    ScaleBar,
    Scatter,
    WheelZoomTool,
)
from bokeh.plotting import figure
from bokeh.transform import transform

from windlib.figures.field import MapField
from windlib.figures.scales import INK, palette
from windlib.figures.scene import Scene

from ..server.viewport import Viewport
from .basemap import Basemap, placement
from .layers import LabelLayer, ShadingLayer, SymbolLayer
from .renderers import renderer

_STATION = {"x": "easting", "y": "northing"}
_SELECTED = "#0b57d0"


class SharedLayers:
    """What is the same on both maps. ``stations`` is the source of the station table."""

    def __init__(self, stations: ColumnDataSource) -> None:
        # The browser owns the ranges, and reports them through the bridge when they come to rest.
        self.ranges = {axis: Range1d(0, 1, syncable=False) for axis in ("x_range", "y_range")}
        self.basemap, self.observed, self.labels = Basemap(), SymbolLayer("observed"), LabelLayer()
        self.stations = stations
        self.selection = ColumnDataSource({"x": [], "y": [], "marker": []})


def _scale_bar(plot: figure) -> ScaleBar:
    return ScaleBar(
        name=f"scale-{plot.name}",
        range=plot.x_range,
        unit="m",
        dimensional=MetricLength(
            include=["m", "km"], ticks=[step * 10**power for power in range(4) for step in (1, 2, 5)]
        ),
        location="bottom_left",
        level="overlay",
        bar_length=30,  # at least; a longer one would hide the south-western tip of Sweden
        bar_length_units="screen",
        margin=13,
        padding=1,
        bar_line_width=2,
        bar_line_color=INK["place"],
        label_text_font_size="10.5px",
        label_text_color=INK["place"],
        label_standoff=1,
        border_line_color=None,
        background_fill_alpha=0.7,
    )


class WindMap:
    """``slot`` is ``a`` or ``b``, the prefix of its columns in the stations' source."""

    def __init__(self, slot: str, shared: SharedLayers) -> None:
        zoom, pan = WheelZoomTool(zoom_on_axis=False, maintain_focus=False), PanTool()
        self.plot = plot = figure(
            name=f"map-{slot}",
            x_axis_type=None,
            y_axis_type=None,
            tools=[pan, zoom],
            active_scroll=zoom,
            toolbar_location=None,
            sizing_mode="stretch_both",
            min_border=0,
            outline_line_color=None,
            lod_threshold=None,
            **shared.ranges,
        )
        self._slot, self._shared = slot, shared
        self._shading = ShadingLayer(f"shading-{slot}")
        self._field, self._residuals = SymbolLayer(f"field-{slot}"), SymbolLayer(f"residuals-{slot}")
        self._errors = LinearColorMapper(palette("error", 64), low=0, high=1, nan_color="#ffffff")
        colour = transform(f"{slot}_colour", self._errors)
        dots = Scatter(**_STATION, size="size", fill_color=colour, line_color=INK["observed"], line_width=0.6)
        self._dots = renderer(dots, shared.stations, overlay=True)
        plot.renderers = [
            *shared.basemap.surfaces(plot),
            self._shading.renderer,
            *self._field.renderers(INK["field"] + "b0", 0.9, overlay=False),
            *shared.basemap.lines("coast", "borders"),
            *shared.observed.renderers(INK["observed"], 1.15),
            self._dots,
        ]
        plot.add_layout(_scale_bar(plot))
        self.flow = ColumnDataSource({"u": [], "v": []}, name=f"flow-{slot}")
        """The field that particles.js moves particles through."""

    def complete(self) -> None:
        """Add the layers that the first map need not wait for."""
        plot, shared, stations = self.plot, self._shared, self._shared.stations
        outline = {"fill_color": None, "line_width": 2}
        marks = (
            (Scatter(**_STATION, size="ring", line_color=INK["suspect"], **outline), stations),
            (Scatter(**_STATION, size="cross", marker="x", line_color=INK["observed"], **outline), stations),
            (Scatter(x="x", y="y", size=20, marker="marker", line_color=_SELECTED, **outline), shared.selection),
        )
        plot.renderers = [
            *shared.basemap.relief(),
            *shared.basemap.lines("graticule", "shores"),
            *plot.renderers[:-1],
            *self._residuals.renderers(INK["residual"], 1.1),
            self._dots,
            *(renderer(glyph, source, overlay=True) for glyph, source in marks),
            *shared.labels.renderers(),
        ]
        describe = CustomJSHover(
            args={"source": stations},
            code=f"return windlib.describe(source, special_vars.index, '{self._slot}', format)",
        )
        rows = [(label, f"@speed{{{label.lower()}}}") for label in ("Observed", "Predicted", "Error", "Status")]
        plot.add_tools(
            HoverTool(
                renderers=[self._dots], tooltips=[("Station", "@name"), *rows], formatters={"@speed": describe}, limit=2
            )
        )

    def show_field(self, scene: Scene, field: MapField, viewport: Viewport) -> None:
        self._shading.show(scene, field, viewport.pixel)
        if scene.style.symbols == "particles":
            wind = field.visible_wind / np.float32(scene.key_speed / scene.style.factor)
            self.flow.data = {"u": [wind.real.copy()], "v": [wind.imag.copy()], **placement(field.grid.box)}
            self._field.show()
        else:
            self._still()
            self._field.show(scene.field_symbols(field, viewport.pixel, viewport.extent))

    def show_residuals(self, scene: Scene, field: MapField, viewport: Viewport) -> None:
        wanted = scene.style.residuals and field.residuals is not None
        self._residuals.show(*([scene.residual_symbols(field, viewport.pixel, viewport.extent)] if wanted else []))
        # Among scored stations, a white dot would mean no error.
        self._errors.update(high=scene.error_scale.high, nan_color=INK["unscored"] if wanted else "#ffffff")

    def clear(self) -> None:
        self._shading.clear()
        self._field.show()
        self._residuals.show()
        self._still()

    def _still(self) -> None:
        if self.flow.data["u"]:
            self.flow.data = {"u": [], "v": []}
