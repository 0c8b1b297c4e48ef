"""The button that loads SMHI's latest hour, and the line that says how old it is."""

import pandas as pd
import panel as pn

from ...server.catalogue import LIVE, DataSet, following_live
from ...ui.text import Text, safe
from ...ui.widgets import FILL, button
from ...visit.state import State

POLL_SECONDS = 3.0


def age_text(age: pd.Timedelta) -> str:
    minutes = max(int(age.total_seconds() // 60), 0)
    if minutes < 120:
        return f"{minutes} min"
    return f"{minutes // 60} hours" if minutes < 72 * 60 else f"{minutes // (24 * 60)} days"


class Live(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._feed = state, state.services.feed
        self._button = button(state, "Load latest from SMHI", self._load, **FILL)
        self._line = Text()
        self._revision = self._feed.snapshot.revision
        state.param.watch(self._show, "data")

    def __panel__(self) -> pn.viewable.Viewable:
        return pn.Column(self._button, self._line, sizing_mode="stretch_width")

    def start(self) -> None:
        """Look at the shared feed now and then. Looking does not fetch."""
        self._state.tasks.post(self.start, POLL_SECONDS)
        self._follow()

    def _load(self) -> None:
        self._button.param.update(label="Asking SMHI…", disabled=True)
        self._state.tasks.submit("smhi", lambda _: self._feed.refresh(), self._loaded, self._failed, "network")

    def _failed(self, sentence: str) -> None:
        self._button.param.update(label="Load latest from SMHI", disabled=False)
        self._state.notify(sentence)

    def _loaded(self, _: object) -> None:
        snapshot = self._feed.snapshot
        self._revision = snapshot.revision
        self._failed(snapshot.error or "")
        self._state.refresh_names()
        if snapshot.observations is not None:
            self._state.open(LIVE)

    def _follow(self) -> None:
        state, revision = self._state, self._feed.snapshot.revision
        if revision != self._revision and state.data is not None and not state.loading:
            self._revision, arrived = revision, LIVE not in state.names
            state.refresh_names()
            if state.data.name == LIVE:
                state.open(LIVE, self._renew)
            elif arrived and LIVE in state.names and following_live() and state.data.simulated:
                state.open(LIVE)
        self._show()

    def _renew(self, data: DataSet) -> None:
        """Move on to a new hour if the visitor was at the latest one, and leave everything else as it is."""
        state = self._state
        stay = state.time in data.times and state.time != state.data.times[-1]
        stations = set(data.observations["station"].values)
        state.param.update(
            data=data,
            time=state.time if stay else data.opening_hour,
            left_out=[station for station in state.left_out if station in stations],
            station=state.station if state.station in stations else "",
        )
        state.renew_background()

    def _text(self) -> str:
        data, error, parts = self._state.data, self._feed.snapshot.error, []
        if data is not None and data.name == LIVE:
            age = pd.Timestamp.now("UTC").tz_convert(None) - data.times[-1]
            parts.append(f'<p class="muted">The newest hour is {age_text(age)} old.</p>')
            if trouble := self._feed.snapshot.background_error:
                parts.append(f'<p class="muted fine">{safe(trouble)}</p>')
        if error and (parts or following_live()):
            parts.append(f'<p class="problem fine">{safe(error)}</p>')
        return "".join(parts)

    def _show(self, *_: object) -> None:
        data = self._state.data
        self._button.color = "primary" if data is not None and data.simulated else "default"
        self._line.markup = self._text()
