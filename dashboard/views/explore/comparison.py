"""The two maps, with their shared zoom, captions and legend."""

import numpy as np
from bokeh.events import Tap
from bokeh.model import Model
from bokeh.models import ColumnDataSource, CustomJS, Range1d

from windlib.figures.panel import Panel, describe_settings
from windlib.figures.scene import Scene
from windlib.models import model_class
from windlib.region.countries import Box

from ...maps.basemap import Basemap
from ...maps.legend import legend
from ...maps.wind_map import SymbolLayer, WindMap
from ...ui.text import Text, safe
from ...visit.explorer import Explorer
from .station_table import StationTable

_HIT_PIXELS = 7


class Comparison:
    def __init__(self, explorer: Explorer, stations: StationTable) -> None:
        self._explorer, self._state, self._stations = explorer, explorer.state, stations
        state, bridge = self._state, self._state.bridge
        # The browser owns the ranges, and reports them through the bridge when they come to rest.
        ranges = Range1d(0, 1, syncable=False), Range1d(0, 1, syncable=False)
        self._basemap, self._observed = Basemap(), SymbolLayer("observed")
        self._marker = ColumnDataSource({"x": [], "y": [], "marker": []})
        self._views = [
            WindMap(slot, ranges, self._basemap, stations.source, self._observed, self._marker) for slot in "ab"
        ]
        self._titles, self._scores, self._legend = [Text(), Text()], [Text(), Text()], Text()
        self._drawn: list[object] = [None, None]
        self._viewport: tuple[Box, float] | None = None

        first, second = (view.plot for view in self._views)
        parts = {"bridge": bridge, "plots": [first, second], "flows": [view.flow for view in self._views]}
        first.js_on_change("inner_width", CustomJS(args=parts, code="windlib.attach(bridge, plots, flows)"))
        for plot in (first, second):
            plot.on_event(Tap, self._tapped)
        bridge.on_change("viewport", lambda attr, old, new: self._looked(new))
        explorer.param.watch(self._draw, "changed")
        explorer.param.watch(self._draw_chain, "advanced")
        state.param.watch(self._place, ["data", "country"])
        state.param.watch(self._mark, ["station", "point", "time", "data", "country"])
        state.param.watch(lambda _: self._basemap.set_theme(state.theme), "theme")
        self._basemap.set_theme(state.theme)

    @property
    def roots(self) -> dict[str, Model]:
        roots = {"legend": self._legend.div}
        for slot, view, title, scores in zip("ab", self._views, self._titles, self._scores, strict=True):
            roots |= {f"map_{slot}": view.plot, f"title_{slot}": title.div, f"scores_{slot}": scores.div}
        return roots

    @property
    def _view(self) -> tuple[Box, float]:
        """The visible extent and the metres in a pixel; a guess until the browser has told."""
        extent = self._state.zoom or self._state.region.bounds
        return self._viewport or (extent, max((extent[3] - extent[1]) / 680, (extent[2] - extent[0]) / 500))

    def _place(self, *_: object) -> None:
        state = self._state
        self._basemap.show(state.region)
        if state.bridge.home[:4] != list(state.region.bounds) or state.zoom is None:
            home = [*state.region.bounds, *(state.zoom or state.region.bounds)]
            if state.bridge.home[:4] != home[:4]:
                self._viewport = None
            state.bridge.home = [*home, len(state.bridge.home) and state.bridge.home[-1] + 1]

    def _looked(self, viewport: list[float]) -> None:
        if self._state.data is None or len(viewport) != 6 or not np.isfinite(viewport).all():
            return
        west, south, east, north, pixels, zoomed = viewport
        if not (
            20 <= pixels <= 4000 and 100 <= east - west <= 1e8 and 0 < (north - south) / (east - west) * pixels <= 4000
        ):
            return
        self._viewport = (west, south, east, north), (east - west) / pixels
        self._state.zoom = self._viewport[0] if zoomed else None
        self._draw()

    def _draw(self, *_: object) -> None:
        if self._state.data is None:
            return
        panels = self._explorer.panels()
        scene = self._explorer.scene(*panels)
        for number, panel in enumerate(panels):
            self._caption(number, scene, panel)
            if scene and panel:
                self._draw_panel(number, scene, panel)
            elif self._problem(number):
                self._views[number].clear()
                self._drawn[number] = None
        if scene:
            self._observed.show(*([scene.observed_symbols(self._view[1])] if scene.style.observed else []))
            self._legend.markup = legend(scene)
        elif self._explorer.fields_ready:
            self._observed.show()
            self._legend.markup = ""

    def _draw_panel(self, number: int, scene: Scene, panel: Panel) -> None:
        view, (extent, pixel) = self._views[number], self._view
        slots = self._explorer.slots
        content = (
            [slot.frame for slot in slots] if panel.is_difference else slots[number].frame,
            scene.style,
            extent,
            pixel,
        )
        if content != self._drawn[number]:
            self._drawn[number] = content
            view.show_field(scene, panel)
            view.show_symbols(scene, panel, pixel, extent)
        view.show_residuals(scene, panel, pixel)

    def _draw_chain(self, _: object) -> None:
        explorer, (extent, pixel) = self._explorer, self._view
        panels = explorer.panels()
        scene = explorer.scene(*panels)
        for number, panel in enumerate(panels):
            if scene and panel and (explorer.slots[number] is explorer.chain_slot or panel.is_difference):
                self._drawn[number] = None
                self._views[number].show_field(scene, panel)
                self._views[number].show_symbols(scene, panel, pixel, extent)

    def _problem(self, number: int) -> str:
        slots = self._explorer.slots
        return slots[number].problem or (slots[0].problem if self._state.difference else "")

    def _caption(self, number: int, scene: Scene | None, panel: Panel | None) -> None:
        state, slot = self._state, self._explorer.slots[number]
        difference = number == 1 and state.difference
        title = model_class((state.model_a, state.model_b)[number]).title
        settings = describe_settings(slot.request.model) if slot.request else ""
        tag = "AB"[number]
        if difference:
            tag, title, settings = (
                "A − B",
                "Difference",
                f"{model_class(state.model_a).title} minus {title.lower()}",
            )
        note = ""
        if problem := self._problem(number):
            line = f'<span class="problem" role="alert">{safe(problem)}</span>'
        elif scene is None or panel is None:
            ready = state.services.compiled.is_set() or slot is not self._explorer.chain_slot
            line = f'<span class="busy">{"Fitting" if ready else "Compiling the chain, once"}…</span>'
        elif difference:
            line = "Arrows: A’s wind minus B’s"
        elif panel.residuals is not None:
            line, note = f'<b class="scores">{scene.scores(panel)}</b>', panel.caveat or ""
        elif slot.unscored:
            line = f'<span class="problem">{safe(slot.unscored)}</span>'
        else:
            line = "Pause for the scores" if state.playing else '<span class="busy">Cross-validating…</span>'
        if scene and panel and state.shading != "none" and scene.shading(panel) is None:
            settings = f"{'A model here' if difference else 'This model'} gives no {state.shading}."
        self._titles[
            number
        ].markup = (
            f'<h2><span class="tag">{tag}</span> {safe(title)}</h2><p class="muted line">{safe(settings)}&nbsp;</p>'
        )
        self._scores[number].markup = f'<p>{line}</p><p class="muted fine">{safe(note)}</p>'

    def _tapped(self, event: Tap) -> None:
        state = self._state
        if state.data is None or not np.isfinite([event.x or np.nan, event.y or np.nan]).all():
            return
        station = self._stations.near(event.x, event.y, _HIT_PIXELS * self._view[1])
        if station and (event.modifiers or {}).get("shift"):
            state.toggle_station(station)
        elif station:
            state.param.update(station=station, point=None)
        else:
            state.param.update(station="", point=tuple(map(float, state.region.unproject(event.x, event.y))))

    def _mark(self, *_: object) -> None:
        state = self._state
        places: list[tuple] = []
        if state.point:
            places = [(*map(float, state.region.project(*state.point)), "circle_cross")]
        elif state.station and (position := self._stations.position(state.station)):
            places = [(*position, "square")]
        places = [place for place in places if np.isfinite(place[:2]).all()]
        self._marker.data = {key: [place[index] for place in places] for index, key in enumerate(("x", "y", "marker"))}
