"""One station: its observed and predicted series around the hour, its wind rose, and its switch."""

from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import ColumnDataSource, DataRange1d, DatetimeTickFormatter, HoverTool, Range1d, Span

from windlib.errors import WindlibError
from windlib.figures.scales import palette, round_up
from windlib.figures.symbols import CALM_SPEED
from windlib.validation.crossval import held_out_station
from windlib.wind import to_speed_direction, wind_rose

from ...server.result_cache import Request
from ...server.workers import Job
from ...ui.text import Text, place_text, safe, wind_text
from ...ui.theme import BLUE, ORANGE, PINK, small_plot
from ...ui.widgets import button
from ...visit.explorer import Explorer

AROUND = 6
"""Hours of the data set on either side of the chosen one."""
_GREY = "#84909b"
_LINES = {"observed": _GREY, "A": ORANGE, "B": BLUE}
_CLASSES = palette("speed", 6)[1:5]


class StationCard(pn.viewable.Viewer):
    def __init__(self, explorer: Explorer) -> None:
        super().__init__()
        self._explorer, self._state = explorer, explorer.state
        state = self._state
        self._heading, self._key = Text(height=36), Text(height=28)
        self._switch = button(state, "Leave out", lambda: state.toggle_station(state.station), margin=(0, 26, 0, 4))
        self._asked: object = None
        self._times = pd.DatetimeIndex([])
        self._winds: dict[str, np.ndarray] = {}

        self._series = small_plot(
            state, x_axis_type="datetime", y_range=DataRange1d(start=0), x_axis_label="UTC", min_border=6
        )
        self._series.xaxis.formatter = DatetimeTickFormatter(hours="%H:%M", days="%d %b")
        self._series.xaxis.ticker.desired_num_ticks = 4
        self._now = Span(dimension="height", line_color=PINK, line_dash="dotted")
        self._series.add_layout(self._now)
        self._sources = {}
        for name, colour in _LINES.items():
            source = ColumnDataSource({key: [] for key in ("time", "speed", "text")}, name=f"series-{name}")
            self._series.line(
                "time", "speed", source=source, color=colour, line_width=2.5 if name == "observed" else 1.5
            )
            dots = self._series.scatter("time", "speed", source=source, color=colour, size=5)
            self._series.add_tools(HoverTool(renderers=[dots], tooltips=[(name, "@text")]))
            self._sources[name] = source

        columns = ("inner", "outer", "start", "end", "colour")
        self._petals = ColumnDataSource({key: [] for key in columns}, name="rose")
        reach = {"x_range": Range1d(-1.25, 1.25), "y_range": Range1d(-1.25, 1.25)}
        rose = small_plot(
            state,
            x_axis_type=None,
            y_axis_type=None,
            sizing_mode="fixed",
            width=150,
            height=150,
            min_border=0,
            **reach,
        )
        rose.circle([0, 0], [0, 0], [0.5, 1], fill_color=None, line_color=_GREY, line_width=0.6)
        rose.annular_wedge(
            0, 0, *columns[:4], source=self._petals, fill_color="colour", line_color=_GREY, line_width=0.3
        )
        letters = {
            "text_align": "center",
            "text_baseline": "middle",
            "text_font_size": "11px",
            "text_color": _GREY,
        }
        rose.text([0, 1.13, 0, -1.13], [1.13, 0, -1.13, 0], text=list("NESW"), **letters)
        self._rose_key = Text(width=150, sizing_mode="fixed")
        self._layout = pn.Column(
            pn.Row(self._heading, self._switch, sizing_mode="stretch_width"),
            pn.Row(
                pn.Column(
                    pn.pane.Bokeh(self._series, sizing_mode="stretch_both", margin=0),
                    self._key,
                    sizing_mode="stretch_both",
                ),
                pn.Column(pn.pane.Bokeh(rose, margin=0), self._rose_key, margin=(6, 0, 0, 6)),
                sizing_mode="stretch_both",
            ),
            sizing_mode="stretch_both",
        )

    def __panel__(self) -> pn.viewable.Viewable:
        return self._layout

    def refresh(self) -> None:
        state = self._state
        asked = (state.station, state.playing, state.time, [slot.request for slot in self._explorer.slots])
        if not state.station:
            self._asked = None
            state.tasks.cancel("series")
            return
        record = state.data.observations.sel(station=state.station)
        if asked != self._asked:
            self._asked = asked
            window = record.isel(time=slice(max(state.index - AROUND, 0), state.index + AROUND + 1))
            self._times, self._winds = (
                window.indexes["time"],
                {"observed": window["u"].values + 1j * window["v"].values},
            )
            self._predict()
        seen = record.dropna("time", subset=["u"])
        place = seen.isel(time=int(abs(seen.indexes["time"] - state.time).argmin()))
        facts = place_text(float(place["longitude"]), float(place["latitude"]))
        facts += f", {float(place['altitude']):.0f} m" if np.isfinite(place["altitude"]) else ""
        if state.station in self._explorer.suspects:
            facts += (
                f'. <span class="problem">Suspect: {self._explorer.suspects[state.station]:.1f} sigma from its '
                "neighbours.</span>"
            )
        self._heading.markup = f'<h2>{safe(record["name"].item())}</h2><p class="muted">{facts}</p>'
        self._switch.label = "Take back" if state.station in state.left_out else "Leave out"
        self._draw_rose(seen["speed"].values, seen["direction"].values)
        self._draw_series()

    def _predict(self) -> None:
        state, station = self._state, self._state.station
        state.tasks.cancel("series")
        if state.playing:
            return
        requests: dict[str, list[Request | None]] = {"B": [], "A": []}
        for name, model in (("A", state.model_a), ("B", state.model_b)):
            for time in self._times:
                try:
                    requests[name].append(Request(state.model(model), state.hour(time, keep=station)))
                except WindlibError:
                    requests[name].append(None)

        def work(job: Job) -> None:
            state.services.compiled.wait()
            for name, hours in requests.items():
                wind = np.full(len(hours), complex(np.nan, np.nan))
                for index, request in enumerate(hours):
                    job.check()
                    with suppress(WindlibError):  # an hour with too few stations is a gap in the line
                        wind[index] = held_out_station(request.model, request.hour, station) if request else np.nan
                state.tasks.post(partial(self._predicted, job, name, wind))

        state.tasks.submit("series", work, pool="slow")

    def _predicted(self, job: Job, name: str, wind: np.ndarray) -> None:
        if not job.stop.is_set():
            self._winds[name] = wind
            self._draw_series()

    def _draw_series(self) -> None:
        style = self._state.style
        for name, source in self._sources.items():
            wind = self._winds.get(name, np.full(len(self._times), np.nan))
            speed, direction = to_speed_direction(wind.real, wind.imag)
            text = [wind_text(*pair, style) for pair in zip(speed, direction, strict=True)]
            source.data = {"time": self._times.values, "speed": speed * style.factor, "text": text}
        self._now.location = self._state.time.value / 1e6
        self._series.yaxis.axis_label = f"speed ({style.unit_label})"
        lines = " ".join(f'<b style="color:{colour}">━ {name}</b>' for name, colour in _LINES.items())
        waiting = len(self._winds) < len(_LINES) and not self._state.playing
        note = '<span class="busy">Predicting…</span>' if waiting else "The models do not see this station."
        self._key.markup = f'<p class="muted fine">{lines} {note}</p>'

    def _draw_rose(self, speed: np.ndarray, direction: np.ndarray) -> None:
        style = self._state.style
        step = round_up(max(float(np.quantile(speed, 0.9)) * style.factor / 3.5, 1), (1, 2, 3, 4, 5, 10))
        shares = wind_rose(speed, direction, [CALM_SPEED, *(step * np.arange(1, 4) / style.factor)])
        ring = round_up(max(100 * shares.sum(axis=1).max(), 1))
        outer = shares.cumsum(axis=1) * 100 / ring
        middle = np.pi / 2 - np.linspace(0, 2 * np.pi, len(shares), endpoint=False).repeat(len(_CLASSES))
        self._petals.data = {
            "inner": (outer - shares * 100 / ring).ravel(),
            "outer": outer.ravel(),
            "start": middle - 0.17,
            "end": middle + 0.17,
            "colour": list(_CLASSES) * len(shares),
        }
        labels = [f"{step * i:g}–{step * (i + 1):g}" for i in range(3)] + [f"≥{step * 3:g} {style.unit_label}"]
        classes = " ".join(
            f'<span style="white-space:nowrap"><b style="color:{colour}">■</b> {label}</span>'
            for colour, label in zip(_CLASSES, labels, strict=True)
        )
        self._rose_key.markup = (
            f'<p class="muted fine">{classes}<br>Where the wind came from in {len(speed):,} hours. '
            f"Outer ring {ring:g} %, calm {abs(100 * (1 - shares.sum())):.0f} %.</p>"
        )
