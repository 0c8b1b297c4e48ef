"""Controls that follow from the chosen models' declared settings."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.models import CustomJSTickFormatter

from windlib.figures.scales import round_up
from windlib.models import model_class
from windlib.models.settings import Choice, Number, Setting

from ...ui.text import Text, safe
from ...ui.widgets import FILL, button, on_change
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
    """One setting's widget, with its line of help."""

    def __init__(self, state: State, model: str, setting: Setting[Any]) -> None:
        self._state, self._model, self._setting = state, model, setting
        self._stops: list[float] = []
        self._showing = False
        common: dict[str, Any] = {
            "label": setting.label,
            "sizing_mode": "stretch_width",
            "margin": (5, 0, 0, 0),
        }
        event = "value_throttled"
        if isinstance(setting, Choice):
            self._widget, event = pn.widgets.Select(options=list(setting.choices), **common), "value"
        else:
            assert isinstance(setting, Number) and setting.slider
            low, high = setting.slider
            if setting.name == "seed":
                self._widget = pn.widgets.IntInput(start=int(low), end=int(high), **common)
            elif setting.logarithmic:
                self._stops = stops(setting)
                self._widget = pn.widgets.IntSlider(start=0, end=len(self._stops) - 1, **common)
            elif setting.whole:
                step: float = 10 if high - low > 400 and low % 10 == 0 else 1
                self._widget = pn.widgets.IntSlider(start=int(low), end=int(high), step=step, **common)
            else:
                step = round_up((high - low) / 200, (1, 5, 10))
                self._widget = pn.widgets.FloatSlider(start=low, end=high, step=step, format="0[.][000]", **common)
        self.show()
        on_change(state, self._widget, self._moved, lambda: self._showing, event)
        self.parts = [self._widget, Text(f'<p class="muted fine">{safe(setting.help)}</p>')]

    def show(self) -> None:
        state, setting = self._state, self._setting
        value = state.settings_of(self._model).get(setting.name, setting.default)
        self._showing = True
        try:
            if self._stops and (value not in self._stops or self._widget.format is None):
                self._stops = sorted({*self._stops, value})
                labels = CustomJSTickFormatter(
                    args={"stops": self._stops}, code="return String(stops[Math.round(tick)])"
                )
                self._widget.param.update(end=len(self._stops) - 1, format=labels)
            shown = self._stops.index(value) if self._stops else value
            with pn.util.edit_readonly(self._widget):
                self._widget.param.update(
                    {name: shown for name in ("value", "value_throttled") if name in self._widget.param}
                )
        finally:
            self._showing = False

    def _moved(self, value: Any) -> None:
        if self._stops:
            value = self._stops[int(np.clip(value, 0, len(self._stops) - 1))]
        try:
            self._state.set_setting(
                self._model, self._setting.name, round(value, 12) if isinstance(value, float) else value
            )
        finally:
            self.show()


class Sliders:
    """``main`` and ``advanced`` hold the controls of the models in use, and no others."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._controls: dict[tuple[str, str], Control] = {}
        self._advanced_open = False
        self.main, self.advanced = (pn.Column(sizing_mode="stretch_width", margin=0) for _ in range(2))
        self.reset = button(state, "Reset to the paper’s values", state.reset_settings, **FILL)
        self._arrange()
        state.param.watch(self._arrange, ["model_a", "model_b"])
        state.param.watch(self._show, "settings")

    def open_advanced(self) -> None:
        if not self._advanced_open:
            self._advanced_open = True
            self._arrange()

    def _arrange(self, *_: object) -> None:
        self.main[:] = self._parts(advanced=False) or [Text('<p class="muted">These models have no main settings.</p>')]
        if self._advanced_open:
            self.advanced[:] = self._parts(advanced=True) or [Text('<p class="muted">None for these models.</p>')]

    def _parts(self, advanced: bool) -> list[pn.viewable.Viewable]:
        parts = []
        for model in self._state.models_in_use:
            settings = [setting for setting in adjustable(model).values() if setting.advanced == advanced]
            if settings:
                parts.append(Text(f"<h3>{safe(model_class(model).title)}</h3>"))
            for setting in settings:
                if (model, setting.name) not in self._controls:
                    self._controls[model, setting.name] = Control(self._state, model, setting)
                parts += self._controls[model, setting.name].parts
        return parts

    def _show(self, _: object) -> None:
        for control in self._controls.values():
            control.show()
