"""An evaluation with what is slow to derive from it, so that this happens in a worker."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlib.region import Region
from windlib.validation import Evaluation, wording
from windlib.validation.events import THRESHOLDS, VARIABLES

from ...server.outlines import outlines

FORECAST_ALONE = "forecast alone"
WITHOUT_FORECAST = "terrain, no forecast"
_MODEL_OF = {FORECAST_ALONE: "background", WITHOUT_FORECAST: "terrain"}
_ENOUGH_EVENTS = 100


def model_name(label: str) -> str:
    """The model of Explore that a row of the ranking stands for."""
    return _MODEL_OF.get(label, label)


def _strong(evaluation: Evaluation, variable: str) -> float | None:
    """The highest of the evaluation's thresholds that is exceeded often enough to judge, or else the top tenth."""
    data = evaluation.predictions
    if variable == "gust" and not {"gust", "gust_predicted"} <= set(data):
        return None
    observed = data["gust"].values if variable == "gust" else np.hypot(data["u"].values, data["v"].values)
    observed = observed[np.isfinite(observed)]
    if not len(observed):
        return None
    given = evaluation.about.get("thresholds", THRESHOLDS)
    often = [each for each in given if (observed > each).sum() >= _ENOUGH_EVENTS]
    return float(max(often) if often else max(round(np.quantile(observed, 0.9)), 1))


@dataclass(frozen=True, eq=False)
class Results:
    evaluation: Evaluation
    scores: pd.DataFrame
    """With differences from the best model."""
    leads: list[str]
    by_station: pd.DataFrame
    region: Region
    thresholds: dict[str, float]
    """A strong wind in m/s, for each variable that was both observed and predicted."""

    @classmethod
    def of(cls, evaluation: Evaluation) -> "Results":
        region = Region.of(evaluation.predictions)
        outlines(region)
        scores = evaluation.scores(str(evaluation.hourly.mean().idxmin()))
        thresholds = {name: value for name in VARIABLES if (value := _strong(evaluation, name)) is not None}
        return cls(evaluation, scores, wording.lead_over_next(evaluation), evaluation.by("station"), region, thresholds)

    @property
    def models(self) -> list[str]:
        """The best first."""
        return self.scores.index.tolist()
