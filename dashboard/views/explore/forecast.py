"""Choosing or uploading a forecast to start from. The controls are built when they are first opened."""

import panel as pn

from windlib.background import read_background
from windlib.observations.sources import File

from ...server.backgrounds import NamedBackground
from ...server.workers import Job
from ...ui.text import Text, safe
from ...ui.widgets import FILL, button, checkbox, on_change
from ...visit.state import State
from ...visit.uploads import LIMITS, Uploads


class ForecastControls(pn.viewable.Viewer):
    def __init__(self, state: State, uploads: Uploads) -> None:
        super().__init__()
        self._state = state
        self._column = pn.Column(sizing_mode="stretch_width", margin=0)
        self._about, self._upload = Text(), ""
        uploads.receivers["background"] = self._receive

    def __panel__(self) -> pn.viewable.Viewable:
        return self._column

    def build(self) -> None:
        if len(self._column):
            return
        state = self._state
        self._choice = choice = pn.widgets.Select(label="Forecast (background)", options=[], **FILL)
        on_change(state, choice, state.choose_background, lambda: (choice.value or "") == state.background_name)
        self._switch = checkbox(state, "use_background")
        self._compare = button(state, "Compare with the forecast", self._show_both, **FILL)
        self._column[:] = [choice, self._switch, self._compare, self._about]
        self._show()
        state.param.watch(self._show, ["data", "background", "background_name", "background_problem"])

    def _show_both(self) -> None:
        self._state.param.update(use_background=True, model_a="terrain", model_b="background", single=False)

    def _receive(self, files: list[File]) -> None:
        names = [file.name for file in files]

        def read(job: Job) -> NamedBackground:
            background = read_background(files, limits=LIMITS)
            background.key, background.summary  # noqa: B018 (worked out here, in the worker)
            return NamedBackground(f"{names[0][:60]} (upload)", background, names if names[1:] else names[0])

        def report(markup: str) -> None:
            self._upload = markup
            self._show()

        def done(own: NamedBackground) -> None:
            self._state.add_background(own)
            report("")

        def failed(sentence: str) -> None:
            report(f'<p class="problem fine" role="alert">{safe(sentence)}</p>')

        self.build()
        report(f'<p class="busy fine">Reading {safe(names[0])}…</p>')
        self._state.tasks.submit("upload background", read, done, failed, "uploads")

    def _show(self, *_: object) -> None:
        state, names, read = self._state, self._state.background_names, self._state.background
        self._choice.param.update(options=names, value=state.background_name or None, visible=bool(names))
        self._switch.visible = self._compare.visible = bool(names)
        about = "The stations correct a weather model’s wind, which also informs the open sea."
        if state.background_problem:
            about = state.background_problem
        elif read and read.name == state.background_name:
            about = " ".join([f"It holds {read.background.summary}.", *read.background.notes[:3]])
        kind = "problem" if state.background_problem else "muted"
        self._about.markup = f'{self._upload}<p class="{kind} fine">{safe(about)}</p>'
