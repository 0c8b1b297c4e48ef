"""One visitor's page: the views put into the template."""

import json
import time
from collections.abc import Callable
from functools import partial

import panel as pn
from panel.io.state import set_curdoc

from windlib.observations.hours import format_hour

from .server.memory import release_soon
from .server.services import services
from .ui.report import counted
from .ui.template import PageTemplate
from .ui.text import Text, safe
from .views.data.view import DataView
from .views.explore.chain_plots import ChainPlots
from .views.explore.comparison import Comparison
from .views.explore.exports import Exports
from .views.explore.forecast import ForecastControls
from .views.explore.live import Live
from .views.explore.options_menu import OptionsMenu
from .views.explore.pickers import Pickers
from .views.explore.search import MATCHES, Search
from .views.explore.selection import Selection
from .views.explore.sliders import Sliders
from .views.explore.station_table import StationTable
from .views.explore.timeline import Timeline
from .views.scoreboard.view import Scoreboard
from .visit import url
from .visit.explorer import Explorer
from .visit.hour_player import HourPlayer
from .visit.scheduling import Scheduler
from .visit.state import VIEWS, State
from .visit.uploads import Uploads

_WIDE = 0.7
"""A region at least this wide for its height gets the whole width for its maps."""
_FIELDS_SECONDS = 1.0
"""How long the rest of the page waits for the first fields."""
_OTHER_VIEWS: dict[str, type[Scoreboard | DataView]] = {"scoreboard": Scoreboard, "data": DataView}
"""Each is built, and put in its cards, when it is first opened."""


class Page:
    def __init__(self, state: State, template: PageTemplate) -> None:
        self._template = template
        self.state, self.explorer = state, Explorer(state)
        self._hour_player, self.live = HourPlayer(self.explorer), Live(state)
        self._stations, exports = StationTable(self.explorer), Exports(self.explorer)
        self._maps, self._selection = Comparison(self.explorer, self._stations), Selection(self.explorer)
        self._sliders, self._menu = Sliders(state), OptionsMenu(self.explorer, exports)
        self._status, self._notice, self._credit = Text(), Text(), Text()
        self._uploads = Uploads(state)
        self._forecast, self._search = ForecastControls(state, self._uploads), Search(state)
        self._others: dict[str, Scoreboard | DataView] = {}
        template.fill(
            {
                **self._maps.roots,
                **Pickers(state).roots,
                "status": self._status.div,
                "notice": self._notice.div,
                "credit": self._credit.div,
                "live": self.live,
                "sliders": self._sliders.main,
                "reset": self._sliders.reset,
                "search": self._search.parts,
                "download": exports.png_button,
            }
        )
        self._completed = False
        self._first_beat = 0
        """The beat that followed the first fields."""
        self.explorer.param.watch(self._mark_fields, "changed")
        state.bridge.on_change("painted", lambda attr, old, new: self._painted(old, new))
        state.bridge.on_change("command", lambda attr, old, new: state.tasks.post(partial(self._obey, new)))
        state.param.watch(self._reflect, [*url.WATCHED, "notice", "loading", "background"])

    def close(self) -> None:
        self.explorer.player.pause()
        self.state.close()
        release_soon()

    def _mark_fields(self, _: object) -> None:
        if self.explorer.fields_ready and not self._first_beat:
            self.state.bridge.beat += 1
            self._first_beat = self.state.bridge.beat

    def _painted(self, before: int, beat: int) -> None:
        if not before:
            self.state.tasks.post(self._complete, _FIELDS_SECONDS)
        if 0 < self._first_beat < beat and not self._completed:
            self.state.tasks.post(self._complete)

    def _complete(self) -> None:
        """What follows once the maps have been painted, which it would otherwise hold up."""
        if self._completed:
            return
        self._completed = True
        rest = {
            **ChainPlots(self.explorer).roots,
            "strip": Timeline(self.state).plot,
            "station_table": self._stations.table,
            "advanced": self._sliders.advanced,
            "details": self._selection,
            "menu": self._menu,
            "forecast": self._forecast,
        }
        with self._template.changing():
            self._maps.complete()
            self._template.fill(rest)

    def _obey(self, command: str) -> None:
        """Act on one of the template's own buttons or keys."""
        state = self.state
        actions: dict[str, Callable[[], object]] = {
            "theme:dark": lambda: state.param.update(theme="dark"),
            "options:open": self._menu.build,
            "forecast:open": self._forecast.build,
            "advanced:open": self._sliders.open_advanced,
            "notice:dismiss": lambda: state.notify(""),
            "selection:clear": lambda: state.param.update(station="", point=None),
            "hour:previous": lambda: state.step_hours(-1),
            "hour:next": lambda: state.step_hours(1),
            "hour:play": lambda: state.param.update(playing=not state.playing),
            "python:copied": lambda: state.notify("The Python lines are on the clipboard."),
            "file:saved": lambda: state.save_file("", b""),
        }
        actions |= {f"view:{view}": partial(state.param.update, view=view) for view in VIEWS}
        actions |= {f"match:{number}": partial(self._search.go, number) for number in range(MATCHES)}
        if action := actions.get(command.rpartition(":")[0]):
            action()

    def _reflect(self, *_: object) -> None:
        state, data = self.state, self.state.data
        if state.view != "explore":
            self.explorer.player.skip()
            state.playing = False
            if state.view not in self._others:
                view = self._others[state.view] = _OTHER_VIEWS[state.view](state, self._uploads)
                self._template.fill(view.roots)
        flags = {
            "view": state.view,
            "theme": state.theme,
            "unit": state.style.unit_label,
            "notice": bool(state.notice),
            "chain": "rff" in state.shown_models,
            "single": state.single,
            "forecast": state.use_background and bool(state.background_name),
            "selection": bool(state.station or state.point),
            "point": not state.station,
            "simulated": bool(data and data.simulated),
            "shape": "wide" if state.single or (data and state.region.width > _WIDE * state.region.height) else "tall",
        }
        state.bridge.update(flags=json.dumps(flags), query=url.query(state) if data else "")
        forecast = state.background.background if state.background and state.background_wanted else None
        credits = [each and each.credit for each in (data, forecast)]
        self._notice.markup = f'<p class="notice-text">{safe(state.notice)}</p>'
        self._status.markup = f'<p class="line">{self._headline()}</p>'
        self._credit.markup = f'<p class="muted fine">{safe(" · ".join(filter(None, credits)))}</p>'

    def _headline(self) -> str:
        state, data = self.state, self.state.data
        if data is None or state.loading:
            return f'<span class="busy">Reading {safe(state.loading)}…</span>' if state.loading else ""
        count = counted(int(data.observations["u"][state.index].count()), "station")
        count += ", neighbours included" * bool(state.country)
        count += f", {len(state.left_out)} left out" if state.left_out else ""
        badge = '<span class="badge">Simulated</span> ' if data.simulated else ""
        return (
            f'{badge}<b class="when">{format_hour(state.time)}</b> <span class="muted">{safe(state.region.name)}, '
            f"{count}</span>"
        )


def serve_page() -> None:
    """Give the current session its page, showing the view that its address asks for."""
    document, shared = pn.state.curdoc, services()
    given = {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
    shared.last_arrival = time.monotonic()
    template, scheduler = PageTemplate(document), Scheduler(document)

    def build() -> None:
        state = State(shared, scheduler)
        state.bridge.on_change("painted", lambda attr, old, new: scheduler.release())
        with set_curdoc(document):
            page = Page(state, template)
        shared.pages.add(state)
        document.on_session_destroyed(lambda _: page.close())
        document.on_session_destroyed(lambda _: scheduler.close())
        url.Link(state, given).open()
        page.live.start()
        template.mark_built()

    # Building holds up the event loop, so the browser first gets its scripts, and compiles them meanwhile.
    document.add_timeout_callback(build, 100)
