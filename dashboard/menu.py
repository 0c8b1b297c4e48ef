"""The one menu that holds every further option. It is built when it is first opened."""

from typing import Any

import panel as pn

from .binding import FILL, checkbox, guarded, select
from .downloads import Downloads
from .explorer import Explorer
from .snippet import snippet
from .wording import html, parse_place, safe

_ALL = "All stations"


def _pair(*parts: pn.viewable.Viewable) -> pn.Row:
    for part in parts[1:]:
        part.margin = (3, 0, 3, 10)
    return pn.Row(*parts, sizing_mode="stretch_width")


class Menu(pn.viewable.Viewer):
    def __init__(self, explorer: Explorer, downloads: Downloads) -> None:
        super().__init__()
        self._explorer, self._state, self._downloads = explorer, explorer.state, downloads
        self._column = pn.Column(sizing_mode="stretch_width", margin=0)

    def __panel__(self) -> pn.viewable.Viewable:
        return self._column

    def build(self) -> None:
        if len(self._column):
            return
        state = self._state
        self._country = pn.widgets.Select(label="Country to map and score", options=[_ALL], **FILL)
        self._country.param.watch(guarded(state, self._focus), "value")
        place = pn.widgets.TextInput(label="Wind at latitude, longitude", placeholder="59.33, 18.07", **FILL)
        place.param.watch(guarded(state, self._locate), "value")
        self._code = html(name="snippet")
        copy = pn.widgets.Button(label="Copy as Python", **FILL)
        copy.js_on_click(args={"pane": self._code}, code="windlib.copy(pane)")
        self._column[:] = [
            _pair(select(state, "symbols"), select(state, "shading")),
            _pair(select(state, "units"), select(state, "theme")),
            _pair(checkbox(state, "observed"), checkbox(state, "residuals")),
            _pair(checkbox(state, "suspects"), checkbox(state, "fade")),
            checkbox(state, "beaufort"),
            _pair(place, self._country),
            html("<h3>Export</h3>"),
            *(_pair(*row) for row in self._downloads.controls()),
            copy,
            self._code,
        ]
        self._show()
        self._explorer.param.watch(self._show, "changed")
        state.param.watch(self._show, "zoom")

    def _locate(self, event: Any) -> None:
        if event.new.strip():
            self._state.param.update(station="", point=parse_place(event.new), view="explore")

    def _focus(self, event: Any) -> None:
        country = "" if event.new == _ALL else event.new
        if self._state.data is not None and country != self._state.country:
            self._state.focus(country)

    def _show(self, *_: object) -> None:
        state = self._state
        if state.data is not None:
            countries = state.data.region.countries
            self._country.param.update(
                options=[_ALL, *countries], value=state.country or _ALL, disabled=len(countries) < 2
            )
            self._code.object = f"<pre>{safe(snippet(self._explorer))}</pre>"
