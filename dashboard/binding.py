"""Widgets tied to the state. Whatever a widget reports is checked, since a websocket can say anything."""

from collections.abc import Callable
from typing import Any

import panel as pn

from windlib.errors import WindlibError

from .state import State

FILL: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (3, 0)}


def guarded(state: State, action: Callable[..., object]) -> Callable[..., None]:
    """An event handler in which a visitor's mistake becomes a notice."""

    def handle(*arguments: object) -> None:
        try:
            action(*arguments)
        except WindlibError as error:
            state.notify(str(error))

    return handle


def button(state: State, label: str, action: Callable[[], object], **options: Any) -> pn.widgets.Button:
    widget = pn.widgets.Button(label=label, **options)
    widget.on_click(guarded(state, lambda _: action()))
    return widget


def select(state: State, name: str, **options: Any) -> pn.widgets.Select:
    return pn.widgets.Select.from_param(state.param[name], **FILL | options)


def checkbox(state: State, name: str) -> pn.widgets.Checkbox:
    return pn.widgets.Checkbox.from_param(state.param[name], **FILL)


def bounded(widget: pn.widgets.IntInput, low: int, high: int) -> int:
    """A widget's number, held to limits that the browser cannot change."""
    if not (isinstance(widget.value, int) and low <= widget.value <= high):
        raise WindlibError(f"“{widget.label}” must be a whole number from {low} to {high}.")
    return widget.value
