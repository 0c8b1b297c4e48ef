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
    WheelZoomTool,
)
from bokeh.plotting import figure
from bokeh.transform import transform

from windlib.figures.field import MapField
from windlib.figures.scales import INK, palette
from windlib.figures.scene import Scene

from ..server.viewport import Viewport
from ..ui.theme import unselectable
from .basemap import Basemap, placement
from .layers import LabelLayer, ShadingLayer, SymbolLayer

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
        range=plot.x_range,
        unit="m",
        dimensional=MetricLength(
            include=["m", "km"], ticks=[step * 10**power for power in range(4) for step in (1, 2, 5)]
        ),
        location="bottom_left",
        level="overlay",
        bar_length=80,
        bar_length_units="screen",
        margin=15,
        padding=3,
        bar_line_width=2,
        bar_line_color=INK["place"],
        label_text_font_size="10.5px",
        label_text_color=INK["place"],
        label_standoff=1,
        border_line_color=None,
        background_fill_color=None,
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
        shared.basemap.draw_surfaces(plot)
        self._shading = ShadingLayer(plot, f"shading-{slot}")
        shared.basemap.draw_lines(plot, "overlay")
        self._field, self._residuals = SymbolLayer(f"field-{slot}"), SymbolLayer(f"residuals-{slot}")
        self._field.draw(plot, INK["field"] + "b0", 0.9)
        shared.observed.draw(plot, INK["observed"], 1.15, "overlay")
        self._residuals.draw(plot, INK["residual"], 1.1, "overlay")
        self._errors = LinearColorMapper(palette("error", 64), low=0, high=1, nan_color="#ffffff")
        self._draw_stations()
        shared.labels.draw(plot)
        plot.add_layout(_scale_bar(plot))
        unselectable(plot)
        self.flow = ColumnDataSource({"u": [], "v": []}, name=f"flow-{slot}")
        """The field that particles.js moves particles through."""

    def _draw_stations(self) -> None:
        plot, stations = self.plot, self._shared.stations
        at = {"x": "easting", "y": "northing", "source": stations, "level": "overlay"}
        plot.scatter(size="ring", fill_color=None, line_color=INK["suspect"], line_width=2, **at)
        colour = transform(f"{self._slot}_colour", self._errors)
        dots = plot.scatter(size="size", fill_color=colour, line_color=INK["observed"], line_width=0.6, **at)
        plot.scatter(size="cross", marker="x", line_color=INK["observed"], line_width=2, **at)
        selected = {"size": 20, "fill_color": None, "line_color": _SELECTED, "line_width": 2, "level": "overlay"}
        plot.scatter("x", "y", source=self._shared.selection, marker="marker", **selected)
        describe = CustomJSHover(
            args={"source": stations},
            code=f"return windlib.describe(source, special_vars.index, '{self._slot}', format)",
        )
        rows = [(label, f"@speed{{{label.lower()}}}") for label in ("Observed", "Predicted", "Error", "Status")]
        plot.add_tools(
            HoverTool(
                renderers=[dots], tooltips=[("Station", "@name"), *rows], formatters={"@speed": describe}, limit=2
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

    def show_residuals(self, scene: Scene, field: MapField, pixel: float) -> None:
        wanted = scene.style.residuals and field.residuals is not None
        self._residuals.show(*([scene.residual_symbols(field, pixel)] if wanted else []))
        self._errors.high = scene.error_scale.high

    def clear(self) -> None:
        self._shading.clear()
        self._field.show()
        self._residuals.show()
        self._still()

    def _still(self) -> None:
        if self.flow.data["u"]:
            self.flow.data = {"u": [], "v": []}
