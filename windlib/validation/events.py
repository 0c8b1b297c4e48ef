"""Scores of a yes-or-no event: that the mean wind, or the gust, exceeds a threshold."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import WindlibError
from ..models.base import Estimate
from ..models.fields import checked_thresholds

VARIABLES = ("speed", "gust")
THRESHOLDS = (10.0, 14.0, 21.0)
"""In m/s: about where a strong breeze, a near gale and a strong gale begin."""
BINS = 10
FEW_REPORTS = 10
"""A frequency among fewer cases than this is not shown."""
_MOST_THRESHOLDS = 50
_ROUNDING = 1e-4
"""In m/s. A report of exactly 14, rebuilt from its components, must not count as above 14."""


def thresholds_to_score(given: ArrayLike) -> tuple[float, ...]:
    """In rising order."""
    limits = sorted(checked_thresholds(given).tolist())
    if not 0 < len(limits) <= _MOST_THRESHOLDS:
        raise WindlibError(f"Thresholds are 1 to {_MOST_THRESHOLDS} speeds, not {len(limits)}.")
    return tuple(limits)


def expected(estimate: Estimate, variable: str) -> np.ndarray:
    """The speed or gust that a person would read from the model; NaN for a gust that it does not give."""
    if variable == "speed":
        return abs(estimate.wind) if estimate.expected_speed is None else estimate.expected_speed
    return np.full(len(estimate.wind), np.nan) if estimate.gust is None else estimate.gust


def _share(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def contingency(observed: np.ndarray, estimate: Estimate, variable: str, threshold: float) -> dict[str, float]:
    """One row of ``Evaluation.exceedances``; empty if the variable was never both observed and predicted."""
    predicted = expected(estimate, variable)
    known = np.isfinite(observed + predicted)
    if not known.any():
        return {}
    happened, said = observed[known] > threshold + _ROUNDING, predicted[known] > threshold + _ROUNDING
    hits, count, alarms = int((happened & said).sum()), int(happened.sum()), int(said.sum())
    chance = estimate.exceedance(variable, threshold)
    brier = np.nan if chance is None else float(np.square(chance[known] - happened).mean())
    return {
        "reports": len(happened),
        "events": count,
        "hits": hits,
        "misses": count - hits,
        "false_alarms": alarms - hits,
        "hit_rate": _share(hits, count),
        "false_alarm_ratio": _share(alarms - hits, alarms),
        "brier": brier,
        "brier_yes_no": float((happened != said).mean()),
        "brier_skill": 1 - _share(brier, float(happened.var())),
    }


def reliability(observed: np.ndarray, estimate: Estimate, variable: str, thresholds: tuple[float, ...]) -> pd.DataFrame:
    """The table of ``Evaluation.reliability``, indexed by bin."""
    reports, chances, happened = np.zeros((3, BINS))
    for threshold in thresholds:
        if (chance := estimate.exceedance(variable, threshold)) is not None:
            known = np.isfinite(chance + observed)
            bins = np.minimum((chance[known] * BINS).astype(int), BINS - 1)
            reports += np.bincount(bins, minlength=BINS)
            chances += np.bincount(bins, chance[known], BINS)
            happened += np.bincount(bins, observed[known] > threshold + _ROUNDING, BINS)
    used = np.flatnonzero(reports)
    table = {"chance": chances[used] / reports[used], "observed": happened[used] / reports[used]}
    return pd.DataFrame(table | {"reports": reports[used].astype(int)}, pd.Index(used, name="bin"))
