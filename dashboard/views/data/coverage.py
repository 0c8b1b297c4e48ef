"""Which stations reported when: their number over time, a row for each station, and a map."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from bokeh.models import CustomJSHover, HoverTool

from windlib.figures.scales import ColourScale, palette
from windlib.history import coverage
from windlib.observations.hours import UNDATED, station_places
from windlib.region import Region

from ...maps.legend import colour_bar
from ...maps.station_map import StationMap
from ...server.catalogue import DataSet
from ...server.outlines import outlines
from ...ui.chart import Chart, Drawing, aligned
from ...ui.report import Report
from ...ui.theme import BLUE
from ...visit.state import State

_ROWS, _NAMED_ROWS, _POINTS = 240, 16, 1000
_SCALE = ColourScale("Share of the hours reported (%)", 0, 100, palette("speed", 25)[:20])
_LEFT = 96
"""Pixels for the axis of both charts, so that their times line up."""


@dataclass(frozen=True, eq=False)
class Coverage:
    """Worked out in a worker."""

    region: Region
    places: pd.DataFrame
    """With the ``share`` of all hours that each station reported, in %."""
    shares: pd.DataFrame
    """In %, by station and start of period, from the least complete station to the most."""
    counts: pd.Series
    """Of the stations that report, at the start of each of at most ``_POINTS`` steps."""
    end: pd.Timestamp

    @classmethod
    def of(cls, data: DataSet) -> "Coverage":
        observations, times = data.observations, data.times
        outlines(data.region)
        places = station_places(observations)
        places["share"] = 100 * coverage(observations, 1).iloc[:, 0]
        places = places.sort_values(["share", "latitude"])
        rows = np.linspace(0, len(places) - 1, min(len(places), _ROWS)).round().astype(int)
        shares = 100 * coverage(observations).loc[places.index[rows]]
        steps = coverage(observations, _POINTS).sum()
        last = shares.columns[-1] - shares.columns[-2] if shares.shape[1] > 1 else pd.Timedelta(hours=1)
        end = max(shares.columns[-1] + last, times[-1])
        return cls(data.region, places[::-1], shares, steps, end)


def counts_chart(found: Coverage) -> Drawing:
    import holoviews as hv

    times, counts = found.counts.index.append(pd.DatetimeIndex([found.end])), np.pad(found.counts, (0, 1), "edge")
    line = hv.Curve((times.values, counts), "time", "count", label="coverage").opts(
        color=BLUE,
        line_width=1.5,
        interpolation="steps-post",
        hover_tooltips="@time{%Y-%m-%d %H:%M} UTC: @count{0} stations",
        hover_formatters={"@time": "datetime"},
        hover_mode="vline",
    )
    return hv.Overlay([line]).opts(
        xlim=(times[0], found.end),
        ylim=(0, 1.1 * counts.max()),
        xaxis=None,
        ylabel="reporting",
        yticks=[0, round(counts.max())],
        show_grid=True,
        **aligned(_LEFT),
    )


def shares_chart(found: Coverage) -> Drawing:
    import holoviews as hv

    shares, names = found.shares, found.places.loc[found.shares.index, "name"].astype(str).tolist()
    station = CustomJSHover(args={"names": names}, code="return names[Math.floor(value)] ?? ''")
    hover = HoverTool(
        tooltips="$y{custom}, $x{%Y-%m-%d %H:00} UTC: @image{0} %", formatters={"$y": station, "$x": "datetime"}
    )
    bounds = (shares.columns[0].to_datetime64(), 0, found.end.to_datetime64(), len(shares))
    image = hv.Image(shares.to_numpy(np.float32)[::-1], ["time", "row"], "share", bounds=bounds, label="shares")
    ticks = [(row + 0.5, name[:13]) for row, name in enumerate(names)] if len(names) <= _NAMED_ROWS else [(0, "")]
    return hv.Overlay([image.opts(cmap=list(_SCALE.colours), clim=(0, 100), tools=[hover])]).opts(
        xlabel="UTC", ylabel="stations" * (len(names) > _NAMED_ROWS), yticks=ticks, **aligned(_LEFT)
    )


class CoverageCharts:
    def __init__(self, state: State) -> None:
        self._state, self._heading, self._map = state, Report(), StationMap(state, "coverage-map")
        self._found: Coverage | None = None
        self._counts, self._shares = Chart(state, "counts-plot"), Chart(state, "shares-plot", self._open_station)
        self._counts.box.update(sizing_mode="stretch_width", height=80)
        bar = Report(f'<div class="legend">{colour_bar(_SCALE)}</div>', max_width=360, height=42)
        self.roots = {
            "data_time": [self._heading.div, self._counts.box, self._shares.box, bar.div],
            "data_map": [Report("<h2>Coverage on the map</h2>").div, self._map],
        }

    def show(self, found: Coverage) -> None:
        self._found, rows, stations = found, len(found.shares), len(found.places)
        some = f"{rows} of the {stations:,} stations, evenly chosen" if rows < stations else "each station"
        self._heading.markup = (
            f'<h2>Coverage by station and time</h2><p class="muted fine">A row for {some}, with the most complete at '
            "the top. Click a row to open the station’s card.</p>"
        )
        self._map.show(found.region, found.places, found.places["share"].to_numpy(), _SCALE)
        if found.shares.columns[0] == UNDATED:
            self._counts.say("")
            self._shares.say("The file gives no time, so it is one snapshot.")
        else:
            self._counts.draw(partial(counts_chart, found))
            self._shares.draw(partial(shares_chart, found))

    def _open_station(self, milliseconds: float, row: float) -> None:
        if self._found and 0 <= row < len(self._found.shares):
            open_station(self._state, self._found.shares.index[int(row)], milliseconds)


def open_station(state: State, station: str, milliseconds: float) -> None:
    """Show its card in Explore, at its report nearest to this time since 1970."""
    observations = state.data.observations
    if station in observations.indexes["station"]:
        times = state.data.times[observations["u"].sel(station=station).notnull().values]
        time = times[np.argmin(abs(times.as_unit("ms").asi8 - milliseconds))]
        state.param.update(view="explore", time=time, station=station, point=None)
