"""A box for a speed, in the visitor's units."""

from collections.abc import Callable
from typing import Any

import panel as pn

from windlib.errors import WindlibError

from ..visit.state import State
from .widgets import on_change


class SpeedBox:
    """``action`` is given what was typed, or None for an empty box.

    The default is only a placeholder. As the box's value, a new one could arrive late and replace what is being typed.
    """

    def __init__(self, state: State, label: str, action: Callable[[float | None], None], **look: Any) -> None:
        self._state, self._label, self._action, self._shown = state, label, action, ""
        self.widget = pn.widgets.TextInput(label=label, max_length=20, **look)
        on_change(state, self.widget, self._entered, lambda: self.widget.value == self._shown)

    def show(self, chosen: float | None, default: float) -> None:
        """Both in m/s."""
        style = self._state.style
        text, placeholder = ("" if each is None else f"{round(each * style.factor, 1):g}" for each in (chosen, default))
        self.widget.param.update(label=f"{self._label} ({style.unit_label})", placeholder=placeholder)
        if text != self._shown:
            self._shown = text
            self.widget.value = text

    def _entered(self, text: str) -> None:
        try:
            self._action(_number(text))
        except WindlibError:
            self.widget.value = self._shown
            raise


def _number(text: str) -> float | None:
    try:
        return float(text.replace(",", ".")) if text.strip() else None
    except ValueError:
        raise WindlibError(f"“{text[:20]}” is not a number.") from None
