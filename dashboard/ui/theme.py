"""Light and dark colours for Bokeh plots. The page's own are in page.css."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bokeh.plotting import figure

if TYPE_CHECKING:
    from ..visit.state import State

COLOURS = {
    "light": {"text": "#1d2730", "muted": "#5a6772", "grid": "#e6eaee"},
    "dark": {"text": "#e6ebef", "muted": "#a3afba", "grid": "#2c3640"},
}
BLUE, ORANGE, PINK = "#2f80c9", "#e07b1a", "#e0337a"
"""Line colours that read on both backgrounds."""


@cache
def asset(name: str) -> str:
    return (Path(__file__).parents[1] / "assets" / name).read_text(encoding="utf-8")


def small_plot(state: "State", **options: Any) -> figure:
    """A plot without tools or background, whose text follows the visitor's theme."""
    quiet = {"tools": "", "toolbar_location": None, "sizing_mode": "stretch_both", "outline_line_color": None}
    plot = figure(**quiet | {"background_fill_color": None, "border_fill_color": None} | options)
    for axis in plot.axis:
        axis.update(
            axis_label_text_font_style="normal",
            axis_label_text_font_size="11px",
            major_label_text_font_size="11px",
            axis_label_standoff=2,
            minor_tick_line_color=None,
            major_tick_in=0,
            major_tick_out=3,
        )

    def paint(*_: object) -> None:
        colours = COLOURS[state.theme]
        muted = dict.fromkeys(
            ("axis_label_text_color", "major_label_text_color", "major_tick_line_color"), colours["muted"]
        )
        for axis in plot.axis:
            axis.update(axis_line_color=colours["grid"], **muted)
        plot.grid.grid_line_color = colours["grid"]

    paint()
    state.param.watch(paint, "theme")
    return plot


def unselectable(*plots: figure) -> None:
    """Drop each layer's spare glyphs for selection, muting and dragging, which make a page slower to open."""
    for plot in plots:
        plot.lod_threshold = None
        for renderer in plot.renderers:
            renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
