"""Charts that do not animate. HoloViews draws them in a worker, and the page gets the finished Bokeh figure.

Panel's HoloViews pane would draw while it holds the visitor's document, and hold up every other page meanwhile.
HoloViews is imported by the functions that use it, so that the first map does not wait for it.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import panel as pn
from bokeh.events import Tap
from bokeh.models import Column, DatetimeAxis, DatetimeTickFormatter, GlyphRenderer
from bokeh.plotting import figure

from ..visit.state import State
from .text import Text, safe
from .theme import COLOURS

if TYPE_CHECKING:
    from holoviews import Overlay

GREY = "#84909b"
"""For observations and guide lines, on both backgrounds."""
Drawing: TypeAlias = "Overlay"
"""HoloViews elements on shared axes. An element's label becomes the name of its Bokeh data source."""


def rendered(describe: Callable[[], Drawing], theme: str) -> figure:
    """The Bokeh figure of what ``describe`` returns. It belongs to no document."""
    import holoviews as hv

    # As in a notebook, or HoloViews would reach for the document of whichever visitor is being served.
    renderer = hv.renderer("bokeh").instance(webgl=False)
    renderer.notebook_context = True
    hv.Store.set_current_backend("bokeh")
    drawing = describe()
    for element in drawing:
        element.opts(default_tools=[], show_legend=False)
    plot = renderer.get_plot(
        drawing.opts(responsive=True, toolbar=None, default_tools=[], show_legend=False, show_title=False, border=6)
    )
    for layer in plot.subplots.values():
        if "source" in layer.handles:
            layer.handles["source"].name = layer.current_frame.label or None
    _dress(plot.state, theme)
    return plot.state


def _dress(plot: figure, theme: str) -> None:
    colours = COLOURS[theme]
    plot.update(background_fill_color=None, border_fill_color=None, outline_line_color=None, title=None)
    for axis in plot.axis:
        axis.update(axis_label_text_font_style="normal", axis_label_standoff=2, axis_line_color=colours["grid"])
        axis.update(minor_tick_line_color=None, major_tick_in=0, major_tick_out=3, major_tick_line_color=GREY)
        for text in ("axis_label", "major_label"):
            axis.update(**{f"{text}_text_color": colours["muted"], f"{text}_text_font_size": "11px"})
        if isinstance(axis, DatetimeAxis):
            axis.formatter = DatetimeTickFormatter(hours="%H:%M", hourmin="%H:%M", days="%d %b", months="%b %Y")
            axis.ticker.desired_num_ticks = 4
            plot.min_border_right = 22  # for half of the last date
    for grid in plot.grid:
        grid.grid_line_color = grid.grid_line_color and colours["grid"]
    for layer in plot.select(GlyphRenderer):  # these spare glyphs would only add to what is sent
        layer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None)


def aligned(pixels: int) -> dict[str, Any]:
    """Options that give the left axis this width, so that charts above each other line up."""
    return {"backend_opts": {"plot.min_border_left": pixels}}


def key(entries: dict[str, tuple[str, str]]) -> str:
    """A chart's legend as HTML, which wraps on a phone: each label with its symbol and colour."""
    return " ".join(
        f'<span style="white-space:nowrap;margin-right:6px"><b style="color:{colour}">{symbol}</b> {safe(label)}</span>'
        for label, (symbol, colour) in entries.items()
    )


class Chart(pn.viewable.Viewer):
    """A place on the page for one chart. ``tapped`` is called with the x and y of a click on it."""

    def __init__(self, state: State, name: str, tapped: Callable[[float, float], None] | None = None) -> None:
        super().__init__()
        self._state, self._name, self._tapped = state, name, tapped
        self.box = Column(sizing_mode="stretch_both")
        self._describe: Callable[[], Drawing] | None = None
        self._then: Callable[[], None] | None = None
        state.param.watch(lambda _: self._describe and self.draw(self._describe, self._then), "theme")

    def __panel__(self) -> pn.viewable.Viewable:
        return pn.pane.Bokeh(self.box, sizing_mode="stretch_both", margin=0)

    def draw(self, describe: Callable[[], Drawing], then: Callable[[], None] | None = None) -> None:
        """``describe`` runs in the worker, so it must not read the state. ``then`` runs once the chart is shown."""
        self._describe, self._then, theme = describe, then, self._state.theme
        self._state.tasks.submit(self._name, lambda _: rendered(describe, theme), self._show, self.say, "charts")

    def say(self, sentence: str) -> None:
        """Show a sentence in place of the chart."""
        self._describe = None
        self._state.tasks.cancel(self._name)
        self.box.children = [Text(f'<p class="muted note">{safe(sentence)}</p>').div]

    def _show(self, plot: figure) -> None:
        plot.name = self._name
        if self._tapped:
            plot.on_event(Tap, self._tap)
        self.box.children = [plot]
        if self._then:
            self._then()

    def _tap(self, event: Tap) -> None:
        if self._tapped and all(isinstance(each, int | float) and np.isfinite(each) for each in (event.x, event.y)):
            self._state.tasks.post(partial(self._tapped, event.x, event.y))
