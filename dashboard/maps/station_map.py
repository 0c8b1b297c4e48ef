"""A still map of stations coloured by one number, for the Scoreboard and Data views."""

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import ColumnDataSource, CustomJS, HoverTool, LinearColorMapper, Range1d
from bokeh.plotting import figure
from bokeh.transform import transform

from windlib.figures.scales import ColourScale
from windlib.region import Region

from ..ui.text import Text
from ..visit.state import State
from .basemap import Basemap
from .legend import colour_bar

_FIT = """
const [west, south, east, north] = home.tags, {inner_width: width, inner_height: height} = plot
if (home.tags.length && width > 0 && height > 0) {
  const pixel = Math.max((east - west) / width, (north - south) / height)
  plot.x_range.setv({start: (west + east - pixel * width) / 2, end: (west + east + pixel * width) / 2})
  plot.y_range.setv({start: (south + north - pixel * height) / 2, end: (south + north + pixel * height) / 2})
}
"""


class StationMap(pn.viewable.Viewer):
    def __init__(self, state: State, name: str) -> None:
        super().__init__()
        self._source = ColumnDataSource({key: [] for key in ("x", "y", "name", "value")}, name=name)
        ranges = {axis: Range1d(0, 1, syncable=False) for axis in ("x_range", "y_range")}
        plot = figure(
            x_axis_type=None,
            y_axis_type=None,
            tools="",
            toolbar_location=None,
            min_border=0,
            outline_line_color=None,
            sizing_mode="stretch_both",
            **ranges,
        )
        self._basemap, self._colours, self._bar = Basemap(), LinearColorMapper(["#ffffff"]), Text(height=42)
        self._basemap.draw(plot)
        dots = plot.scatter(
            "x",
            "y",
            source=self._source,
            fill_color=transform("value", self._colours),
            line_color="#333333",
            line_width=0.6,
        )
        self._dots, self._hover = dots.glyph, HoverTool(renderers=[dots], limit=2)
        plot.add_tools(self._hover)
        fit = CustomJS(args={"plot": plot, "home": self._source}, code=_FIT)
        for model, change in ((plot, "inner_width"), (plot, "inner_height"), (self._source, "tags")):
            model.js_on_change(change, fit)
        self._layout = pn.Column(
            pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0),
            self._bar,
            sizing_mode="stretch_both",
            margin=0,
        )
        self._basemap.set_theme(state.theme)
        state.param.watch(lambda _: self._basemap.set_theme(state.theme), "theme")

    def __panel__(self) -> pn.viewable.Viewable:
        return self._layout

    def show(self, region: Region, places: pd.DataFrame, values: np.ndarray, scale: ColourScale) -> None:
        self._basemap.show(region)
        x, y = region.project(places["longitude"], places["latitude"])
        self._source.update(
            data={"x": x, "y": y, "name": places["name"].tolist(), "value": values}, tags=list(region.bounds)
        )
        self._dots.size = float(np.clip(130 / np.sqrt(len(places)), 4, 11))
        self._colours.update(palette=list(scale.colours), low=scale.low, high=scale.high)
        self._hover.tooltips = [("Station", "@name"), (scale.label, "@value{0.0}")]
        self._bar.markup = f'<div class="legend">{colour_bar(scale)}</div>'
