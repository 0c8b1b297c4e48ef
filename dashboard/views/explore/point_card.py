"""The wind at a clicked or typed point, beside the nearest observations."""

from functools import partial

import numpy as np
import panel as pn
import xarray as xr

from windlib.figures.field import CHANCES
from windlib.validation import summarise

from ...server.request import Request
from ...server.workers import Job
from ...ui.text import Text, place_text, safe, speed_text, wind_text
from ...visit.explorer import Explorer

_NEAREST = 4


def _chance_text(chance: float) -> str:
    return "under 1\u00a0%" if chance < 0.01 else "over 99\u00a0%" if chance > 0.99 else f"{100 * chance:.0f}\u00a0%"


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
        state, requests = self._state, [slot.request for slot in self._explorer.slots]
        thresholds = [state.threshold_for(name) for name in CHANCES]
        if (state.point, requests, thresholds) != self._asked:
            self._asked, self._answers = (state.point, requests, thresholds), {}
            for number, request in enumerate(requests):
                answer = partial(self._answer, number)
                state.tasks.cancel(f"point {number}")
                if request is not None:
                    state.tasks.submit(
                        f"point {number}", partial(self._predict, request, state.point, thresholds), answer, answer
                    )
        self._write()

    def _predict(self, request: Request, point: tuple[float, float], thresholds: list[float], job: Job) -> xr.Dataset:
        field = self._explorer.compute_field(request, job).field
        chances = sorted(set(thresholds)) if "speed_spread" in field.layers else None
        return field.model.predict(*point, thresholds=chances)

    def _answer(self, number: int, answer: xr.Dataset | str) -> None:
        self._answers[number] = answer
        self._write()

    def _model_rows(self, number: int) -> str:
        slot, style = self._explorer.slots[number], self._state.style
        answer = self._answers.get(number, slot.problem)
        title = f"<td><b>{'AB'[number]}</b> {safe(slot.request.model.title) if slot.request else ''}</td>"
        if isinstance(answer, str):
            kind = "problem" if answer else "busy"
            return f'<tr>{title}<td colspan="3" class="{kind}">{safe(answer or "Fitting…")}</td></tr>'
        doubt = "–"
        if "sigma" in answer:
            doubt = f"± {speed_text(answer['sigma'].item(), style)}"
        elif slot.residuals is not None:
            doubt = f"± {speed_text(summarise(slot.residuals)['RMSE'], style)} (map’s RMSE)"
        speed = answer["expected_speed" if "expected_speed" in answer else "speed"].item()
        wind = wind_text(speed, answer["direction"].item(), style)
        gust = speed_text(answer["gust"].item() if "gust" in answer else np.nan, style)
        notes = " ".join(self._notes(answer))
        row = (
            f'<tr class="{"continued" * bool(notes)}">{title}<td><b>{wind}</b></td><td>{gust}</td><td>{doubt}</td></tr>'
        )
        return row + f'<tr><td colspan="4" class="muted fine">{safe(notes)}</td></tr>' * bool(notes)

    def _notes(self, answer: xr.Dataset) -> list[str]:
        notes, chances = ["Expected speed."] * ("expected_speed" in answer), []
        for kind, words in (("speed", "wind"), ("gust", "gusts")):
            if f"{kind}_exceedance" in answer:
                threshold = self._state.threshold_for(f"{kind}_chance")
                chance = answer[f"{kind}_exceedance"].sel(threshold=threshold, method="nearest").item()
                chances.append(f"of {words} above {speed_text(threshold, self._state.style)}: {_chance_text(chance)}")
        notes += [f"Chance {'; '.join(chances)}."] * bool(chances)
        return notes + ([answer.attrs["gust_note"]] if "gust_note" in answer.attrs else [])

    def _write(self) -> None:
        state = self._state
        if state.point is None:
            return
        hour = state.data.observations.sel(time=state.time).dropna("station", subset=["u"])
        if "filled" in hour:
            hour = hour.isel(station=~hour["filled"].values.astype(bool))
        distance = state.region.distance(state.point, hour["longitude"].values, hour["latitude"].values) / 1e3
        rows = "".join(
            f"<tr><td>{safe(hour['name'].values[i])}</td>"
            f"<td>{wind_text(hour['speed'].values[i], hour['direction'].values[i], state.style)}</td>"
            f"<td>{speed_text(hour['gust'].values[i], state.style)}</td>"
            f"<td>{distance[i]:.{int(distance[i] < 10)}f} km</td></tr>"
            for i in np.argsort(distance)[:_NEAREST]
        )
        far = '<p class="problem">This point is far from every station.</p>' if distance.min(initial=1e9) > 100 else ""
        models = "".join(map(self._model_rows, range(len(state.shown_models))))
        self._pane.markup = (
            f'<h2>Wind at {place_text(*state.point)}</h2>{far}<table class="probe">'
            f"<tr><th>Model</th><th>Wind</th><th>Gust</th><th>Uncertainty</th></tr>{models}"
            '<tr class="apart"><th>Nearest stations</th><th>Observed</th><th>Gust</th><th>Distance</th></tr>'
            f"{rows}</table>"
        )
