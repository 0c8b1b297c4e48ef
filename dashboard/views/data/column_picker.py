"""The first rows of an uploaded file, with a picker for each role that a column can have."""

from collections.abc import Callable

import panel as pn

from windlib.observations.options import ROLES
from windlib.observations.preview import Preview

from ...ui.long_job import IN_ROW
from ...ui.report import Report, wide_table
from ...ui.text import safe
from ...ui.widgets import button, on_change
from ...visit.state import State
from .reading_options import FIELD

Columns = dict[str, str | list[str] | None]
_AUTOMATIC, _NONE = "(automatic)", "(no column)"
_TIME_PARTS = 6
_LABELS = {
    "station": "Station identifier",
    "name": "Station name",
    "speed": "Mean speed",
    "gust": "Gust speed",
    "altitude": "Altitude above sea",
    "height": "Height above ground",
    "u": "Eastward wind (u)",
    "v": "Northward wind (v)",
}
_SEEN = 5


class ColumnPicker(pn.viewable.Viewer):
    """``chosen`` is called with the reader's ``columns``. Until then the pickers only suggest."""

    def __init__(self, state: State, chosen: Callable[[Columns], None]) -> None:
        super().__init__()
        self._rows = Report()
        self._headings: tuple[str, ...] = ()
        self._time = [
            pn.widgets.Select(label=f"Time, part {number + 1}" if number else "Time or date", **FIELD)
            for number in range(_TIME_PARTS)
        ]
        self._roles = {
            role: pn.widgets.Select(label=_LABELS.get(role, role.capitalize()), **FIELD)
            for role in ROLES
            if role != "time"
        }
        for picker in self._time:
            on_change(state, picker, lambda _: self._reveal())
        read = button(state, "Read with these columns", lambda: chosen(self.columns), color="primary", **IN_ROW)
        pickers = pn.FlexBox(*self._time, *self._roles.values(), read, align_items="flex-end")
        self._layout = pn.Column(self._rows, pickers, sizing_mode="stretch_width", margin=0, visible=False)

    def __panel__(self) -> pn.viewable.Viewable:
        return self._layout

    @property
    def columns(self) -> Columns:
        picks = {role: picker.value for role, picker in {"time": self._time[0], **self._roles}.items()}
        columns: Columns = {role: None if each == _NONE else each for role, each in picks.items() if each != _AUTOMATIC}
        if len(parts := [each.value for each in self._time if each.value in self._headings]) > 1:
            columns["time"] = parts
        return columns

    def forget(self) -> None:
        self._headings = ()
        self.hide()

    def hide(self) -> None:
        self._layout.visible = False

    def show(self, preview: Preview) -> None:
        """The visitor's picks stay as long as the headings do."""
        self._rows.markup = (
            f'<p class="note"><b>{safe(preview.file)}</b> begins like this. Check which column has each role; a date '
            f"and a clock can be two parts of the time.</p>{wide_table(preview.rows[:_SEEN])}"
        )
        if preview.headings != self._headings:
            self._headings, guesses = preview.headings, preview.guesses
            for role, picker in {"time": self._time[0], **self._roles}.items():
                options = [_AUTOMATIC, *preview.headings, _NONE]
                picker.param.update(options=options, value=guesses.get(role, options)[0])
            more = [*guesses.get("time", ())[1:], *[_NONE] * _TIME_PARTS]
            for picker, heading in zip(self._time[1:], more, strict=False):
                picker.param.update(options=[_NONE, *preview.headings], value=heading)
        self._reveal()
        self._layout.visible = True

    def _reveal(self) -> None:
        """One empty picker follows the last part of the time."""
        used = [number for number, picker in enumerate(self._time) if picker.value in self._headings]
        for number, picker in enumerate(self._time):
            picker.visible = number <= max(used, default=-1) + 1
