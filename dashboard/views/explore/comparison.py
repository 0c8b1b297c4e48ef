"""The two maps, with their shared zoom, geography and legend."""

from dataclasses import replace
from functools import partial

import numpy as np
from bokeh.events import Tap
from bokeh.model import Model
from bokeh.models import CustomJS

from windlib.figures.basemap import basemap
from windlib.figures.labels import Label, map_labels
from windlib.figures.scene import Scene
from windlib.figures.search import station_names
from windlib.region import Region

from ...maps.layers import clear_of_buttons
from ...maps.legend import legend
from ...maps.wind_map import SharedLayers, WindMap
from ...server.outlines import first_viewport, outlines
from ...server.viewport import Viewport
from ...server.workers import Job
from ...ui.text import Text
from ...visit.explorer import Explorer
from .captions import Caption
from .station_table import StationTable

_HIT_PIXELS = 7


class Comparison:
    def __init__(self, explorer: Explorer, stations: StationTable) -> None:
        self._explorer, self._state, self._stations = explorer, explorer.state, stations
        state, bridge = self._state, self._state.bridge
        self._shared = SharedLayers(stations.source)
        self._maps = [WindMap(slot, self._shared) for slot in "ab"]
        self._captions, self._legend = [Caption(explorer, number) for number in range(2)], Text()
        self._region: Region | None = None
        self._geography: Viewport | None = None
        """What the geography on screen, or on its way, was made for."""
        self._drawn: dict[object, object] = {}
        """What each layer shows."""

        first, second = (each.plot for each in self._maps)
        parts = {"bridge": bridge, "plots": [first, second], "flows": [each.flow for each in self._maps]}
        first.js_on_change("inner_width", CustomJS(args=parts, code="windlib.attach(bridge, plots, flows)"))
        for plot in (first, second):
            plot.on_event(Tap, lambda event: state.tasks.post(partial(self._tapped, event)))
        bridge.on_change("viewport", lambda attr, old, new: state.tasks.post(partial(self._looked, new)))
        explorer.param.watch(self._draw, "changed")
        explorer.param.watch(self._draw_chain, "advanced")
        state.param.watch(self._place, ["data", "country"])
        state.param.watch(self._send_home, "jumped")
        state.param.watch(self._mark, ["station", "point", "time", "data", "country"])
        state.param.watch(lambda _: self._shared.basemap.set_theme(state.theme), "theme")
        self._shared.basemap.set_theme(state.theme)

    @property
    def roots(self) -> dict[str, Model]:
        roots = {"legend": self._legend.div}
        for slot, each, caption in zip("ab", self._maps, self._captions, strict=True):
            roots |= {
                f"map_{slot}": each.plot,
                f"title_{slot}": caption.title.div,
                f"scores_{slot}": caption.scores.div,
            }
        return roots

    def complete(self) -> None:
        """Once the first map has been painted."""
        for each in self._maps:
            each.complete()

    def _is_new(self, layer: object, *content: object) -> bool:
        """Whether a layer shows something else than this content, which it is then taken to show."""
        new, self._drawn[layer] = self._drawn.get(layer) != content, content
        return new

    # Where the maps look

    def _place(self, *_: object) -> None:
        state, region = self._state, self._state.region
        moved, self._region = region != self._region, region
        if moved:
            self._geography = first_viewport(region)
            for job in ("geography", "labels"):
                state.tasks.cancel(job)
            self._shared.basemap.show_geography(outlines(region, self._geography), self._geography.pixel)
            self._shared.labels.show([])
            for number, slot in enumerate(self._explorer.slots):
                if slot.frame is None:  # the last region's field would lie in the wrong place
                    self._clear(number)
        if moved or state.zoom is None:
            self._send_home()

    def _send_home(self, *_: object) -> None:
        state, bounds = self._state, self._state.region.bounds
        count = state.bridge.home[-1] + 1 if state.bridge.home else 0
        state.bridge.home = [*bounds, *(state.zoom or bounds), count]

    def _looked(self, reported: list[float]) -> None:
        state = self._state
        if state.data is None or len(reported) != 7 or not np.isfinite(reported).all():
            return
        west, south, east, north, pixels, zoomed, home = reported
        sane = (
            20 <= pixels <= 4000 and 100 <= east - west <= 1e8 and 0 < (north - south) / (east - west) * pixels <= 4000
        )
        if not sane or [home] != state.bridge.home[-1:]:  # else it is of a view that the server has left
            return
        viewport = Viewport((west, south, east, north), (east - west) / pixels)
        state.zoom = (round(west), round(south), round(east), round(north)) if zoomed else None
        self._explorer.look(viewport)
        if not (self._geography and self._geography.serves(viewport)):
            region, wider = state.region, viewport.padded(0.2)
            self._geography = wider
            show = partial(self._shared.basemap.show_geography, pixel=wider.pixel)
            state.tasks.submit("geography", lambda _: basemap(region, *wider), show)

    # What they show

    def _clear(self, number: int) -> None:
        self._maps[number].clear()
        for layer in ("field", "residuals"):
            self._drawn.pop((layer, number), None)

    def _draw(self, *_: object) -> None:
        explorer = self._explorer
        if self._state.data is None:
            return
        fields, viewport = explorer.fields(), explorer.viewport
        scene = explorer.scene(*fields)
        style = scene and replace(scene.style, extent=None)
        look = scene and (style, scene.suspects, viewport)
        for number, (field, caption, slot) in enumerate(zip(fields, self._captions, explorer.slots, strict=True)):
            caption.show(scene, field)
            if scene and field:
                parts = [each.field for each in explorer.slots] if field.is_difference else slot.field
                if self._is_new(("field", number), parts, style, viewport):
                    self._maps[number].show_field(scene, field, viewport)
                if self._is_new(("residuals", number), slot.request, field.residuals is None, look):
                    self._maps[number].show_residuals(scene, field, viewport)
            elif caption.problem or slot not in explorer.shown_slots:
                self._clear(number)
        if scene:
            hour = self._state.data, self._state.time, self._state.country, self._state.left_out
            if self._is_new("observed", hour, look):
                arrows = [scene.observed_symbols(viewport.pixel, viewport.extent)] if scene.style.observed else []
                self._shared.observed.show(*arrows)
            self._legend.markup = legend(scene)
            if explorer.fields_ready:  # names are slow to paint, and would hold up the other map
                self._label(scene, hour, look)
        elif explorer.fields_ready:
            self._shared.observed.show()
            self._drawn.pop("observed", None)
            self._legend.markup = ""
            self._label(None)

    def _draw_chain(self, _: object) -> None:
        explorer = self._explorer
        fields = explorer.fields()
        scene = explorer.scene(*fields)
        for number, field in enumerate(fields):
            if scene and field and (explorer.slots[number] is explorer.chain_slot or field.is_difference):
                self._drawn.pop(("field", number), None)
                self._maps[number].show_field(scene, field, explorer.viewport)

    def _label(self, scene: Scene | None, *content: object) -> None:
        """Once the browser has told what it sees, so the first map does not wait for the names."""
        state, viewport = self._state, self._explorer.viewport
        if not self._explorer.looked or not self._is_new("labels", viewport, *content):
            return
        region, observations = state.region, state.data.observations

        def work(job: Job) -> list[Label]:
            named = scene and replace(scene, names=station_names(observations))
            labels = named.labels(*viewport) if named else map_labels(region, *viewport)
            return [label for label in labels if clear_of_buttons(label, viewport)]

        state.tasks.submit("labels", work, self._shared.labels.show)

    # Clicks

    def _tapped(self, event: Tap) -> None:
        state = self._state
        if state.data is None or not np.isfinite([event.x or np.nan, event.y or np.nan]).all():
            return
        station = self._stations.near(event.x, event.y, _HIT_PIXELS * self._explorer.viewport.pixel)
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
        columns = enumerate(("x", "y", "marker"))
        self._shared.selection.data = {key: [place[index] for place in places] for index, key in columns}
