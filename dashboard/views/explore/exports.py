"""Exports of what is on screen, made in the background and handed to the browser."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from windlib.errors import WindlibError, unknown
from windlib.exports.products import PICTURES, field_file, residuals_file
from windlib.figures.compose import hourly_scenes
from windlib.figures.field import CHANCES, DERIVATIVES, MapField
from windlib.figures.scene import Scene

from ...server.memory import make_room
from ...server.workers import Job
from ...ui.widgets import FILL, bounded, button
from ...visit.explorer import Explorer

MAX_FRAMES = 48
_MAX_PIXELS = 16_000_000
_FORMATS = {
    "Maps, PNG": "png",
    "Maps, SVG": "svg",
    "Maps, PDF": "pdf",
    "Field A, NetCDF": "a.nc",
    "Field B, NetCDF": "b.nc",
    "Field A, GeoTIFF": "a.tif",
    "Field B, GeoTIFF": "b.tif",
    "Residuals, CSV": "csv",
    "Animation, GIF": "gif",
}
Work = Callable[[Job], bytes]


class Exports:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._state = explorer, explorer.state
        self._wanted = ""
        """The format that was asked for before the maps were done."""
        explorer.param.watch(self._deliver, ["changed", "advanced"])
        self._state.param.watch(self._deliver, "loading")
        self.png_button = button(
            self._state, "Download PNG", lambda: self.save("png"), color="primary", margin=0, width=124
        )
        self._export = button(self._state, "Export", lambda: self.save(self._format.value), align="end", **FILL)
        self._format = pn.widgets.Select(label="Format", options=_FORMATS, **FILL)
        side: dict[str, Any] = {
            "value": None,
            "start": 200,
            "end": 8000,
            "step": 100,
            "placeholder": "automatic",
        }
        self._width = pn.widgets.IntInput(label="Width (pixels)", **side, **FILL)
        self._height = pn.widgets.IntInput(label="Height (pixels)", **side, **FILL)
        self._dpi = pn.widgets.IntInput(label="Resolution (dpi)", value=200, start=50, end=600, step=50, **FILL)
        self._frames = pn.widgets.IntInput(label="Hours to animate", value=12, start=2, end=MAX_FRAMES, **FILL)

    def controls(self) -> list[list[pn.viewable.Viewable]]:
        return [[self._width, self._height, self._dpi], [self._format, self._frames, self._export]]

    def _size(self, scene: Scene) -> tuple[int, int] | None:
        """One side alone keeps the shape that suits the map."""
        from windlib.figures.paper_map import natural_size

        width, height = self._width.value, self._height.value
        across, up = natural_size(scene)
        return (width or round(height * across / up), height or round(width * up / across)) if width or height else None

    def _picture(self, kind: str) -> Work:
        scene, dpi, difference = self._explorer.snapshot(), bounded(self._dpi, 50, 600), self._state.difference
        stopped, zoom = self._explorer.player.midway, self._state.zoom
        slots = [slot for slot in self._explorer.shown_slots if slot.frame]
        unscored = [slot.request if slot.residuals is None and not slot.unscored else None for slot in slots]

        def work(job: Job) -> bytes:
            from windlib.exports.pictures import picture

            fields = []
            for field, request in zip(scene.fields, unscored, strict=True):
                residuals, caveat = field.residuals, field.caveat
                try:
                    residuals = self._state.services.results.residuals(request, job) if request else residuals
                except WindlibError as error:
                    caveat = str(error)
                # On the cells that save_map would take, which do not depend on the visitor's screen.
                derivatives = scene.style.shading in DERIVATIVES
                fresh = MapField.of(field.model, residuals, derivatives=derivatives, extent=zoom)
                fields.append(replace(fresh, caveat=caveat))
            if difference and len(fields) == 2:
                fields[1] = replace(fields[0].minus(fields[1]), caveat=fields[1].caveat if stopped else None)
            return picture(replace(scene, fields=tuple(fields)), kind, self._size(scene), dpi, _MAX_PIXELS)

        return work

    def _animation(self) -> Work:
        state, scene = self._state, self._explorer.snapshot()
        hours = state.data.observations.isel(
            time=slice(state.index, state.index + bounded(self._frames, 2, MAX_FRAMES))
        )
        hours, difference = hours.drop_sel(station=state.left_out), state.difference
        models = [field.model.clone() for field in scene.fields]
        if (count := hours.sizes["time"]) < 2:
            raise WindlibError("An animation runs on from the chosen hour, and this is the last one.")

        def scenes(job: Job) -> Iterator[Scene]:
            for number, each in enumerate(hourly_scenes(models, hours, scene.style, difference), 1):
                job.check()
                state.tasks.post(partial(self._label, f"Hour {number} of {count}…"))
                yield replace(each, left_out=scene.left_out)

        def work(job: Job) -> bytes:
            from windlib.exports.pictures import animation

            return animation(scenes(job), self._size(scene))

        return work

    def _work(self, choice: str) -> Work:
        state, results = self._state, self._state.services.results
        if choice in PICTURES:
            return self._picture(choice)
        if choice == "gif":
            return self._animation()
        units, shading = state.units, state.shading
        if choice == "csv":
            requests = [self._explorer.request(name) for name in state.shown_models]
            return lambda job: residuals_file(
                [(each.usable, results.residuals(each, job)) for each in requests], requests[0].hour, units
            )
        request = self._explorer.request(getattr(state, f"model_{choice[0]}"))
        thresholds = [state.threshold_for(shading)] if shading in CHANCES or state.threshold else None

        def work(job: Job) -> bytes:
            chances = "speed_spread" in self._explorer.compute_field(request, job).field.layers
            return field_file(
                request.usable, request.hour, choice[2:], units, thresholds=thresholds if chances else None
            )

        return work

    def save(self, choice: str) -> None:
        """Hand the visitor a file of one of the formats, as soon as it can be made."""
        if choice not in _FORMATS.values():
            raise unknown("format", choice, _FORMATS.values())
        self._wanted = choice
        self._label("Preparing…")
        self._deliver()

    def _deliver(self, *_: object) -> None:
        """Export once the maps are done. A running chain is taken to its end; a paused one is saved as it is."""
        if not self._wanted:
            return
        if self._explorer.player.running:
            self._explorer.player.skip()
        if self._explorer.settled:
            choice, self._wanted = self._wanted, ""
            try:
                self._export_now(choice)
            except WindlibError as error:
                self._failed(str(error))

    def _failed(self, sentence: str) -> None:
        self._label("")
        self._state.notify(sentence)

    def _export_now(self, choice: str) -> None:
        state = self._state
        slots, _, kind = choice.rpartition(".")
        models = "-".join(getattr(state, f"model_{slot}") for slot in slots or "ab"[: len(state.shown_models)])
        name = f"{'simulated-' * state.data.simulated}wind-{state.time:%Y%m%dT%H%MZ}-{models}.{kind}"
        make = self._work(choice)

        def done(content: bytes) -> None:
            self._label("")
            state.save_file(name, content)

        def work(job: Job) -> bytes:
            make_room()
            return make(job)

        state.tasks.submit("export", work, done, self._failed, "long" if kind == "gif" else "slow")

    def _label(self, busy: str) -> None:
        self.png_button.param.update(label=busy or "Download PNG", disabled=bool(busy))
        self._export.param.update(label=busy or "Export", disabled=bool(busy))
