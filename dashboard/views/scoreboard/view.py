"""The Scoreboard view: runs a bounded evaluation in the background, or opens a saved one."""

from functools import partial

import panel as pn
from bokeh.models import CustomJS

from windlib.errors import WindlibError
from windlib.models import MODELS, Model
from windlib.observations.options import Limits
from windlib.observations.sources import File
from windlib.runner import Progress
from windlib.validation import Evaluation, evaluate

from ...ui.long_job import IN_ROW, MAX_REPORTS, LongJob
from ...ui.report import Report, counted
from ...ui.widgets import FILL, bounded, button, on_change
from ...visit.state import MAX_STATIONS, State
from ...visit.uploads import Uploads
from . import tables
from .details import Details
from .results import FORECAST_ALONE, WITHOUT_FORECAST, Results

MAX_HOURS = 200
_LIMITS = Limits(megabytes=150, cells=12_000_000, links=False)
_DEFAULT = ["idw", "fourier", "rff", "terrain"]
_READY = (
    '<h2>Ranking</h2><p class="muted note">No evaluation yet. Choose models and run, or open a file from '
    "<code>windlib evaluate --save</code>. Each station is hidden in turn and predicted from the others, with the "
    "models’ settings from Explore.</p>"
)


def contestants(state: State, names: list[str]) -> dict[str, Model]:
    """The ticked models by label. With a background, also what it and the stations each achieve alone."""
    models = {name: state.model(name) for name in names}
    if state.use_background and state.background_name:
        models[FORECAST_ALONE] = state.model("background")
        if "terrain" in models:
            models[WITHOUT_FORECAST] = models["terrain"].clone(background=None)
    return models


class Scoreboard:
    def __init__(self, state: State, uploads: Uploads) -> None:
        self._state, self._details, self._ranking = state, Details(state), Report(_READY)
        # views.css hides the cards below the ranking until there is something to show in them.
        self._ranking.div.js_on_change("text", CustomJS(code="document.documentElement.dataset.scored = true"))
        self.results: Results | None = None
        self._awaiting_background = self._following = False
        self._models = pn.widgets.CheckBoxGroup(
            options=list(MODELS),
            value=_DEFAULT,
            inline=True,
            stylesheets=[".bk-input-group.bk-inline { flex-wrap: wrap; gap: 4px 12px } label { margin: 0 !important }"],
            **FILL,
        )
        self._background = pn.widgets.CheckBoxGroup(**FILL)
        on_change(state, self._background, self._switch_background, lambda: self._following)
        self._hours = pn.widgets.IntInput(
            label="Hours to sample", value=20, start=1, end=MAX_HOURS, width=110, margin=(3, 10, 3, 0)
        )
        self._job = job = LongJob(state, "evaluation", self._start)
        self._save = button(state, "Save", self._download, disabled=True, **IN_ROW)
        controls = pn.FlexBox(self._hours, job.run, job.cancel, self._save, align_items="flex-end")
        self.roots = {
            "score_controls": [self._models, self._background, controls, job.status.div],
            "score_table": self._ranking.div,
            **self._details.roots,
        }
        uploads.receivers["evaluation"] = self._open
        state.param.watch(
            self._follow_background, ["background_name", "use_background", "background", "background_problem"]
        )
        state.param.watch(self._rank, "units")
        self._follow_background()

    def _switch_background(self, ticked: list[str]) -> None:
        self._state.use_background = bool(ticked)

    def _follow_background(self, *_: object) -> None:
        state, self._following = self._state, True
        offer = [f"Start from “{state.background_name}”, and score it alone too"]
        self._background.param.update(
            options=offer, value=offer * state.use_background, visible=bool(state.background_name)
        )
        self._following = False
        if self._awaiting_background and not state.background_pending:
            self._awaiting_background = False
            if self._job.running:
                self._start()

    def _start(self) -> None:
        state = self._state
        self._awaiting_background = state.use_background and state.background_pending
        if self._awaiting_background:
            self._job.wait("Reading the forecast…")
            return
        try:
            self._evaluate(bounded(self._hours, 1, MAX_HOURS))
        except WindlibError as error:
            self._job.fail(str(error))

    def _evaluate(self, hours: int) -> None:
        state = self._state
        if state.data is None or not (models := contestants(state, self._models.value)):
            raise WindlibError("An evaluation needs a data set and at least one model.")
        observations, region, left_out = state.data.observations, state.region, list(state.left_out)

        def work(progress: Progress) -> Results:
            kept = observations.drop_sel(station=left_out) if left_out else observations
            most = int(kept["u"].count("station").max())
            if most > MAX_STATIONS or most * min(hours, kept.sizes["time"]) > MAX_REPORTS:
                raise WindlibError(
                    f"This page evaluates at most {MAX_REPORTS:,} reports; sample fewer hours, or use windlib evaluate."
                )
            state.services.compiled.wait()
            evaluation = evaluate(kept, models, hours=hours, region=region, workers=1, resume=False, progress=progress)
            caveats = evaluation.about["caveats"]
            if caveats.get(WITHOUT_FORECAST) == caveats.get("terrain"):
                caveats.pop(WITHOUT_FORECAST, None)
            if left_out:
                caveats["All models"] = f"{counted(len(left_out), 'station')} left out by hand."
            return Results.of(evaluation)

        self._job.submit(work, self._show)

    def _open(self, files: list[File]) -> None:
        file, self._awaiting_background = files[0], False
        self._job.submit(
            lambda _: Results.of(Evaluation.from_bytes(file.name, file.content, _LIMITS)),
            self._show,
            f"Reading {file.name}…",
            "uploads",
        )

    def _show(self, results: Results) -> None:
        self.results, self._save.disabled = results, False
        self._rank()
        self._details.show(results)

    def _rank(self, *_: object) -> None:
        if self.results:
            self._ranking.markup = tables.ranking(self.results, self._state.style)

    def _download(self) -> None:
        if results := self.results:
            save = partial(self._state.save_file, "evaluation.nc")
            self._state.tasks.submit("save evaluation", lambda _: results.evaluation.to_bytes(), save, pool="slow")
