"""Turns a visitor's choices into the scene on screen: fields first, then residuals."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import param

from windlib.errors import WindlibError
from windlib.figures.panel import DERIVATIVES, Panel
from windlib.figures.scene import Scene
from windlib.validation.suspects import flag_suspects

from ..server.chain_run import Frame, Trace
from ..server.result_cache import Request
from ..server.workers import Job
from .chain_player import ChainPlayer
from .state import STYLE, State


@dataclass
class Slot:
    """What is known so far of model A or B for the current choices."""

    request: Request | None = None
    frame: Frame | None = None
    residuals: pd.DataFrame | None = None
    problem: str = ""
    """Why there is no field."""
    unscored: str = ""
    """Why there are no residuals."""

    @property
    def panel(self) -> Panel | None:
        return self.frame.panel.with_residuals(self.residuals) if self.frame else None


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
        self._hour_key = ""
        state.param.watch(
            self._update,
            ["data", "country", "time", "left_out", "model_a", "model_b", "settings", "shading", "playing"],
        )
        state.bridge.on_change("painted", lambda attr, old, new: None if old else self._score())
        looks = [name for name in STYLE if name != "shading"]
        state.param.watch(self._announce, [*looks, "difference", "suspects", "top_speed"])

    def request(self, name: str, time: pd.Timestamp | None = None) -> Request:
        return Request(self.state.model(name), self.state.hour(time), self.state.shading in DERIVATIVES)

    @property
    def trace(self) -> Trace | None:
        frame = self.chain_slot and self.chain_slot.frame
        return frame.trace if frame else None

    @property
    def fields_ready(self) -> bool:
        return all(slot.frame or slot.problem for slot in self.slots)

    @property
    def settled(self) -> bool:
        """Whether the fields on screen are those of the visitor's choices, and will stay as they are."""
        state = self.state
        moving = self.player.running or state.tasks.busy("frame")
        return state.data is not None and not state.loading and self.fields_ready and not moving

    def panels(self) -> tuple[Panel | None, Panel | None]:
        first, second = (slot.panel for slot in self.slots)
        return first, (first and second and first.minus(second)) if self.state.difference else second

    def scene(self, *panels: Panel | None) -> Scene | None:
        """Those of the panels that are ready, in the visitor's style."""
        ready, state = tuple(panel for panel in panels if panel), self.state
        if not ready:
            return None
        names = state.data.observations["name"].sel(station=state.left_out).values if state.left_out else ()
        return Scene(ready, state.style, tuple(self.suspects) if state.suspects else (), tuple(map(str, names)))

    def snapshot(self) -> Scene:
        """What is on screen, for an export."""
        panels, trace = list(self.panels()), self.trace
        if not self.fields_ready or not any(panels):
            raise WindlibError("There is no finished map to save yet.")
        if trace and not trace.finished:
            note = f"Chain stopped at step {trace.step} of {trace.steps}; the scores are the finished chain's."
            for number, panel in enumerate(panels):
                if panel and (self.slots[number] is self.chain_slot or panel.is_difference):
                    panels[number] = replace(panel, caveat=note)
        scene = self.scene(*panels)
        assert scene is not None
        return scene

    def _announce(self, *_: object) -> None:
        self.param.trigger("changed")

    def _update(self, *events: param.parameterized.Event) -> None:
        state = self.state
        if state.data is None:
            return
        causes = {event.name for event in events}
        # A forecaster who steps through hours wants the finished field; one who turns a knob wants to watch.
        animate = not state.playing and bool(causes & {"data", "settings", "model_a", "model_b"})
        animate &= not any(event.name == "data" and event.old and event.old.name == event.new.name for event in events)
        names = [state.model_a, state.model_b]
        previous, self.chain_slot = (
            self.chain_slot,
            self.slots[names.index("rff")] if "rff" in names else None,
        )
        if previous is not self.chain_slot:
            self.player.load(None)
            for slot in filter(None, (previous, self.chain_slot)):
                slot.request = None
        for number, name in enumerate(names):
            self._refresh(number, name, animate)
        self._flag_suspects()
        self._announce()

    def _refresh(self, number: int, name: str, animate: bool) -> None:
        slot, tasks = self.slots[number], self.state.tasks
        try:
            request = self.request(name)
        except WindlibError as error:
            slot.request = None
            self._fail(number, str(error))
            return
        old, slot.request = slot.request, request
        same = old is not None and old.key == request.key
        if not same:
            slot.residuals, slot.unscored = self._results.known_residuals(request), ""
            tasks.cancel(f"residuals {number}")
        if same and old and old.derivatives >= request.derivatives:
            slot.request = old
        elif slot is self.chain_slot and (animate or (same and self.player.midway)):
            tasks.cancel(f"field {number}")
            slot.frame, slot.problem = None, ""
            self.player.load(request, failed=partial(self._fail, number), resume=same)
        else:
            tasks.cancel(f"field {number}")
            slot.frame, slot.problem = self._results.known_field(request), ""
            if slot is self.chain_slot:
                self.player.load(request, failed=partial(self._fail, number), finished=True)
            if slot.frame is None:
                work = partial(self.compute_field, request)
                tasks.submit(f"field {number}", work, partial(self._field, slot), partial(self._fail, number))
        self._score()

    def compute_field(self, request: Request, job: Job) -> Frame:
        if request.model.name in ("rff", "blend"):
            self.state.services.compiled.wait()
        return self._results.field(request, job)

    def _field(self, slot: Slot, frame: Frame) -> None:
        slot.frame = frame
        self._score()
        self._announce()

    def _chain_frame(self, frame: Frame) -> None:
        slot = self.chain_slot
        if slot is not None and slot.frame is None:
            self._field(slot, frame)
        elif slot is not None:
            slot.frame = frame
            self.param.trigger("advanced")

    def _fail(self, number: int, sentence: str) -> None:
        slot = self.slots[number]
        for kind in ("field", "residuals"):
            self.state.tasks.cancel(f"{kind} {number}")
        if slot is self.chain_slot:
            self.player.load(None)
        slot.frame, slot.residuals, slot.problem = None, None, sentence
        self._score()
        self._announce()

    def _score(self) -> None:
        """Cross-validate once both fields are up. While hours play, or the page loads, there is no time."""
        if not self.state.bridge.painted or not self.fields_ready:
            return
        for number, slot in enumerate(self.slots):
            key, wanted = f"residuals {number}", slot.residuals is None and not slot.unscored
            if slot.request and slot.frame and wanted and not self.state.playing and not self.state.tasks.busy(key):
                work = partial(self._results.residuals, slot.request)
                self.state.tasks.submit(key, work, partial(self._scored, slot), partial(self._unscored, slot), "slow")

    def _scored(self, slot: Slot, residuals: pd.DataFrame) -> None:
        slot.residuals = residuals
        self._announce()

    def _unscored(self, slot: Slot, sentence: str) -> None:
        slot.unscored = sentence
        self._announce()

    def _flag_suspects(self) -> None:
        try:
            request = self.request("terrain")
        except WindlibError:
            self.suspects = {}
            return
        if request.key == self._hour_key:
            return

        def done(table: pd.DataFrame) -> None:
            flagged = table[table["suspect"]]
            self.suspects = dict(zip(flagged["station"], flagged["score"], strict=True))
            if self.suspects:
                self._announce()

        self._hour_key, self.suspects = request.key, {}
        # With too few stations there is nothing to compare a report with, and the maps say so already.
        self.state.tasks.submit("suspects", lambda _: flag_suspects(request.hour, request.model), done, lambda _: None)
