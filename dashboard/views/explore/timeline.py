"""The strip of network-mean speed over time. A click jumps to that hour."""

from functools import partial

import numpy as np
import pandas as pd
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, DatetimeTickFormatter, HoverTool, Range1d, Span

from ...ui.theme import BLUE, PINK, small_plot, unselectable
from ...visit.state import State

_CLICK_SHARE = 1 / 400
"""A click takes the windiest hour this close to it, as a share of the strip's length."""


class Timeline:
    def __init__(self, state: State) -> None:
        self._state = state
        self._source = ColumnDataSource({"time": [], "speed": []}, name="timeline")
        self.plot = plot = small_plot(
            state,
            name="strip",
            x_axis_type="datetime",
            x_range=Range1d(0, 1),
            y_range=Range1d(0, 1),
            min_border=5,
        )
        plot.varea("time", 0, "speed", source=self._source, fill_color=BLUE, fill_alpha=0.55)
        line = plot.line("time", "speed", source=self._source, color=BLUE, line_width=0.5)
        self._hover = HoverTool(
            renderers=[line], mode="vline", formatters={"@time": "datetime"}, limit=1, attachment="below"
        )
        self._now = Span(dimension="height", line_color=PINK, line_width=2)
        plot.add_tools(self._hover)
        plot.add_layout(self._now)
        plot.xaxis.formatter = DatetimeTickFormatter(hours="%H:%M", days="%d %b", months="%b %Y")
        plot.yaxis.ticker.desired_num_ticks = 2
        plot.xgrid.visible = False
        unselectable(plot)
        plot.on_event(Tap, lambda event: state.tasks.post(partial(self._jump, event)))
        state.param.watch(self._draw, ["data", "units"])
        state.param.watch(self._point, "time")
        if state.data is not None:
            self._draw()
            self._point()

    def _draw(self, *_: object) -> None:
        data, style = self._state.data, self._state.style
        if data is None:
            return
        time = data.times.as_unit("ms").asi8.astype(float)
        speed = np.nan_to_num(data.mean_speed * style.factor).astype(np.float32)
        self._source.data = {"time": time, "speed": speed}
        self.plot.x_range.update(start=time[0] - 18e5, end=time[-1] + 18e5)
        self.plot.y_range.end = max(float(speed.max()) * 1.05, 1)
        self._hover.tooltips = f"@time{{%Y-%m-%d %H:%M}} UTC: @speed{{0.0}} {style.unit_label}"

    def _point(self, *_: object) -> None:
        self._now.location = self._state.time.value / 1e6

    def _jump(self, event: Tap) -> None:
        data, time = self._state.data, np.asarray(self._source.data["time"])
        if data is None or event.x is None or not np.isfinite(event.x):
            return
        distance = abs(time - event.x)
        close = np.flatnonzero(distance <= max(distance.min(), _CLICK_SHARE * (time[-1] - time[0])))
        self._state.time = pd.Timestamp(data.times[close[np.argmax(self._source.data["speed"][close])]])
