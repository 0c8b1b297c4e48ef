"""Below the ranking: a closer look at one model, one variable and one threshold."""

from dataclasses import dataclass
from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
import panel as pn

from windlib.errors import WindlibError
from windlib.figures.scales import ColourScale, palette, round_up
from windlib.figures.style import Style
from windlib.observations.hours import format_hour
from windlib.validation.events import FEW_REPORTS

from ...maps.station_map import StationMap
from ...ui.chart import Chart, key
from ...ui.report import Report, counted
from ...ui.speed_box import SpeedBox
from ...ui.text import safe
from ...ui.theme import BLUE, ORANGE, PINK
from ...ui.widgets import on_change
from ...visit.state import State
from . import charts, tables
from .results import Results, model_name

_VARIABLES = {"Mean wind": "speed", "Gust": "gust"}
_DOTS = 3000
_HIGHEST = 150
"""Threshold, in m/s."""


@dataclass(frozen=True, eq=False)
class _Events:
    """How a threshold's exceedances were told."""

    table: str
    reliability: dict[str, pd.DataFrame]
    """For the models that give chances."""

    @classmethod
    def of(cls, results: Results, variable: str, threshold: float, style: Style) -> "_Events":
        found = {model: results.evaluation.reliability(model, variable, [threshold]) for model in results.models}
        reliability = {model: each[each["reports"] >= FEW_REPORTS] for model, each in found.items() if len(each)}
        return cls(tables.strong_winds(results, variable, threshold, style), reliability)


class Details:
    def __init__(self, state: State) -> None:
        self._state, self._setting = state, False
        self._results: Results | None = None
        self._thresholds: dict[str, float] = {}
        """Those that the visitor has set, in m/s."""
        field = {"width": 160, "margin": (0, 10, 3, 0)}
        self._model = pn.widgets.Select(label="Look closer at", options=[], **field)
        self._variable = pn.widgets.Select(label="Variable", options=_VARIABLES, **field)
        self._threshold = SpeedBox(state, "Strong above", self._set_threshold, **field)
        self._map, self._events = StationMap(state, "error-map"), Report()
        self._captions = {name: Report(sizing_mode="stretch_width") for name in ("pairs", "chances", "hours", "map")}
        self._pairs, self._chances = Chart(state, "pairs-plot"), Chart(state, "reliability-plot")
        self._ridges, self._hours = Chart(state, "ridges-plot"), Chart(state, "hourly-plot", self._open_hour)
        self.roots = {
            "score_choice": pn.FlexBox(self._model, self._variable, self._threshold.widget),
            "score_pairs": [self._captions["pairs"].div, self._pairs.box],
            "score_chances": [self._captions["chances"].div, self._chances.box],
            "score_events": self._events.div,
            "score_ridges": [Report("<h2>How the hours’ errors spread</h2>").div, self._ridges.box],
            "score_hours": [self._captions["hours"].div, self._hours.box],
            "score_map": [self._captions["map"].div, self._map],
        }
        for widget, action in ((self._model, self._draw_model), (self._variable, self._draw_variable)):
            on_change(state, widget, action, lambda: self._setting)
        state.param.watch(self._draw_variable, "units")

    def show(self, results: Results) -> None:
        self._results, self._thresholds, self._setting = results, {}, True
        self._model.param.update(options=results.models, value=results.models[0])
        offered = {label: name for label, name in _VARIABLES.items() if name in results.thresholds}
        self._variable.param.update(options=offered, value="speed")
        self._setting = False
        self._draw_variable()
        self._ridges.draw(partial(charts.ridges, results.evaluation.hourly[results.models]))

    def _set_threshold(self, speed: float | None) -> None:
        style = self._state.style
        if speed is None:
            self._thresholds.pop(self._variable.value, None)
        elif 0 <= speed / style.factor <= _HIGHEST:
            self._thresholds[self._variable.value] = speed / style.factor
        else:
            raise WindlibError(f"A threshold must be from 0 to {_HIGHEST * style.factor:.0f} {style.unit_label}.")
        self._draw_variable()

    def _draw_variable(self, *_: object) -> None:
        results, variable, style = self._results, self._variable.value, self._state.style
        if results is None or variable not in results.thresholds:
            return
        threshold = (results.thresholds | self._thresholds)[variable]
        self._threshold.show(self._thresholds.get(variable), results.thresholds[variable])
        self._draw_model()
        self._state.tasks.submit(
            "strong winds", lambda _: _Events.of(results, variable, threshold, style), self._draw_events, pool="slow"
        )

    def _draw_events(self, events: _Events) -> None:
        self._events.markup = events.table
        colours = dict(zip(events.reliability, cycle((BLUE, ORANGE, PINK))))
        entries = key({model: ("●", colour) for model, colour in colours.items()})
        advice = f"{entries}Reliable chances lie on the dashed line. Larger dots hold more reports." * bool(colours)
        self._captions["chances"].markup = f'<h2>Reliability of the chances</h2><p class="muted fine">{advice}</p>'
        if any(map(len, events.reliability.values())):
            self._chances.draw(partial(charts.reliability, events.reliability, colours))
        else:
            self._chances.say("There are too few reports." if colours else "Only the terrain model gives chances.")

    def _draw_model(self, *_: object) -> None:
        results, model, variable, style = self._results, self._model.value, self._variable.value, self._state.style
        if results is None or model not in results.models or variable not in results.thresholds:
            return
        evaluation = results.evaluation

        def pairs(_: object) -> pd.DataFrame:
            table = evaluation.pairs(model, variable, _DOTS)
            return table.assign(name=evaluation.predictions["name"].sel(station=table["station"].to_numpy()).values)

        expected = np.isfinite(results.scores.loc[model, "expected_speed_bias"])
        what = "predicted gust" if variable == "gust" else "expected speed" if expected else "predicted speed"
        threshold = (results.thresholds | self._thresholds)[variable]
        self._state.tasks.submit("pairs", pairs, partial(self._draw_pairs, model, what, threshold), pool="slow")
        self._captions[
            "hours"
        ].markup = (
            f'<h2>Error by hour: {safe(model)}</h2><p class="muted fine">Click an hour to open it in Explore.</p>'
        )
        self._hours.draw(partial(charts.by_hour, evaluation.hourly[model], style))
        self._draw_map(results, model, variable)

    def _draw_pairs(self, model: str, what: str, threshold: float, pairs: pd.DataFrame) -> None:
        count = f"{_DOTS:,} reports drawn at random" if len(pairs) == _DOTS else counted(len(pairs), "report")
        advice = f"{count}. The orange lines mark the threshold." * bool(len(pairs))
        self._captions[
            "pairs"
        ].markup = f'<h2>Predicted against observed: {safe(model)}</h2><p class="muted fine">{advice}</p>'
        if pairs.empty:
            self._pairs.say(f"{model} gives no gusts.")
        else:
            self._pairs.draw(partial(charts.predicted_against_observed, pairs, what, threshold, self._state.style))

    def _draw_map(self, results: Results, model: str, variable: str) -> None:
        """All models share one scale. One without gusts keeps showing its vector error."""
        gusts = variable == "gust" and np.isfinite(results.scores.loc[model, "gust_RMSE"])
        style, (column, what) = self._state.style, ("gust_RMSE", "Gust") if gusts else ("RMSE", "Vector")
        error = results.by_station[column].dropna() * style.factor
        top = round_up(max(error.quantile(0.97), 0.1))
        scale = ColourScale(f"{what} RMSE ({style.unit_label})", 0, top, palette("error", 64))
        error = error.xs(model, level="model").sort_values()
        places = results.evaluation.predictions[["name", "longitude", "latitude"]].to_dataframe().loc[list(error.index)]
        self._captions["map"].markup = f"<h2>Error by station: {safe(model)}</h2>"
        self._map.show(results.region, places, error.to_numpy(), scale)

    def _open_hour(self, milliseconds: float, _: float) -> None:
        state = self._state
        if self._results is None or state.data is None:
            return
        times, model = self._results.evaluation.hourly.index, model_name(self._model.value)
        time = times[np.argmin(abs(times.as_unit("ms").asi8 - milliseconds))]
        if time not in state.data.times:
            state.notify(f"{format_hour(time)} is not in {state.data.name}; choose the data set that was evaluated.")
            return
        other = model in state.param.model_b.objects and model != state.model_a
        state.param.update(time=time, view="explore", model_b=model if other else state.model_b)
