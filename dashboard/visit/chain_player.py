"""Runs, pauses, steps and skips one visitor's chain."""

import time
from collections.abc import Callable

import param

from ..server.chain_run import ChainRun, Frame
from ..server.request import Request
from ..server.viewport import Viewport
from ..server.workers import Job
from .pacing import Pacer
from .state import State

DURATION = 12.0
"""Seconds that a chain takes on screen. The first steps, where the most happens, get the most time."""
FRAME_RATE = 27
SHARED_FRAME_RATE = 36
"""Frames a second for all visitors together, which leaves the server time for everything else."""
_ARRIVAL_SECONDS = 4.0
"""For this long, a crowd's chains slow down to let a newcomer in."""


class ChainPlayer(param.Parameterized):
    running = param.Boolean(False)

    def __init__(self, state: State, show: Callable[[Frame], None]) -> None:
        super().__init__()
        self._state, self._show = state, show
        self.viewport: Viewport | None = None
        """What the frames are computed for."""
        self._pacer = Pacer(state, self._next)
        self._request: Request | None = None
        self._chain: ChainRun | None = None
        self._failed: Callable[[str], None] = state.notify
        self._step, self._steps = 0, 0
        self._clock, self._asked, self._due = 0.0, 0.0, 0.0

    @property
    def midway(self) -> bool:
        return self._chain is not None

    def load(
        self,
        request: Request | None,
        failed: Callable[[str], None] | None = None,
        finished: bool = False,
        resume: bool = False,
    ) -> None:
        """Take on a chain: run it from the start, ``resume`` where the last one was, or hold it as ``finished``."""
        step, running = (self._step, self.running) if resume else (0, True)
        self.pause()
        self._state.tasks.cancel("frame")
        self._request, self._chain, self._failed = request, None, failed or self._state.notify
        if request is not None and not finished:
            self._rewind(request, self._clock if resume else 0.0)
            self.running = running
            self._ask(step)

    def run(self) -> None:
        """Go on, or start again if the chain has ended."""
        if self._request is not None and self._chain is None:
            self.load(self._request, self._failed)
        elif self._request is not None and not self.running:
            self._clock = max(self._clock, DURATION * (self._step / max(self._steps, 1)) ** 0.5)
            self.running = True
            self._pacer.call_in(0)

    def pause(self) -> None:
        self.running = False
        self._pacer.cancel()

    def step(self) -> None:
        """One step on; from the end, back to the start. A running chain stops at the frame that is on its way."""
        coming = self.running and self._state.tasks.busy("frame")
        self.pause()
        if self._request is not None and self._chain is None:
            self._rewind(self._request, 0.0)
            self._ask(0)
        elif self._request is not None and not coming:
            self._ask(self._step + 1)

    def skip(self) -> None:
        self.pause()
        if self._chain is not None:
            self._ask(self._steps)

    @param.depends("running", watch=True)
    def _claim_frames(self) -> None:
        animating = self._state.services.animating
        (animating.add if self.running else animating.discard)(id(self))

    def _rewind(self, request: Request, clock: float) -> None:
        self._chain, self._steps, self._clock = ChainRun(request), request.model.settings["steps"], clock

    def _next(self) -> None:
        self._clock += min(time.monotonic() - self._asked, 0.4)
        self._ask(max(self._step + 1, int(self._steps * (self._clock / DURATION) ** 2)), pool="frames")

    def _ask(self, step: int, pool: str = "quick") -> None:
        chain, compiled, viewport = self._chain, self._state.services.compiled, self.viewport
        assert chain is not None

        def work(job: Job) -> Frame:
            compiled.wait()
            return chain.advance(step, job.check, viewport)

        self._step, self._asked = min(step, self._steps), time.monotonic()
        self._state.tasks.submit("frame", work, self._arrived, self._failed, pool)

    def _arrived(self, frame: Frame) -> None:
        assert frame.trace is not None
        if frame.trace.finished:
            self._chain = None
            self.pause()
        self._pacer.beat()
        if self.running:
            services = self._state.services
            crowd = len(services.animating)
            making_way = crowd > 3 and time.monotonic() - services.last_arrival < _ARRIVAL_SECONDS
            interval = max(1 / FRAME_RATE, crowd / SHARED_FRAME_RATE * (5 if making_way else 1))
            lateness = min(max(self._asked - self._due, 0), interval / 2)  # which the next frame makes up for
            self._due = self._asked + interval - lateness
            self._pacer.call_in(self._due - time.monotonic())
        self._show(frame)  # last, so that a frame that is already due is computed meanwhile
