"""Finding a place, a station or a position, and taking the maps there."""

import panel as pn

from windlib.errors import WindlibError
from windlib.figures.search import Match, search

from ...server.workers import Job
from ...ui.text import Text, parse_place, place_text, safe
from ...ui.widgets import FILL, on_change
from ...visit.state import State

MATCHES = 5


class Search:
    """It goes to the likeliest match and lists the others.

    Panel's AutocompleteInput filters by spelling in the browser, so it would not find Göteborg for "gothenburg".
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._matches: list[Match] = []
        field = pn.widgets.TextInput(label="Find a place or station", placeholder="Name, or 59.33, 18.07", **FILL)
        self._others = Text()
        self.parts = [field, self._others.div]
        on_change(state, field, self._find)
        on_change(state, field, lambda _: self._find(field.value_input or field.value), name="enter_pressed")
        state.param.watch(lambda _: self._list([]), "country")
        state.param.watch(lambda _: self._list([]), "data")

    def _find(self, text: str) -> None:
        state, text = self._state, text.strip()[:100]
        if not text or state.data is None:
            self._list([])
            return
        region, hour = state.region, state.data.observations.sel(time=state.time)

        def work(job: Job) -> list[Match]:
            try:
                position = parse_place(text)
            except WindlibError:
                return search(text, region, hour, MATCHES)
            near = region.near(*position)
            return [Match(place_text(*position), region.surroundings(*position), *position)] if near else []

        def done(matches: list[Match]) -> None:
            if state.region == region:
                self._matches = matches
                self.go(0)
            if not matches:
                self._others.markup = f'<p class="problem fine">No “{safe(text)}” in or near {safe(region.name)}.</p>'

        state.tasks.submit("search", work, done)

    def go(self, number: int) -> None:
        if number < len(self._matches):
            match, state = self._matches[number], self._state
            self._list(self._matches, number)
            state.look_at(match.extent)
            point = None if match.station else (match.longitude, match.latitude)
            state.param.update(station=match.station or "", point=point)

    def _list(self, matches: list[Match], chosen: int = 0) -> None:
        self._matches = matches
        entries = [
            f"<b>{safe(match.label)}</b>"
            if number == chosen
            else f'<button class="match" data-command="match:{number}">{safe(match.label)}</button>'
            for number, match in enumerate(matches)
        ]
        self._others.markup = f'<p class="fine">{" · ".join(entries)}</p>' if entries else ""
