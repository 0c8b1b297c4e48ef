"""Turns a visitor's choices into the scene on screen: fields first, then residuals."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import param

from windlib.errors import WindlibError
from windlib.figures.field import DERIVATIVES, MapField
from windlib.figures.scene import Scene
from windlib.figures.search import station_names
from windlib.region import Region
from windlib.region.boxes import holds
from windlib.validation.suspects import flag_suspects

from ..server.chain_run import Frame, Trace
from ..server.request import Request
from ..server.viewport import Viewport
from ..server.workers import Job
from .chain_player import ChainPlayer
from .state import STYLE, State

_SETTINGS = ["model_a", "model_b", "settings", "use_background", "background_name"]
_INPUTS = ["data", "country", "time", "left_out", "shading", "playing", "single", "background", "background_problem"]
_DRAWING_SECONDS = 0.1
_RIM = 0.07
"""A view may pass the region by this share of its longer side and still take the region's cells, which end at 0.04."""


@dataclass(eq=False)
class Slot:
    """What is known so far of model A or B for the current choices."""

    request: Request | None = None
    frame: Frame | None = None
    detail: MapField | None = None
    """The frame's field computed again for the viewport, if it needed that."""
    residuals: pd.DataFrame | None = None
    problem: str = ""
    """Why there is no field."""
    unscored: str = ""
    """Why there are no residuals."""

    @property
    def field(self) -> MapField | None:
        return (self.detail or self.frame.field) if self.frame else None


def _same_cells(one: MapField, other: MapField) -> bool:
    return (one.grid.box, one.grid.shape) == (other.grid.box, other.grid.shape)


class Explorer(param.Parameterized):
    changed = param.Event(doc="Anything on the maps may be different")
    advanced = param.Event(doc="Only the chain, and the map that it feeds, have moved on")

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state, self._results = state, state.services.results
        self.slots = (Slot(), Slot())
        self.suspects: dict[str, float] = {}
        """Flagged stations, with their leave-one-out error over sigma."""
        self.player = ChainPlayer(state, self._chain_frame)
        self.chain_slot: Slot | None = None
        self._reported: Viewport | None = None
        self._zooming: dict[int, tuple[Frame, Viewport]] = {}
        self._regridded: tuple[MapField, MapField] | None = None
        """B's field, and the same on A's cells, for a difference."""
        self._hour_key, self._animate = "", False
        self._unflagged: Request | None = None
        """The hour whose suspects are still to be looked for."""
        self._region: Region | None = None
        state.param.watch(self._update, [*_SETTINGS, *_INPUTS])
        state.bridge.on_change("painted", lambda attr, old, new: None if old else self._score())
        looks = [name for name in STYLE if name != "shading"]
        state.param.watch(self._announce, [*looks, "difference", "suspects", "top_speed", "threshold"])
        self.player.param.watch(lambda _: self._sharpen(), "running")

    def request(self, name: str, time: pd.Timestamp | None = None) -> Request:
        return Request(self.state.model(name), self.state.hour(time), self.state.shading in DERIVATIVES)

    @property
    def shown_slots(self) -> tuple[Slot, ...]:
        return self.slots[: len(self.state.shown_models)]

    @property
    def trace(self) -> Trace | None:
        frame = self.chain_slot and self.chain_slot.frame
        return frame.trace if frame else None

    @property
    def fields_ready(self) -> bool:
        return all(slot.frame or slot.problem for slot in self.shown_slots)

    @property
    def settled(self) -> bool:
        """Whether the fields and rings on screen are those of the visitor's choices, and will stay as they are."""
        state = self.state
        flagging = state.suspects and (self._unflagged or state.tasks.busy("suspects"))
        moving = self.player.running or state.tasks.busy("frame") or flagging
        return state.data is not None and not state.loading and self.fields_ready and not moving

    @property
    def viewport(self) -> Viewport:
        """What the visitor sees; a guess until the browser has told."""
        return self._reported or Viewport.guess(self.state.zoom or self.state.region.bounds)

    @property
    def looked(self) -> bool:
        return self._reported is not None

    def look(self, viewport: Viewport) -> None:
        """Follow the browser's zoom."""
        self._reported = viewport
        self.player.viewport = self._to_shade(viewport)
        self._announce()

    def _to_shade(self, viewport: Viewport) -> Viewport:
        """At home the region's own cells serve every visitor, unless a forecast or stations abroad would be cut off."""
        state = self.state
        home = Viewport(state.region.bounds, viewport.pixel)
        cut = (state.background_wanted or state.country) and not holds(home.padded(_RIM).extent, viewport.extent)
        return viewport if state.zoom or cut else home

    def fields(self) -> tuple[MapField | None, MapField | None]:
        """What the two maps show, as far as it is ready."""
        first, second = (slot.field and slot.field.with_residuals(slot.residuals) for slot in self.slots)
        if not self.state.difference:
            return first, second
        if self._regridded and self._regridded[0] is self.slots[1].field and first and second:
            second = second if _same_cells(first, second) else self._regridded[1]
        return first, first.minus(second) if first and second and _same_cells(first, second) else None

    def scene(self, *fields: MapField | None) -> Scene | None:
        """Those of the fields that are ready, in the visitor's style."""
        ready, state = tuple(field for field in fields if field), self.state
        if not ready:
            return None
        names = state.data.observations["name"].sel(station=state.left_out).values if state.left_out else ()
        return Scene(ready, state.style, tuple(self.suspects) if state.suspects else (), tuple(map(str, names)))

    def background_note(self, slot: Slot) -> str:
        """Why a map does not start from the forecast although the visitor asked for that, if so."""
        if not (self.state.use_background and slot.frame and slot.request) or slot.frame.field.model.forecast:
            return ""
        problem = self.state.background_problem or slot.frame.background_problem
        return f"Made without the forecast. {problem}" if problem else ""

    def snapshot(self) -> Scene:
        """Each model's own field as it is on screen, for an export."""
        fields, trace = [], self.trace
        for slot in self.shown_slots:
            if slot.frame is None:
                continue
            notes = [slot.frame.field.caveat, self.background_note(slot), slot.unscored]
            if slot is self.chain_slot and trace and not trace.finished:
                notes.append(
                    f"Chain stopped at step {trace.step} of {trace.steps}; the scores are the finished chain's."
                )
            caveat = " ".join(filter(None, notes)) or None
            fields.append(replace(slot.frame.field, residuals=slot.residuals, caveat=caveat))
        scene = self.scene(*fields)
        if scene is None:
            raise WindlibError(f"There is no map to save. {self.slots[0].problem}".strip())
        return replace(scene, names=station_names(self.state.data.observations))

    def _announce(self, *_: object) -> None:
        self._sharpen()
        self.param.trigger("changed")

    # Fields

    def _update(self, *events: param.parameterized.Event) -> None:
        state = self.state
        if state.data is None:
            return
        # A forecaster who steps through hours wants the finished field; one who turns a knob wants to watch.
        self._animate |= any(
            event.name in _SETTINGS or (event.name == "data" and not (event.old and event.old.name == event.new.name))
            for event in events
        )
        if state.region != self._region:
            self._region, self._reported = state.region, None
            self.player.viewport = self.viewport if state.zoom else None
        elif self._reported:
            self.player.viewport = self._to_shade(self._reported)
        names = [] if state.background_pending else state.shown_models
        previous, self.chain_slot = self.chain_slot, self.slots[names.index("rff")] if "rff" in names else None
        if previous is not self.chain_slot:
            self.player.load(None)
            for slot in filter(None, (previous, self.chain_slot)):
                slot.request = None
        for number in range(len(names), len(self.slots)):
            self._clear(number)
        for number, name in enumerate(names):
            self._refresh(number, name, self._animate and not state.playing)
        self._animate &= not names
        self._renew_suspects()
        self._score_soon()
        self._announce()

    def _clear(self, number: int, problem: str = "") -> None:
        slot = self.slots[number]
        for kind in ("field", "residuals"):
            self.state.tasks.cancel(f"{kind} {number}")
        if slot is self.chain_slot:
            self.player.load(None)
        slot.request = slot.frame = slot.detail = slot.residuals = None
        slot.problem = problem

    def _refresh(self, number: int, name: str, animate: bool) -> None:
        slot, tasks = self.slots[number], self.state.tasks
        try:
            request = self.request(name)
            request.reports  # noqa: B018 (an hour without any is refused here)
        except WindlibError as error:
            self._clear(number, str(error))
            return
        old, slot.request = slot.request, request
        same = old is not None and old.key == request.key
        if not same:
            slot.residuals, slot.unscored = self._results.known_residuals(request), ""
            tasks.cancel(f"residuals {number}")
        if same and old and old.derivatives >= request.derivatives:
            slot.request = old
            return
        tasks.cancel(f"field {number}")
        slot.frame, slot.detail, slot.problem = None, None, ""
        failed, viewport = partial(self._fail, number), self.player.viewport
        if slot is self.chain_slot and (animate or (same and self.player.midway)):
            self.player.load(request, failed=failed, resume=same)
            return
        if slot is self.chain_slot:
            self.player.load(request, failed=failed, finished=True)
        known = self._results.known_field(request)
        if known and (viewport is None or known.field.suits(*viewport)):
            slot.frame = known
            return

        def work(job: Job) -> tuple[Frame, MapField]:
            frame = self.compute_field(request, job)
            return frame, frame.field.over(*viewport) if viewport else frame.field

        tasks.submit(f"field {number}", work, lambda result: self._arrived(slot, *result), failed)

    def compute_field(self, request: Request, job: Job) -> Frame:
        if request.model.name in ("rff", "blend"):
            self.state.services.compiled.wait()
        return self._results.field(request, job)

    def _arrived(self, slot: Slot, frame: Frame, detail: MapField | None = None) -> None:
        slot.frame, slot.detail = frame, detail
        self._score_soon()
        self._announce()

    def _chain_frame(self, frame: Frame) -> None:
        slot = self.chain_slot
        if slot is not None and slot.frame is None:
            self._arrived(slot, frame)
        elif slot is not None:
            slot.frame, slot.detail = frame, None
            self._sharpen()
            self.param.trigger("advanced")

    def _fail(self, number: int, sentence: str) -> None:
        self._clear(number, sentence)
        self._score_soon()
        self._announce()

    # Zoom

    def _sharpen(self) -> None:
        """Compute again those fields whose cells do not suit the viewport. A running chain sees to its own."""
        viewport, tasks = self.player.viewport, self.state.tasks
        for number, slot in enumerate(self.slots):
            frame, key = slot.frame, f"zoom {number}"
            if frame and (viewport is None or frame.field.suits(*viewport)):
                slot.detail = None
            elif frame and viewport and not (slot.detail and slot.detail.suits(*viewport)):
                if slot is self.chain_slot and self.player.running:
                    continue
                if self._zooming.get(number) != (frame, viewport):
                    self._zooming[number] = frame, viewport
                    tasks.submit(key, partial(_over, frame.field, viewport), partial(self._sharpened, slot, frame))
                continue
            tasks.cancel(key)
            self._zooming.pop(number, None)
        self._regrid()

    def _sharpened(self, slot: Slot, frame: Frame, detail: MapField) -> None:
        if slot.frame is frame:
            slot.detail = detail
            self._announce()

    def _regrid(self) -> None:
        first, second = (slot.field for slot in self.slots)
        if not (self.state.difference and first and second) or _same_cells(first, second):
            self._regridded = None
            return
        known, tasks = self._regridded, self.state.tasks
        if (known and known[0] is second and _same_cells(first, known[1])) or tasks.busy("difference"):
            return

        def done(difference: MapField) -> None:
            assert difference.operands is not None
            self._regridded = second, difference.operands[1]
            self._announce()

        tasks.submit("difference", lambda _: first.minus(second), done)

    # Scores

    def _score_soon(self) -> None:
        """After the fields have been drawn, by a browser that often shares the server's cores."""
        if self.fields_ready:
            self.state.tasks.post(self._score, _DRAWING_SECONDS)

    def _score(self) -> None:
        """Once the fields are up, cross-validate and look for suspects."""
        if not self.fields_ready:
            return
        time_to_spare = self.state.bridge.painted and not self.state.playing
        for number, slot in enumerate(self.slots):
            key, wanted = f"residuals {number}", time_to_spare and slot.residuals is None and not slot.unscored
            if slot.request and slot.frame and wanted and not self.state.tasks.busy(key):
                work = partial(self._results.residuals, slot.request)
                self.state.tasks.submit(key, work, partial(self._scored, slot), partial(self._unscored, slot), "slow")
        if self._unflagged:
            self._flag_suspects(self._unflagged)

    def _scored(self, slot: Slot, residuals: pd.DataFrame) -> None:
        slot.residuals = residuals
        self._announce()

    def _unscored(self, slot: Slot, sentence: str) -> None:
        slot.unscored = sentence
        self._announce()

    def _renew_suspects(self) -> None:
        try:
            request = Request(self.state.model("terrain").clone(background=None), self.state.hour())
        except WindlibError:
            request = None
        if (key := request.key if request else "") != self._hour_key:
            self._hour_key, self._unflagged, self.suspects = key, request, {}
            self.state.tasks.cancel("suspects")

    def _flag_suspects(self, request: Request) -> None:
        def done(table: pd.DataFrame) -> None:
            flagged = table[table["suspect"]]
            self.suspects = dict(zip(flagged["station"], flagged["score"], strict=True))
            self._announce()

        self._unflagged = None
        # With too few stations there is nothing to compare a report with, and the maps say so already.
        self.state.tasks.submit(
            "suspects", lambda _: flag_suspects(request.hour, request.model), done, self._announce, "slow"
        )


def _over(field: MapField, viewport: Viewport, job: Job) -> MapField:
    return field.over(*viewport)
