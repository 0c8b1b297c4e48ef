"""Reports that disagree with their neighbours."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from ..errors import WindlibError
from ..models import Model
from ..models.terrain import Terrain

THRESHOLD = 3.0
"""In sigmas."""
_STUCK = 3.0
"""A report of exactly calm is suspect where the others predict more than this, in m/s."""
_LEAST_STATIONS = 8
_APART = 200e3
"""Metres beyond which one wrong report has little say in another station's estimate."""


def flag_suspects(hour: xr.Dataset, model: Model | None = None, threshold: float = THRESHOLD) -> pd.DataFrame:
    """Find the reports of one hour that their neighbours contradict.

    The worst report of each district is set aside and the rest are scored again, so that one fault does not accuse
    its neighbours. Among fewer than eight stations, none is judged. For faults that last, see ``audit_stations``.

    Parameters
    ----------
    hour : xarray.Dataset
        One time of what ``read_observations`` gives.
    model : Model, optional
        A terrain model, for its settings, region or background.
    threshold : float
        The score above which a report is suspect.

    Returns
    -------
    pandas.DataFrame
        Each ``station``, its ``score`` (its error when predicted from all the others, over ``sigma``), and whether
        it is a ``suspect``. A dead calm where the others predict over 3 m/s is suspect too.

    Examples
    --------
    >>> import windlib
    >>> hour = windlib.sample_observations().isel(time=40).copy(deep=True)
    >>> hour["u"].loc["sim050"] = 45.0
    >>> bool(windlib.flag_suspects(hour).set_index("station").loc["sim050", "suspect"])
    True
    """
    model = model or Terrain()
    if not isinstance(model, Terrain):
        raise WindlibError(f"Suspects are found with the terrain model, not with {model!r}.")
    reports = model.reports_of(hour)
    score, trusted = np.full(len(reports), np.nan), np.ones(len(reports), bool)
    doubt = np.zeros(len(reports))
    for _ in range(min(1 + len(reports) // 8, max(5000 // len(reports), 4), 20)):
        if trusted.sum() < _LEAST_STATIONS:
            break
        estimate = model.clone().fit_reports(reports[trusted]).left_out()
        wind = estimate.wind
        score[trusted] = abs(wind - reports.wind[trusted]) / estimate.sigma
        doubt[trusted] = np.maximum(score[trusted] / threshold, (reports.wind[trusted] == 0) * abs(wind) / _STUCK)
        if not len(doubted := np.flatnonzero(trusted & (doubt > 1))):
            break
        # Those far apart cannot have accused each other, and go in the same round.
        doubted = doubted[np.argsort(-doubt[doubted], kind="stable")]
        near = KDTree(position := reports.sites.position[doubted]).query_ball_point(position, _APART)
        trusted[[station for rank, station in enumerate(doubted) if min(near[rank]) == rank]] = False
    return pd.DataFrame({"station": reports.station, "score": score, "suspect": doubt > 1})
