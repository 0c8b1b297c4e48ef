"""Reports that disagree with their neighbours."""

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..models import Model
from ..models.terrain import Terrain

THRESHOLD = 3.0
"""In sigmas."""
_STUCK = 3.0
"""A report of exactly calm is suspect where the others predict more than this, in m/s."""
_LEAST_STATIONS = 8


def flag_suspects(hour: xr.Dataset, model: Model | None = None, threshold: float = THRESHOLD) -> pd.DataFrame:
    """Each station's ``score``, its leave-one-out error over ``sigma``, and whether that makes it a ``suspect``.

    A dead calm amid wind is suspect too. The worst report is set aside and the rest are scored again,
    so that one fault does not accuse its neighbours.
    ``model`` is a terrain model. Among fewer than eight stations, none is judged.
    """
    model = model or Terrain()
    if not isinstance(model, Terrain):
        raise WindlibError(f"Suspects are found with the terrain model, not with {model!r}.")
    reports = model.reports_of(hour)
    score, trusted = np.full(len(reports), np.nan), np.ones(len(reports), bool)
    doubt = np.zeros(len(reports))
    for _ in range(min(1 + len(reports) // 8, 20)):
        if trusted.sum() < _LEAST_STATIONS:
            break
        wind, sigma = model.clone().fit_reports(reports[trusted]).left_out()
        score[trusted] = abs(wind - reports.wind[trusted]) / sigma
        doubt[trusted] = np.maximum(score[trusted] / threshold, (reports.wind[trusted] == 0) * abs(wind) / _STUCK)
        worst = np.where(trusted, doubt, 0).argmax()
        if doubt[worst] <= 1:
            break
        trusted[worst] = False
    return pd.DataFrame({"station": reports.station, "score": score, "suspect": doubt > 1})
