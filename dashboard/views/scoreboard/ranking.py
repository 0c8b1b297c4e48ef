"""An evaluation on the page: the ranking, the ridge plot, the errors by hour and by station."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import panel as pn
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, DataRange1d, FixedTicker, HoverTool

from windlib.figures.scales import ColourScale, palette, round_up
from windlib.observations.hours import format_hour
from windlib.region import Region
from windlib.validation import Evaluation, wording
from windlib.validation.statistics import ridges

from ...maps.station_map import StationMap
from ...server.outlines import outlines
from ...ui.text import Text, safe, table_html
from ...ui.theme import BLUE, ORANGE, small_plot
from ...ui.widgets import on_change
from ...visit.state import State


@dataclass(frozen=True, eq=False)
class Shown:
    """An evaluation with what is slow to derive from it, so that this happens off the event loop."""

    evaluation: Evaluation
    scores: pd.DataFrame
    by_station: pd.DataFrame
    region: Region
    notes: list[str]

    @classmethod
    def of(cls, evaluation: Evaluation) -> "Shown":
        region = Region.of(evaluation.predictions)
        outlines(region)
        notes = [*wording.method(evaluation), *wording.warnings(evaluation), evaluation.about["credit"]]
        best = str(evaluation.hourly.mean().idxmin())
        return cls(evaluation, evaluation.scores(best), evaluation.by("station"), region, notes)


def _ranking_html(shown: Shown, factor: float, unit: str) -> str:
    evaluation, scores = shown.evaluation, shown.scores
    table = wording.error_table(scores)[["E"]]
    table["ΔE from the best"] = wording.difference_table(scores, scores.index[0])["ΔE"]
    ahead = [evaluation.ahead(one, other) for one, other in zip(scores.index, scores.index[1:], strict=False)]
    table["ahead of the next"] = [*("significantly" if each else "not significantly" for each in ahead), "–"]
    table = table.join(wording.forecaster_table(scores, factor, unit).drop(columns=f"speed MAE ({unit})"))
    badge = '<span class="badge">Simulated</span> ' * bool(evaluation.about["simulated"])
    return f"<h2>{badge}Ranking</h2>{table_html(table.reset_index())}" + "".join(
        f'<p class="muted fine note">{safe(note)}</p>' for note in shown.notes
    )


class Ranking:
    def __init__(self, state: State) -> None:
        self._state = state
        self.shown: Shown | None = None
        self._table = Text('<h2>Ranking</h2><p class="muted">No evaluation yet.</p>')
        self._map = StationMap(state, "error-map")
        self._model = pn.widgets.Select(
            label="Error by station and by hour, for",
            options=[],
            sizing_mode="stretch_width",
            margin=(0, 0, 6, 0),
        )
        self._ridges = ColumnDataSource({"xs": [], "ys": [], "mean": [], "row": [], "top": []}, name="ridges")
        self._ridge = ridge = small_plot(
            state, x_range=DataRange1d(start=0), x_axis_label="Q of an hour (m²/s²), with its mean"
        )
        ridge.patches("xs", "ys", source=self._ridges, fill_color=BLUE, fill_alpha=0.4, line_color=BLUE)
        ridge.segment("mean", "row", "mean", "top", source=self._ridges, color=ORANGE, line_width=2)
        self._hours = ColumnDataSource({"time": [], "error": []}, name="hourly")
        self._series = series = small_plot(
            state,
            x_axis_type="datetime",
            y_range=DataRange1d(start=0),
            x_axis_label="UTC",
            name="hourly-plot",
        )
        dots = series.scatter("time", "error", source=self._hours, size=9, color=BLUE, fill_alpha=0.6)
        series.add_tools(
            HoverTool(
                renderers=[dots],
                tooltips="@time{%Y-%m-%d %H:%M} UTC",
                formatters={"@time": "datetime"},
                limit=1,
            )
        )
        series.xaxis.ticker.desired_num_ticks = 4
        series.on_event(Tap, self._open_hour)
        self.roots = {
            "score_table": [self._table],
            "score_ridges": [Text("<h2>How the hours’ errors spread</h2>"), ridge],
            "score_hours": [
                Text("<h2>Click an hour to open it in Explore</h2>"),
                series,
            ],
            "score_map": [self._model, self._map],
        }
        on_change(state, self._model, self._draw)
        state.param.watch(self._draw, "units")

    def show(self, shown: Shown) -> None:
        self.shown, names = None, shown.scores.index.tolist()
        self._model.param.update(options=names, value=names[0])
        self.shown = shown
        q, densities = ridges(shown.evaluation.hourly[names])
        rows = -np.arange(len(names))
        self._ridges.data = {
            "xs": [np.pad(q, 1, "edge") for _ in names],
            "ys": [row + 1.2 * np.pad(density, 1) for row, density in zip(rows, densities, strict=True)],
            "mean": shown.scores["Q"].to_numpy(),
            "row": rows,
            "top": rows + 0.45,
        }
        labels = CustomJSTickFormatter(args={"names": names}, code="return names[-tick || 0]")
        self._ridge.yaxis[0].update(ticker=FixedTicker(ticks=rows.tolist()), formatter=labels)
        self._draw()

    def _draw(self, *_: object) -> None:
        shown, style, model = self.shown, self._state.style, self._model.value
        if shown is None or model not in shown.scores.index:
            return
        self._table.markup = _ranking_html(shown, style.factor, style.unit_label)
        hourly, label = shown.evaluation.hourly[model], f"RMSE ({style.unit_label})"
        self._hours.data = {"time": hourly.index.values, "error": hourly.to_numpy() ** 0.5 * style.factor}
        self._series.yaxis.axis_label = label
        error = shown.by_station["RMSE"] * style.factor
        scale = ColourScale(label, 0, round_up(max(error.quantile(0.97), 0.1)), palette("error", 64))
        error = error.xs(model, level="model")
        places = shown.evaluation.predictions[["name", "longitude", "latitude"]].to_dataframe().loc[list(error.index)]
        self._map.show(shown.region, places, error.to_numpy(), scale)

    def _open_hour(self, event: Tap) -> None:
        state = self._state
        if self.shown is None or state.data is None or event.x is None or not np.isfinite(event.x):
            return
        times = self.shown.evaluation.hourly.index
        time = times[np.argmin(abs(times.as_unit("ms").asi8 - event.x))]
        if time not in state.data.times:
            state.notify(f"{format_hour(time)} is not in {state.data.name}; choose the data set that was evaluated.")
            return
        other = self._model.value in state.param.model_b.objects and self._model.value != state.model_a
        state.param.update(time=time, view="explore", model_b=self._model.value if other else state.model_b)
