"""The wind at a clicked or typed point, beside the nearest observations."""

from functools import partial

import numpy as np
import panel as pn
import xarray as xr

from windlib.validation import summarise

from ...server.result_cache import Request
from ...server.workers import Job
from ...ui.text import Text, place_text, safe, speed_text, wind_text
from ...visit.explorer import Explorer

_NEAREST = 4


class PointCard(pn.viewable.Viewer):
    def __init__(self, explorer: Explorer) -> None:
        super().__init__()
        self._explorer, self._state = explorer, explorer.state
        self._pane = Text()
        self._asked: object = None
        self._answers: dict[int, xr.Dataset | str] = {}

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def refresh(self) -> None:
        point, requests = self._state.point, [slot.request for slot in self._explorer.slots]
        if (point, requests) != self._asked:
            self._asked, self._answers = (point, requests), {}
            for number, request in enumerate(requests):
                answer = partial(self._answer, number)
                self._state.tasks.cancel(f"point {number}")
                if request is not None:
                    self._state.tasks.submit(f"point {number}", partial(self._predict, request, point), answer, answer)
        self._write()

    def _predict(self, request: Request, point: tuple[float, float], job: Job) -> xr.Dataset:
        self._state.services.compiled.wait()
        return request.model.clone().fit_reports(request.reports).predict(*point).squeeze()

    def _answer(self, number: int, answer: xr.Dataset | str) -> None:
        self._answers[number] = answer
        self._write()

    def _model_row(self, number: int) -> str:
        slot, style = self._explorer.slots[number], self._state.style
        answer = self._answers.get(number, slot.problem)
        title = f"<td><b>{'AB'[number]}</b> {safe(slot.request.model.title) if slot.request else ''}</td>"
        if isinstance(answer, str):
            kind = "problem" if answer else "busy"
            return f'<tr>{title}<td colspan="2" class="{kind}">{safe(answer or "Fitting…")}</td></tr>'
        doubt = "–"
        if "sigma" in answer:
            doubt = f"± {speed_text(float(answer['sigma']), style)}"
        elif slot.residuals is not None:
            doubt = f"± {speed_text(summarise(slot.residuals)['RMSE'], style)} (map’s RMSE)"
        wind = wind_text(float(answer["speed"]), float(answer["direction"]), style)
        return f"<tr>{title}<td><b>{wind}</b></td><td>{doubt}</td></tr>"

    def _write(self) -> None:
        state = self._state
        if state.point is None:
            return
        hour = state.data.observations.sel(time=state.time).dropna("station", subset=["u"])
        distance = state.region.distance(state.point, hour["longitude"].values, hour["latitude"].values) / 1e3
        rows = "".join(
            f"<tr><td>{safe(hour['name'].values[i])}</td>"
            f"<td>{wind_text(hour['speed'].values[i], hour['direction'].values[i], state.style)}</td>"
            f"<td>{distance[i]:.0f} km</td></tr>"
            for i in np.argsort(distance)[:_NEAREST]
        )
        far = '<p class="problem">This point is far from every station.</p>' if distance.min(initial=1e9) > 100 else ""
        self._pane.markup = (
            f"<h2>Wind at {place_text(*state.point)}</h2>{far}<table>"
            f"<tr><th>Model</th><th>Wind</th><th>Uncertainty</th></tr>{self._model_row(0)}{self._model_row(1)}"
            '<tr><th style="padding-top:14px">Nearest stations</th><th>Observed</th><th>Distance</th></tr>'
            f"{rows}</table>"
        )
