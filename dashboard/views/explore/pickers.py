"""Choosing the data set, the hour and the two models."""

from typing import Any

import pandas as pd
import panel as pn

from windlib.models.registry import ALL_MODELS, model_class

from ...ui.widgets import FILL, button, checkbox, on_change, select
from ...visit.state import State

_ALL = "All stations"


class Pickers:
    def __init__(self, state: State) -> None:
        self._state, self._showing = state, False
        self._data = pn.widgets.Select(label="Data set", options=state.names, **FILL)
        self._country = pn.widgets.Select(label="Country to map and score", options=[_ALL], visible=False, **FILL)
        self._date = pn.widgets.DatePicker(label="Date", **FILL)
        self._hour = pn.widgets.Select(label="Hour (UTC)", options=[], width=84, margin=(3, 0, 3, 6))
        third: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (3, 2)}
        self._previous = button(state, "‹ Previous", lambda: state.step_hours(-1), **third)
        self._next = button(state, "Next ›", lambda: state.step_hours(1), **third)
        self._play = button(state, "Play", lambda: setattr(state, "playing", not state.playing), **third)
        titles = {model_class(name).title: name for name in ALL_MODELS}
        second = select(state, "model_b", options=titles)
        state.param.watch(lambda event: second.param.update(disabled=event.new), "single")
        self.roots = {
            "dataset": [self._data, self._country],
            "hour": pn.Row(self._date, self._hour, sizing_mode="stretch_width"),
            "stepping": pn.Row(self._previous, self._play, self._next, sizing_mode="stretch_width", margin=(0, -2)),
            "models": pn.Column(
                select(state, "model_a", options=titles),
                second,
                checkbox(state, "difference"),
                checkbox(state, "single"),
                sizing_mode="stretch_width",
            ),
        }
        for widget, action in (
            (self._data, state.open),
            (self._country, self._pick_country),
            (self._date, self._pick_date),
            (self._hour, self._pick_hour),
        ):
            on_change(state, widget, action, lambda: self._showing)
        state.param.watch(self._show, ["names", "data", "loading", "country", "time", "playing"])

    def _pick_country(self, choice: str) -> None:
        if self._state.data is not None:
            self._state.focus("" if choice == _ALL else choice)

    def _pick_date(self, date: Any) -> None:
        state = self._state
        if date and state.data is not None:
            day, times = pd.Timestamp(date), state.data.times
            wanted = day.replace(hour=state.time.hour)
            that_day = times[times.date == day.date()]
            state.go_to(that_day[abs(that_day - wanted).argmin()] if len(that_day) else wanted)
        self._show()

    def _pick_hour(self, hour: str) -> None:
        if self._state.data is not None:
            self._state.go_to(f"{self._state.time:%Y-%m-%d}T{hour}")

    def _show(self, *_: object) -> None:
        state, data = self._state, self._state.data
        self._showing = True
        try:
            current = state.loading or (data.name if data else state.names[0])
            self._data.param.update(options=list(dict.fromkeys([*state.names, current])), value=current)
            if data is None:
                return
            countries = sorted(state.countries)
            self._country.param.update(
                options=[_ALL] * (not data.worldwide) + countries,
                value=state.country or _ALL,
                visible=len(countries) > 1,
            )
            times, day = data.times, state.time.normalize()
            if (self._date.start, self._date.end) != (times[0].date(), times[-1].date()):
                self._date.param.update(start=None, end=None)
            self._date.param.update(value=day.date(), start=times[0].date(), end=times[-1].date())
            hours = times[times.searchsorted(day) : times.searchsorted(day + pd.Timedelta(days=1))]
            self._hour.param.update(options=list(hours.strftime("%H:%M")), value=f"{state.time:%H:%M}")
            self._previous.disabled, self._next.disabled = state.index == 0, state.index == len(times) - 1
            self._play.param.update(label="Stop" if state.playing else "Play", disabled=len(times) == 1)
        finally:
            self._showing = False
