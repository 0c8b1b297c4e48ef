"""The Scoreboard view: runs a bounded evaluation in the background, or opens a saved one."""

import time
from functools import partial

import numpy as np
import panel as pn

from windlib.errors import WindlibError
from windlib.models import MODELS
from windlib.observations.options import Limits
from windlib.observations.sources import File
from windlib.validation import Evaluation, evaluate

from ...server.workers import Job
from ...ui.text import Text, safe
from ...ui.widgets import FILL, bounded, button
from ...visit.state import MAX_STATIONS, State
from ...visit.uploads import Uploads
from .ranking import Ranking, Shown

MAX_HOURS = 200
MAX_REPORTS = 60_000
MAX_SECONDS = 600
_LIMITS = Limits(megabytes=150, cells=12_000_000)
_DEFAULT = ["idw", "fourier", "rff", "terrain"]
_READY = (
    "Choose models and run, or open a file from <code>windlib evaluate --save</code>. The models keep the "
    "settings of Explore."
)


class Scoreboard:
    def __init__(self, state: State, uploads: Uploads) -> None:
        self._state, self._ranking = state, Ranking(state)
        self._models = pn.widgets.CheckBoxGroup(options=list(MODELS), value=_DEFAULT, inline=True, **FILL)
        self._hours = pn.widgets.IntInput(
            label="Hours to sample", value=20, start=1, end=MAX_HOURS, width=120, margin=(3, 10, 3, 0)
        )
        row = {"align": "end", "margin": (3, 6, 3, 0)}
        self._run = button(state, "Run evaluation", self._start, color="primary", **row)
        self._cancel = button(state, "Cancel", self._stop, disabled=True, **row)
        self._save = button(state, "Save", self._download, disabled=True, **row)
        self._status = Text(f'<p class="muted">{_READY}</p>')
        controls = pn.FlexBox(self._hours, self._run, self._cancel, self._save, align_items="flex-end")
        self.roots = {"score_controls": [self._models, controls, self._status], **self._ranking.roots}
        uploads.receivers["evaluation"] = self._open

    def _report(self, markup: str, running: bool = False) -> None:
        self._status.markup = markup
        self._run.disabled, self._cancel.disabled = running, not running

    def _start(self) -> None:
        state, hours = self._state, bounded(self._hours, 1, MAX_HOURS)
        if state.data is None or not self._models.value:
            raise WindlibError("An evaluation needs a data set and at least one model.")
        models = [state.model(name) for name in dict.fromkeys(self._models.value)]
        observations, region = state.data.observations.drop_sel(station=state.left_out), state.region
        most, left_out = int(observations["u"].count("station").max()), len(state.left_out)
        if most > MAX_STATIONS or most * min(hours, observations.sizes["time"]) > MAX_REPORTS:
            raise WindlibError(
                f"This page evaluates at most {MAX_REPORTS:,} reports; sample fewer hours, or use windlib evaluate."
            )

        def work(job: Job) -> Shown:
            started, told = time.monotonic(), [0.0]

            def progress(done: int, total: int) -> None:
                job.check()
                if (now := time.monotonic()) - started > MAX_SECONDS:
                    raise WindlibError(
                        f"The evaluation passed this page's limit of {MAX_SECONDS // 60} minutes; sample fewer hours."
                    )
                if now - told[0] > 0.2:
                    told[0] = now
                    state.tasks.post(partial(self._progress, job, done, total))

            state.services.compiled.wait()
            evaluation = evaluate(
                observations, models, hours=hours, region=region, workers=1, resume=False, progress=progress
            )
            if left_out:
                evaluation.about["caveats"]["All models"] = f"{left_out} stations were left out by hand."
            return Shown.of(evaluation)

        self._report('<p class="busy">Waiting for a turn…</p>', running=True)
        state.tasks.submit("evaluation", work, self._done, self._failed, "long")

    def _progress(self, job: Job, done: int, total: int) -> None:
        if not job.stop.is_set() and self._state.tasks.busy("evaluation"):
            self._report(
                (
                    f'<p><progress value="{done}" max="{total}"></progress> {np.floor(100 * done / total):.0f} % '
                    "of the fits are done.</p>"
                ),
                running=True,
            )

    def _stop(self) -> None:
        self._state.tasks.cancel("evaluation")
        self._report('<p class="muted">Cancelled.</p>')

    def _open(self, files: list[File]) -> None:
        name, content, _ = files[0]
        self._report(f'<p class="busy">Reading {safe(name)}…</p>', running=True)
        self._state.tasks.submit(
            "evaluation",
            lambda _: Shown.of(Evaluation.from_bytes(name, content, _LIMITS)),
            self._done,
            self._failed,
            "uploads",
        )

    def _done(self, shown: Shown) -> None:
        self._report("")
        self._ranking.show(shown)
        self._save.disabled = False

    def _failed(self, sentence: str) -> None:
        self._report(f'<p class="problem" role="alert">{safe(sentence)}</p>')

    def _download(self) -> None:
        if shown := self._ranking.shown:
            save = partial(self._state.save_file, "evaluation.nc")
            self._state.tasks.submit("save evaluation", lambda _: shown.evaluation.to_bytes(), save, pool="slow")
