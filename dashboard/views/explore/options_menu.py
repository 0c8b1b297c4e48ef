"""The one menu that holds every further option. It is built when it is first opened."""

import panel as pn

from windlib.figures.field import CHANCES
from windlib.figures.style import SHADING_LABELS

from ...ui.speed_box import SpeedBox
from ...ui.text import Text, parse_place
from ...ui.widgets import FILL, checkbox, on_change, select
from ...visit.explorer import Explorer
from ...visit.snippet import snippet
from ...visit.state import default_threshold
from .exports import Exports

_SHADINGS = {SHADING_LABELS[name].lower() if name in CHANCES else name: name for name in SHADING_LABELS}


def _pair(*parts: pn.viewable.Viewable) -> pn.Row:
    for part in parts[1:]:
        part.margin = (3, 0, 3, 10)
    return pn.Row(*parts, sizing_mode="stretch_width")


class OptionsMenu(pn.viewable.Viewer):
    def __init__(self, explorer: Explorer, exports: Exports) -> None:
        super().__init__()
        self._explorer, self._state, self._exports = explorer, explorer.state, exports
        self._column = pn.Column(sizing_mode="stretch_width", margin=0)

    def __panel__(self) -> pn.viewable.Viewable:
        return self._column

    def build(self) -> None:
        if len(self._column):
            return
        state = self._state
        self._threshold = SpeedBox(state, "Threshold", state.set_threshold, **FILL)
        place = pn.widgets.TextInput(label="Wind at latitude, longitude", placeholder="59.33, 18.07", **FILL)
        on_change(state, place, self._locate)
        self._column[:] = [
            _pair(select(state, "symbols"), select(state, "shading", options=_SHADINGS)),
            _pair(select(state, "units"), self._threshold.widget),
            _pair(checkbox(state, "observed"), checkbox(state, "residuals")),
            _pair(checkbox(state, "suspects"), checkbox(state, "fade")),
            checkbox(state, "beaufort"),
            _pair(place, select(state, "theme")),
            Text("<h3>Export</h3>"),
            *(_pair(*row) for row in self._exports.controls()),
        ]
        self._show()
        self._explorer.param.watch(self._show, "changed")
        state.param.watch(self._show, "zoom")

    def _locate(self, text: str) -> None:
        if text.strip():
            self._state.param.update(station="", point=parse_place(text), view="explore")

    def _show(self, *_: object) -> None:
        state = self._state
        self._threshold.show(state.threshold, default_threshold(state.shading))
        if state.data is not None:
            state.bridge.python = snippet(self._explorer) if self._explorer.fields_ready else ""
