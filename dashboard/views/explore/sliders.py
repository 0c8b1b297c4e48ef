"""Controls that follow from the chosen models' declared settings."""

from functools import partial
from typing import Any

import numpy as np
from bokeh.models import Column, CustomJSTickFormatter, Select, Slider, Spinner, UIElement

from windlib.errors import WindlibError
from windlib.figures.scales import round_up
from windlib.models import model_class
from windlib.models.settings import Choice, Number, Setting

from ...ui.text import Text, safe
from ...ui.theme import asset
from ...ui.widgets import FILL, button
from ...visit.state import State, adjustable


def stops(setting: Number[Any]) -> list[float]:
    """The values that a logarithmic slider rests on: 1, 2, 3 and 5 in each decade, and 0 where allowed."""
    assert setting.slider is not None
    low, high = setting.slider
    first = low or high * 1e-5
    decades = range(int(np.floor(np.log10(first))), int(np.log10(high)) + 1)
    values = {float(f"{digit}e{power}") for power in decades for digit in (1, 2, 3, 5)} | {
        setting.default,
        high,
    }
    return [0.0] * (setting.limits[0] == 0) + sorted(value for value in values if value and first <= value <= high)


class Control:
    """One setting's widget, with its line of help.

    The widgets are Bokeh's own. Panel's hold each change for 50 ms, a fifth of the time from slider to new map.
    """

    def __init__(self, state: State, model: str, setting: Setting[Any]) -> None:
        self._state, self._model, self._setting = state, model, setting
        self._stops: list[float] = []
        self._showing = False
        common: dict[str, Any] = {
            "title": setting.label,
            "sizing_mode": "stretch_width",
            "margin": (5, 0, 0, 0),
            "stylesheets": [asset("widgets.css")],
        }
        if isinstance(setting, Choice):
            self._widget = Select(options=list(setting.choices), **common)
        else:
            assert isinstance(setting, Number) and setting.slider
            low, high = setting.slider
            if setting.name == "seed":
                self._widget = Spinner(low=low, high=high, mode="int", **common)
            elif setting.logarithmic:
                self._stops = stops(setting)
                self._widget = Slider(start=0, end=len(self._stops) - 1, value=0, **common)
            else:
                whole_step = 10 if high - low > 400 and low % 10 == 0 else 1
                step = whole_step if setting.whole else round_up((high - low) / 200, (1, 5, 10))
                self._widget = Slider(start=low, end=high, value=low, step=step, format="0[.][000]", **common)
        self.show()
        self._widget.on_change("value_throttled" if isinstance(self._widget, Slider) else "value", self._moved)
        self.parts = [self._widget, Text(f'<p class="muted fine">{safe(setting.help)}</p>').div]

    def show(self) -> None:
        state, setting, widget = self._state, self._setting, self._widget
        value = state.settings_of(self._model).get(setting.name, setting.default)
        self._showing = True
        try:
            if self._stops and (value not in self._stops or not isinstance(widget.format, CustomJSTickFormatter)):
                self._stops = sorted({*self._stops, value})
                labels = CustomJSTickFormatter(
                    args={"stops": self._stops}, code="return String(stops[Math.round(tick)])"
                )
                widget.update(end=len(self._stops) - 1, format=labels)
            widget.value = self._stops.index(value) if self._stops else value
            if isinstance(widget, Slider):  # else a drag back to where it was last released would go unnoticed
                widget.set_from_json("value_throttled", widget.value)
        finally:
            self._showing = False

    def _moved(self, attr: str, old: Any, new: Any) -> None:
        if not self._showing and new is not None:
            self._state.tasks.post(partial(self._set, new))

    def _set(self, value: Any) -> None:
        if self._stops:
            value = self._stops[int(np.clip(np.nan_to_num(value), 0, len(self._stops) - 1))]
        try:
            self._state.set_setting(
                self._model, self._setting.name, round(value, 12) if isinstance(value, float) else value
            )
        except WindlibError as error:
            self._state.notify(str(error))
        self.show()


class Sliders:
    """``main`` and ``advanced`` hold the controls of the models in use, and no others."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._controls: dict[tuple[str, str], Control] = {}
        self._advanced_open = False
        self.main, self.advanced = (Column(sizing_mode="stretch_width") for _ in range(2))
        self.reset = button(state, "Reset to the paper’s values", state.reset_settings, **FILL)
        self._arrange()
        state.param.watch(self._arrange, ["model_a", "model_b"])
        state.param.watch(self._show, "settings")

    def open_advanced(self) -> None:
        if not self._advanced_open:
            self._advanced_open = True
            self._arrange()

    def _arrange(self, *_: object) -> None:
        self.main.children = self._parts(advanced=False) or [
            Text('<p class="muted">These models have no main settings.</p>').div
        ]
        if self._advanced_open:
            self.advanced.children = self._parts(advanced=True) or [
                Text('<p class="muted">None for these models.</p>').div
            ]

    def _parts(self, advanced: bool) -> list[UIElement]:
        parts = []
        for model in self._state.models_in_use:
            settings = [setting for setting in adjustable(model).values() if setting.advanced == advanced]
            if settings:
                parts.append(Text(f"<h3>{safe(model_class(model).title)}</h3>").div)
            for setting in settings:
                if (model, setting.name) not in self._controls:
                    self._controls[model, setting.name] = Control(self._state, model, setting)
                parts += self._controls[model, setting.name].parts
        return parts

    def _show(self, _: object) -> None:
        for control in self._controls.values():
            control.show()
