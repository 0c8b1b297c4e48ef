"""Widgets tied to the state. Whatever a widget reports is checked, since a websocket can say anything.

Panel's ``from_param`` would set the state without the document's lock, and log a refused value where the visitor
should get a notice. So these take label, choices and value from the parameter, and do the linking themselves.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from windlib.errors import WindlibError

from ..visit.state import State

FILL: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (3, 0)}


class TextBox(pn.widgets.TextInput):
    """For text that the server also writes."""

    def _process_event(self, event: object) -> None:
        """On Enter, Panel would take what was last typed for the value, though the box may now show something else."""


def on_change(
    state: State,
    widget: pn.widgets.Widget,
    action: Callable[[Any], object],
    unless: Callable[[], bool] = bool,
    name: str = "value",
) -> None:
    """Call ``action`` with a widget's new value; a visitor's mistake in it becomes a notice.

    Panel reports changes without the document's lock, which the plots need, so the call waits its turn.
    """

    def act(value: Any) -> None:
        try:
            action(value)
        except WindlibError as error:
            state.notify(str(error))

    def changed(event: Any) -> None:
        if not unless():
            state.tasks.post(partial(act, event.new))

    widget._debounce = 0  # Panel would hold each change for 50 ms
    widget.param.watch(changed, name)


def button(state: State, label: str, action: Callable[[], object], **options: Any) -> pn.widgets.Button:
    widget = pn.widgets.Button(label=label, **options)
    on_change(state, widget, lambda _: action(), name="clicks")
    return widget


def select(state: State, name: str, **options: Any) -> pn.widgets.Select:
    parameter = state.param[name]
    given = {"label": parameter.label, "options": list(parameter.objects), "value": getattr(state, name)}
    widget = pn.widgets.Select(**given | FILL | options)
    on_change(state, widget, partial(setattr, state, name), lambda: widget.value == getattr(state, name))
    state.param.watch(lambda event: widget.param.update(value=event.new), name)
    return widget


def checkbox(state: State, name: str) -> pn.widgets.CheckBoxGroup:
    """A group of one, because Panel's single box has no label that a click or a screen reader can use."""
    ticked = [state.param[name].label]
    widget = pn.widgets.CheckBoxGroup(options=ticked, value=ticked * getattr(state, name), **FILL)
    on_change(
        state,
        widget,
        lambda value: setattr(state, name, bool(value)),
        lambda: bool(widget.value) == getattr(state, name),
    )
    state.param.watch(lambda event: widget.param.update(value=ticked * event.new), name)
    return widget


def bounded(widget: pn.widgets.IntInput, low: int, high: int) -> int:
    """A widget's number, held to limits that the browser cannot change."""
    if not (isinstance(widget.value, int) and low <= widget.value <= high):
        raise WindlibError(f"“{widget.label}” must be a whole number from {low} to {high}.")
    return widget.value
