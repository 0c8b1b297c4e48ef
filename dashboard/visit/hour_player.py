"""Playing through the hours on a fixed scale, and preparing those that a visitor who plays or steps will want."""

import time
from collections.abc import Iterable
from contextlib import suppress

import param

from windlib.errors import WindlibError
from windlib.figures.style import suitable_top_speed

from ..server.workers import Job
from .explorer import Explorer
from .pacing import Pacer

INTERVAL = 0.8
AHEAD = 3
_SCALE_HOURS = 48


class HourPlayer:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._state = explorer, explorer.state
        self._pacer = Pacer(self._state, lambda: self._state.tasks.post(self._advance))
        self._shown, self._since = None, 0.0
        self._step = 0
        """The visitor's last step of one hour, until the hour beyond it is being prepared."""
        self._state.param.watch(self._toggle, "playing")
        self._state.param.watch(self._moved, "time")
        # Hours prepared from a forecast that has been replaced would keep it in the shared cache.
        self._state.param.watch(lambda *_: self._state.tasks.cancel("ahead"), ["data", "background"])
        explorer.param.watch(self._play_on, "changed")
        explorer.param.watch(self._prepare_next_step, "changed")

    def _toggle(self, event: param.parameterized.Event) -> None:
        state = self._state
        self._shown = None
        if not event.new or state.data is None:
            self._pacer.cancel()
            state.tasks.cancel("ahead")
            state.top_speed = None
            return
        if state.index == len(state.data.times) - 1:
            state.time = state.data.times[0]
        speed = state.data.observations["speed"].values[state.index : state.index + _SCALE_HOURS]
        state.top_speed = min(suitable_top_speed(speed), 150)

    def _moved(self, event: param.parameterized.Event) -> None:
        if self._state.data is not None:
            old, new = self._state.data.times.get_indexer([event.old, event.new])
            self._step = int(new - old) if min(old, new) >= 0 and abs(new - old) == 1 else 0

    def _prepare_next_step(self, _: object) -> None:
        state, slots = self._state, self._explorer.shown_slots
        scored = all(slot.residuals is not None or slot.unscored or slot.problem for slot in slots)
        # A guess must not hold up other visitors. The job that has just ended may still be counted.
        if self._step and scored and not state.playing and state.services.pools["slow"].load <= 1:
            self._prepare([state.index + self._step])
            self._step = 0

    def _play_on(self, _: object) -> None:
        state = self._state
        if state.playing and self._explorer.fields_ready and self._shown != state.time:
            self._shown = state.time
            self._pacer.beat()
            self._pacer.call_in(self._since + INTERVAL - time.monotonic())
            self._prepare(range(state.index + 1, state.index + 1 + AHEAD))

    def _advance(self) -> None:
        state = self._state
        if state.playing:
            self._since = time.monotonic()
            state.playing = state.index < len(state.data.times) - 1
            state.step_hours(1)

    def _prepare(self, indices: Iterable[int]) -> None:
        state, explorer = self._state, self._explorer
        requests = []
        for hour in (state.data.times[index] for index in indices if 0 <= index < len(state.data.times)):
            with suppress(WindlibError):  # an hour that cannot be mapped says why when its turn comes
                requests += [explorer.request(name, hour) for name in state.shown_models]

        def work(job: Job) -> None:
            for request in requests:
                job.check()
                with suppress(WindlibError):
                    explorer.compute_field(request, job)

        if not state.tasks.busy("ahead"):
            state.tasks.submit("ahead", work, failed=lambda _: None, pool="slow")
