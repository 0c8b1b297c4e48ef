"""A box for a speed, in the visitor's units."""

from collections.abc import Callable
from typing import Any

from windlib.errors import WindlibError

from ..visit.state import State
from .widgets import TextBox, on_change


class SpeedBox:
    """``action`` is given what was typed, or None for an empty box.

    The default is only a placeholder. As the box's value, a new one could arrive late and replace what is being typed.
    """

    def __init__(self, state: State, label: str, action: Callable[[float | None], None], **look: Any) -> None:
        self._state, self._label, self._action, self._shown = state, label, action, ""
        self.widget = TextBox(label=label, max_length=20, **look)
        on_change(state, self.widget, self._entered)

    def show(self, chosen: float | None, default: float) -> None:
        """Both in m/s. A text that already says so stays as it was typed."""
        style = self._state.style
        text, placeholder = _text(chosen and chosen * style.factor), _text(default * style.factor)
        self.widget.param.update(label=f"{self._label} ({style.unit_label})", placeholder=placeholder)
        if text != _text(_number(self._shown)):
            self._shown = self.widget.value = text

    def _entered(self, _: str) -> None:
        before, self._shown = self._shown, self.widget.value
        try:
            if self._shown != before:
                self._action(_number(self._shown))
        except WindlibError:
            self._shown = self.widget.value = before
            raise


def _text(speed: float | None) -> str:
    return "" if speed is None else f"{round(speed, 1):g}"


def _number(text: str) -> float | None:
    try:
        return float(text.replace(",", ".")) if text.strip() else None
    except ValueError:
        raise WindlibError(f"“{text[:20]}” is not a number.") from None
