"""One map: shading, symbols and stations, updated in place so that the zoom survives."""

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    HoverTool,
    LinearColorMapper,
    PanTool,
    Range1d,
    WheelZoomTool,
)
from bokeh.plotting import figure
from bokeh.transform import transform

from windlib.figures.panel import Panel
from windlib.figures.scales import INK, palette
from windlib.figures.scene import Scene
from windlib.figures.symbols import Symbols
from windlib.region.countries import Box

from ..ui.theme import unselectable
from .basemap import Basemap

_CLEAR = "#00000000"
_NOTHING = Symbols(np.zeros(0, complex))
_VEIL = [f"{INK['land']}{alpha:02x}" for alpha in range(0, 256, 4)]


class SymbolLayer:
    """Lines and filled pennants."""

    def __init__(self, name: str) -> None:
        self._lines = ColumnDataSource({"x": [], "y": []}, name=name)
        self._pennants = ColumnDataSource({"xs": [], "ys": []})

    def draw(self, plot: figure, colour: str, width: float, level: str = "glyph") -> None:
        plot.line("x", "y", source=self._lines, line_color=colour, line_width=width, level=level)
        plot.patches("xs", "ys", source=self._pennants, color=colour, level=level)

    def show(self, symbols: Symbols = _NOTHING) -> None:
        if len(symbols.path) or len(self._lines.data["x"]):
            self._lines.data = {
                "x": symbols.path.real.astype(np.float32),
                "y": symbols.path.imag.astype(np.float32),
            }
        if len(symbols.pennants) or len(self._pennants.data["xs"]):
            corners = np.pad(symbols.pennants, ((0, 0), (0, 1)), constant_values=complex(np.nan, np.nan)).ravel()
            parts = {"xs": corners.real, "ys": corners.imag}
            self._pennants.data = {axis: [values.copy()] if len(corners) else [] for axis, values in parts.items()}


class ImageLayer:
    """Bytes over a panel's grid, each the index of a colour."""

    def __init__(self, plot: figure, name: str) -> None:
        self._source = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, name=name)
        self._colours = LinearColorMapper(_VEIL, low=-0.5, high=len(_VEIL) - 0.5, high_color=_CLEAR)
        plot.image("image", "x", "y", "dw", "dh", source=self._source, color_mapper=self._colours)

    def show(self, panel: Panel, bands: np.ndarray, colours: list[str]) -> None:
        if self._colours.palette != colours:
            self._colours.update(palette=colours, high=len(colours) - 0.5)
        self._source.data = {"image": [bands], **_placement(panel)}

    def clear(self) -> None:
        if self._source.data["image"]:
            self._source.data = {key: [] for key in self._source.data}


def _placement(panel: Panel) -> dict[str, list[float]]:
    easting, northing = panel.grid.easting, panel.grid.northing
    step = float(easting[1] - easting[0])
    corner = {"x": [float(easting[0]) - step / 2], "y": [float(northing[0]) - step / 2]}
    return corner | {"dw": [step * len(easting)], "dh": [step * len(northing)]}


class WindMap:
    """``stations`` is the source of stations.py; ``slot`` is ``a`` or ``b``, its columns' prefix."""

    def __init__(
        self,
        slot: str,
        ranges: tuple[Range1d, Range1d],
        basemap: Basemap,
        stations: ColumnDataSource,
        observed: SymbolLayer,
        marker: ColumnDataSource,
    ) -> None:
        zoom, pan = WheelZoomTool(zoom_on_axis=False, maintain_focus=False), PanTool()
        self.plot = plot = figure(
            name=f"map-{slot}",
            x_range=ranges[0],
            y_range=ranges[1],
            x_axis_type=None,
            y_axis_type=None,
            tools=[pan, zoom],
            active_scroll=zoom,
            toolbar_location=None,
            sizing_mode="stretch_both",
            min_border=0,
            outline_line_color=None,
            lod_threshold=None,
        )
        self._shading, self._veil = ImageLayer(plot, f"shading-{slot}"), ImageLayer(plot, f"fade-{slot}")
        basemap.draw(plot, "overlay")
        self._field, self._residuals = SymbolLayer(f"field-{slot}"), SymbolLayer(f"residuals-{slot}")
        self._field.draw(plot, INK["field"] + "c0", 0.9)
        observed.draw(plot, INK["observed"], 1.3, "overlay")
        self._residuals.draw(plot, INK["residual"], 1.2, "overlay")
        self._errors = LinearColorMapper(palette("error", 64), low=0, high=1, nan_color="#ffffff")
        at = {"x": "easting", "y": "northing", "source": stations, "level": "overlay"}
        plot.scatter(size=15, fill_color=None, line_color=INK["suspect"], line_width=2, line_alpha="ring", **at)
        dots = plot.scatter(
            size="size",
            marker="marker",
            fill_color=transform(f"{slot}_colour", self._errors),
            line_color=INK["observed"],
            line_width="edge",
            **at,
        )
        plot.scatter(
            "x",
            "y",
            source=marker,
            level="overlay",
            marker="marker",
            size=20,
            fill_color=None,
            line_color="#0b57d0",
            line_width=2,
        )
        tooltips = [("Station", "@name"), ("Observed", "@observed")]
        tooltips += [
            ("Predicted", f"@{slot}_predicted"),
            ("Error", f"@{slot}_error_text"),
            ("Status", "@status"),
        ]
        plot.add_tools(HoverTool(renderers=[dots], tooltips=tooltips, limit=2))
        unselectable(plot)
        self.flow = ColumnDataSource({"u": [], "v": []}, name=f"flow-{slot}")
        """The field that page.js moves particles through."""
        self._faded: np.ndarray | None = None

    def show_field(self, scene: Scene, panel: Panel) -> None:
        shading = scene.shading(panel)
        if shading is None:
            self._shading.clear()
        else:
            self._shading.show(panel, shading[1].bands(shading[0]), list(shading[1].colours))
        nearness = panel.nearness if scene.style.fade else None
        if nearness is None:
            self._veil.clear()
        elif nearness is not self._faded:
            self._veil.show(panel, ((1 - nearness) * (len(_VEIL) - 1)).astype(np.uint8), _VEIL)
        self._faded = nearness
        if scene.style.symbols == "particles":
            wind = panel.wind / np.float32(scene.key_speed / scene.style.factor)
            self.flow.data = {"u": [wind.real.copy()], "v": [wind.imag.copy()], **_placement(panel)}
        elif self.flow.data["u"]:
            self.flow.data = {"u": [], "v": []}

    def show_symbols(self, scene: Scene, panel: Panel, pixel: float, extent: Box) -> None:
        self._field.show(_NOTHING if scene.style.symbols == "particles" else scene.field_symbols(panel, pixel, extent))

    def show_residuals(self, scene: Scene, panel: Panel, pixel: float) -> None:
        self._residuals.show(scene.residual_symbols(panel, pixel) if scene.style.residuals else _NOTHING)
        self._errors.high = scene.error_scale.high

    def clear(self) -> None:
        self._shading.clear()
        self._field.show()
        self._residuals.show()
        if self.flow.data["u"]:
            self.flow.data = {"u": [], "v": []}
